"""The Padé options, and the approximants that they stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._continuation import Continuation, Mapper, Method
from .._data.axes import FrequencyAxis
from .._data.functions import positive_number
from .._errors import InputError
from .._problem.problem import Problem
from .._types import Array, BlockPath
from .continuation import assemble
from .points import given_points
from .selection import Member, Target, candidates, select
from .static import static_part

DEFAULT_ETA = 1e-3
SMALLEST_ETA = 1e-8
"""Both in units of πT. Closer to the axis, rounding decides on which side of the line a real pole lies."""


@dataclass(frozen=True, eq=False)
class Pade(Method):
    """Rational interpolation of Matsubara data. It resolves poles in precise data, and suffers from noise.

    Parameters
    ----------
    points : int or sequence of int, optional
        How many of the lowest positive frequencies to use, or the Matsubara indices n. By default many sets of points
        are tried, and the causal approximants that fit best are averaged; their spread is the uncertainty.
    eta : float, optional
        The function is evaluated at ω + i·eta. By default it is πT/1000.
    """

    points: int | Sequence[int] | Array | None = None
    eta: float | None = None

    def __post_init__(self) -> None:
        if self.points is not None:
            object.__setattr__(self, "points", _checked_points(self.points))
        if self.eta is not None:
            positive_number(self.eta, "eta", or_zero=True)

    def _settings(self) -> dict[str, Any]:
        points = list(self.points) if isinstance(self.points, tuple) else self.points
        return {"method": "pade", "points": points or "auto", "eta": "auto" if self.eta is None else float(self.eta)}

    def _continue(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Continuation:
        _require_applicable(problem)
        eta = DEFAULT_ETA * problem.thermal if self.eta is None else max(self.eta, SMALLEST_ETA * problem.thermal)
        values = problem.sign * np.tensordot([1, 1j][: problem.axis.parts], problem.values, (0, 1))
        values[:, np.abs(values).max(axis=0) <= problem.known.negligible] = 0
        static = static_part(problem, values)
        subtracted = static * (self.points is None)
        sigma = np.linalg.norm(problem.sigma, axis=1)
        functions = zip(*(np.hsplit(x, problem.shape[0]) for x in (values - subtracted, sigma)), strict=True)
        found = mapper(self._ensemble, [Target(problem, data, error, float(eta)) for data, error in functions])
        ensembles, tried = [ensemble for ensemble, _ in found], max(count for _, count in found)
        return assemble(problem, ensembles, tried, problem.offset + subtracted, problem.offset + static)

    def _ensemble(self, target: Target) -> tuple[list[Member], int]:
        """The approximants to average, and how many were tried."""
        if self.points is None:
            members = candidates(target)
            return select(members), len(members)
        assert isinstance(self.points, int | tuple)
        positions, negative = given_points(target.problem, self.points)
        nu, values = target.problem.axis.points[positions], target.values[positions]
        return [target.through(np.where(negative, -nu, nu), np.where(negative[:, None], values.conj(), values))], 1


def _checked_points(points: Any) -> int | tuple[int, ...]:
    entries = np.array(points, object)
    integers = all(isinstance(n, int | np.integer) and not isinstance(n, bool) for n in entries.flat)
    if not integers or entries.ndim > 1 or not entries.size or (entries.ndim == 0 and points < 1):
        raise InputError(f"points must be a positive count or a list of Matsubara indices, not {points!r}")
    if entries.ndim == 0:
        return int(points)
    if len(set(entries)) < len(entries):
        raise InputError("points must not repeat a Matsubara index")
    return tuple(map(int, entries))


def _require_applicable(problem: Problem) -> None:
    if not isinstance(problem.axis, FrequencyAxis):
        raise InputError(
            "Padé needs Matsubara frequencies, but these data are in imaginary time: "
            "transform them first, or use MaxEnt"
        )
    if problem.known.moments:
        raise InputError("Padé cannot impose a norm or other moments: leave them out, or use MaxEnt")
    if len(problem.axis.points) < 2:
        raise InputError("Padé needs at least two positive frequencies")
