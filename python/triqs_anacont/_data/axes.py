"""Data on an imaginary axis are real, and have the shape (point, part, ...)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .channels import to_parts
from .kernels import Kernel


@dataclass(frozen=True, eq=False)
class Axis(ABC):
    """An axis holds the points at which a function is known, and evaluates the function's kernel there."""

    points: Array
    beta: float
    representation: Kernel

    name: ClassVar[str]
    variable: ClassVar[str]
    """A report calls the axis and its points by these names."""
    sees_constant: ClassVar[bool] = False
    """Whether a constant in frequency, such as Σ(∞), shows in the data. In time it is a delta function."""
    is_analytic: ClassVar[bool] = False
    """Whether the data are values F(iν) of the analytic function itself: causal, with a tail, and fit to invert."""
    is_local_in_time: ClassVar[bool] = False
    """Whether each point belongs to one time, so that it has the noise that a solver measured there."""
    is_continuous: ClassVar[bool] = True
    """Whether the points sample a smooth function, so that their scatter is noise."""

    @property
    def even(self) -> bool:
        """Tell whether the spectrum is even in ω."""
        return self.representation.even

    @property
    def parts(self) -> int:
        """A point has 2 parts where it is complex, and else 1."""
        return 1

    @property
    def signed_part(self) -> int:
        """This part has one sign for every positive spectrum."""
        return min(self.representation.signed_part, self.parts - 1)

    @property
    def mirror(self) -> int | None:
        """The data go on as their conjugates, with the image of point n at -n - mirror; None if they do not."""
        return None if self.is_local_in_time else self.representation.matsubara_offset

    @abstractmethod
    def kernel(self, omega: Array) -> Array:
        """Give the data that a unit weight at each ω causes, with the shape (point, part, ω)."""

    @property
    @abstractmethod
    def coordinate(self) -> Array:
        """In this variable u the kernel is analytic for |Im u| < π/2, whatever ω. It is infinite at the ends."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """Give the highest energy that the points resolve."""

    @property
    def redundancy(self) -> Array:
        """Count the neighbours that share their error with each point when the noise is smooth."""
        return np.ones(len(self.points))

    @cached_property
    def is_regular(self) -> bool:
        """Tell whether the points are evenly spaced, and Matsubara frequencies start with the lowest."""
        steps = np.diff(self.points)
        return bool(len(steps)) and bool(np.ptp(steps) < 0.05 * steps[0])

    @property
    def constant(self) -> Array:
        """Give the data, of shape (point, part, 1), that the constant 1 gives."""
        constant = np.zeros((len(self.points), self.parts, 1))
        constant[:, 0] = self.sees_constant
        return constant

    @property
    def free_term(self) -> Array:
        """These data, (point, part, 1), are a unit of what is fitted beside the spectrum: Σ(∞), or an elastic line."""
        return self.kernel(np.zeros(1)) if self.representation.has_elastic_line else self.constant

    def by_eye(self, values: Array, sigma: Array) -> tuple[Axis, Array, Array]:
        """Give the data and their errors on an axis where sign and decay are plain to see."""
        return self, values, sigma

    def on_parts(self, values: Array) -> Array:
        """Repeat the value of each point for its parts."""
        return np.repeat(values[:, None], self.parts, axis=1)

    def first(self, count: int) -> Axis:
        return self if count == len(self.points) else self.with_points(self.points[:count])

    def with_points(self, points: Array) -> Axis:
        return type(self)(points, self.beta, self.representation)

    def at_times(self, tau: Array) -> TimeAxis:
        """Give the axis on which the same function has these times."""
        return TimeAxis(tau, self.beta, self.representation)


class FrequencyAxis(Axis):
    """The points are Matsubara frequencies ν ≥ 0."""

    name, variable = "frequency", "ωₙ"
    sees_constant = is_analytic = True

    @property
    def parts(self) -> int:
        return 1 if self.even else 2

    def kernel(self, omega: Array) -> Array:
        return self.representation.on_frequencies(self.points, omega)

    @cached_property
    def coordinate(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.points * self.beta)

    @cached_property
    def is_regular(self) -> bool:
        return round(float(self.points[-1]) * self.beta / np.pi) < 2 * len(self.points)

    @property
    def reach(self) -> float:
        return float(self.points[-1]) + np.pi / self.beta

    @cached_property
    def redundancy(self) -> Array:
        # Smooth functions of frequency vary on the scale of the frequency itself: about one value per octave.
        points = self.points
        return 1 + points.searchsorted(points * 2**0.5) - points.searchsorted(points / 2**0.5)


class TimeAxis(Axis):
    """The points are times in [0, β]."""

    name, variable = "time", "τ"
    is_local_in_time = True

    def kernel(self, omega: Array) -> Array:
        return self.representation.on_times(self.points, omega, self.beta)

    @cached_property
    def coordinate(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.points) - np.log(self.beta - self.points)

    @property
    def reach(self) -> float:
        return np.pi / float(np.diff(self.points).min(initial=self.beta))


class LegendreAxis(Axis):
    """The points are the orders l. They have a kernel of their own, so truncating the series costs no accuracy."""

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


def applied(kernel: Array, weights: Array) -> Array:
    """Give the (point, part, column) data of the (column, ω) `weights`, with one matrix product for each part."""
    return (kernel.swapaxes(0, 1) @ weights.T).swapaxes(0, 1)
