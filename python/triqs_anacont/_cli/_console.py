"""What the commands share: the parser, the options that say how to read a file, and messages."""

from __future__ import annotations

import argparse
import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NoReturn, TypeVar

from .._base.errors import InputError, Option
from .._base.types import KINDS
from .._io.source import AXES, SPINS
from .._io.text.columns import ROLES
from .._jobs.spelling import flag

T = TypeVar("T")
ANY_FILE = "a TRIQS archive, or a w2dynamics, text, .npy or .npz file"
_COLUMNS = (
    f"each one of {', '.join(ROLES)}; x is the mesh, n its index, and -re has the opposite sign. Repeat re, im and err "
    "for functions side by side, or end in ... to do so; block and bin number those one below the other. "
    "Start with bins: if all functions are bins of one"
)
_IN_ASCII = {"−": "-", "–": "-", "×": "x", "±": "+-", "²": "^2", "∞": "inf", "≈": "~", "≤": "<=", "≥": ">="}
_RAW_BYTES = range(0xDC80, 0xDD00)
"""How Python holds the bytes of a file name that it cannot decode."""


class UsageError(Exception):
    """The command line cannot be parsed. The arguments are the reason and the command's name."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would become ambiguous with the next new option.
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.14, argparse takes -1e3 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(message, self.prog)


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=ANY_FILE)
    parser.add_argument("--kind", choices=KINDS, help="what the function is (default: from name and data)")
    add_text_input(parser)
    add = parser.add_argument_group("w2dynamics input", "Numbers count from 1. By default all are taken.").add_argument
    add("--iteration", type=int, metavar="N", help="also for solid_dmft (default: the last)")
    add("--atom", type=int, metavar="N", help="inequivalent atom")
    add("--orbital", type=int, metavar="N", help="takes this diagonal element alone")
    add("--spin", choices=SPINS)


def add_text_input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("text, .npy and .npz input").add_argument
    add("--beta", type=float, metavar="B", help="inverse temperature (default: from the header or the mesh)")
    add("--axis", choices=AXES, help="what the mesh is: frequencies, times, or the orders of Legendre coefficients")
    add("--columns", metavar="C,C,...", help=_COLUMNS)
    add("--error-file", metavar="FILE", help="a .npy or text file with an error bar for each value")


def argument_type(parse: Callable[[str], T]) -> Callable[[str], T]:
    """argparse would replace the message of an InputError by one of its own."""

    def parsed(text: str) -> T:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


def filled(cls: type[Any], arguments: argparse.Namespace, **others: Any) -> Any:
    """A dataclass with the arguments that have the names of its fields."""
    given = {f.name: getattr(arguments, f.name) for f in fields(cls) if f.name in arguments}
    return cls(**{name: tuple(v) if isinstance(v, list) else v for name, v in given.items()}, **others)


def as_flag(option: Option) -> str:
    value = f"{option.value:g}" if isinstance(option.value, float) else option.value
    quoted = f"'{value}'" if " " in str(value) else value
    return flag(option.name) + ("" if value is None else f" {quoted}")


def tolerate_any_encoding() -> None:
    """From now on, what the encoding of the terminal or log lacks is spelled out."""
    codecs.register_error("anacont-spell", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="anacont-spell")


def _spelled(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character, after = error.object[error.start], error.start + 1
    if ord(character) in _RAW_BYTES:
        return os.fsencode(character), after
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title(), after
    return _IN_ASCII.get(character, ascii(character)[1:-1]), after


def complain(severity: str, message: str) -> None:
    """Print one line, whatever line breaks a file name or a library's message holds."""
    print(f"triqs-anacont: {severity}: {' '.join(message.splitlines())}", file=sys.stderr)
