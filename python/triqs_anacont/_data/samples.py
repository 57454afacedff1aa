"""Folding uses up the symmetries of the data, and leaves real channels on the independent points of an axis."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Array
from .axes import Axis, FrequencyAxis, LegendreAxis, TimeAxis
from .channels import as_matrices, dagger, from_parts, to_channels, to_matrices, to_parts, transposed
from .evenness import is_noise
from .functions import AxisData, ImaginaryTime, Matsubara, finite_beta
from .kernels import kernel_of

ROUNDING = 1e-12
"""Two arrays that differ by less than this fraction of their largest entry are copies, not two measurements."""
HALF = 0.55
"""Times that pass β/2 only with their last point, and end before this share of β, cover half of the interval."""


@dataclass(frozen=True, eq=False)
class Folding:
    """A folding maps the input's points to the axis: G(-iν) = G(iν)†, and χ(β - τ) = χ(τ) for an even spectrum."""

    target: Array
    mirrored: Array
    is_identity: bool = False
    """Whether each point is known to be its own target."""

    def unfold(self, values: Array) -> Array:
        """Turn (point, part, batch, d, d) into matrices on the input's points."""
        channels = from_parts(values)
        if self.is_identity:
            return to_matrices(channels)
        channels = channels[self.target]
        channels[self.mirrored] = channels[self.mirrored].conj()
        return to_matrices(channels)

    def average(self, values: Array) -> Array:
        if self.is_identity:
            return values
        counts = np.bincount(self.target)
        total = np.zeros((len(counts), *values.shape[1:]), values.dtype)
        total[self.target[~self.mirrored]] = values[~self.mirrored]
        total[self.target[self.mirrored]] += values[self.mirrored]
        return total / counts.reshape(-1, *[1] * (values.ndim - 1))


@dataclass(frozen=True, eq=False)
class Samples:
    """Arrays have the shape (point, part, batch, d, d); the batch counts functions that are continued together."""

    axis: Axis
    folding: Folding
    values: Array
    error: Array | None
    asymmetry: Array | None
    """What broke the symmetry, if anything: a sample of the noise of `values`, free of any signal."""
    deviations: Array | None
    """Functions, along an extra first axis, whose outer products sum to the covariance of each channel."""
    pooled_error: Array | None = None
    """The root mean square of the errors of all elements, as that of a 1×1 matrix."""


def fold(data: AxisData, matrices: Array, error: Array | None, deviations: Array | None = None) -> Samples:
    """Fold `matrices`, of shape (n, batch, d, d) on the mesh of `data`. `error` holds σ(Re) + iσ(Im), likewise."""
    channels = to_channels(matrices)
    tolerance = ROUNDING * np.abs(channels).max()
    axis, folding = _axis_of(data, channels)
    folded, asymmetry = channels, None
    if not folding.is_identity:
        upright = np.where(folding.mirrored[:, None, None, None], channels.conj(), channels)
        folded = folding.average(upright)
        asymmetry = np.zeros_like(folded)
        asymmetry[folding.target] = upright - folded[folding.target]
    independent_halves = is_asymmetric = asymmetry is not None and np.abs(asymmetry).max() > tolerance
    if not axis.is_analytic:
        asymmetry = folded.imag
        is_asymmetric = np.abs(asymmetry).max() > tolerance
    bars = pooled_bars = None
    if error is not None:
        bars = pooled_bars = _folded_error(error, matrices, folding, axis, independent_halves, tolerance)
        if matrices.shape[-1] > 1:
            pooled = _root_mean_square(error.real) + 1j * _root_mean_square(error.imag)
            pooled_bars = _folded_error(pooled, pooled, folding, axis, independent_halves, tolerance)
    return Samples(
        axis,
        folding,
        to_parts(folded, axis.parts),
        bars,
        to_parts(asymmetry, axis.parts) if asymmetry is not None and is_asymmetric else None,
        None if deviations is None else _folded_deviations(deviations, folding, axis, independent_halves),
        pooled_bars,
    )


