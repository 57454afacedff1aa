"""Preblur on a grid whose ends are not the ends of the spectrum."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Array
from .._maxent.preblur import Preblur
from .._problem.grid import Grid
from ._arrays import mirrored

REACH = 5
"""In standard deviations."""


class ReflectedBlur:
    """The blur of an even spectrum: weight that crosses ω = 0 comes back."""

    def __init__(self, grid: Grid, deviation: float) -> None:
        omega, self._index = mirrored(grid.omega)
        self._images = len(omega) - len(grid.omega)
        # A point at 0 is its own image, and has its width on both sides.
        widths = grid.widths[self._index] * np.where(omega == 0, 2, 1)
        self._blur = _core.Blur(omega, widths, np.full(len(omega), deviation))

    def gather(self, rows: Array) -> Array:
        return np.ascontiguousarray(self._blur.gather(rows[:, self._index])[:, self._images :])

    def spread(self, rows: Array) -> Array:
        whole = self._blur.spread(np.pad(rows, ((0, 0), (self._images, 0))))
        folded = whole[:, self._images :]
        folded[:, self._index[: self._images]] += whole[:, : self._images]
        return folded


class OpenBlur:
    """From hidden weights on the script's grid to weights on `omega`, which goes on as far as the blur reaches.

    Weight that is blurred beyond an end thus counts in the fit at its true place, as in ana_cont.
    """

    def __init__(self, grid: Grid, width: float, reflect: bool) -> None:
        omega = grid.omega
        below = omega[0] - _margin(omega[1] - omega[0], 0 if reflect else width)[::-1]
        above = omega[-1] + _margin(omega[-1] - omega[-2], width)
        self.omega = np.concatenate([below, omega, above])
        self.inside = slice(len(below), len(below) + len(omega))
        self._grid = Grid(self.omega) if width else grid
        self._blur: _core.Blur | ReflectedBlur | None = None
        if width:
            self._blur = ReflectedBlur(self._grid, width) if reflect else Preblur.uniform(self._grid, width).operator()

    def gather(self, rows: Array) -> Array:
        return rows if self._blur is None else np.ascontiguousarray(self._blur.gather(rows)[:, self.inside])

    def spread(self, hidden: Array) -> Array:
        if self._blur is None:
            return hidden
        weights = np.zeros((len(hidden), len(self.omega)))
        weights[:, self.inside] = hidden
        return self._blur.spread(weights)

    def density(self, weights: Array) -> Array:
        """The spectrum on the script's grid."""
        return (weights / self._grid.widths)[:, self.inside]


def _margin(spacing: float, width: float) -> Array:
    step = max(spacing, width / 20)
    return step * np.arange(1, np.ceil(REACH * width / step) + 1)
