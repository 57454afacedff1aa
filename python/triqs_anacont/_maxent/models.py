"""Default models, as weights on the grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import numeric_array, require_finite
from .._problem.grid import Grid, Outline


def flat(grid: Grid, outline: Outline) -> Array:
    return grid.normalised(_envelope(grid, outline), outline.weight)


def gaussian(grid: Grid, outline: Outline) -> Array:
    """With faint algebraic tails, so that the data can still ask for weight far away."""
    x = (grid.omega - outline.mean) / outline.deviation
    return grid.normalised(np.exp(-(x**2) / 2) + 1e-5 / (1 + x**2) ** 2, outline.weight)


def from_function(function: Callable[[Array], Array], grid: Grid, outline: Outline) -> Array:
    density = numeric_array(function(grid.omega.copy()), "the default model")
    if density.shape not in ((), grid.omega.shape) or np.iscomplexobj(density):
        raise InputError(f"the default model must return one real number per frequency, not shape {density.shape}")
    require_finite(density, "the default model")
    if density.min() < 0 or not density.max() > 0:
        raise InputError("the default model must not be negative anywhere, and must be positive somewhere")
    return grid.normalised(density * _envelope(grid, outline), outline.weight)


def from_spectrum(density: Array, grid: Grid, outline: Outline) -> Array:
    """An earlier spectrum, with a floor: weight cannot appear where the model has none."""
    if not density.max() > 0:
        return gaussian(grid, outline)
    return 0.999 * grid.normalised(np.maximum(density, 0), outline.weight) + 0.001 * gaussian(grid, outline)


def _envelope(grid: Grid, outline: Outline) -> Array:
    """One inside the window, and steeply falling outside: the grid reaches far beyond the spectrum."""
    low, high = outline.window
    return 1 / (1 + (np.abs(2 * grid.omega - low - high) / (1.1 * (high - low))) ** 24)
