"""A table in a .npy file."""

from __future__ import annotations

import numpy as np

from ..._base.types import Array
from ..arrays.layouts import physical_layouts
from ..source import Choices
from .table import Table

_EVEN = 0.1  # steps that differ by less than this share are equal but for rounding
_MOSTLY = 0.8  # a mesh that starts anew for each function still has this share of its steps in one direction
_LARGEST_VALUE = 1.1  # |G(τ)| stays below 1, but for noise


def is_table(array: Array, choices: Choices) -> bool:
    """Whether the array has a column for its mesh, perhaps a faulty one."""
    if array.ndim != 2 or min(array.shape) < 2:
        return False
    first = _upright(array)[:, 0]
    if _is_mesh(first) or (choices.columns is not None and not np.iscomplexobj(array)):
        return True
    if np.iscomplexobj(array) or physical_layouts(array, choices.kind):
        return False
    steps = np.diff(first)
    return bool(max((steps >= 0).mean(), (steps <= 0).mean()) > _MOSTLY)


def table_of(array: Array) -> Table:
    return Table(_real_columns(_upright(array)))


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
