"""An approximant is the rational function through given points of the complex plane."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.errors import InputError
from .._base.types import Array
from .._core import Thiele


class Approximant:
    """This is Thiele's continued fraction f(z) = a₀/(1 + a₁(z - z₀)/(1 + ...)) through N points, in any order.

    Its degree is (N - 1)//2 over N//2: it falls as 1/z for even N, and tends to a constant for odd N. Where a shorter
    fraction fits all points to rounding, it is that one.
    """

    def __init__(self, z: Any, values: Any) -> None:
        z, values = np.array(z, complex), np.array(values, complex)
        if z.ndim != 1 or z.shape != values.shape or not len(z):
            raise InputError(f"Padé needs one value for each point, not the shapes {values.shape} and {z.shape}")
        if not (np.isfinite(z).all() and np.isfinite(values).all()):
            raise InputError("the points and values of a Padé approximant must be finite")
        if len(np.unique(z)) < len(z):
            raise InputError("the points of a Padé approximant must be distinct")
        self._arguments = z, values
        # The units are powers of two, so that dividing by them rounds nothing.
        self._z_unit, self._value_unit = (np.ldexp(1.0, np.frexp(np.abs(x).max())[1]) for x in (z, values))
        self._fraction = Thiele(z / self._z_unit, values / self._value_unit)
        self.length = self._fraction.length
        """The number of points that the fraction needed."""

    def __reduce__(self) -> tuple[type[Approximant], tuple[Array, Array]]:
        return Approximant, self._arguments

    def __call__(self, z: Any) -> Array:
        numerator, denominator, _ = self._evaluate(z)
        return numerator / denominator

    def fraction(self, z: Any) -> tuple[Array, Array, Array]:
        """Return the value, the numerator and the denominator, for the cost of one."""
        numerator, denominator, exponent = self._evaluate(z)
        scale = np.ldexp(1.0, exponent)
        return numerator / denominator, numerator * scale, denominator * scale

    def numerator(self, z: Any) -> Array:
        """Evaluate the upper polynomial. Unlike the ratio, it can overflow for hundreds of points."""
        numerator, _, exponent = self._evaluate(z)
        return numerator * np.ldexp(1.0, exponent)

    def denominator(self, z: Any) -> Array:
        _, denominator, exponent = self._evaluate(z)
        return denominator * np.ldexp(1.0, exponent)

    def poles(self) -> Array:
        """Return the poles in the order of their real parts."""
        return self._poles_and_residues[0] * self._z_unit

    def residues(self) -> Array:
        """Return the residues in the order of `poles`."""
        return self._poles_and_residues[1] * self._z_unit * self._value_unit

    def zeros(self) -> Array:
        """Return the zeros in the order of their real parts."""
        return self._fraction.zeros() * self._z_unit

    @cached_property
    def _poles_and_residues(self) -> tuple[Array, Array]:
        return self._fraction.poles_and_residues()

    def _evaluate(self, z: Any) -> tuple[Array, Array, Array]:
        z = np.asarray(z, complex)
        numerator, denominator, exponent = (
            x.reshape(z.shape) for x in self._fraction.evaluate(z.ravel() / self._z_unit)
        )
        return numerator * self._value_unit, denominator, exponent
