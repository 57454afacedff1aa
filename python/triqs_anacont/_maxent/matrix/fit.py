"""Solving all channels of one matrix, or of a scalar, together, and handing the result back channel by channel."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from ..._base.types import Array
from ..._data.channels import channel_lengths, to_matrices
from ..._problem.system import Channel
from ..estimate import Estimate


@lru_cache
def _coordinates(size: int, real: bool) -> tuple[Array, Array]:
    """Return the channels that the solver has, and the factors that make them orthonormal, as a column."""
    solved = np.flatnonzero(~(real & np.tri(size, k=-1, dtype=bool)))
    return solved, channel_lengths(size)[solved, None]


class MatrixFit:
    """A fit holds the d² channels of a matrix, each with its own noise, and their `system` of kernel and data."""

    def __init__(self, channels: list[Channel], size: int) -> None:
        # Real data need no imaginary parts.
        real = not any(channels[i * size + j].data.any() for i in range(size) for j in range(i))
        self.channels, self.size, self._solved, self._lengths = channels, size, *_coordinates(size, real)
        self.solved_channels = solved = [channels[k] for k in self._solved.tolist()]
        self.form: dict[str, Any] = {"orbitals": size, "real": real}
        # Empty rows give all channels the same number.
        kernel = np.zeros((len(solved), max(len(channel.data) for channel in solved), channels[0].rows.shape[1]))
        data = np.zeros(kernel.shape[:2])
        for k, channel in enumerate(solved):
            kernel[k, : len(channel.data)], data[k, : len(channel.data)] = (
                channel.kernel / self._lengths[k, 0],
                channel.data,
            )
        self.system = kernel.reshape(data.size, kernel.shape[2]), data.ravel()

    def matrices(self, weights: Array) -> Array:
        """Turn weights, (channel, ω), into matrices, (ω, d, d)."""
        return to_matrices(weights.T.reshape(-1, self.size, self.size))

    def coordinates(self, channels: Array) -> Array:
        """Turn rows for all channels into the solver's orthonormal coordinates."""
        return channels[self._solved] * self._lengths

    def channel_weights(self, spectra: Array) -> Array:
        """Turn the solver's spectra, (..., coordinate · ω), into weights of the shape (..., channel, ω)."""
        coordinates = spectra.reshape(*spectra.shape[:-1], len(self._solved), -1)
        channels = np.zeros((*spectra.shape[:-1], self.size**2, coordinates.shape[-1]))
        channels[..., self._solved, :] = coordinates / self._lengths
        return channels

    def estimates(
        self, spectra: Array, probabilities: Array, scan: dict[str, Array], closest: Array | None = None, **rest: Any
    ) -> list[Estimate]:
        """Average solutions, (solution, channel, ω). The first estimate gets the `scan`, and all the `rest`."""
        weights = np.einsum("s,scw->cw", probabilities, spectra)
        deviations = np.sqrt(probabilities)[:, None, None] * (spectra - weights)
        rows = [None] * len(weights) if closest is None else closest
        return [
            Estimate(channel, weights[c], closest=rows[c], scan={} if c else scan, deviations=deviations[:, c], **rest)
            for c, channel in enumerate(self.channels)
        ]
