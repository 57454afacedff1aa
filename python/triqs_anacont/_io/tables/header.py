"""The lines above a table may state β, μ and Σ(∞), and those of DCore, eDMFT and ALF also say what it holds."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from itertools import product

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from .text import Table, number_of

_VALUE = r"[ \t]*[=:][ \t]*([+-]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[ed][+-]?\d+)?)(?![\w/*]|[.,]\d)"
_LIST = r"[ \t]*[=:][ \t]*(\[[^\]\n]*|[^a-z#\n]*(?:(?<=\d)[ed][^a-z#\n]+)*)"
_COLUMN = re.compile(r"\[(\d{1,9})\] (Re|Im)\(Sigma_\{shell=(\d+), spin=(\w+), (\d{1,9}), (\d{1,9})\}\)")
_STATIC = r"s_oo|sigma_?(?:inf(?:ty|inity)?|oo)|(?:Σ|sigma)\((?:∞|inf)\)"


def stated_number(header: str, key: str) -> float | None:
    """Find the number after the pattern `key` and an equals sign; None also if the header names several."""
    stated = {number_of(text.replace(",", ".")) for text in re.findall(rf"(?<![\w/*])(?:{key}){_VALUE}", header, re.I)}
    return stated.pop() if len(stated) == 1 else None


def stated_beta(header: str, sizes: tuple[float, ...] = ()) -> float | None:
    """ALF's line of `sizes` has the number of times, that of the bins, and β."""
    if len(sizes) > 2 and sizes[2] > 0:
        return sizes[2]
    if re.search(r"(?<![\w/*])(?:beta|β)[ \t]*[=:][ \t]*(?:inf(?:inity)?\b|∞)", header, re.I):
        return np.inf
    return beta if (beta := stated_number(header, "beta|β")) and beta > 0 else None


def stated_numbers(header: str, key: str) -> Array | None:
    """Find the list in brackets, or the numbers, after the pattern `key` and an equals sign."""
    if not (found := re.search(rf"(?<![\w-])({key}){_LIST}", header, re.I)):
        return None
    numbers = [number_of(word) for word in re.sub(r"np\.float64|[\[(),;\"]", " ", found[2]).split()]
    if not numbers or None in numbers:
        raise InputError(f"{found[1]} in the header is no list of numbers")
    return np.array(numbers)


def dcore_matrices(table: Table) -> dict[str, Array]:
    """Give the Σ of DCore's sigma.dat by shell and spin, with the shape (row, d, d); nothing for any other table."""
    blocks: dict[str, dict[tuple[int, int, str], int]] = {}
    columns = _COLUMN.findall(table.header)
    for number, part, shell, spin, row, column in columns:
        blocks.setdefault(f"shell{shell}_{spin}", {})[int(row), int(column), part] = int(number) - 1
    if columns and [int(column[0]) for column in columns] != list(range(2, table.rows.shape[1] + 1)):
        raise InputError(f"DCore's header describes {len(columns) + 1} columns, but there are {table.rows.shape[1]}")
    found = {}
    for name, positions in blocks.items():
        size = math.isqrt(len(positions) // 2)
        elements = list(product(range(size), range(size), ("Re", "Im")))
        if set(elements) != set(positions):
            raise InputError(f"DCore's header lacks some elements of {name}")
        parts = table.rows[:, [positions[element] for element in elements]]
        found[name] = np.reshape(parts[:, ::2] + 1j * parts[:, 1::2], (-1, size, size))
    return found


def is_edmft(table: Table) -> bool:
    """eDMFT writes a pair of columns for each entry of `s_oo`."""
    static = stated_numbers(table.header, "s_oo")
    return static is not None and table.rows.shape[1] == 1 + 2 * len(static)


def stated_mu(table: Table) -> float | None:
    """The `mu` that eDMFT's solver writes beside `nf` is minus the impurity's level, and not that of the lattice."""
    return stated_number(table.header, "mu|μ") if stated_number(table.header, "nf") is None else None


def stated_double_counting(table: Table, positions: list[int]) -> Array | None:
    """Give eDMFT's Edc for the functions that start at these columns."""
    if (stated := stated_numbers(table.header, "Edc")) is None:
        return None
    return np.full(len(positions), stated[0]) if len(stated) == 1 else stated[_entries(table, positions, stated, "Edc")]


def _entries(table: Table, positions: list[int], stated: Array, name: str) -> Array:
    if len(stated) == len(positions):
        return np.arange(len(stated))
    if table.rows.shape[1] != 1 + 2 * len(stated):
        raise InputError(f"the header has {len(stated)} values of {name} for {len(positions)} functions")
    return (np.array(positions) - 1) // 2


def matsubara_limits(values: Array, frequencies: Array) -> Array:
    """Find Σ(∞) from Re Σ = Σ(∞) + c/ω² at large ω."""
    upper = np.abs(frequencies) >= np.abs(frequencies).max() / 2
    powers = (np.abs(frequencies).max() / frequencies[upper, None]) ** [0, 2]
    return np.linalg.lstsq(powers, values.real.T[upper], rcond=None)[0][0]


def missing_constants(table: Table, positions: list[int], limits: Callable[[], Array]) -> tuple[Array, str]:
    """Find what to add to the functions that start at these columns to reach the stated Σ(∞), and a note.

    The columns tend to 0 in sig.inp, but to s_oo - Edc or to s_oo in other files with the same header.
    """
    if (static := stated_numbers(table.header, _STATIC)) is None:
        return np.zeros(len(positions)), ""
    entries, reached = _entries(table, positions, static, "Σ(∞)"), limits()
    options = {
        "Added the header's Σ(∞) to the columns": static,
        "The columns hold the header's Σ(∞) already": 0 * static,
    }
    if (counted_twice := stated_numbers(table.header, "Edc")) is not None and len(counted_twice) == len(static):
        options["Added the header's Edc to the columns, which tend to s_oo - Edc"] = counted_twice
    note = min(options, key=lambda note: np.abs(reached + (options[note] - static)[entries]).sum())
    return options[note][entries], note
