"""Legendre coefficients as an axis. They have a kernel of their own, so truncating the series costs no accuracy."""

from __future__ import annotations

import numpy as np

from .._types import Array
from .axes import Axis, TimeAxis, thermal_factor


class LegendreAxis(Axis):
    """The points are the orders l."""

    def kernel(self, omega: Array) -> Array:
        from scipy.special import ive  # slow to import, and only needed here

        order, x = self.points[:, None], np.maximum(self.beta * np.abs(omega) / 2, 1e-100)
        # ∫ P_l(t) e^(-xt) dt = 2 (-1)^l i_l(x), with the modified spherical Bessel function.
        decay = np.sqrt((2 * order + 1) * np.pi / (2 * x)) * ive(order + 0.5, x)
        parity = np.where(order % 2, 0 if self.even else -np.sign(omega), 1)
        return (self.beta * parity * decay * thermal_factor(np.abs(omega), self.beta, self.bosonic))[:, None]

    @property
    def coordinate(self) -> Array:
        """Neighbouring coefficients are not smooth in any variable."""
        return np.full(len(self.points), np.inf)

    def at(self, coordinate: Array) -> Array:
        raise NotImplementedError("there is nothing between two Legendre orders")

    @property
    def reach(self) -> float:
        return len(self.points) ** 2 / self.beta

    def in_time(self, values: Array, sigma: Array) -> tuple[Axis, Array, Array]:
        """The truncated series and its errors at the Gauss-Legendre nodes: good enough to judge sign and scale."""
        nodes = np.polynomial.legendre.leggauss(len(self.points))[0]
        series = np.polynomial.legendre.legvander(nodes, len(nodes) - 1) * np.sqrt(2 * self.points + 1) / self.beta
        axis = TimeAxis(self.beta * (nodes + 1) / 2, self.beta, self.bosonic, self.even)
        return axis, np.tensordot(series, values, 1), np.sqrt(np.tensordot(series**2, sigma**2, 1))
