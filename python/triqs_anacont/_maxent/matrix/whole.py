"""A matrix as a whole, with the entropy tr(a - D - a log(a/D)): positive by construction.

Every choice is made from the trace and from Frobenius norms, and the default model is a multiple of the identity, so
a unitary rotation of the data rotates the result.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.types import Array
from ..._noise.misfit import chi2_bound
from ..._problem.grid import Outline
from ..._problem.pilot import pilot
from ..._problem.system import FAINT, Channel
from .. import explicit, rules
from ..constraints import prior_variance, regressed_weight, with_moments, with_weight
from ..elements import Diagonal, below_the_noise
from ..estimate import Estimate, Preblur
from .fit import Candidate, MatrixFit
from .isotropic import IsotropicProblem, channel_lengths

VISIBLE = 0.3
"""Rows are costly here, so those go that a whole orbital cannot move by this fraction of the noise."""

Solve = Callable[[MatrixFit, Diagonal], list[Estimate]]
"""From a matrix and the mean of its diagonal to the estimates of its channels."""


def estimate_matrix(problem: IsotropicProblem, batch: int, solve: Solve, sum_rule: bool) -> list[Estimate]:
    """With `sum_rule`, the weight of a Green's function is the identity unless the data contradict that."""
    size, grid = problem.shape[-1], problem.survey.grid
    columns = range(batch * size**2, (batch + 1) * size**2)
    channels = [problem.channels[column] for column in columns]
    mean = _mean_of_diagonal(channels, size)
    # A positive matrix without a trace is zero.
    if mean.is_noise:
        return [below_the_noise(problem, channel) for channel in channels]

    found = pilot(mean, problem.survey.model)
    outline = Outline.of(grid, found.weights, problem.thermal)
    excess = 1.0 if problem.noise.fixed else found.excess
    # With these weights, all channels keep the same rows and get the same constraints.
    weights = outline.weight / channel_lengths(size)
    channels = [
        with_moments(problem, column, channel.with_noise(excess).trimmed(weight * FAINT / VISIBLE), weight)
        for column, channel, weight in zip(columns, channels, weights, strict=True)
    ]
    if 0 in problem.known.moments:
        outline = replace(outline, weight=float(np.mean([problem.moment(0, c) for c in columns[:: size + 1]])))
    elif sum_rule and problem.kind == "gf":
        channels = _with_plausible_identity(channels, size, found.weights, prior_variance(found, excess))
    return solve(MatrixFit(channels, size), Diagonal(_mean_of_diagonal(channels, size), None, outline))


def _mean_of_diagonal(channels: list[Channel], size: int) -> Channel:
    diagonal, root = channels[:: size + 1], np.sqrt(size)
    data, rest = np.sum([c.data for c in diagonal], axis=0) / root, float(np.mean([c.rest for c in channels]))
    constraints = tuple(root * row for row in diagonal[0].constraints)
    return replace(diagonal[0], noise=diagonal[0].noise / root, data=data, rest=rest, constraints=constraints)


def _with_plausible_identity(channels: list[Channel], size: int, guess: Array, variances: Array) -> list[Channel]:
    identity, lengths = np.eye(size).ravel(), channel_lengths(size)
    found, variance = np.transpose(
        [
            regressed_weight(channel, unit * guess, variances / length**2)
            for channel, unit, length in zip(channels, identity, lengths, strict=True)
        ]
    )
    scores = (found - identity) / np.sqrt(variance)
    if scores @ scores > chi2_bound(size**2, 4) or (scores @ identity) ** 2 > 16 * size:
        return channels
    return [with_weight(*arguments) for arguments in zip(channels, identity, lengths, strict=True)]


def by_rule(fit: MatrixFit, mean: explicit.Fit, recipe: explicit.Recipe) -> list[Estimate]:
    """As `explicit.estimate`, with the χ² and the entropy of the whole matrix. `mean` is that of the diagonal."""

    def blurred(width: float) -> tuple[rules.Scan, Preblur]:
        preblur = Preblur.uniform(mean.grid, width, thin=True)
        return explicit.scan_of(fit.solver(preblur, mean.model), fit.solved_channels, mean.plain_chi2), preblur

    # A blur that is too wide for the trace is too wide for the matrix.
    limit = explicit.estimate(mean, recipe).blur if isinstance(recipe.blur, str) else 0
    outcome = recipe.apply(blurred, mean.alphas(), limit)
    chosen = Candidate(outcome.preblur, outcome.choice.solutions, outcome.choice.probabilities)
    estimates = fit.estimates([chosen], outcome.scan.table(), outcome.choice.warning)
    closest = fit.estimates([Candidate(outcome.closest[0], [outcome.closest[1]], np.ones(1))], {})
    return [replace(estimate, closest=other.weights) for estimate, other in zip(estimates, closest, strict=True)]
