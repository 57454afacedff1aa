"""Approximants through many sets of points are tried, and the causal ones that fit best make up the result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._problem.problem import Problem
from .approximant import Approximant
from .rational import RationalMatrix

COUNTS = (2, 4, 6, 8, 12, 16, 24, 32, 48)
"""The numbers of points are even, so that approximants fall as 1/z. Data of 16 digits hardly determine 24 poles."""
REACHES = (0, 1 / 3, 2 / 3, 1)
"""A set of points spans this power of the useful range: 0 takes consecutive ones, and 1 spreads over them all."""
SIGNAL = 10
"""A useful point is this many errors away from zero."""
CAUSAL = 0.01
"""This share of acausal weight passes. Rounding alone leaves some, in pairs of a pole and a zero."""
MISFIT_RANGE = 3
"""Approximants are averaged if their misfit is within this factor of the best."""
FEWEST = 3
"""A spread needs about this many, so the demands are eased to find them."""
MISSED = 1e-4
"""This fraction of the largest value is far more than rounding, even for poles that nearly coincide."""
NOISE_ONLY = 2
"""A channel whose root mean square is below this many errors has no signal."""


@dataclass(frozen=True, eq=False)
class Target:
    """This is one function of the batch. Arrays have the shape (point, channel). The error at ν = 0 may be infinite."""

    problem: Problem
    values: Array
    sigma: Array
    eta: float

    @cached_property
    def useful(self) -> int:
        """Count the lowest points that are neither a fitted tail nor lost in noise."""
        measured = self.problem.noise.measured or len(self.values)
        clear = np.any(np.abs(self.values[:measured]) > SIGNAL * self.sigma[:measured], axis=1)
        # Single points stand out by chance, so the cut is the one that puts the fewest on its wrong side.
        cut = int(np.argmax(np.cumsum(np.where(clear, 1, -1)))) + 1
        return min(max(cut, 8), len(self.values))

    def through(self, nu: Array, values: Array, window: tuple[float, float] | None = None) -> Interpolant:
        """Causality is judged in the `window`, by default that of the spectrum."""
        approximants = [Approximant(1j * nu, channel) for channel in values.T]
        anchor = 1j * (np.abs(nu).min() + self.eta + self.problem.thermal / 2)
        rational = RationalMatrix.of(approximants, anchor, self.eta, self.problem.axis.representation)
        positions = spread_out(self.useful, 100)
        residuals = rational.on_imaginary_axis(self.problem.axis.points[positions]) - self.values[positions]
        misfit = float(np.sqrt(np.mean(np.abs(residuals / self.sigma[positions]) ** 2)))
        violation = rational.violation(window or self.problem.support.outline.window, self.problem.sign)
        missed = np.abs(rational.on_imaginary_axis(nu) - values).max() > MISSED * np.abs(values).max()
        return Interpolant(nu, rational, misfit, violation, bool(missed))


@dataclass(frozen=True, eq=False)
class Interpolant:
    nu: Array
    rational: RationalMatrix
    misfit: float
    """This is the root mean square distance from the useful points, in units of their errors."""
    violation: float
    degenerate: bool
    """It misses one of its own points: no sum of simple poles of this degree goes through them all."""

    @property
    def causal(self) -> bool:
        return self.violation <= CAUSAL


def _point_sets(useful: int) -> list[Array]:
    """Space the points geometrically, since a function of iν varies on the scale of ν."""
    found = {
        tuple(np.arange(count) + np.rint(np.geomspace(1, (useful - count + 1) ** reach, count)).astype(int) - 1)
        for count in COUNTS
        if count <= useful
        for reach in REACHES
    }
    return [np.array(positions) for positions in sorted(found)]


def spread_out(length: int, count: int) -> Array:
    """Return up to `count` positions below `length`, spaced geometrically."""
    return np.unique(np.rint(np.geomspace(1, length, count)).astype(int) - 1)


def candidates_for(target: Target) -> list[Interpolant]:
    lowest = slice(min(target.useful, 16))
    signal = np.mean(np.abs(target.values[lowest] / target.sigma[lowest]) ** 2, axis=0) > NOISE_ONLY**2
    nu, first = target.problem.axis.points, int(np.isinf(target.sigma[0]).any())
    sets = [positions + first for positions in _point_sets(target.useful - first)]
    return [target.through(nu[positions], target.values[positions] * signal) for positions in sets]


def select(candidates: list[Interpolant]) -> list[Interpolant]:
    """Return the causal approximants that fit best, or else the least acausal. The best one comes first."""
    # A fraction too short to follow the data is no answer, however causal.
    typical = max(float(np.median([candidate.misfit for candidate in candidates])), 1)
    candidates = [candidate for candidate in candidates if candidate.misfit <= MISFIT_RANGE**2 * typical]
    causal = sorted((candidate for candidate in candidates if candidate.causal), key=lambda candidate: candidate.misfit)
    if not causal:
        return sorted(candidates, key=lambda candidate: candidate.violation)[:FEWEST]
    close = [candidate for candidate in causal if candidate.misfit <= MISFIT_RANGE * causal[0].misfit]
    acceptable = [candidate for candidate in causal if candidate.misfit <= max(MISFIT_RANGE**2 * causal[0].misfit, 1)]
    return close if len(close) >= FEWEST else acceptable[:FEWEST]
