"""What the commands share: the parser and messages. Like the list of commands, it does without NumPy."""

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
from .._jobs.spelling import flag

T = TypeVar("T")
_IN_ASCII = {"−": "-", "–": "-", "×": "x", "±": "+-", "²": "^2", "∞": "inf", "≈": "~", "≤": "<=", "≥": ">="}
_RAW_BYTES = range(0xDC80, 0xDD00)
"""How Python holds the bytes of a file name that it cannot decode."""


class UsageError(Exception):
    """The command line cannot be parsed. The arguments are the reason and the command's name."""


class DoneByAnotherTaskError(Exception):
    """Another task is doing the very same work. That is no failure, for which mpirun would end that task too."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would become ambiguous with the next new option.
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.14, argparse takes -1e3 for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(message, self.prog)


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
