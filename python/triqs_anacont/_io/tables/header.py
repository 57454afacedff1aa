"""What the lines above a table say."""

from __future__ import annotations

import math
import re

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array

_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?"
_VALUE = r"[ \t]*[=:][ \t]*([+-]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[ed][+-]?\d+)?)(?![\w/*]|[.,]\d)"


def stated_number(header: str, key: str) -> float | None:
    """Find the number after the pattern `key` and an equals sign; None also if the header names several."""
    stated = {_float(text.replace(",", ".")) for text in re.findall(rf"(?<![\w/*])(?:{key}){_VALUE}", header, re.I)}
    return stated.pop() if len(stated) == 1 and math.isfinite(min(stated)) else None


def stated_beta(header: str) -> float | None:
    return beta if (beta := stated_number(header, "beta|β")) and beta > 0 else None


def stated_numbers(header: str, key: str) -> Array | None:
    """The list in brackets, or the numbers, after the pattern `key` and an equals sign."""
    if not (
        found := re.search(
            rf"(?<![\w-])({key})[ \t]*[=:][ \t]*(\[[^\]\n]*|[^a-z#\n]*(?:(?<=\d)[ed][^a-z#\n]+)*)", header, re.I
        )
    ):
        return None
    words = re.sub(r"np\.float64|[\[(),;\"]", " ", found[2]).split()
    if not words or not all(re.fullmatch(_NUMBER, word, re.I) and math.isfinite(_float(word)) for word in words):
        raise InputError(f"{found[1]} in the header is no list of numbers")
    return np.array([_float(word) for word in words])


def _float(text: str) -> float:
    return float(text.lower().replace("d", "e"))
