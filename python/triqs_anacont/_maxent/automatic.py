"""The average over the table of priors, for one element of a matrix at a time. The core does the work."""

from __future__ import annotations

from .. import _core
from .._base.types import Array
from .._problem.problem import Problem
from .._problem.system import Channel
from .estimate import Estimate
from .priors import Table


def averages(
    problem: Problem, tasks: list[tuple[Channel, Array, float]], table: Table, posneg: bool = False
) -> list[Estimate]:
    """Average each channel over the priors, given its default model and its spread. They are successive k points."""
    found = _core.averages(problem.support.grid, tasks, table, problem.thermal, posneg, problem.shape[0] == 1)
    return [
        Estimate(channel, model * (not posneg), converged=False) if average is None else _estimate(channel, *average)
        for (channel, model, _), average in zip(tasks, found, strict=True)
    ]


def _estimate(
    channel: Channel, weights: Array, deviations: Array, alpha: float, blur: float, scan: Array | None, resolvent: float
) -> Estimate:
    table = {} if scan is None else {"alpha": scan[0], "chi2": scan[1] + channel.rest, "entropy": scan[2]}
    return Estimate(channel, weights, alpha=alpha, blur=blur, scan=table, deviations=deviations, resolvent=resolvent)
