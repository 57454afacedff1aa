"""The core's blur, on a grid whose ends are not the ends of the spectrum."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Array
from .._problem.grid import Grid
from ._arrays import mirrored

REACH = 5
"""The grid is extended by so many standard deviations of the blur."""


class OpenBlur:
    """It takes hidden weights on the script's grid to weights on `omega`, which goes on as far as the blur reaches.

    Weight that is blurred beyond an end thus counts in the fit at its true place, as in ana_cont. An `even` spectrum
    that is given for ω ≥ 0 is blurred on the whole axis and folded, so that weight which crosses ω = 0 comes back.
    """

    def __init__(self, grid: Grid, width: float, even: bool) -> None:
        own, is_folded = grid.omega, even and grid.omega[0] >= 0
        below = own[0] - _margin(own[1] - own[0], 0 if is_folded else width)[::-1]
        self.omega = np.concatenate([below, own, own[-1] + _margin(own[-1] - own[-2], width)])
        self.inside = slice(len(below), len(below) + len(own))
        self._widths = Grid(self.omega).widths
        self._folded: Array
        whole, self._folded = mirrored(self.omega) if is_folded else (self.omega, np.arange(len(self.omega)))
        self._hidden = len(whole) - len(self.omega) + np.arange(len(self.omega))[self.inside]
        # A point at 0 is its own image, and has its width on both sides.
        widths = self._widths[self._folded] * np.where(is_folded & (whole == 0), 2, 1)
        self._blur = _core.Blur(whole, widths, np.full(len(whole), width))

    def gather(self, rows: Array) -> Array:
        """Turn rows of a kernel on `omega` into rows for the hidden weights."""
        return self._blur.gather(rows.take(self._folded, axis=1)).take(self._hidden, axis=1)

    def spread(self, hidden: Array) -> Array:
        """Turn rows of hidden weights into weights on `omega`."""
        whole = np.zeros((len(hidden), len(self._folded)))
        whole[:, self._hidden] = hidden
        return np.array([np.bincount(self._folded, row) for row in self._blur.spread(whole)])

    def density(self, weights: Array) -> Array:
        """Give the spectrum on the script's grid."""
        return (weights / self._widths)[:, self.inside]


def _margin(spacing: float, width: float) -> Array:
    step = max(spacing, width / 20)
    return step * np.arange(1, np.ceil(REACH * width / step) + 1)
