"""The command `triqs-anacont` starts here. It imports NumPy only once a subcommand is named, to keep --help quick."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any, NoReturn
from unicodedata import combining, east_asian_width

from ..._base.errors import InputError, Option, worded
from ..._base.version import __version__
from ..spelling import OptionRow, flag

_COMMANDS = {
    "demo": ("_demo:demo", "write a sample archive, continue it, and plot the result against the exact answer"),
    "list": ("_show:list_items", "show the functions in a file, and which of them can be continued"),
    "run": ("_run:continue_file", "continue functions in a file and store the results as TRIQS objects or text"),
    "table": ("_table:tabulate", "tabulate Z, A(0), the gap and more for many files, continued now or stored"),
    "plot": ("_show:plot_results", "show a stored result with its fit and diagnostics, or compare several"),
    "dos": (
        "_run:dos",
        "sum a self-energy over the k points of a lattice: the total and orbital spectra, with their uncertainty",
    ),
    "bands": ("_run:bands", "show A(k, omega) along a path, or on a plane at one frequency, with its uncertainty"),
    "transport": ("_run:transport", "find the conductivity, resistivity and thermopower, with their uncertainty"),
    "gui": ("_show:open_window", "open a window to continue a function, and to watch the result follow the settings"),
}
"""Each has a function, which takes the options that were given and is imported only when called, and a summary."""
_INTERRUPTED = 130  # 128 + SIGINT, as shells report it


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status: 0, 1 for bad input, or 2 for a bad command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A log's encoding may lack Greek letters. Standard error escapes them already.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        words = list(sys.argv[1:] if argv is None else argv)
        parser = _parser(next((word for word in words if not word.startswith("-")), None))
        given = vars(parser.parse_args(words))
        function, _ = _COMMANDS[given.pop("command")]
        given = {name: tuple(value) if isinstance(value, list) else value for name, value in given.items()}
        resolve_name(f"{__name__}.{function}")(**given)
        sys.stdout.flush()
    except DoneByAnotherTaskError as notice:
        complain("warning", str(notice))
    except _UsageError as error:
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


class DoneByAnotherTaskError(Exception):
    """Another task is doing the same work. The status is 0, since after a failure mpirun would end that task too."""


def as_flag(option: Option) -> str:
    value = f"{option.value:g}" if isinstance(option.value, float) else option.value
    quoted = f"'{value}'" if " " in str(value) else value
    return flag(option.name) + ("" if value is None else f" {quoted}")


def complain(severity: str, message: str) -> None:
    """Print one line, whatever line breaks a file name or a library's message holds."""
    print(f"triqs-anacont: {severity}: {printable(' '.join(message.splitlines()))}", file=sys.stderr)


def printable(text: str) -> str:
    """Escape what a terminal would obey or hide."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Pad the cells to columns. An accent takes no room on a terminal, and a Chinese letter that of two."""
    columns = []
    for cells in zip(*rows, strict=True):
        texts = list(map(printable, cells))
        widths = [sum(0 if combining(c) else 1 + (east_asian_width(c) in "WF") for c in text) for text in texts]
        widest = max(widths)
        columns.append([text + " " * (widest - width) for text, width in zip(texts, widths, strict=True)])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


class _UsageError(Exception):
    """The command line cannot be parsed. The arguments are the reason and the command's name."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would become ambiguous with the next new option.
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)
        # Before Python 3.14, argparse takes -1e3 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise _UsageError(message, self.prog)


def _parser(called: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="triqs-anacont", description="Continue imaginary-axis functions in files to real frequencies."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (_, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == called:
            _add_options(command, name)
    return parser


def _add_options(parser: argparse.ArgumentParser, command: str) -> None:
    from ..options import HELP_SECTIONS, POSITIONAL, options_of

    for section in HELP_SECTIONS:
        rows = [row for row in options_of(command).values() if row.section is section]
        note = section.note.format(command=command) or None
        group = parser.add_argument_group(section.title, note) if rows and section.title else parser
        exclusive = group.add_mutually_exclusive_group() if rows and section.exclusive else group
        for row in rows:
            flags = dict.fromkeys([flag(row.name), "--" + row.name.replace("_", "-")])
            text = row.help and row.help + "; may be repeated" * row.repeated
            owner = exclusive if row.name in section.exclusive else group
            owner.add_argument(*[row.name] if section is POSITIONAL else flags, help=text, **_keywords(row))


def _keywords(row: OptionRow) -> dict[str, Any]:
    """Translate a row of the table for `add_argument`."""

    def parse(text: str) -> Any:
        try:
            return row.parse(text)
        except InputError as error:
            # argparse keeps the message of this exception only.
            raise argparse.ArgumentTypeError(str(error)) from None

    if row.nargs == 0:
        return {"action": "store_true"}
    if isinstance(row.takes, tuple):
        return {"choices": row.takes}
    names = (row.takes[1:-1] if row.takes.startswith("[") else row.takes).removesuffix(" ...").split()
    action = ("extend" if row.nargs else "append") if row.repeated else "store"
    metavar = tuple(names) if row.nargs == 2 else names[0]
    return {"action": action, "type": parse, "nargs": row.nargs, "const": row.const, "metavar": metavar}
