"""How uncertain the estimates of a problem are, and spectra drawn from that uncertainty."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._data.channels import channel_lengths, positive_part
from .._problem.grid import with_parity
from .._problem.problem import Problem
from .averages import over_blurs
from .causal_fit import causal_fit, fits_of_parts
from .estimate import Estimate
from .matrix.fit import MatrixFit
from .unresolved import Unresolved

FINEST_WIDTH, FINEST_THERMAL, FINEST_WEIGHT = 0.07, 0.25, 0.02
"""The band shows nothing narrower than these shares of |ω| and of πT that holds less than this share of the weight."""
COARSER = 3
"""It shows narrow lines at this multiple of that width, which is about what good data resolve."""
KEPT = 0.1
"""Every sample starts with this share of the result, since a fit cannot put weight where there is none."""
RECTIFIED = (1 / 2 - 1 / (2 * np.pi)) ** -0.5
"""Cutting off its negative half narrows a Gaussian by this factor, so changes of a weight near 0 are made larger."""
SHRINKAGES = (1, 0.5, 0.1)
"""A draw that no positive spectrum can follow is tried again, nearer to the result."""


def with_posterior(problem: Problem, estimates: list[Estimate], support: Array | bool) -> list[Estimate]:
    """Give each estimate what it needs to find its error bars. No weight lies outside the `support`."""
    estimates = [estimate.within(support) for estimate in estimates]
    diagonal, even, self_energy = set(problem.diagonal.tolist()), problem.even, problem.kind == "sigma"
    for column, (each, bound) in enumerate(zip(estimates, _bounds(problem, estimates), strict=True)):
        if bound.any() and each.channel.data.any() and not each.omitted:
            has_one_prior, is_diagonal = each.log_evidence is None and each.weights.any(), column in diagonal
            rival = partial(over_blurs, problem, each.channel, bound, is_diagonal) if has_one_prior else None
            unresolved = Unresolved.of(problem, np.abs(bound), is_diagonal, even, self_energy, each.valley, support)
            estimates[column] = replace(each, rival=rival, unresolved=unresolved)
    return estimates


def _bounds(problem: Problem, estimates: list[Estimate]) -> Array:
    """Return the size that positivity allows each channel."""
    size, weights = problem.shape[-1], np.array([estimates[column].weights for column in problem.diagonal.tolist()])
    roots = np.sqrt(np.abs(weights)).reshape(*problem.shape[:2], -1)
    products = (roots[:, :, None] * roots[:, None]).reshape(-1, size**2, roots.shape[-1])
    return (products / channel_lengths(size)[:, None]).reshape(len(estimates), -1)


@dataclass(frozen=True, eq=False)
class Posterior:
    problem: Problem
    estimates: list[Estimate]
    weights: Array
    """They are positive, and have the shape (channel, ω)."""
    support: Array | bool

    def variance(self, functionals: Array, sharp: bool = True) -> Array:
        """Return the variance of linear functionals of the weights, (f, ω), in each channel, as (channel, f)."""
        functionals = self._symmetric(functionals)
        return np.array([estimate.variance(functionals, sharp) for estimate in self.estimates])

    def band(self) -> Array:
        """Return the variance of the spectrum, (channel, ω)."""
        grid, widths = self.problem.support.grid, self._widths()
        fine, coarse = (grid.blur(k * widths).gather(np.diag(1 / grid.widths)) for k in (1, COARSER))
        narrow = np.abs(self.variance(coarse) - self.variance(coarse, False))
        return (self.variance(fine, False) + narrow) * self.support

    def small_changes(self, columns: list[int], count: int, seed: list[int]) -> Array:
        """Draw changes in which the narrow lines are blurred as in the band, so that first order holds for them."""
        smooth, sharp = (self.changes(columns, count, seed, each) for each in (False, True))
        return smooth + self.problem.support.grid.blur(COARSER * self._widths()).spread(sharp - smooth)

    def _widths(self) -> Array:
        """The height of a needle says nothing, so the band blurs by these widths."""
        grid, total = self.problem.support.grid, np.abs(self.weights[self.problem.diagonal]).sum(axis=0)
        density = total / grid.widths / (total.sum() + np.finfo(float).tiny)
        finest = np.hypot(FINEST_WIDTH * grid.omega, FINEST_THERMAL * self.problem.thermal)
        return 1 / np.hypot(density / FINEST_WEIGHT, 1 / finest)

    def draw(self, count: int, seed: list[int]) -> Array:
        """Draw positive weights that fit the data, of the shape (count, channel, ω)."""
        samples = np.tile(self.weights, (count, 1, 1))
        if self.problem.known.signed:
            return symmetrised(self.problem, samples + self.changes(list(range(len(self.weights))), count, seed, True))
        for columns, fit in fits_of_parts(self.problem, self.estimates):
            mean, diagonal = self.weights[columns], columns[:: fit.size + 1]
            variance = sum(self.estimates[column].variance(np.eye(mean.shape[1]), False) for column in diagonal)
            near_zero = variance / (variance + (self.weights[diagonal] ** 2).sum(axis=0) + np.finfo(float).tiny)
            for sample, change in zip(samples, self.changes(columns.tolist(), count, seed, True), strict=True):
                checkpoint()
                sample[columns] = _causal(fit, mean, change, 1 + (RECTIFIED - 1) * near_zero)
        return symmetrised(self.problem, samples)

    def changes(self, columns: list[int], count: int, seed: list[int], sharp: bool) -> Array:
        """Draw changes of the weights of these channels, (count, channel, ω), which need not keep them positive."""
        seeds = [[*seed, column // self.problem.shape[-1] ** 2] for column in columns]
        draws = [self.estimates[c].draw(count, own, c, sharp) for c, own in zip(columns, seeds, strict=True)]
        return self._symmetric(np.stack(draws, axis=1))

    def _symmetric(self, rows: Array) -> Array:
        return with_parity(rows) if self.problem.even else rows


def symmetrised(problem: Problem, weights: Array) -> Array:
    """Make weights, (..., channel, ω), exactly as symmetric as the user has said. Their data are so already."""
    symmetry = problem.known.symmetry
    if symmetry.invariant is None:
        return with_parity(weights) if symmetry.even else weights
    by_frequency = weights.swapaxes(-1, -2)
    averaged = symmetry.of_channels(by_frequency.reshape(*by_frequency.shape[:-1], *problem.shape))
    return np.ascontiguousarray(averaged.reshape(by_frequency.shape).swapaxes(-1, -2))


def _causal(fit: MatrixFit, mean: Array, change: Array, gain: Array) -> Array:
    """Return a positive spectrum with the data of mean + change, near to that sum with the change times the `gain`."""
    kept = KEPT * fit.matrices(mean)
    for shrinkage in SHRINKAGES if change.any() else ():
        model = positive_part(fit.matrices(mean + shrinkage * gain * change) - kept) + kept
        if (found := causal_fit(fit, model, mean + shrinkage * change)) is not None:
            return found
    return mean
