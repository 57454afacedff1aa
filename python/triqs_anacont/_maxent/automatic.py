"""The default method: many priors, each weighted by how probable it makes the data. The core does the work."""

from __future__ import annotations

from .. import _core
from .._base.types import Array
from .._problem.problem import Problem
from .._problem.system import Channel
from .elements import Diagonal, OffDiagonal
from .estimate import Estimate
from .models import gaussian


def estimate_diagonals(
    problem: Problem, elements: list[Diagonal], models: list[Array] | None, blur: float | None
) -> list[Estimate]:
    """Of one orbital, at successive k points. Given `models` are kept, and so is a given `blur`."""
    grid, is_resolvent = problem.survey.grid, problem.axis.representation.is_resolvent
    run = [(e.channel, e.outline, None if models is None else models[k]) for k, e in enumerate(elements)]
    found = _core.averages(
        grid,
        run,
        blur,
        thermal=problem.thermal,
        refine=models is None,
        resolvent=is_resolvent,
        edges=is_resolvent and problem.kind == "gf",
        tabulated=problem.shape[0] == 1,
    )
    return [
        Estimate(channel, gaussian(grid, outline) if model is None else model, converged=False)
        if average is None
        else _estimate(channel, *average)
        for (channel, outline, model), average in zip(run, found, strict=True)
    ]


def estimate_off_diagonal(problem: Problem, element: OffDiagonal, blur: float | None) -> Estimate:
    survey, channel = problem.survey, element.channel
    run = [(channel, survey.outline, element.model)]
    (found,) = _core.averages(survey.grid, run, blur, posneg=True, tabulated=problem.shape[0] == 1)
    return Estimate(channel, 0 * element.model, converged=False) if found is None else _estimate(channel, *found)


def _estimate(
    channel: Channel, weights: Array, deviations: Array, alpha: float, blur: float, scan: Array | None, resolvent: float
) -> Estimate:
    table = {} if scan is None else {"alpha": scan[0], "chi2": scan[1] + channel.rest, "entropy": scan[2]}
    return Estimate(channel, weights, alpha=alpha, blur=blur, scan=table, deviations=deviations, resolvent=resolvent)
