"""Reasons not to trust a MaxEnt result. Each needs to be both significant and large enough to matter."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base.types import Array
from .._problem.problem import Problem
from .._problem.survey import EDGE, EDGE_WEIGHT, share_beyond
from .._problem.system import free_term
from .._problem.verdict import emptiness, poor_fit, structure
from .estimate import Estimate

SUM_RULE = 0.02
PROJECTION = 0.05


def residuals_of(problem: Problem, estimates: list[Estimate], weights: Array) -> Array:
    """Data less fit, of shape (point, part, channel), for the (channel, ω) `weights`."""
    residuals = problem.values - problem.transform(weights)
    residuals -= free_term(problem.axis) * [e.channel.static(w) for e, w in zip(estimates, weights, strict=True)]
    return residuals * [not estimate.omitted for estimate in estimates]


def diagnose(problem: Problem, estimates: list[Estimate], residuals: Array, projection: float) -> list[str]:
    """`projection` is the share of the spectrum that the causal projection moved."""
    closest_residuals = None
    if any(estimate.closest is not None for estimate in estimates):
        closest = np.array([e.weights if e.closest is None else e.closest for e in estimates])
        closest_residuals = residuals_of(problem, estimates, closest)
    checks = (
        _solver(problem, estimates),
        poor_fit(problem, residuals, closest_residuals),
        structure(problem, residuals if closest_residuals is None else closest_residuals),
        emptiness(problem, np.array([e.weights.any() for e in estimates])),
        _sum_rule(problem, estimates),
        _edge(problem, estimates),
    )
    sentences = [sentence for check in checks for sentence in check]
    if projection > PROJECTION:
        sentences.append(
            f"Making the matrix causal moved {projection:.0%} of its spectrum: the off-diagonal elements are too large "
            "for the diagonal ones. Check the data, or try matrix='full'."
        )
    return sentences


def _solver(problem: Problem, estimates: list[Estimate]) -> Iterator[str]:
    affected: dict[str, list[int]] = {}
    for column, estimate in enumerate(estimates):
        if not estimate.converged:
            affected.setdefault("The solver did not converge.", []).append(column)
        if estimate.warning is not None:
            affected.setdefault(estimate.warning, []).append(column)
    return (problem.about(columns, sentence) for sentence, columns in affected.items())


def _sum_rule(problem: Problem, estimates: list[Estimate]) -> Iterator[str]:
    if problem.kind != "gf" or 0 in problem.known.moments:
        return
    violated = {}
    for column in problem.diagonal:
        estimate = estimates[column]
        weight = estimate.weights.sum()
        off = abs(weight - 1)
        if estimate.closest is not None:
            off = min(off, abs(estimate.closest.sum() - 1))
        if weight and off > SUM_RULE:
            # Even if the shape were known, the noise would leave this much of the weight open.
            least = weight**2 / np.sum(estimate.channel.measured**2)
            if off**2 > 16 * (least + estimate.variance(np.ones((1, len(estimate.weights))))[0]):
                violated[column] = weight
    if violated:
        worst = max(violated.values(), key=lambda weight: abs(weight - 1))
        yield problem.about(
            violated,
            f"The sum rule is violated: the spectral weight is {worst:.3g}, not 1. If that is intended, give the norm.",
        )


def _edge(problem: Problem, estimates: list[Estimate]) -> Iterator[str]:
    survey = problem.survey
    shares = {c: share_beyond(survey.grid, estimates[c].weights, EDGE * survey.extent) for c in problem.diagonal}
    if affected := [column for column, share in shares.items() if share > EDGE_WEIGHT]:
        cause = ", or the static part is wrong" if problem.known.static is not None else ""
        yield problem.about(
            affected,
            f"{max(shares.values()):.0%} of the weight lies at the edge of the solver's grid, near |ω| = "
            f"{problem.survey.extent:.3g}: the spectrum reaches further than the data resolve{cause}.",
        )
