"""Spectra that are given for ω ≥ 0 and mirrored at 0."""

from __future__ import annotations

import numpy as np

from .._base import core
from .._base.types import Array
from .._problem.grid import Grid


def mirrored(omega: Array) -> tuple[Array, Array]:
    """The whole axis, and for each of its points the index of |ω| in the half axis."""
    index = np.arange(len(omega))
    images = index[omega > 0][::-1]
    return np.concatenate([-omega[images], omega]), np.concatenate([images, index])


class ReflectedBlur:
    """The blur of an even spectrum: weight that crosses ω = 0 comes back."""

    def __init__(self, grid: Grid, deviation: float) -> None:
        omega, self._index = mirrored(grid.omega)
        self._images = len(omega) - len(grid.omega)
        # A point at 0 is its own image, and has its width on both sides.
        widths = grid.widths[self._index] * np.where(omega == 0, 2, 1)
        self._blur = core.Blur(omega, widths, np.full(len(omega), deviation))

    def gather(self, rows: Array) -> Array:
        return np.ascontiguousarray(self._blur.gather(rows[:, self._index])[:, self._images :])

    def spread(self, rows: Array) -> Array:
        whole = self._blur.spread(np.pad(rows, ((0, 0), (self._images, 0))))
        folded = whole[:, self._images :]
        folded[:, self._index[: self._images]] += whole[:, : self._images]
        return folded
