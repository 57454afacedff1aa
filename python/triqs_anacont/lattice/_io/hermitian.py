"""The check that every Hamiltonian from a file passes."""

from __future__ import annotations

import numpy as np

from ..._base.errors import InputError, rounded
from ..._base.types import Array
from ..._data.channels import dagger
from ..._data.functions import require_finite

ROUNDING = 1e-3
"""Of the largest element. A file may have as few as four digits."""


def hermitian(matrices: Array) -> Array:
    """Without the rounding errors of the file. The first axis counts k points."""
    require_finite(matrices, "the Hamiltonian")
    misfit = np.abs(matrices - dagger(matrices))
    if misfit.max() > ROUNDING * np.abs(matrices).max():
        k, *_, row, column = np.unravel_index(misfit.argmax(), misfit.shape)
        raise InputError(
            f"the Hamiltonian is not Hermitian: at k point {k + 1}, element ({row + 1}, {column + 1}) differs by "
            f"{rounded(misfit.max())} from the conjugate of ({column + 1}, {row + 1})"
        )
    return np.asarray((matrices + dagger(matrices)) / 2, complex)
