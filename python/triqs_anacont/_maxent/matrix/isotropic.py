"""A matrix problem in which no basis of the orbitals is special."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._base.types import Array
from ..._core import FEWEST_POINTS, squared_differences
from ..._data.channels import channel_lengths, trace
from ..._data.samples import Samples
from ..._noise.covariance import Noise, NoiseGroup
from ..._noise.given import covariance_factor
from ..._noise.select import select_noise
from ..._problem.problem import Problem


class IsotropicProblem(Problem):
    """The noise is equally large in every direction of matrix space, and is judged by the trace and Frobenius norms."""

    def _select_noise(self, samples: Samples, literal_errors: bool) -> Noise:
        size = self.shape[-1]

        scalar = replace(
            _mean_of_diagonal(samples),
            error=None if samples.pooled_error is None else samples.pooled_error / np.sqrt(size),
            deviations=None if samples.deviations is None else _pooled_deviations(samples.deviations) / np.sqrt(size),
        )
        green = None if self.known.green is None else _mean_of_diagonal(self.known.green)
        noise = select_noise(scalar, self.kind == "sigma", literal_errors, self.known.negligible, green)
        factors = self._scatter_over_that_of_trace(noise.measured) if noise.stated is None else np.ones(self.shape[0])
        units = np.sqrt(size) / channel_lengths(size)

        def for_all_channels(group: NoiseGroup) -> NoiseGroup:
            columns = group.columns[:, None] * size**2 + np.arange(size**2)
            scales = np.outer(group.scales * factors[group.columns], units)
            return replace(group, columns=columns.ravel(), scales=scales.ravel())

        if noise.stated is not None:
            noise = replace(noise, stated=(noise.stated[..., None] * units).reshape(*samples.values.shape[:2], -1))
        return replace(noise, groups=[for_all_channels(group) for group in noise.groups])

    def _scatter_over_that_of_trace(self, count: int) -> Array:
        """Return the ratio of the elements' scatter to that of the trace, for each function.

        It is at least 1, since elements that symmetry sets to zero do not make the others more precise.
        """
        finite, size = np.flatnonzero(np.isfinite(self.axis.coordinate[:count])), self.shape[-1]
        if len(finite) < FEWEST_POINTS:
            return np.ones(self.shape[0])
        # Differences still hold some signal at the first points.
        later = finite[min(len(finite) // 2, len(finite) - FEWEST_POINTS) :]
        channels = self.samples.values[later]
        coordinates = channels.reshape(*channels.shape[:3], -1) * channel_lengths(size)
        columns = np.concatenate([trace(channels)[..., None] / np.sqrt(size), coordinates], axis=-1)
        power = squared_differences(self.axis.coordinate[later], columns.reshape(*channels.shape[:2], -1))
        power = power.reshape(len(power), self.shape[0], -1)
        relative = power / (power[:, :, 1:].mean(axis=(1, 2), keepdims=True) + np.finfo(float).tiny)
        of_trace, of_all = relative[:, :, 0].mean(axis=0), relative[:, :, 1:].mean(axis=(0, 2))
        return np.sqrt(np.maximum(np.divide(of_all, of_trace, out=np.ones(len(of_all)), where=of_trace > 0), 1))


def _mean_of_diagonal(samples: Samples) -> Samples:
    def mean(channels: Array) -> Array:
        return trace(channels)[..., None, None] / channels.shape[-1]

    asymmetry = None if samples.asymmetry is None else mean(samples.asymmetry)
    return replace(samples, values=mean(samples.values), asymmetry=asymmetry)


def _pooled_deviations(deviations: Array) -> Array:
    """Return the deviations of a scalar whose covariance is the mean over all directions of matrix space."""
    count, points, parts, batch, size, _ = deviations.shape
    coordinates = deviations.reshape(count, points * parts, batch, -1) * channel_lengths(size)
    covariance = np.tensordot(coordinates, coordinates, ((0, 2, 3), (0, 2, 3))) / (batch * size**2)
    return np.repeat(covariance_factor(covariance).reshape(-1, points, parts, 1, 1, 1), batch, axis=3)
