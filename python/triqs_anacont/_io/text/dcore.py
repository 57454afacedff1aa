"""DCore's sigma.dat, whose header says which matrix element each column holds."""

from __future__ import annotations

import math
import re
from itertools import product

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from .table import Table

_COLUMN = re.compile(r"\[(\d{1,9})\] (Re|Im)\(Sigma_\{shell=(\d+), spin=(\w+), (\d{1,9}), (\d{1,9})\}\)")


def matrices(table: Table) -> dict[str, Array]:
    """By shell and spin, each of shape (row, d, d); empty for any other table."""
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
