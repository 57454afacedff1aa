"""Legendre coefficients are an axis with a kernel of its own, so truncating the series costs no accuracy."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .axes import Axis, FrequencyAxis
from .channels import to_parts


class LegendreAxis(Axis):
    """The points are the orders l."""

    name, variable = "legendre", "l"
    is_continuous = False

    def kernel(self, omega: Array) -> Array:
        return self.representation.on_legendre(self.points, omega, self.beta)

    @property
    def coordinate(self) -> Array:
        """Neighbouring coefficients are not smooth in any variable."""
        return np.full(len(self.points), np.inf)

    @property
    def reach(self) -> float:
        return len(self.points) ** 2 / self.beta

    def by_eye(self, values: Array, sigma: Array) -> tuple[Axis, Array, Array]:
        """Give the truncated series and its errors at the Gauss-Legendre times."""
        nodes = np.polynomial.legendre.leggauss(len(self.points))[0]
        axis = self.at_times(self.beta * (nodes + 1) / 2)
        series = polynomials(axis, len(nodes))[:, 0]
        return axis, np.tensordot(series, values, 1), np.sqrt(np.tensordot(series**2, sigma**2, 1))


def polynomials(axis: Axis, count: int) -> Array:
    """Give the data, (point, part, order), that each of the first Legendre coefficients causes on an axis."""
    if isinstance(axis, LegendreAxis):
        return np.eye(len(axis.points), count)[:, None]
    norms = np.sqrt(2 * np.arange(count) + 1)
    if not isinstance(axis, FrequencyAxis):
        return (np.polynomial.legendre.legvander(2 * axis.points / axis.beta - 1, count - 1) * norms / axis.beta)[
            :, None
        ]
    x = axis.points * axis.beta / 2
    terms = np.exp(1j * x[:, None]) * 1j ** np.arange(count) * norms * _spherical_bessel(count, x)
    return to_parts(terms, axis.parts)


def _spherical_bessel(count: int, x: Array) -> Array:
    """Give j_l(x), of shape (x, l), by the recurrence that is stable for l < x. SciPy starts anew for each order."""
    from scipy.special import spherical_jn  # slow to import, and only needed here

    values, large = np.empty((max(count, 2), len(x))), np.maximum(x, count)
    values[0], values[1] = np.sin(large) / large, (np.sin(large) / large - np.cos(large)) / large
    for order in range(1, count - 1):
        values[order + 1] = (2 * order + 1) / large * values[order] - values[order - 1]
    values[:count, x < count] = spherical_jn(np.arange(count)[:, None], x[x < count])
    return values[:count].T
