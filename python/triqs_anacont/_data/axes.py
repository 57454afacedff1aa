"""The imaginary axes and their kernels. Data on an axis are real, with the shape (point, part, ...)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array


@dataclass(frozen=True, eq=False)
class Axis(ABC):
    points: Array
    beta: float
    bosonic: bool
    even: bool = False
    """The spectrum is even in ω, and the kernel is symmetrised."""

    sees_constant: ClassVar[bool] = False
    """Whether a constant in frequency, such as Σ(∞), shows in the data. In time it is a delta function."""

    @property
    def parts(self) -> int:
        """2 where a point has a real and an imaginary part, else 1."""
        return 1

    @property
    def signed_part(self) -> int:
        """The part that has one sign for every positive spectrum."""
        return 0 if self.bosonic else self.parts - 1

    @abstractmethod
    def kernel(self, omega: Array) -> Array:
        """The data that a unit weight at each ω gives, with the shape (point, part, ω)."""

    @property
    @abstractmethod
    def coordinate(self) -> Array:
        """A variable u in which the kernel is analytic for |Im u| < π/2, whatever ω; infinite at the ends."""

    @abstractmethod
    def at(self, coordinate: Array) -> Array:
        """The points with these values of u."""

    @property
    @abstractmethod
    def reach(self) -> float:
        """The highest energy that the points resolve."""

    @property
    def redundancy(self) -> Array:
        """How many neighbours share their error with each point when the noise is smooth."""
        return np.ones(len(self.points))

    @cached_property
    def is_regular(self) -> bool:
        """Whether the points are evenly spaced, and Matsubara frequencies start with the lowest."""
        steps = np.diff(self.points)
        return bool(len(steps)) and bool(np.ptp(steps) < 0.05 * steps[0])

    @property
    def constant(self) -> Array:
        """The data, of shape (point, part, 1), that the constant 1 gives."""
        constant = np.zeros((len(self.points), self.parts, 1))
        constant[:, 0] = self.sees_constant
        return constant

    def by_eye(self, values: Array, sigma: Array) -> tuple[Axis, Array, Array]:
        """The data and their errors on an axis where sign and decay are plain to see."""
        return self, values, sigma

    def on_parts(self, values: Array) -> Array:
        """One value for each point, repeated for its parts."""
        return np.repeat(values[:, None], self.parts, axis=1)

    def first(self, count: int) -> Axis:
        return self if count == len(self.points) else self.with_points(self.points[:count])

    def with_points(self, points: Array) -> Axis:
        return type(self)(points, self.beta, self.bosonic, self.even)


class FrequencyAxis(Axis):
    """Matsubara frequencies ν ≥ 0, with the kernel 1/(iν - ω) for fermions and ω/(ω - iν) for bosons."""

    sees_constant = True

    @property
    def parts(self) -> int:
        return 1 if self.even else 2

    def kernel(self, omega: Array) -> Array:
        nu, omega = np.ascontiguousarray(self.points, float), np.ascontiguousarray(omega, float)
        return _core.frequency_kernel(nu, omega, self.bosonic)[: self.parts].swapaxes(0, 1)

    @cached_property
    def coordinate(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.points * self.beta)

    @cached_property
    def is_regular(self) -> bool:
        return round(float(self.points[-1]) * self.beta / np.pi) < 2 * len(self.points)

    def at(self, coordinate: Array) -> Array:
        return np.exp(coordinate) / self.beta

    @property
    def reach(self) -> float:
        return float(self.points[-1]) + np.pi / self.beta

    @cached_property
    def redundancy(self) -> Array:
        # Smooth functions of frequency vary on the scale of the frequency itself: about one value per octave.
        points = self.points
        return 1 + points.searchsorted(points * 2**0.5) - points.searchsorted(points / 2**0.5)


class TimeAxis(Axis):
    """Times in [0, β], with the kernel -e^(-τω)/(1 + e^(-βω)) for fermions and ω e^(-τω)/(1 - e^(-βω)) for bosons."""

    def kernel(self, omega: Array) -> Array:
        tau, size = self.points[:, None], np.abs(omega)
        # Counting time from the end at which the kernel is largest keeps every exponent negative.
        if self.even:
            decay = (np.exp(-tau * size) + np.exp((tau - self.beta) * size)) / 2
        else:
            decay = np.exp(np.where(omega < 0, tau - self.beta, -tau) * size)
        return (decay * thermal_factor(size, self.beta, self.bosonic))[:, None]

    @cached_property
    def coordinate(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self.points) - np.log(self.beta - self.points)

    def at(self, coordinate: Array) -> Array:
        return self.beta / (1 + np.exp(-coordinate))

    @property
    def reach(self) -> float:
        return np.pi / float(np.diff(self.points).min(initial=self.beta))


def sinh_frequencies(thermal: float, extent: float, step: float) -> Array:
    """Real frequencies that are even in ω/πT near zero and in log ω beyond, like the resolution of the kernel."""
    return _core.sinh_frequencies(thermal, extent, step)


def thermal_factor(size: Array, beta: float, bosonic: bool) -> Array:
    """The time kernel at τ = 0 for ω = size ≥ 0."""
    if not bosonic:
        return -1 / (1 + np.exp(-beta * size))
    x = np.maximum(beta * size, 1e-100)
    return -x / np.expm1(-x) / beta


def applied(kernel: Array, weights: Array) -> Array:
    """The (point, part, column) data of the (column, ω) `weights`, with one matrix product for each part."""
    return (kernel.swapaxes(0, 1) @ weights.T).swapaxes(0, 1)
