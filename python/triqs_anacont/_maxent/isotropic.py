"""A matrix problem in which no basis of the orbitals is special."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._data.channels import dagger, to_matrices, trace
from .._noise.covariance import covariance_factor
from .._noise.estimate import Noise, NoiseGroup, assess_noise
from .._noise.roughness import measure_scatter
from .._problem.problem import Problem
from .._types import Array


def channel_lengths(size: int) -> Array:
    """The Frobenius norm of the matrix that each channel stands for. Channels times these are orthonormal."""
    return np.where(np.eye(size, dtype=bool), 1, np.sqrt(2)).ravel()


class IsotropicProblem(Problem):
    """The noise is equally large in every direction of matrix space, and is judged by the trace and Frobenius norms."""

    def _assess_noise(self, literal_errors: bool) -> Noise:
        samples, size = self.samples, self.shape[-1]

        def along_identity(channels: Array) -> Array:
            return trace(channels)[..., None, None] / np.sqrt(size)

        scalar = replace(
            samples,
            values=along_identity(samples.values),
            error=samples.pooled_error,
            asymmetry=None if samples.asymmetry is None else along_identity(samples.asymmetry),
            deviations=None if samples.deviations is None else _pooled_deviations(samples.deviations),
        )
        noise = assess_noise(scalar, self.kind == "sigma", literal_errors, self.known.negligible)
        factors = self._scatter_over_that_of_trace() if noise.source == "scatter" else np.ones(self.shape[0])

        def for_all_channels(group: NoiseGroup) -> NoiseGroup:
            columns = group.columns[:, None] * size**2 + np.arange(size**2)
            scales = (group.scales * factors[group.columns])[:, None] / channel_lengths(size)
            return replace(group, columns=columns.ravel(), scales=scales.ravel())

        return replace(noise, groups=[for_all_channels(group) for group in noise.groups])

    def _scatter_over_that_of_trace(self) -> Array:
        """For each function. At least 1: elements that symmetry sets to zero do not make the others more precise."""
        size = self.shape[-1]

        def with_trace(channels: Array) -> Array:
            coordinates = channels.reshape(*channels.shape[:3], -1) * channel_lengths(size)
            columns = np.concatenate([trace(channels)[..., None] / np.sqrt(size), coordinates], axis=-1)
            return columns.reshape(*channels.shape[:2], -1)

        asymmetry = None if self.samples.asymmetry is None else with_trace(self.samples.asymmetry)
        scatter = measure_scatter(self.axis, with_trace(self.samples.values), asymmetry, self.known.negligible)
        if scatter is None:
            return np.ones(self.shape[0])
        power = scatter.scales.reshape(self.shape[0], -1) ** 2
        ratio = np.divide(power[:, 1:].mean(axis=1), power[:, 0], out=np.ones(len(power)), where=power[:, 0] > 0)
        return np.sqrt(np.maximum(ratio, 1))


def _pooled_deviations(deviations: Array) -> Array:
    """Those of a scalar whose covariance is the mean over all directions of matrix space."""
    count, points, parts, batch, size, _ = deviations.shape
    coordinates = deviations.reshape(count, points * parts, batch, -1) * channel_lengths(size)
    covariance = np.tensordot(coordinates, coordinates, ((0, 2, 3), (0, 2, 3))) / (batch * size**2)
    return np.repeat(covariance_factor(covariance).reshape(-1, points, parts, 1, 1, 1), batch, axis=3)


def real_basis(matrices: Array) -> Array | None:
    """A unitary U that makes U† M U real for all these Hermitian matrices M, if one is found."""
    size, tolerance = matrices.shape[-1], 1e-9 * np.abs(matrices).max()
    if np.abs(matrices.imag).max() <= tolerance:
        return np.eye(size)
    # The eigenvectors of one generic combination will do, with the phases that make a second one real.
    index = np.arange(1, len(matrices) + 1)
    basis = np.linalg.eigh(np.tensordot(np.cos(index), matrices, 1))[1]
    second = np.tensordot(np.sin(index), matrices, 1)
    for k in range(1, size):
        couplings = dagger(basis[:, :k]) @ second @ basis[:, k]
        basis[:, k] *= np.exp(-1j * np.angle(couplings[np.argmax(np.abs(couplings))]))
    return basis if np.abs((dagger(basis) @ matrices @ basis).imag).max() <= tolerance else None


def as_hermitian(coordinates: Array, size: int) -> Array:
    """From orthonormal coordinates, (d², n), to matrices, (n, d, d)."""
    return to_matrices((coordinates.T / channel_lengths(size)).reshape(-1, size, size))
