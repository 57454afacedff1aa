"""Default models, as weights on the grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import numeric_array, require_finite
from .._problem.grid import Grid, Outline

FLOOR = 1e-3
"""The share of a Gaussian that is mixed into an earlier spectrum: weight cannot appear where the model has none."""
MARGIN, STEEPNESS = 1.1, 24
"""The envelope falls to half at this multiple of the window, as this power: flat inside, yet without an edge."""


def flat(grid: Grid, outline: Outline) -> Array:
    return grid.normalised(_envelope(grid, outline), outline.weight)


def gaussian(grid: Grid, outline: Outline) -> Array:
    return _core.gaussian_model(grid, outline.weight, outline.mean, outline.deviation)


def from_function(function: Callable[[Array], Array], grid: Grid, outline: Outline) -> Array:
    density = numeric_array(function(grid.omega.copy()), "the default model")
    if density.shape not in ((), grid.omega.shape) or np.iscomplexobj(density):
        raise InputError(f"the default model must return one real number per frequency, not shape {density.shape}")
    require_finite(density, "the default model")
    if density.min() < 0 or not density.max() > 0:
        raise InputError("the default model must not be negative anywhere, and must be positive somewhere")
    return grid.normalised(density * _envelope(grid, outline), outline.weight)


def from_spectrum(density: Array, grid: Grid, outline: Outline) -> Array:
    if not density.max() > 0:
        return gaussian(grid, outline)
    return (1 - FLOOR) * grid.normalised(np.maximum(density, 0), outline.weight) + FLOOR * gaussian(grid, outline)


def _envelope(grid: Grid, outline: Outline) -> Array:
    """One inside the window, and steeply falling outside: the grid reaches far beyond the spectrum."""
    low, high = outline.window
    return _core.plateau(grid.omega, (low + high) / 2, MARGIN * (high - low) / 2, STEEPNESS)
