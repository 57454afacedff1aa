"""How uncertain the estimates of a problem are, and spectra drawn from that uncertainty."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._data.channels import channel_lengths, positive_part
from .._problem.problem import Problem
from .causal_fit import CausalFit
from .estimate import Estimate
from .prior_covariance import PriorCovariance

KEPT = 0.1
"""Every sample starts with this share of the result, since a fit cannot put weight where there is none."""
SHRINKAGES = (1, 0.5, 0.1)
"""A draw that no positive spectrum can follow is tried again, nearer to the result."""


def with_prior_covariance(problem: Problem, estimates: list[Estimate], by_rule: bool) -> list[Estimate]:
    grid, thermal = problem.support.grid, problem.thermal
    self_energy = problem.kind == "sigma"
    doubt = max(group.doubt for group in problem.noise.groups)
    return [
        replace(
            e,
            doubt=doubt,
            prior=PriorCovariance(grid, bound, thermal, self_energy, (e.alpha, e.blur) if by_rule else None),
        )
        for e, bound in zip(estimates, _bounds(problem, estimates), strict=True)
    ]


def _bounds(problem: Problem, estimates: list[Estimate]) -> list[Array]:
    """Return the size that positivity allows each channel, or zero if it has no spectrum."""
    size, weights = problem.shape[-1], [estimate.weights for estimate in estimates]
    if size == 1:
        return weights
    roots = np.sqrt(np.abs([weights[column] for column in problem.diagonal.tolist()])).reshape(*problem.shape[:2], -1)
    products = (roots[:, :, None] * roots[:, None]).reshape(-1, size**2, roots.shape[-1])
    bounds = (products / channel_lengths(size)[:, None]).reshape(len(weights), -1)
    return list(bounds * np.any(weights, axis=1)[:, None])


@dataclass(frozen=True, eq=False)
class Posterior:
    problem: Problem
    estimates: list[Estimate]
    weights: Array
    """They are positive, and have the shape (channel, ω)."""

    def variance(self, functionals: Array) -> Array:
        """Return the variance of linear functionals of the weights, (f, ω), in each channel, as (channel, f)."""
        functionals = self._symmetric(functionals)
        return np.array([estimate.variance(functionals) for estimate in self.estimates])

    def draw(self, count: int, seed: list[int]) -> Array:
        """Draw positive weights that fit the data, of the shape (count, channel, ω)."""
        samples = np.tile(self.weights, (count, 1, 1))
        for fit in CausalFit.of_each_part(self.problem, self.estimates):
            mean = self.weights[fit.columns]
            for sample, change in zip(samples, self.gaussian_draws(fit.columns.tolist(), count, seed), strict=True):
                checkpoint()
                sample[fit.columns] = _causal(fit, mean, change)
        return samples

    def gaussian_draws(self, columns: list[int], count: int, seed: list[int]) -> Array:
        """Draw changes of the weights of these channels, (count, channel, ω), which need not keep them positive."""
        seeds = [[*seed, column // self.problem.shape[-1] ** 2] for column in columns]
        draws = [self.estimates[column].draw(count, own, column) for column, own in zip(columns, seeds, strict=True)]
        return self._symmetric(np.stack(draws, axis=1))

    def _symmetric(self, rows: Array) -> Array:
        return (rows + rows[..., ::-1]) / 2 if self.problem.axis.even else rows


def _causal(fit: CausalFit, mean: Array, change: Array) -> Array:
    kept = KEPT * fit.matrices(mean)
    for shrinkage in SHRINKAGES if change.any() else ():
        wanted = mean + shrinkage * change
        if (found := fit.fitted(positive_part(fit.matrices(wanted) - kept) + kept, wanted)) is not None:
            return found
    return mean
