"""Padé through all the given points."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Array
from .._pade.approximant import Approximant
from ._arrays import vector
from ._solution import OptimizationResult


class PadeSolver:
    def __init__(self, im_axis: Array, re_axis: Array, im_data: Array) -> None:
        self.re_axis = re_axis
        self.ivcheck = np.linspace(0, 2 * im_axis.max(), 500)
        self._approximant = Approximant(1j * im_axis, im_data.astype(complex))

    def check(self, im_axis_fine: ArrayLike | None = None) -> Array:
        """Evaluate the approximant at i times the given frequencies, by default `ivcheck`."""
        if im_axis_fine is not None:
            self.ivcheck = vector(im_axis_fine, "im_axis_fine")
        return self._approximant(1j * self.ivcheck)

    def solve(self) -> OptimizationResult:
        approximant, z = self._approximant, self.re_axis.astype(complex)
        retarded, numerator, denominator = approximant.fraction(z)
        return OptimizationResult(
            -retarded.imag / np.pi,
            g_ret=retarded,
            numerator=numerator,
            denominator=denominator,
            numerator_function=approximant.numerator,
            denominator_function=approximant.denominator,
            ivcheck=self.ivcheck,
            check=self.check(),
        )
