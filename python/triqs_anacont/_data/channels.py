"""A function with a Hermitian d×d spectrum is handled as d² functions with real spectra, the channels.

Channel (i, j) has the spectrum Re A_ij for i ≤ j, and Im A_ji for i > j. Matrices are on the last two axes.
"""

from __future__ import annotations

import numpy as np

from .._base.types import Array


def transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def dagger(matrices: Array) -> Array:
    return transposed(matrices).conj()


def hermitian_part(matrices: Array) -> Array:
    return (matrices + dagger(matrices)) / 2


def trace(matrices: Array) -> Array:
    return np.einsum("...ii->...", matrices)


def diagonals(matrices: Array) -> Array:
    """Give the diagonals of Hermitian matrices, as real numbers."""
    return np.einsum("...ii->...i", matrices).real


def to_channels(matrices: Array) -> Array:
    if matrices.shape[-1] == 1:
        return matrices
    below = np.tri(matrices.shape[-1], k=-1, dtype=bool)
    return np.where(below, (transposed(matrices) - matrices) / 2j, (matrices + transposed(matrices)) / 2)


def to_matrices(channels: Array) -> Array:
    if channels.shape[-1] == 1:
        return channels
    imaginary = np.tril(channels, -1)
    return np.triu(channels) + transposed(np.triu(channels, 1)) + 1j * (transposed(imaginary) - imaginary)


def to_parts(values: Array, parts: int = 2) -> Array:
    """Split (point, ...) into (point, part, ...): the real part and, if there are two, the imaginary part."""
    return np.stack([values.real, values.imag][:parts], axis=1)


def from_parts(values: Array) -> Array:
    """Join (point, part, ...) into (point, ...), which is complex if there are two parts."""
    return values[:, 0] + 1j * values[:, 1] if values.shape[1] == 2 else values[:, 0]


def element_deviations(variances: Array) -> Array:
    """Give the elements' deviations from the channels' variances. Off the diagonal, σ² = σ²(Re) + σ²(Im)."""
    return np.sqrt(variances + transposed(variances) * ~np.eye(variances.shape[-1], dtype=bool))


def positive_part(matrices: Array) -> Array:
    """Give the nearest positive semidefinite matrices, in the Frobenius norm."""
    if matrices.shape[-1] == 1:
        return np.maximum(matrices, 0)
    values, vectors = np.linalg.eigh(matrices)
    projected = (vectors * np.maximum(values, 0)[..., None, :]) @ dagger(vectors)
    return np.where(values[..., :1, None] < 0, projected, matrices)


def matrix_power(matrices: Array, exponent: float) -> Array:
    """Raise the positive part to a power, with zero on the null space."""
    values, vectors = np.linalg.eigh(matrices)
    positive = values > 1e-14 * np.abs(values).max(axis=-1, keepdims=True)
    powers = np.where(positive, values, 1) ** exponent * positive
    return (vectors * powers[..., None, :]) @ dagger(vectors)


def is_target(shape: tuple[int, ...]) -> bool:
    """Tell whether this is the shape of a scalar, of a square matrix, or of four orbital indices."""
    return len(shape) in (0, 2, 4) and len(set(shape)) < 2


def as_matrices(values: Array) -> Array:
    """Reshape (n,), (n, d, d), (n, k) or (n, k, d, d) to (n, batch, d, d).

    In tprf's χ_abcd = ⟨c†_a c_b c†_c c_d⟩, the second operator is the adjoint of c†_d c_c. So the row of the Hermitian
    matrix is the pair (ab), and its column is (dc).
    """
    if values.ndim > 4:
        return transposed(values).reshape(len(values), -1, *[values.shape[-1] ** 2] * 2)
    return values.reshape(len(values), -1, *(values.shape[-2:] if values.ndim > 2 else (1, 1)))


def in_shape_of(values: Array, matrices: Array) -> Array:
    """Undo `as_matrices`: replace the last axes, (batch, d, d), by those that `values` has at each point."""
    shaped = matrices.reshape(matrices.shape[:-3] + values.shape[1:])
    return np.ascontiguousarray(transposed(shaped)) if values.ndim > 4 else shaped


def orbital_indices(values: Array, element: tuple[int, int]) -> tuple[int, ...]:
    """Give the indices that an element of `as_matrices(values)` has in `values`."""
    row, column = element
    return (*divmod(row, values.shape[-1]), *divmod(column, values.shape[-1])[::-1]) if values.ndim > 4 else element


def channel_lengths(size: int) -> Array:
    """Give the Frobenius norm of the matrix that each channel stands for. Channels times these are orthonormal."""
    return np.where(np.eye(size, dtype=bool), 1, np.sqrt(2)).ravel()


def connected(coupled: Array) -> list[list[int]]:
    """Find the sets of orbitals between which a square boolean matrix has no element."""
    reach = coupled | coupled.T | np.eye(len(coupled), dtype=bool)
    for _ in range(len(coupled).bit_length()):
        reach = reach @ reach
    return [np.flatnonzero(row).tolist() for k, row in enumerate(reach) if row.argmax() == k]
