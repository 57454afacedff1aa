"""The approximants that the options stand for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import BlockPath, Kind
from .._data.samples import Samples
from .._problem.block import Known
from .._problem.continuation import Mapper, Solved, Steps
from .._problem.problem import Problem
from .continuation import assemble
from .method import Pade
from .points import given_points
from .selection import Member, Target, candidates, select
from .static import static_part

GIVEN_POINTS_REACH = 5
DEFAULT_ETA = 1e-3
SMALLEST_ETA = 1e-8
"""Both in units of πT. Closer to the axis, rounding decides on which side of the line a real pole lies."""


@dataclass(frozen=True)
class PadeSteps(Steps):
    options: Pade

    def problem(self, samples: Samples, kind: Kind, known: Known) -> Problem:
        return Problem(samples, kind, known, literal_errors=False, seek_elastic=self.options.points is None)

    def settings(self) -> dict[str, Any]:
        points = list(self.options.points) if isinstance(self.options.points, tuple) else self.options.points
        return {
            "method": "pade",
            "points": points or "auto",
            "eta": "auto" if self.options.eta is None else float(self.options.eta),
        }

    def solve(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Solved:
        _require_applicable(problem)
        eta = (
            DEFAULT_ETA * problem.thermal
            if self.options.eta is None
            else max(self.options.eta, SMALLEST_ETA * problem.thermal)
        )
        values = problem.sign * np.tensordot([1, 1j][: problem.axis.parts], problem.values, (0, 1))
        values[:, np.abs(values).max(axis=0) <= problem.known.negligible] = 0
        static = static_part(problem, values)
        subtracted = static * (self.options.points is None)
        sigma = np.linalg.norm(problem.sigma, axis=1)
        # With an elastic line, ν = 0 says nothing about the rest.
        sigma[0, problem.elastic] = np.inf
        functions = zip(*(np.hsplit(x, problem.shape[0]) for x in (values - subtracted, sigma)), strict=True)
        found = mapper(self._ensemble, [Target(problem, data, error, float(eta)) for data, error in functions])
        ensembles, tried = [ensemble for ensemble, _ in found], max(count for _, count in found)
        return assemble(problem, ensembles, tried, problem.offset + subtracted, problem.offset + static)

    def _ensemble(self, target: Target) -> tuple[list[Member], int]:
        """The approximants to average, and how many were tried."""
        if self.options.points is None:
            members = candidates(target)
            return select(members), len(members)
        assert isinstance(self.options.points, int | tuple)
        positions, negative = given_points(target.problem, self.options.points)
        nu, values = target.problem.axis.points[positions], target.values[positions]
        # No selection guards against false poles here, so they are sought in a wider range than the spectrum's.
        reach = GIVEN_POINTS_REACH * np.abs(target.problem.survey.outline.window).max()
        nu, values = np.where(negative, -nu, nu), np.where(negative[:, None], values.conj(), values)
        return [target.through(nu, values, (-reach, reach))], 1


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
