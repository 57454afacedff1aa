"""This module keeps Ctrl-C away from code that cannot take it."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _Held(threading.local):
    interrupt: BaseException | None = None


_held = _Held()


@contextmanager
def held_back() -> Iterator[None]:
    """Delay what the handler of Ctrl-C raises until `raise_if_interrupted`, or until the end of the block."""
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
