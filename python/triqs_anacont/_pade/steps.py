"""This module solves a problem by Padé's method, as its options ask."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, BlockPath, Kind
from .._data.channels import from_parts
from .._data.samples import Samples
from .._problem.block import Known
from .._problem.continuation import Mapper, Solved, Steps
from .._problem.problem import Problem
from .approximant import Approximant
from .continuation import assemble, horizon
from .method import Pade
from .selection import Interpolant, Target, candidates_for, select, spread_out

GIVEN_POINTS_REACH = 5
"""No selection guards given points against false poles, so these are sought in this multiple of the window."""
DEFAULT_ETA = 1e-3
SMALLEST_ETA = 1e-8
"""Both are in units of πT. Closer to the axis, rounding decides on which side of ω + iη a real pole lies."""


@dataclass(frozen=True)
class PadeSteps(Steps):
    options: Pade

    def problem(self, samples: Samples, kind: Kind, known: Known) -> Problem:
        if known.signed or known.symmetry.even:
            raise InputError("signed and symmetry='particle-hole' apply to MaxEnt only")
        return Problem(samples, kind, known, literal_errors=False, seek_elastic=self.options.points is None)

    def settings(self) -> dict[str, Any]:
        points = list(self.options.points) if isinstance(self.options.points, tuple) else self.options.points
        eta = "auto" if self.options.eta is None else float(self.options.eta)
        return {"method": "pade", "points": points or "auto", "eta": eta}

    def solve(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Solved:
        _require_applicable(problem)
        given = self.options.eta
        eta = DEFAULT_ETA * problem.thermal if given is None else max(given, SMALLEST_ETA * problem.thermal)
        values = problem.sign * from_parts(problem.values).astype(complex)
        values[:, np.abs(values).max(axis=0) <= problem.known.negligible] = 0
        static = _static_part(problem, values)
        subtracted = static * (self.options.points is None)
        sigma = np.linalg.norm(problem.sigma, axis=1)
        # With an elastic line, ν = 0 says nothing about the rest.
        sigma[0, problem.elastic] = np.inf
        functions = zip(*(np.hsplit(x, problem.shape[0]) for x in (values - subtracted, sigma)), strict=True)
        found = mapper(self._ensemble, [Target(problem, data, error, float(eta)) for data, error in functions])
        ensembles, tried = [ensemble for ensemble, _ in found], max(count for _, count in found)
        return assemble(problem, ensembles, tried, problem.offset + subtracted, problem.offset + static)

    def _ensemble(self, target: Target) -> tuple[list[Interpolant], int]:
        """Return the approximants to average, and how many were tried."""
        if self.options.points is None:
            candidates = candidates_for(target)
            return select(candidates), len(candidates)
        assert isinstance(self.options.points, int | tuple)
        positions, negative = _given_points(target.problem, self.options.points)
        nu, values = target.problem.axis.points[positions], target.values[positions]
        reach = GIVEN_POINTS_REACH * np.abs(target.problem.support.outline.window).max()
        nu, values = np.where(negative, -nu, nu), np.where(negative[:, None], values.conj(), values)
        return [target.through(nu, values, (-reach, reach))], 1


def _given_points(problem: Problem, points: int | tuple[int, ...]) -> tuple[Array, Array]:
    """Return the positions on the folded axis, and whether each frequency is the negative one."""
    available = problem.axis.points
    if isinstance(points, int):
        if points > len(available):
            raise InputError(f"points={points}, but the data have only {len(available)} positive frequencies")
        return np.arange(points), np.zeros(points, bool)
    multiples = 2 * np.array(points) + problem.axis.representation.matsubara_offset
    stored = np.rint(available / problem.thermal)
    missing = ~np.isin(np.abs(multiples), stored)
    if missing.any():
        raise InputError(f"points has the Matsubara index {points[int(np.argmax(missing))]}, which the data lack")
    return np.searchsorted(stored, np.abs(multiples)), multiples < 0


def _static_part(problem: Problem, values: Array) -> Array:
    """Find what is left of Σ(∞) in `values`, (point, channel). Approximants of low frequencies cannot tell it."""
    static = np.zeros(values.shape[1])
    if not problem.free_static:
        return static
    model = problem.support.model
    positions = spread_out(len(values), 100)
    for column in np.flatnonzero(values.any(axis=0)):
        # The constant is fitted along with a spectrum of either sign, whose prior deviation is the model.
        channel = problem.channels[column].with_noise(problem.support.inflation)
        static[column] = channel.static_value - channel.regressed(channel.static_row[None], 0 * model, model**2)[0][0]
        # Data that a short fraction fits are exact. Its limit adds digits, unless they are exactly a wrong tail.
        approximant = Approximant(1j * problem.axis.points[positions], values[positions, column])
        limit = float(approximant(1j * horizon(problem)).real)
        agrees = abs(limit - static[column]) < 1e-3 * np.abs(values[:, column] - static[column]).max()
        if approximant.length < len(positions) and agrees:
            static[column] = limit
    return static


def _require_applicable(problem: Problem) -> None:
    if not problem.axis.is_analytic:
        raise InputError(
            "Padé needs Matsubara frequencies, but these data are in imaginary time: "
            "transform them first, or use MaxEnt"
        )
    if problem.known.moments:
        raise InputError("Padé cannot impose a norm or other moments: leave them out, or use MaxEnt")
    if len(problem.axis.points) < 2:
        raise InputError("Padé needs at least two positive frequencies")
