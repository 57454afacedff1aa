"""Solving all channels of one matrix together, and handing the result back channel by channel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base import core
from ..._base.cached import cached_property
from ..._base.checkpoint import checkpoint
from ..._base.types import Array
from ..._data.channels import dagger, to_channels
from ..._problem.system import Channel
from ..estimate import Estimate, Fluctuation, Preblur
from .isotropic import as_hermitian, channel_lengths, real_basis


@dataclass(frozen=True, eq=False)
class Candidate:
    """Solutions for one blur and model, with their share of the average."""

    preblur: Preblur
    solutions: list[core.Solution]
    probabilities: Array


@dataclass(frozen=True, eq=False)
class MatrixFit:
    """The d² channels of a matrix. Their `data` are orthonormal coordinates, and share the first one's kernel."""

    channels: list[Channel]
    size: int

    @cached_property
    def _matrices(self) -> Array:
        return as_hermitian(np.array([channel.data for channel in self.channels]), self.size)

    @cached_property
    def _real_basis(self) -> Array | None:
        """Sought also for complex data, so that rotating real data does not change the problem."""
        sizes = np.linalg.norm(self._matrices, axis=(1, 2))
        return real_basis(self._matrices / np.maximum(sizes, 1e-3 * sizes.max())[:, None, None])

    @cached_property
    def _solved(self) -> Array:
        """Which coordinates the solver has."""
        return ~(np.tri(self.size, k=-1, dtype=bool).ravel() & (self._real_basis is not None))

    @property
    def solved_channels(self) -> list[Channel]:
        return [channel for channel, solved in zip(self.channels, self._solved, strict=True) if solved]

    @cached_property
    def data(self) -> Array:
        basis = self._real_basis
        matrices = self._matrices if basis is None else dagger(basis) @ self._matrices @ basis
        coordinates = to_channels(matrices).real.reshape(len(matrices), -1) * channel_lengths(self.size)
        return np.ascontiguousarray(coordinates.T[self._solved])

    def solver(self, preblur: Preblur, model: Array, tolerance: float = 1e-5) -> core.Solver:
        """`model` is that of each orbital."""
        blur = preblur.operator()
        return core.MatrixSolver(
            blur.gather(self.channels[0].kernel), self.data, blur.collect(model), self.size, tolerance, checkpoint
        )

    def _hidden(self, solution: core.Solution) -> Array:
        """Matrices of shape (ω, d, d), in the basis of the input."""
        found = solution.spectrum.reshape(len(self.data), -1)
        coordinates = np.zeros((self.size**2, found.shape[1]))
        coordinates[self._solved] = found
        matrices, basis = as_hermitian(coordinates, self.size), self._real_basis
        return matrices if basis is None else basis @ matrices @ dagger(basis)

    def estimates(
        self, candidates: list[Candidate], scan: dict[str, Array], warning: str | None = None
    ) -> list[Estimate]:
        """The average of the candidates, of which the likeliest comes first."""
        blurred, fluctuations = [], []
        for candidate in candidates:
            hidden = np.array([self._hidden(solution) for solution in candidate.solutions])
            blurred.append(candidate.preblur.operator().spread(_by_channel(to_channels(hidden).real)))
            best = int(np.argmax(candidate.probabilities))
            variances = _by_channel(response(hidden[best])) / candidate.solutions[best].alpha
            fluctuations.append([Fluctuation(candidate.probabilities.sum(), candidate.preblur, v) for v in variances])
        spectra, probabilities = np.concatenate(blurred), np.concatenate([c.probabilities for c in candidates])
        weights = np.tensordot(probabilities, spectra, 1)
        deviations = np.sqrt(probabilities)[:, None, None] * (spectra - weights)

        first = candidates[0]
        likeliest, widths = first.solutions[int(np.argmax(first.probabilities))], first.preblur.deviation
        blur = 0.0 if widths is None else float(np.average(widths, weights=weights[:: self.size + 1].sum(axis=0)))
        return [
            Estimate(
                channel,
                weights[c],
                alpha=likeliest.alpha,
                blur=blur,
                converged=likeliest.converged,
                warning=warning,
                scan={} if c else scan,
                fluctuations=[by_channel[c] for by_channel in fluctuations],
                deviations=deviations[:, c],
            )
            for c, channel in enumerate(self.channels)
        ]


def _by_channel(channels: Array) -> Array:
    """From (..., ω, d, d) to (..., channel, ω)."""
    return channels.reshape(*channels.shape[:-2], -1).swapaxes(-1, -2)


def response(matrices: Array) -> Array:
    """α times the prior variance of each channel: the diagonal of da/d(log a), by the Daleckii-Krein formula."""
    values, vectors = np.linalg.eigh(matrices)
    values = np.maximum(values, 1e-16 * values[:, -1:] + np.finfo(float).tiny)
    gaps = np.maximum(np.abs(np.log(values[:, :, None] / values[:, None, :])), 1e-12)
    slopes = np.maximum(values[:, :, None], values[:, None, :]) * -np.expm1(-gaps) / gaps
    shares, pairs = np.abs(vectors) ** 2, vectors.conj()[:, :, None] * vectors[:, None]
    direct = shares @ slopes @ shares.swapaxes(1, 2)
    crossed = ((pairs @ slopes[:, None]) * pairs).sum(axis=-1).real
    return np.maximum(direct + np.where(np.tri(matrices.shape[-1], k=-1), -crossed, crossed), 0) / 2
