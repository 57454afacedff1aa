"""The window's work runs outside the UI thread."""

from __future__ import annotations

from asyncio import CancelledError
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Event
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from ..jobs.settings import Progress


class Worker(QObject):
    """A worker runs one task at a time. Only the latest task reports, and always in the UI thread."""

    progressed = Signal(int, int)
    failed = Signal(object)
    _reported = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, "anacont-gui")
        self._task: Event | None = None  # Setting it cancels the task.
        self._reported.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(self, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        """Call then(work(progress)), unless it is cancelled or another task is started first."""
        self.cancel()
        self._task = Event()
        self._pool.submit(self._run, self._task, work, then)

    def cancel(self) -> None:
        """End the work at its next call of `progress`. Work that makes none, such as saving, is completed."""
        if self._task is not None:
            self._task.set()
        self._task = None

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown()

    def _run(self, task: Event, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        last = None

        def progress(done: int, total: int) -> None:
            nonlocal last
            if task.is_set():
                raise CancelledError  # It is no Exception, so no handler on its way up takes it for a failure.
            if (done, total) != last:
                last = done, total
                self._reported.emit(task, lambda: self.progressed.emit(done, total))

        try:
            self._reported.emit(task, partial(then, work(progress)))
        except Exception as error:
            self._reported.emit(task, partial(self.failed.emit, error))

    def _deliver(self, task: Event, action: Callable[[], None]) -> None:
        if task is self._task:
            action()
