"""Solving all channels of one matrix together, and handing the result back channel by channel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.cached import cached_property
from ..._base.types import Array
from ..._data.channels import channel_lengths
from ..._problem.system import Channel
from ..estimate import Estimate

LEAST_ODDS = 1e-8
"""Solutions with smaller odds than this, relative to the best, would only cost time in the error bars."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A candidate holds the solutions for one blur, as plain arrays that ranks can exchange."""

    widths: Array
    """The lines have this standard deviation at each frequency."""
    weights: Array
    """The shape is (solution, channel, ω)."""
    log_odds: Array
    scan: Array
    """The rows are α, the χ² of the fitted rows, and the entropy."""


@dataclass(frozen=True, eq=False)
class MatrixFit:
    """A fit holds the d² channels of a matrix, each with its own noise."""

    channels: list[Channel]
    size: int

    @cached_property
    def _solved(self) -> Array:
        """Mark the channels that the solver has. Real data need no imaginary parts."""
        imaginary = np.tri(self.size, k=-1, dtype=bool).ravel()
        return ~imaginary | any(c.data.any() for c, part in zip(self.channels, imaginary, strict=True) if part)

    @property
    def solved_channels(self) -> list[Channel]:
        return [channel for channel, solved in zip(self.channels, self._solved, strict=True) if solved]

    @cached_property
    def _system(self) -> tuple[Array, Array]:
        """Stack the kernels for orthonormal coordinates, and the data. Empty rows give all channels the same number."""
        channels = self.solved_channels
        kernel = np.zeros((len(channels), max(len(channel.data) for channel in channels), channels[0].rows.shape[1]))
        data = np.zeros(kernel.shape[:2])
        for k, (channel, length) in enumerate(zip(channels, channel_lengths(self.size)[self._solved], strict=True)):
            kernel[k, : len(channel.data)], data[k, : len(channel.data)] = channel.kernel / length, channel.data
        return kernel.reshape(data.size, -1), data.ravel()

    @property
    def unknowns(self) -> int:
        return len(self._system[1])

    def target(self, blur: _core.Blur | None = None) -> _core.Target:
        kernel, data = self._system
        kernel = kernel if blur is None else blur.gather(kernel)
        return _core.Target(kernel, data, orbitals=self.size, real=not self._solved.all())

    def coordinates(self, channels: Array) -> Array:
        """Turn rows for all channels into the solver's orthonormal coordinates."""
        return np.ascontiguousarray((channels * channel_lengths(self.size)[:, None])[self._solved])

    def channel_weights(self, spectra: Array) -> Array:
        """Turn the solver's spectra, (..., coordinate · ω), into weights of the shape (..., channel, ω)."""
        coordinates = spectra.reshape(*spectra.shape[:-1], self._solved.sum(), -1)
        channels = np.zeros((*spectra.shape[:-1], self.size**2, coordinates.shape[-1]))
        channels[..., self._solved, :] = coordinates
        return channels / channel_lengths(self.size)[:, None]

    def estimates(self, candidates: list[Candidate], tempering: float = 1) -> list[Estimate]:
        """Average all solutions, with probabilities ∝ exp(log odds / tempering)."""
        best = max(candidates, key=lambda candidate: candidate.log_odds.max())
        odds = np.exp((np.concatenate([each.log_odds for each in candidates]) - best.log_odds.max()) / tempering)
        likely = odds > LEAST_ODDS
        probabilities = odds[likely] / odds[likely].sum()
        spectra = np.concatenate([candidate.weights for candidate in candidates])[likely]
        weights = np.tensordot(probabilities, spectra, 1)
        deviations = np.sqrt(probabilities)[:, None, None] * (spectra - weights)
        blur = float(np.average(best.widths, weights=weights[:: self.size + 1].sum(axis=0)))
        alphas, chi2, entropy = best.scan
        scan = {"alpha": alphas, "chi2": chi2 + sum(channel.rest for channel in self.channels), "entropy": entropy}
        alpha = float(alphas[np.argmax(best.log_odds)])
        return [
            Estimate(channel, weights[c], alpha, blur, scan={} if c else scan, deviations=deviations[:, c])
            for c, channel in enumerate(self.channels)
        ]
