"""A user or a solver may give errors as error bars, bins or covariances.

They are first checked and put in the shape of the data. After folding, each `Statement` holds those of some channels.
A stacked covariance is that of all real parts followed by all imaginary parts.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data import triqs_objects
from .._data.channels import as_matrices, dagger, to_matrices
from .._data.functions import AxisData, numeric_array, points_of, require_finite
from .._data.samples import ROUNDING, Samples, axis_type
from .covariance import NULL


def error_bars(error: Any, data: AxisData) -> Array:
    """Check error bars, and give σ(Re) + iσ(Im) with the shape (n, batch, d, d)."""
    sigma, values = _values(error, "error"), data.values
    if sigma.ndim and sigma.shape not in (values.shape, values.shape[:1]):
        raise InputError(f"error has the shape {sigma.shape}, but the data have {values.shape}")
    # A Gf of errors may mirror its imaginary part at negative frequencies, as the data do.
    real, imaginary = sigma.real, np.abs(sigma.imag) if sigma.imag.any() else sigma.real
    if (real < 0).any():
        raise InputError(
            "error must not be negative" + (f" (index {np.argwhere(real < 0)[0, 0]})" if real.ndim else "")
        )
    if not real.any():
        raise InputError("error is zero everywhere; leave it out, and exact data are recognised as such")
    return as_matrices(np.broadcast_to((real + 1j * imaginary).T, values.T.shape).T)


def correlated_errors(covariance: Any, data: AxisData) -> tuple[Array | None, Array | None]:
    """Check a covariance or bins, and give error bars if they are uncorrelated, or else deviations.

    The deviations, of shape (k, n, batch, d, d), are k functions whose outer products sum to the covariance.
    """
    if isinstance(covariance, list | tuple) and covariance:
        rows = [_values(row, "covariance") for row in covariance]
        if any(row.shape != rows[0].shape for row in rows):
            raise InputError("the bins in covariance differ in shape")
        array, are_functions = np.array(rows), is_function(covariance[0])
    else:
        array, are_functions = _values(covariance, "covariance"), False
    if are_functions or (array.shape[1:] == data.values.shape and (array.ndim != 2 or len(array) != array.shape[1])):
        return None, _from_bins(array, data)
    return _from_matrix(array, data)


def _from_bins(bins: Array, data: AxisData) -> Array:
    if bins.shape[1:] != data.values.shape:
        raise InputError(f"the bins in covariance have the shape {bins.shape[1:]}, but the data {data.values.shape}")
    if len(bins) < 2 or not np.ptp(bins.real, axis=0).any():
        raise InputError("a covariance needs at least two bins that differ")
    deviations = (bins - bins.mean(axis=0)) / np.sqrt(len(bins) * (len(bins) - 1))
    return np.array([as_matrices(each) for each in deviations])


def _from_matrix(matrix: Array, data: AxisData) -> tuple[Array | None, Array | None]:
    shape, parts = as_matrices(data.values).shape, 2 if axis_type(data).is_analytic else 1
    source, sign = np.arange(shape[0]), np.ones(shape[0])
    if matrix.ndim == 4 and matrix.shape == (len(matrix), 2) * 2:
        matrix, is_stacked = matrix.transpose(1, 0, 3, 2).reshape(2 * len(matrix), -1), True
    else:
        is_stacked = False
    if axis_type(data).is_analytic:
        distinct, folded = np.unique(np.abs(points_of(data)), return_inverse=True)
        if len(distinct) < shape[0] and _covers_half(matrix, data, len(distinct), is_stacked):
            source, sign = folded, np.where(points_of(data) < 0, -1, 1)
    if is_stacked and len(matrix) != 2 * (source.max() + 1):
        raise InputError(f"covariance is for {len(matrix) // 2} points, but the data have {shape[0]}")
    points = source.max() + 1
    stacked = stacked_covariance(matrix, points, parts)
    variance = np.diagonal(stacked)
    if np.count_nonzero(stacked) == np.count_nonzero(variance) and variance.min() >= 0:
        sigma = np.sqrt(variance).reshape(parts, points)[:, source]
        return error_bars(sigma[0] + 1j * sigma[-1], data), None
    factor = covariance_factor(stacked).reshape(-1, parts, points)[:, :, source]
    rows = factor[:, 0] + 1j * sign * factor[:, 1] if parts == 2 else factor[:, 0]
    return None, to_matrices(np.broadcast_to(rows[:, :, None, None, None], (len(rows), *shape)))


def _covers_half(matrix: Array, data: AxisData, half: int, is_stacked: bool) -> bool:
    """Tell whether the covariance for a full mesh is that of its `half` non-negative frequencies alone.

    For fermions, a stacked one of the half has the size of a plain one of the whole. That must be as symmetric
    between iν and -iν as the data are, which tells the two apart.
    """
    if matrix.shape == (half, half) and not is_stacked:
        return True
    if matrix.shape != (2 * half, 2 * half) or np.iscomplexobj(matrix):
        return False
    if is_stacked or len(data.values) != 2 * half:
        return True
    variance = np.diagonal(matrix)
    if not variance.min() > 0 or np.abs(matrix - matrix[::-1, ::-1]).max() <= 1e-6 * np.abs(matrix).max():
        return not variance.min() > 0 and not np.allclose(variance, variance[::-1], rtol=1e-6, atol=0)
    values, first, second = as_matrices(data.values), *np.split(np.log(variance), 2)
    if np.abs(values - dagger(values[::-1])).max() <= ROUNDING * np.abs(values).max():
        return True
    as_plain, as_stacked = np.std(first[::-1] - second), np.std(first - second)
    if max(as_plain, as_stacked) > 2 * min(as_plain, as_stacked):
        return bool(as_stacked < as_plain)
    raise InputError(
        f"a {2 * half}×{2 * half} covariance may be that of all {2 * half} frequencies, or of the stacked real and "
        f"imaginary parts of the positive ones; give the first as a complex matrix, E[δ δ†], or the second with the "
        f"shape ({half}, 2, {half}, 2)"
    )


def is_function(value: Any) -> bool:
    return isinstance(value, AxisData) or triqs_objects.is_gf(value)


def _values(value: Any, name: str) -> Array:
    if triqs_objects.is_gf(value):
        value = triqs_objects.axis_data(value)
    array = numeric_array(value.values if isinstance(value, AxisData) else value, name)
    require_finite(array, name)
    return array


def stacked_covariance(covariance: Any, points: int, parts: int) -> Array:
    """Stack a real n×n matrix that holds for either part, or a complex one, E[δ δ†]. A 2n×2n one is stacked already.

    A complex matrix is one whose type is complex: its diagonal is the variance of both parts together.
    """
    matrix = numeric_array(covariance, "covariance")
    require_finite(matrix, "covariance")
    stacked = matrix.shape == (2 * points, 2 * points) and not np.iscomplexobj(matrix)
    if matrix.shape != (points, points) and not stacked:
        raise InputError(
            f"covariance has the shape {matrix.shape}, but {points} points need {points}×{points}, "
            f"or a real {2 * points}×{2 * points} for the stacked real and imaginary parts"
        )
    if np.abs(matrix - matrix.conj().T).max() > 1e-6 * np.abs(matrix).max():
        raise InputError(
            "covariance must be symmetric (Hermitian, if complex); if its rows are bins, which happen to be as many as "
            "the points, give them as a list of functions"
        )
    if parts == 1:
        return matrix.real[:points, :points]
    if stacked:
        return matrix
    if np.iscomplexobj(matrix):
        return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]]) / 2
    return np.kron(np.eye(2), matrix)


def covariance_factor(stacked: Array) -> Array:
    """Give F with Fᵀ F = stacked. It has one row for each direction that has variance."""
    variance = np.diagonal(stacked)
    if variance.min() < 0 or not variance.max() > 0:
        raise InputError("covariance must have positive variances on its diagonal")
    sigma = np.sqrt(np.where(variance > 0, variance, variance.max()))
    values, vectors = np.linalg.eigh(stacked / np.outer(sigma, sigma))
    if values[0] < -1e-6 * values[-1]:
        raise InputError("covariance must be positive semidefinite, but has a negative eigenvalue")
    kept = values > max(NULL * values[-1], -10 * values[0])
    return (vectors[:, kept] * np.sqrt(values[kept])).T * sigma


@dataclass(frozen=True, eq=False)
class Statement:
    """The errors of these channels are `scales` times the same `bars`, of shape (point, part)."""

    columns: Array
    scales: Array
    bars: Array
    bins: Array | None = None
    """Functions, (point, part, function), whose outer products sum to the covariance."""


def statements(samples: Samples, floor: float) -> list[Statement]:
    """Group the channels by the shape of their given errors. The list is empty if none were given."""
    if samples.deviations is not None:
        return _by_covariance(np.moveaxis(samples.deviations.reshape(*samples.deviations.shape[:3], -1), 0, 2), floor)
    if samples.error is None:
        return []
    error = np.maximum(_without_zeros(samples.error.reshape(*samples.error.shape[:2], -1)), floor)
    if error.shape[2] == 1:
        return [Statement(np.zeros(1, int), np.ones(1), error[:, :, 0])]
    scales = error[0, 0]
    profiles = error / scales
    found, remaining = [], np.arange(len(scales))
    while len(remaining):
        same = (np.abs(profiles[:, :, remaining] / profiles[:, :, remaining[:1]] - 1) < 1e-9).all(axis=(0, 1))
        found.append(
            Statement(remaining[same], scales[remaining[same]] / scales[remaining[0]], error[:, :, remaining[0]])
        )
        remaining = remaining[~same]
    return found


def _without_zeros(error: Array) -> Array:
    """An error of exactly 0 is a placeholder, not a measurement: the smallest real one stands in for it."""
    if error.min() > 0:
        return error
    positive = np.where(error > 0, error, np.inf)
    smallest = positive.min(axis=(0, 1))
    return np.where(error > 0, error, np.where(np.isfinite(smallest), smallest, smallest.min()))


def _by_covariance(bins: Array, floor: float) -> list[Statement]:
    sigma = np.linalg.norm(bins, axis=2)
    largest = sigma.max(axis=(0, 1))
    # A channel that never varies, such as the imaginary part of a real matrix, borrows the errors of another.
    lenders = np.where(largest > floor, np.arange(len(largest)), np.argmax(largest))
    columns: dict[bytes, list[int]] = {}
    for column, lender in enumerate(lenders):
        columns.setdefault(bins[..., lender].tobytes(), []).append(column)
    bars = np.maximum(_without_zeros(sigma * (sigma > 1e-12 * largest)), floor)
    return [
        Statement(np.array(same), np.ones(len(same)), bars[..., lenders[same[0]]], bins[..., lenders[same[0]]])
        for same in columns.values()
    ]
