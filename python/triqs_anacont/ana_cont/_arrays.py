"""The arrays and grids that an ana_cont script passes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import increasing_array, numeric_array, require_finite
from .._problem.grid import Grid


def vector(values: Any, name: str, length: int | None = None, real: bool = True) -> Array:
    """Require a finite one-dimensional array. Where the length is known, one number stands for all entries."""
    if values is None:
        raise InputError(f"{name} is required")
    array = numeric_array(values, name)
    if array.ndim == 0 and length is not None:
        array = np.full(length, array)
    if array.ndim != 1 or array.size == 0 or length not in (None, len(array)):
        raise InputError(f"{name} must have the shape ({length or 'n'},), not {array.shape}")
    require_finite(array, name)
    if real and np.iscomplexobj(array) and array.imag.any():
        raise InputError(f"{name} must be real")
    return array.real if real else array


def real_grid(values: Any, name: str) -> Grid:
    omega = increasing_array(vector(values, name), name)
    if len(omega) < 2:
        raise InputError(f"{name} needs at least two points")
    return Grid(omega)


def mirrored(omega: Array) -> tuple[Array, Array]:
    """Give the whole axis, and for each of its points the index of |ω| in the half axis."""
    index = np.arange(len(omega))
    images = index[omega > 0][::-1]
    return np.concatenate([-omega[images], omega]), np.concatenate([images, index])
