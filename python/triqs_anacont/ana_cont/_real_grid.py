"""A script's real grid may be half of the axis, and its ends are not the ends of a blurred spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import increasing_array
from .._problem.grid import Grid
from ._script_data import vector

REACH = 5
"""The grid is extended by so many standard deviations of the blur."""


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
        self._widths, self._width, self._is_folded = Grid(self.omega).widths, width, is_folded
        self._whole = mirrored(self.omega) if is_folded else (self.omega, np.arange(len(self.omega)))
        images = len(self._whole[0]) - len(self.omega)
        self._hidden = slice(images + self.inside.start, images + self.inside.stop)

    @cached_property
    def _blur(self) -> _core.Blur:
        """It is built late, so that it takes the memory that the kernel's compression has just freed."""
        whole, folded = self._whole
        # A point at 0 is its own image, and has its width on both sides.
        widths = self._widths[folded] * np.where(self._is_folded & (whole == 0), 2, 1)
        return _core.Blur(whole, widths, np.full(len(whole), self._width))

    def gather(self, rows: Array) -> Array:
        """Turn rows of a kernel on `omega` into rows for the hidden weights."""
        if not self._width:
            return rows
        return self._blur.gather(rows.take(self._whole[1], axis=1) if self._is_folded else rows)[:, self._hidden]

    def spread(self, hidden: Array) -> Array:
        """Turn rows of hidden weights into weights on `omega`."""
        if not self._width:
            return hidden
        whole = np.zeros((len(hidden), len(self._whole[0])))
        whole[:, self._hidden] = hidden
        weights = self._blur.spread(whole)
        return np.array([np.bincount(self._whole[1], row) for row in weights]) if self._is_folded else weights

    def density(self, weights: Array) -> Array:
        """Give the spectrum on the script's grid."""
        return (weights / self._widths)[:, self.inside]


def _margin(spacing: float, width: float) -> Array:
    step = max(spacing, width / 20)
    return step * np.arange(1, np.ceil(REACH * width / step) + 1)
