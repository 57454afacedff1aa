"""Error bars from a file of their own, in the order of the table's rows."""

from __future__ import annotations

import os

import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._data.functions import require_finite
from .text import is_npy, read_npy, read_text

_SAME_MESH = 1e-3  # relative; the two files may be rounded differently


def read_errors(file: str, points: Array | None = None) -> Array:
    """A .npy array, or text: the error, or those of Re and Im, perhaps after the mesh as for OmegaMaxEnt."""
    if not os.path.isfile(file) or not os.access(file, os.R_OK) or is_npy(file):
        return read_npy(file)
    with located(file):
        rows = read_text(file).rows
        require_finite(rows, "the error bars")
        first, steps = rows[:, 0], np.diff(rows[:, 0])
        is_ordered = (steps > 0).all() or (steps < 0).all()
        if rows.shape[1] > 3:
            raise InputError(f"it has {rows.shape[1]} columns, but at most the mesh and the errors of Re and Im")
        if rows.shape[1] > 1 and points is not None and len(points) == len(rows):
            for order in (slice(None), slice(None, None, -1)):
                if np.allclose(first[order], points, rtol=_SAME_MESH, atol=_SAME_MESH * np.abs(np.diff(points)).min()):
                    return _joined(rows[order, 1:])
            if is_ordered and rows.shape[1] == 3:
                raise InputError("its first column is not the mesh of the data")
        if rows.shape[1] == 2 and is_ordered:
            raise InputError("its first column is not the mesh of the data; for errors of Re and Im put the mesh first")
        return _joined(rows[:, -2:])


def _joined(columns: Array) -> Array:
    return columns[:, 0] + 1j * columns[:, 1] if columns.shape[1] == 2 else columns[:, 0]
