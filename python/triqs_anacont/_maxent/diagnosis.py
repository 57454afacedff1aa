"""Reasons not to trust a MaxEnt result. Each needs to be both significant and large enough to matter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._core import EDGE, EDGE_WEIGHT
from .._problem.problem import Problem
from .._problem.survey import share_beyond
from .._problem.system import best_statics
from .._problem.verdict import Residuals, emptiness, poor_fit, structure
from .estimate import Estimate

SUM_RULE = 0.02
PROJECTION = 0.05


@dataclass(frozen=True, eq=False)
class Explanation:
    """What some spectra make of the data."""

    weights: Array
    """Of shape (channel, ω)."""
    dynamic: Array
    """Their data, of shape (point, part, channel)."""
    free: Array
    """The best free terms to go with them."""
    residuals: Residuals


def explanations(problem: Problem, estimates: list[Estimate], candidates: list[Array]) -> list[Explanation]:
    """One for each set of weights. They are transformed together, which is hardly slower than one."""
    weights, channels = np.array(candidates), [estimate.channel for estimate in estimates]
    dynamic = problem.transform(weights.reshape(-1, weights.shape[-1]))
    dynamic = dynamic.reshape(*dynamic.shape[:2], *weights.shape[:2])
    left, free = problem.values[:, :, None] - dynamic, np.zeros(weights.shape[:2])
    if any(channel.static_noise or channel.static_value for channel in channels):
        free = best_statics(channels, weights)
        left -= problem.axis.free_term[..., None] * free
    if omitted := [column for column, estimate in enumerate(estimates) if estimate.omitted]:
        left[..., omitted] = 0
    return [
        Explanation(each, dynamic[:, :, k], free[k], Residuals.of(problem, left[:, :, k]))
        for k, each in enumerate(candidates)
    ]


def diagnose(
    problem: Problem, estimates: list[Estimate], shown: Explanation, closest: Explanation, projection: float
) -> list[Finding]:
    """`closest` is the best fit that was tried, and `projection` the share of the spectrum that was moved to make the
    `shown` one causal."""
    weights = np.array([estimate.weights for estimate in estimates]) if projection else shown.weights
    checks = (
        _solver(problem, estimates),
        poor_fit(problem, shown.residuals, closest.residuals),
        structure(problem, closest.residuals),
        emptiness(problem, np.asarray(weights.any(axis=1))),
        _sum_rule(problem, estimates, weights),
        _edge(problem, weights),
    )
    findings = [finding for check in checks for finding in check]
    return findings + [Finding("large_projection", {"share": projection})] * int(projection > PROJECTION)


def _solver(problem: Problem, estimates: list[Estimate]) -> Iterator[Finding]:
    affected: dict[Finding, list[int]] = {}
    for column, estimate in enumerate(estimates):
        if not estimate.converged:
            affected.setdefault(Finding("not_converged"), []).append(column)
        if estimate.warning is not None:
            affected.setdefault(estimate.warning, []).append(column)
    return (problem.finding(each.code, columns, **each.values) for each, columns in affected.items())


def _sum_rule(problem: Problem, estimates: list[Estimate], weights: Array) -> Iterator[Finding]:
    if problem.kind != "gf" or 0 in problem.known.moments:
        return
    violated, totals = {}, weights.sum(axis=1).tolist()
    for column in problem.diagonal.tolist():
        estimate, weight = estimates[column], totals[column]
        if (off := abs(weight - 1)) > SUM_RULE and estimate.closest is not None:
            off = min(off, abs(estimate.closest.sum() - 1))
        if weight and off > SUM_RULE:
            # Even if the shape were known, the noise would leave this much of the weight open.
            least = weight**2 / np.sum(estimate.channel.measured**2)
            if off**2 > 16 * (least + estimate.variance(np.ones((1, len(estimate.weights))))[0]):
                violated[column] = weight
    if violated:
        worst = max(violated.values(), key=lambda weight: abs(weight - 1))
        yield problem.finding("sum_rule", violated, weight=worst)


def _edge(problem: Problem, weights: Array) -> Iterator[Finding]:
    survey = problem.survey
    limit = EDGE * survey.extent
    if max(-survey.grid.omega[0], survey.grid.omega[-1]) <= limit:
        return
    shares = share_beyond(survey.grid, weights[problem.diagonal], limit)
    if affected := problem.diagonal[shares > EDGE_WEIGHT].tolist():
        code = "weight_at_edge" if problem.known.static is None else "weight_at_edge_or_static"
        yield problem.finding(code, affected, share=shares.max(), extent=survey.extent)
