"""The command `triqs-anacont`."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..._base.errors import InputError, worded
from ..._base.version import __version__
from ._console import DoneByAnotherTaskError, Parser, UsageError, as_flag, complain

_COMMANDS = {
    "demo": "write a sample archive, continue it, and plot the result against the exact answer",
    "list": "show the functions in a file, and which of them can be continued",
    "run": "continue functions in a file and store the results as TRIQS objects or text",
    "plot": "show a stored result: its spectrum, fit, residuals, and the scan over alpha or the Pade poles",
    "dos": "sum a self-energy over the k points of a lattice: the total and orbital spectra, with their uncertainty",
    "bands": "show A(k, omega) along a path, or on a plane at one frequency, with its uncertainty",
    "gui": "open a window to continue a function, and to watch the result follow the settings",
}
"""Each has a module, which is imported only when it is called."""
_INTERRUPTED = 130  # 128 + SIGINT, as shells report it


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status: 0, 1 for bad input, or 2 for a bad command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A log's encoding may lack Greek letters. Standard error escapes them already.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        words = list(sys.argv[1:] if argv is None else argv)
        arguments = _parser(next((word for word in words if not word.startswith("-")), None)).parse_args(words)
        import_module(f"{__name__}._{arguments.command}").execute(arguments)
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


def _parser(called: str | None) -> argparse.ArgumentParser:
    parser = Parser(prog="triqs-anacont", description="Continue imaginary-axis functions in files to real frequencies.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == called:
            import_module(f"{__name__}._{name}").add_arguments(command)
    return parser
