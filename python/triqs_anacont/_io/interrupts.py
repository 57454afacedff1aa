"""Keeping Ctrl-C quick, and away from code that cannot take it."""

from __future__ import annotations

import io
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

PIECE_BYTES = 2**24
"""What is written in one go: under a second's worth even at 20 MB/s."""


class _Held(threading.local):
    interrupt: BaseException | None = None


_held = _Held()


class SteadyFile(io.FileIO):
    """Goes to the disk piece by piece, because nothing interrupts one long fsync at the end."""

    _unsynced = 0

    def write(self, data: Any) -> int:
        size = super().write(memoryview(data).cast("B")[:PIECE_BYTES])
        self._unsynced += size
        if self._unsynced >= PIECE_BYTES:
            os.fsync(self.fileno())
            self._unsynced = 0
        return size


@contextmanager
def held_back() -> Iterator[None]:
    """What the handler of Ctrl-C raises waits for `raise_if_interrupted`, or for the end of the block."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def hold(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interrupt:
            _held.interrupt = interrupt

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        raise_if_interrupted()


def raise_if_interrupted() -> None:
    if (interrupt := _held.interrupt) is not None:
        _held.interrupt = None
        raise interrupt
