"""The QR factorisation of tall matrices, several times faster than Householder's."""

from __future__ import annotations

import numpy as np

from .._base.types import Array

TALL = 8
"""With fewer rows than this for each column, nothing is gained."""
WORST_CONDITION = 1e6
"""Two passes of Cholesky QR are exact to rounding up to a condition of about 10⁷ (Yamamoto et al., 2015)."""
ONE_PASS = 30
"""One pass leaves an error of 10⁻¹⁶ times the square of the condition."""


def tall_qr(matrix: Array) -> tuple[Array, Array]:
    if len(matrix) >= TALL * matrix.shape[1] > 0:
        basis, triangle = matrix, np.eye(matrix.shape[1])
        for _ in range(2):
            gram = basis.T @ basis
            smallest, largest = np.linalg.eigvalsh(gram)[[0, -1]]
            if not largest < WORST_CONDITION**2 * smallest:
                break
            factor = np.linalg.cholesky(gram).T
            basis, triangle = basis @ np.linalg.inv(factor), factor @ triangle
            if largest < ONE_PASS**2 * smallest:
                return basis, triangle
    return np.linalg.qr(matrix)