def fold_values(data: AxisData) -> Samples:
    """Fold the function alone, without errors."""
    return fold(data, as_matrices(data.values), None)


def axis_type(data: AxisData) -> type[Axis]:
    """Give the kind of axis on which the data lie, whose class attributes say what its points mean."""
    if isinstance(data, Matsubara):
        return FrequencyAxis
    return TimeAxis if isinstance(data, ImaginaryTime) else LegendreAxis


def _root_mean_square(matrices: Array) -> Array:
    return np.sqrt((matrices**2).mean(axis=(-2, -1), keepdims=True))


def _axis_of(data: AxisData, channels: Array) -> tuple[Axis, Folding]:
    kernel, size = kernel_of(data), float(np.abs(channels).max())
    if isinstance(data, Matsubara):
        frequencies = data.frequencies
        if one_sided := bool(frequencies[0] >= 0):
            points, target = frequencies, np.arange(len(frequencies))
            first = target
        else:
            points, first, target = np.unique(np.abs(frequencies), return_index=True, return_inverse=True)
        even = kernel.may_be_even and is_noise(channels.imag[first], size)
        return FrequencyAxis(points, data.beta, replace(kernel, even=even)), Folding(target, frequencies < 0, one_sided)
    if not isinstance(data, ImaginaryTime):
        orders = np.arange(len(channels))
        even = kernel.may_be_even and is_noise(channels[1::2], size)
        return LegendreAxis(orders, data.beta, replace(kernel, even=even)), Folding(orders, orders < 0, True)
    index, beta = np.arange(len(data.tau)), finite_beta(data)
    if kernel.is_ground_state or (data.tau[-2:][0] < beta / 2 and data.tau[-1] < HALF * beta):
        # Only a function with χ(β - τ) = χ(τ) is stored without its second half.
        return TimeAxis(data.tau, beta, replace(kernel, even=kernel.may_be_even)), Folding(index, index < 0, True)
    even = (
        kernel.may_be_even
        and np.allclose(data.tau + data.tau[::-1], data.beta, rtol=1e-9, atol=0)
        and is_noise((channels - channels[::-1])[: len(index) // 2], size)
    )
    target = np.minimum(index, index[::-1]) if even else index
    axis = TimeAxis(data.tau[: target.max() + 1], data.beta, replace(kernel, even=even))
    return axis, Folding(target, target != index, not even)


def _folded_error(
    error: Array, matrices: Array, folding: Folding, axis: Axis, independent_halves: bool, tolerance: float
) -> Array:
    variance = to_parts(error, axis.parts) ** 2
    size = matrices.shape[-1]
    if size > 1:
        variance = (variance + transposed(variance)) / 2
        # Dividing by 2i exchanges the real and the imaginary part.
        variance = np.where(np.tri(size, k=-1, dtype=bool), variance[:, ::-1], variance)
        partner = transposed(matrices) if axis.is_analytic else dagger(matrices)
        measured_twice = np.abs(matrices - partner).max(axis=0) > tolerance
        variance = variance / (1 + (measured_twice & ~np.eye(size, dtype=bool)))
    variance = folding.average(variance)
    if independent_halves:
        variance = variance / np.bincount(folding.target)[:, None, None, None, None]
    return np.sqrt(variance)


def _folded_deviations(deviations: Array, folding: Folding, axis: Axis, independent_halves: bool) -> Array:
    channels = np.moveaxis(to_channels(deviations), 0, -1)
    channels = np.where(folding.mirrored.reshape(-1, 1, 1, 1, 1), channels.conj(), channels)
    if independent_halves:
        folded = folding.average(channels)
    else:
        folded = channels[np.unique(folding.target, return_index=True)[1]]
    return np.moveaxis(to_parts(folded, axis.parts), -1, 0)
