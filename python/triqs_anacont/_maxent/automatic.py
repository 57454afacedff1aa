"""The default method: many priors, each weighted by how probable it makes the data. The core does the work."""

from __future__ import annotations

from .._base import priors_core
from .._base.types import Array
from .._problem.grid import Grid
from .._problem.problem import Problem
from .._problem.system import Channel
from .estimate import Estimate


def estimate_diagonal(
    problem: Problem, channel: Channel, model: Array, spread: float, blur: float | None, refine: bool
) -> Estimate:
    """`spread` is the spectrum's standard deviation. A given `blur` is kept, and without `refine` so is the model."""
    fermionic = not problem.axis.bosonic
    found = priors_core.average(
        problem.survey.grid,
        channel.kernel,
        channel.data,
        len(channel.constraints),
        model,
        spread,
        blur,
        thermal=problem.thermal,
        refine=refine,
        resolvent=fermionic,
        edges=fermionic and problem.kind == "gf",
    )
    return Estimate(channel, model, converged=False) if found is None else _estimate(channel, *found)


def estimate_off_diagonal(channel: Channel, grid: Grid, model: Array, spread: float, blur: float | None) -> Estimate:
    constraints = len(channel.constraints)
    found = priors_core.average(grid, channel.kernel, channel.data, constraints, model, spread, blur, posneg=True)
    return Estimate(channel, 0 * model, converged=False) if found is None else _estimate(channel, *found)


def _estimate(
    channel: Channel, weights: Array, deviations: Array, alpha: float, blur: float, scan: Array, resolvent: float
) -> Estimate:
    table = {"alpha": scan[0], "chi2": scan[1] + channel.rest, "entropy": scan[2]}
    return Estimate(channel, weights, alpha=alpha, blur=blur, scan=table, deviations=deviations, resolvent=resolvent)
