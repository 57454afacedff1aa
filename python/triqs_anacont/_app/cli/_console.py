"""The command words its errors and warnings here."""

from __future__ import annotations

import sys

from ..._base.errors import Option
from ..spelling import flag


class DoneByAnotherTaskError(Exception):
    """Another task is doing the very same work. That is no failure, for which mpirun would end that task too."""


def as_flag(option: Option) -> str:
    value = f"{option.value:g}" if isinstance(option.value, float) else option.value
    quoted = f"'{value}'" if " " in str(value) else value
    return flag(option.name) + ("" if value is None else f" {quoted}")


def complain(severity: str, message: str) -> None:
    """Print one line, whatever line breaks a file name or a library's message holds."""
    print(f"triqs-anacont: {severity}: {' '.join(message.splitlines())}", file=sys.stderr)
