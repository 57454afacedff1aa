"""`triqs-anacont gui`."""

from __future__ import annotations

import argparse
import os
import sys
from importlib import import_module

from ..._base.errors import InputError
from ._console import complain
from ._inputs import ANY_FILE
from ._qt_libraries import lack_of_libraries

_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help=ANY_FILE)


def execute(arguments: argparse.Namespace) -> None:
    try:
        import_module("PySide6.QtWidgets")
    except ModuleNotFoundError:
        raise InputError("the window needs PySide6; install it with: pip install PySide6-Essentials") from None
    except ImportError as error:
        raise InputError(lack_of_libraries(error) or f"Qt cannot be loaded: {error}") from None
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        raise InputError("there is no display; log in with ssh -X, or use triqs-anacont run and triqs-anacont plot")
    from ..gui.application import show_window

    show_window(arguments.file, lambda: complain("error", lack_of_libraries() or _unreachable_display()))


def _unreachable_display() -> str:
    found = ", ".join(f"{name}={os.environ[name]}" for name in _DISPLAY_VARIABLES if os.environ.get(name))
    return f"Qt cannot open the display, though it lacks no library; check {found or 'DISPLAY'}"
