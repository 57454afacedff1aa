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
from ..preblur import Preblur


@dataclass(frozen=True, eq=False)
class Candidate:
    """The solutions for one blur, as plain arrays that ranks can exchange."""

    preblur: Preblur
    weights: Array
    """Of shape (solution, channel, ω)."""
    log_odds: Array
    alpha: float
    good: float
    converged: bool
    """This and the two above are of the likeliest solution."""
    scan: dict[str, Array]


@dataclass(frozen=True, eq=False)
class MatrixFit:
    """The d² channels of a matrix, each with its own noise."""

    channels: list[Channel]
    size: int

    @cached_property
    def _solved(self) -> Array:
        """Which channels the solver has. Real data need no imaginary parts."""
        imaginary = np.tri(self.size, k=-1, dtype=bool).ravel()
        return ~imaginary | any(c.data.any() for c, part in zip(self.channels, imaginary, strict=True) if part)

    @property
    def solved_channels(self) -> list[Channel]:
        return [channel for channel, solved in zip(self.channels, self._solved, strict=True) if solved]

    @cached_property
    def _system(self) -> tuple[Array, Array]:
        """Kernels for orthonormal coordinates, and data. Empty rows give all channels the same number."""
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
        """As the solver has them, from rows for all channels."""
        return np.ascontiguousarray((channels * channel_lengths(self.size)[:, None])[self._solved])

    def weights(self, solution: _core.Solution) -> Array:
        """The other way round."""
        coordinates = solution.spectrum.reshape(self._solved.sum(), -1)
        channels = np.zeros((self.size**2, coordinates.shape[1]))
        channels[self._solved] = coordinates
        return channels / channel_lengths(self.size)[:, None]

    def candidate(self, preblur: Preblur, solutions: list[_core.Solution], log_odds: Array) -> Candidate:
        hidden = np.array([self.weights(solution) for solution in solutions])
        best = solutions[int(np.argmax(log_odds))]
        rest = sum(channel.rest for channel in self.channels)
        columns = np.array([(s.alpha, s.chi2 + rest, s.entropy) for s in solutions]).T
        scan = dict(zip(("alpha", "chi2", "entropy"), columns, strict=True))
        weights = preblur.operator().spread(hidden)
        return Candidate(preblur, weights, log_odds, best.alpha, best.good / self._solved.sum(), best.converged, scan)

    def estimates(self, candidates: list[Candidate], temperature: float = 1) -> list[Estimate]:
        """The average of all solutions, weighted by their odds."""
        best = max(candidates, key=lambda candidate: candidate.log_odds.max())
        odds = [np.exp((candidate.log_odds - best.log_odds.max()) / temperature) for candidate in candidates]
        probabilities, total = np.concatenate(odds), sum(each.sum() for each in odds)
        spectra = np.concatenate([candidate.weights for candidate in candidates])
        weights = np.tensordot(probabilities / total, spectra, 1)
        deviations = np.sqrt(probabilities / total)[:, None, None] * (spectra - weights)
        widths = best.preblur.deviation
        blur = 0.0 if widths is None else float(np.average(widths, weights=weights[:: self.size + 1].sum(axis=0)))
        return [
            Estimate(
                channel,
                weights[c],
                alpha=best.alpha,
                blur=blur,
                converged=best.converged,
                scan={} if c else best.scan,
                deviations=deviations[:, c],
            )
            for c, channel in enumerate(self.channels)
        ]
