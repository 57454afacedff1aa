"""Read a long text file as one stream of numbers, however its lines are broken."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from ..._base.errors import InputError, brief
from ..._base.types import Array
from ..._io.tables.text import LINE_CHARACTERS, numbers_in, read_characters

TEXT_BYTES = 2**30
_PIECE = 2**20  # So many characters are split into words at a time.
_TITLE_LINES = 100


def read_lines(file: str) -> str:
    text = read_characters(file, TEXT_BYTES)
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def first_row(text: str, start: int = 0) -> tuple[list[float], int]:
    """Give the first line that holds numbers alone, and the position of its end."""
    for _ in range(_TITLE_LINES):
        if (end := text.find("\n", start, start + LINE_CHARACTERS)) < 0:
            break
        if (row := numbers_in(text[start:end])) and not isinstance(row, str):
            return row, end
        start = end + 1
    return [], 0


def numbers_from(text: str, start: int) -> Array:
    pieces = [np.empty(0)]
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        pieces.append(_piece(text, start, end))
        start = end
    return np.concatenate(pieces)


def are_counts(numbers: Array | list[float], least: int = 1) -> bool:
    return bool(((np.rint(numbers) == numbers) & (np.asarray(numbers) >= least)).all())


def require_length(numbers: Array, expected: int, reason: str) -> None:
    if len(numbers) != expected:
        fault = "it is truncated, or lacks lines" if len(numbers) < expected else "it is longer than its header says"
        raise InputError(f"{fault}: {reason} need {expected:,} numbers, but it has {len(numbers):,}")


def _piece(text: str, start: int, end: int) -> Array:
    piece = text[start:end]
    with suppress(ValueError):
        numbers = np.array(piece.replace("D", "e").split(), float)
        if np.isfinite(numbers).all() and "_" not in piece:
            return numbers
    found: list[float] = []
    for offset, line in enumerate(piece.split("\n")):
        if isinstance(row := numbers_in(line), str):
            number = 1 + offset + text.count("\n", 0, start)
            raise InputError(f"line {number}: {brief(row)} is not a finite number")
        found += row
    return np.array(found)
