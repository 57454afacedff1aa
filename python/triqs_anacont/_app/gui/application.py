"""Starting Qt and the window."""

from __future__ import annotations

import os
import signal
import warnings
from collections.abc import Callable

from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from ..._base.errors import ContinuationWarning
from .window import Window

_HEARTBEAT = 200  # milliseconds


def show_window(file: str | None, explain_failure: Callable[[], None]) -> None:
    """Returns when the window has been closed."""

    def exit_if_fatal(severity: QtMsgType, _context: object, _message: str) -> None:
        """Qt aborts the process if it cannot reach the display, and no exception can prevent that."""
        if severity == QtMsgType.QtFatalMsg:
            explain_failure()
            os._exit(1)

    qInstallMessageHandler(exit_if_fatal)
    application = QApplication(["triqs-anacont"])
    qInstallMessageHandler(None)
    warnings.simplefilter("ignore", ContinuationWarning)  # the window shows them
    window = Window()
    window.show()
    if file is not None:
        window.open_file(file)
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    # Python handles Ctrl-C only while it runs, which it otherwise does not in an idle window.
    heartbeat = QTimer(window)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start(_HEARTBEAT)
    application.exec()
