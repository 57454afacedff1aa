"""A table in a .npy file."""

from __future__ import annotations

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from ..._data.functions import require_finite
from ..arrays.layouts import physical_layouts
from ..source import Choices
from .plain import Reading, TextFile, from_table
from .table import Table, read_npy

_EVEN = 0.1  # steps that differ by less than this share are equal but for rounding
_LARGEST_VALUE = 1.1  # |G(τ)| stays below 1, but for noise


def is_npy(file: str) -> bool:
    with open(file, "rb") as stream:
        return stream.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX


def is_table(array: Array) -> bool:
    """Whether the array has a column for its mesh. A real one is taken to, unless all of it is physical as values."""
    if array.ndim != 2 or min(array.shape) < 2:
        return False
    if _is_mesh(_upright(array)[:, 0]):
        return True
    return not np.iscomplexobj(array) and not (np.isfinite(array).all() and physical_layouts(array, None))


class NpyTable(TextFile):
    @classmethod
    def recognises(cls, file: str) -> bool:
        try:
            return is_npy(file) and is_table(read_npy(file))
        except InputError:
            return False

    def _function(self, choices: Choices) -> Reading:
        array = read_npy(self.file)
        require_finite(array, "the array")
        return from_table(Table(_real_columns(_upright(array))), choices)


def _upright(array: Array) -> Array:
    return array.T if len(array) < array.shape[1] else array


def _is_mesh(column: Array) -> bool:
    if column.real.any() and column.imag.any():
        return False
    points = column.real + column.imag
    steps = np.diff(points)
    return bool(np.ptp(steps) < _EVEN * np.abs(steps).min() or ((steps > 0).all() and points[-1] > _LARGEST_VALUE))


def _real_columns(rows: Array) -> Array:
    """Of a complex table: ωₙ or iωₙ, then Re and Im of each complex column, and each real column once."""
    if not np.iscomplexobj(rows):
        return rows
    parts = [part for column in rows.T[1:] for part in (column.real, column.imag)[: 1 + column.imag.any()]]
    return np.column_stack([rows[:, 0].real + rows[:, 0].imag, *parts])
