"""The average over the table of priors, for one channel at a time."""

from __future__ import annotations

from dataclasses import replace

from .. import _core
from .._base.types import Array
from .._problem.grid import Outline
from .._problem.problem import Problem
from .._problem.system import Channel
from .estimate import Estimate
from .models import gaussian
from .priors import On, Table, table

SHARED_ERROR = 2.2
"""The solutions share much of their error, which is about this multiple of their scatter."""


def averages(
    problem: Problem, tasks: list[tuple[Channel, Array, float]], rows: Table, posneg: bool = False
) -> list[Estimate]:
    """Average each channel over the priors, given its default model and its spread. They are successive k points."""
    grid, is_single = problem.support.grid, problem.shape[0] == 1
    found = _core.averages(grid, tasks, rows, problem.thermal, problem.even, posneg, is_single)
    estimates, has_rivals = [], len(rows.direct) > 1
    for (channel, model, _), average in zip(tasks, found, strict=True):
        if average is None:
            estimates.append(Estimate(channel, 0 * model if posneg else model, converged=False))
            continue
        weights, deviations, scan, alpha, blur, resolvent, evidence = average
        named = {} if scan is None else {"alpha": scan[0], "chi2": scan[1] + channel.rest, "entropy": scan[2]}
        estimate = Estimate(channel, weights, alpha, blur, scan=named, deviations=SHARED_ERROR * deviations)
        estimates.append(replace(estimate, resolvent=resolvent, log_evidence=evidence if has_rivals else None))
    return estimates


def over_blurs(problem: Problem, channel: Channel, bound: Array, is_diagonal: bool) -> Estimate:
    """Average over the blur families, for the error bars of an estimate that has only one prior."""
    grid = problem.support.grid
    outline = Outline.of(grid, bound)
    task = channel, gaussian(grid, outline) if is_diagonal else bound, outline.deviation
    rows = table(On.DIAGONAL if is_diagonal else On.OFF_DIAGONAL)
    return averages(problem, [task], rows, posneg=not is_diagonal)[0].within(channel.support)
