"""Options as text: what is typed after a flag or into a field, and how a flag is spelled."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from ..._base.errors import InputError


def flag(name: str) -> str:
    return "-o" if name == "output" else "--" + name.replace("_", "-")


def count_or_indices(text: str) -> int | tuple[int, ...]:
    try:
        return tuple(int(word) for word in text.split(",") if word) if "," in text else int(text)
    except ValueError:
        raise InputError(f"{text!r} is neither a count nor a list such as 0,1,2,4,8") from None


def finite(text: str) -> float:
    number = rule_or_number(text)
    if isinstance(number, str) or not math.isfinite(number):
        raise InputError(f"{text!r} is not a finite number")
    return number


def plane(text: str) -> tuple[tuple[float, ...], ...]:
    """A corner and two edges."""
    try:
        vectors = tuple(tuple(float(Fraction(word)) for word in part.split()) for part in text.split(","))
    except (ValueError, ZeroDivisionError, OverflowError):
        vectors = ()
    if [len(vector) for vector in vectors] != [3, 3, 3]:
        raise InputError(f"{text!r} is not a corner and two edges, such as '-0.5 -0.5 0, 1 0 0, 0 1 0'")
    return vectors


def indices(text: str) -> tuple[int, ...]:
    found = count_or_indices(text) if re.fullmatch(r"\d+(,\d+)*", text, re.ASCII) else None
    if found is None:
        raise InputError(f"{text!r} is neither a number from 0 on nor a list such as 0,1")
    return found if isinstance(found, tuple) else (found,)


def rule_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text
