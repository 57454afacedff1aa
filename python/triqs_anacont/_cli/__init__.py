"""The command `triqs-anacont`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from .._base.errors import InputError, worded
from .._base.version import __version__
from . import _bands, _demo, _dos, _gui, _list, _plot, _run
from ._console import Parser, UsageError, as_flag, complain, tolerate_any_encoding
from ._tasks import DoneByAnotherTaskError

_COMMANDS = {"demo": _demo, "list": _list, "run": _run, "plot": _plot, "dos": _dos, "bands": _bands, "gui": _gui}
_INTERRUPTED = 130  # 128 + SIGINT, as shells report it


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status: 0, 1 for bad input, or 2 for a bad command line."""
    tolerate_any_encoding()
    try:
        arguments = _parser().parse_args(argv)
        _COMMANDS[arguments.command].execute(arguments)
        sys.stdout.flush()
    except DoneByAnotherTaskError as notice:
        complain("warning", str(notice))
    except UsageError as error:
        complain("error", "{} (see {} --help)".format(*error.args))
        return 2
    except BrokenPipeError:
        # The reader has gone, as in `list | head`; without this Python complains again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError, MemoryError) as error:
        complain("error", worded(error, as_flag))
        return 1
    except KeyboardInterrupt:
        complain("error", "interrupted")
        return _INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = Parser(prog="triqs-anacont", description="Continue imaginary-axis functions in files to real frequencies.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY))
    return parser
