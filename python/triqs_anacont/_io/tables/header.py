"""What the lines above a table say."""

from __future__ import annotations

import math
import re

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array

_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?"
_BETA = re.compile(
    r"(?<![\w/*])(?:beta|β)[ \t]*[=:][ \t]*((?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[ed][+-]?\d+)?)(?![\w/*])", re.I
)


def stated_beta(header: str) -> float | None:
    """None also if the header names several."""
    stated = {_float(text.replace(",", ".")) for text in _BETA.findall(header)}
    return stated.pop() if len(stated) == 1 and 0 < min(stated) < math.inf else None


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
