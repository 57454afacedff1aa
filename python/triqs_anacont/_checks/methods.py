"""Each of these checks applies to one method only."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base.findings import Finding
from .._maxent.continuation import SpectralContinuation
from .._pade.continuation import PadeContinuation
from .._problem.support import EDGE, EDGE_WEIGHT
from .misfit import about

SUM_RULE = 0.02
"""The weight of a G may differ from 1 by this much without a finding."""
LARGE_PROJECTION = 0.05
"""Making a matrix causal may move this share of its spectrum without a finding."""
EXACT_FIT = 1e-3
"""An approximant whose misfit is below this many errors shows that the data are rational, so it needs no spread."""


def solver(found: SpectralContinuation) -> Iterator[Finding]:
    """Pass on what the solver and the rule for α have reported, once for all the elements concerned."""
    affected: dict[Finding, list[int]] = {}
    for column, estimate in enumerate(found.posterior.estimates):
        if not estimate.converged:
            affected.setdefault(Finding("not_converged"), []).append(column)
        if estimate.warning is not None:
            affected.setdefault(estimate.warning, []).append(column)
    return (about(found.problem, columns, each.code, **each.values) for each, columns in affected.items())


def sum_rule(found: SpectralContinuation) -> Iterator[Finding]:
    """Report a G whose weight is more than four deviations from 1, unless its norm was given."""
    problem, violated = found.problem, {}
    if problem.kind != "gf" or problem.known.signed or 0 in problem.known.moments:
        return
    for column in problem.diagonal.tolist():
        estimate = found.posterior.estimates[column]
        weight = float(estimate.weights.sum())
        if (off := abs(weight - 1)) > SUM_RULE and estimate.closest is not None:
            off = min(off, abs(estimate.closest.sum() - 1))
        # At zero temperature the data show only one side of the spectrum, which may have any share of the weight.
        if weight > problem.axis.representation.is_ground_state and off > SUM_RULE:
            # Even if the shape were known, the noise would leave the weight this variance.
            least = weight**2 / np.sum(estimate.channel.measured**2)
            if off**2 > 16 * (least + estimate.variance(np.ones((1, len(estimate.weights))))[0]):
                violated[column] = weight
    if violated:
        yield about(problem, violated, "sum_rule", weight=max(violated.values(), key=lambda weight: abs(weight - 1)))


def edge(found: SpectralContinuation) -> Iterator[Finding]:
    """Report weight near the largest |ω| at which any was sought."""
    problem, support = found.problem, found.problem.support
    limit = EDGE * support.extent
    if problem.known.signed or max(-support.grid.omega[0], support.grid.omega[-1]) <= limit:
        return
    weights = np.array([found.posterior.estimates[column].weights for column in problem.diagonal])
    shares = support.grid.share_beyond(weights, limit)
    # Weight that the data do not see comes from the prior, and says nothing about the grid.
    outer = weights * (np.abs(support.grid.omega) > limit)
    shares *= [np.linalg.norm(problem.channels[c].kernel @ w) > 1 for c, w in zip(problem.diagonal, outer, strict=True)]
    if affected := problem.diagonal[shares > EDGE_WEIGHT].tolist():
        code = "weight_at_edge" if problem.known.static is None else "weight_at_edge_or_static"
        yield about(problem, affected, code, share=shares.max(), extent=support.extent)


def projection(found: SpectralContinuation) -> Iterator[Finding]:
    if (share := found.details["projection"]) > LARGE_PROJECTION:
        yield Finding("large_projection", {"share": share})


def approximants(found: PadeContinuation) -> Iterator[Finding]:
    """Report approximants that are not causal, too few for a spread, or unable to meet their own points."""
    best, were_selected = [ensemble[0] for ensemble in found.ensembles], found.details["tried"] > 1
    if violations := [each.violation for each in best if not each.causal]:
        yield Finding("no_causal_approximant" if were_selected else "acausal_approximant", {"share": max(violations)})
    elif were_selected and any(len(each) == 1 and each[0].misfit > EXACT_FIT for each in found.ensembles):
        yield Finding("one_approximant")
    if any(each.degenerate for each in best):
        yield Finding("unattainable_point")
