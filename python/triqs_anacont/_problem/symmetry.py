"""A symmetry that the user knows the spectrum to have."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import InputError, brief
from .._base.types import Array
from .._data.channels import dagger, to_channels, to_matrices
from .._data.functions import numeric_array, require_finite

PARTICLE_HOLE = "particle-hole"
PRECISION = 1e-3
"""Unitaries that were typed or printed are exact to about this."""


@dataclass(frozen=True, eq=False)
class Symmetry:
    """The spectrum is `even` in ω, or its matrices lie in the span of the `invariant` ones, (matrix, d · d)."""

    even: bool = False
    invariant: Array | None = None

    @classmethod
    def of(cls, given: Any, size: int) -> Symmetry:
        if given is None or (isinstance(given, str) and given == PARTICLE_HOLE):
            return cls(even=given is not None)
        if isinstance(given, str):
            raise InputError(f"symmetry must be {PARTICLE_HOLE!r} or a list of unitary matrices, not {brief(given)}")
        require_finite(unitaries := numeric_array(given, "symmetry"), "symmetry")
        if unitaries.shape[-2:] != (size, size) or unitaries.ndim > 3 or not unitaries.size:
            raise InputError(f"symmetry must be a list of {size}×{size} matrices, not of shape {unitaries.shape}")
        unitaries = unitaries.reshape(-1, size, size)
        errors = np.abs(unitaries @ dagger(unitaries) - np.eye(size)).max(axis=(1, 2))
        if errors.max() > PRECISION:
            raise InputError(f"symmetry[{np.argmax(errors)}] is not unitary")
        # The mean over the group that they generate is the projection on the matrices that each leaves unchanged.
        changes = (np.kron(each, each.conj()) - np.eye(size**2) for each in unitaries)
        values, vectors = np.linalg.eigh(sum(dagger(each) @ each for each in changes))
        return cls(invariant=vectors[:, values < (10 * PRECISION) ** 2].T)

    @property
    def name(self) -> str:
        return PARTICLE_HOLE if self.even else "" if self.invariant is None else "unitaries"

    def averaged(self, matrices: Array) -> Array:
        """Return the mean of U M U† over the group, for the matrices on the last two axes."""
        if self.invariant is None:
            return matrices
        mean = matrices.reshape(*matrices.shape[:-2], -1) @ dagger(self.invariant) @ self.invariant
        is_complex = np.iscomplexobj(matrices) or np.abs(mean.imag).max() > PRECISION * np.abs(mean).max()
        return (mean if is_complex else mean.real).reshape(matrices.shape)

    def of_channels(self, channels: Array) -> Array:
        """Do the same for the real channels of Hermitian matrices."""
        return channels if self.invariant is None else to_channels(self.averaged(to_matrices(channels))).real

    def of_errors(self, errors: Array) -> Array:
        """Return the errors of that mean. An element that it makes zero keeps its own."""
        if self.invariant is None:
            return errors
        shares = np.abs(dagger(self.invariant) @ self.invariant) ** 2
        shares += np.diag(shares.sum(axis=0) < PRECISION)
        real, imaginary = (np.sqrt(x.reshape(*x.shape[:-2], -1) ** 2 @ shares) for x in (errors.real, errors.imag))
        return (real + 1j * imaginary).reshape(errors.shape)
