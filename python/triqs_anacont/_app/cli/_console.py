"""What the commands share: the parser and messages. Like the list of commands, it does without NumPy."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NoReturn, TypeVar

from ..._base.errors import InputError, Option
from ..jobs.spelling import flag

T = TypeVar("T")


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


def complain(severity: str, message: str) -> None:
    """Print one line, whatever line breaks a file name or a library's message holds."""
    print(f"triqs-anacont: {severity}: {' '.join(message.splitlines())}", file=sys.stderr)
