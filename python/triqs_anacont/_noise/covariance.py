"""Correlated errors. A stacked covariance is that of all real parts followed by all imaginary parts."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data.functions import numeric_array, require_finite

NULL = 1e-12
"""Eigenvalues of the correlation matrix below this fraction of the largest are rounding errors."""


def stacked_covariance(covariance: Any, points: int, parts: int) -> Array:
    """From a real n×n matrix that holds for either part, a complex one, E[δ δ†], or a stacked 2n×2n one.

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
    """F with Fᵀ F = stacked, one row for each direction that has variance."""
    variance = np.diagonal(stacked)
    if variance.min() < 0 or not variance.max() > 0:
        raise InputError("covariance must have positive variances on its diagonal")
    sigma = np.sqrt(np.where(variance > 0, variance, variance.max()))
    values, vectors = np.linalg.eigh(stacked / np.outer(sigma, sigma))
    if values[0] < -1e-6 * values[-1]:
        raise InputError("covariance must be positive semidefinite, but has a negative eigenvalue")
    kept = values > max(NULL * values[-1], -10 * values[0])
    return (vectors[:, kept] * np.sqrt(values[kept])).T * sigma
