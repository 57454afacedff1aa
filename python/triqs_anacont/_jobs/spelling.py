"""Options as text: what is typed after a flag or into a field, and how a flag is spelled."""

from __future__ import annotations

import math

from .._base.errors import InputError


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


def rule_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text
