"""Default models, as weights on the grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.types import Array, BlockPath
from .._data.functions import values_of
from .._problem.continuation import EarlierResult, earlier_spectrum
from .._problem.grid import Grid, Outline
from .._problem.problem import Problem
from .method import MaxEnt
from .priors import SEARCH

MARGIN = 1.1
"""The envelope falls to half at this multiple of the window."""
EDGE_HALVINGS = 8
"""The edge of a model is found to within a step of the grid that is halved so many times."""


def default_model(options: MaxEnt, problem: Problem, path: BlockPath, outline: Outline, orbital: int | None) -> Array:
    """Return the model that the options ask for, for one `orbital` or else for the mean of all."""
    grid, model = problem.support.grid, options.model
    if model is None:
        model = "gaussian" if options.alpha == "auto" else "flat"
    if isinstance(model, str):
        return gaussian(grid, outline) if model == "gaussian" else _from_function(np.ones_like, grid, outline)
    if not isinstance(model, EarlierResult):
        return _from_function(model, grid, outline)
    spectra, size = earlier_spectrum(model, path, grid.omega, problem.axis.representation), problem.shape[-1]
    if spectra is None:
        raise InputError("the result given as the model has no such block")
    if spectra.shape[1] not in (1, size):
        raise InputError(f"the result given as the model has {spectra.shape[1]} orbitals, but the data {size}")
    own = (
        spectra.mean(axis=1) if orbital is None or options.matrix == "full" else spectra[:, orbital % spectra.shape[1]]
    )
    density, floor = np.abs(own), SEARCH.model_floor
    if not density.max() > 0:
        return gaussian(grid, outline)
    return (1 - floor) * grid.normalised(density, outline.weight) + floor * gaussian(grid, outline)


def gaussian(grid: Grid, outline: Outline) -> Array:
    return _core.gaussian_model(grid, outline.weight, outline.mean, outline.deviation)


def _from_function(function: Callable[[Array], Array], grid: Grid, outline: Outline) -> Array:
    density = _density(function, grid.omega)
    if density.min() < 0 or not density.max() > 0:
        raise InputError("the default model must not be negative anywhere, and must be positive somewhere")
    # The grid reaches far beyond the spectrum, so the model is cut off outside the window.
    return grid.normalised(density * grid.plateau(outline.window, MARGIN), outline.weight)


def _density(function: Callable[[Array], Array], omega: Array) -> Array:
    return values_of(function, omega, "the default model")


def with_model_edges(options: MaxEnt, grid: Grid, even: bool) -> Grid:
    """Put a point on either side of each place where the user's model becomes zero, so that no weight spills over."""
    if not callable(options.model) or not np.any(flips := np.diff(_density(options.model, grid.omega) > 0)):
        return grid
    low, high = grid.omega[:-1][flips], grid.omega[1:][flips]
    is_inside = _density(options.model, low) > 0
    for _ in range(EDGE_HALVINGS):
        is_before = (_density(options.model, middle := (low + high) / 2) > 0) == is_inside
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return Grid(np.unique(np.r_[grid.omega, low, high, -low * even, -high * even]))
