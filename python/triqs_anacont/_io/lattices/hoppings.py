"""A Hamiltonian in real space, which can be taken to any k point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.errors import InputError, rounded
from ..._base.types import Array
from ..._data.channels import dagger
from ..._data.functions import require_finite
from .hermitian import ROUNDING
from .k_points import Stop

_PHASES = 2**21  # held at a time


@dataclass(frozen=True, eq=False)
class Hoppings:
    """H(k) = Σ_R exp(2πi k·R) H(R)."""

    vectors: Array
    """(R, 3), integers."""
    matrices: Array
    """(R, spin, n, n)."""
    cell: Array | None = None
    """Its rows are the lattice vectors."""
    path: Sequence[Stop] = ()
    """The one that came with the file."""
    spin_orbit: bool = False

    def at(self, points: Array) -> Array:
        flat = self.matrices.reshape(len(self.vectors), -1)
        found = np.empty((len(points), flat.shape[1]), complex)
        # A phase is a product of three, and few of those differ: that saves nearly all exponentials.
        axes = [np.unique(steps, return_inverse=True) for steps in self.vectors.T]
        step = max(1, _PHASES // len(flat))
        for start in range(0, len(points), step):
            first, second, third = (
                np.exp(2j * np.pi * np.outer(k, steps))[:, which]
                for k, (steps, which) in zip(points[start : start + step].T, axes, strict=True)
            )
            found[start : start + step] = (first * second * third) @ flat
        return found.reshape(len(points), *self.matrices.shape[1:])

    @property
    def on_site(self) -> Array:
        return self.matrices[~self.vectors.any(axis=1)].sum(axis=0)

    @property
    def spread(self) -> Array:
        """Σ_R |H(R)|² R Rᵀ. Its diagonal is the mean square of the velocities along the three directions."""
        return (self.vectors.T * (np.abs(self.matrices) ** 2).sum(axis=(1, 2, 3))) @ self.vectors


def hermitian_hoppings(vectors: Array, matrices: Array) -> Hoppings:
    """From (R, n, n), if H(−R) = H(R)† but for rounding."""
    require_finite(matrices, "the hoppings")
    both, place = np.unique(np.concatenate([vectors, -vectors]), axis=0, return_inverse=True)
    full = np.zeros((len(both), *matrices.shape[1:]), complex)
    np.add.at(full, place.ravel()[: len(vectors)], matrices)
    mirrored = dagger(full[::-1])  # sorting has put −R opposite to R
    misfit = np.abs(full - mirrored)
    if misfit.max() > ROUNDING * np.abs(full).max():
        at, row, column = np.unravel_index(misfit.argmax(), misfit.shape)
        raise InputError(
            f"the Hamiltonian is not Hermitian: element ({row + 1}, {column + 1}) at R = {tuple(both[at].tolist())} "
            f"differs by {rounded(misfit.max())} from the conjugate of ({column + 1}, {row + 1}) at −R"
        )
    return Hoppings(both, ((full + mirrored) / 2)[:, None])


def from_triqs(lattice: Any) -> Hoppings:
    """Of a TBLattice or a TightBinding."""
    binding = getattr(lattice, "tb", lattice)
    if not len(binding.displ_vec):
        raise InputError("the tight-binding lattice has no hoppings")
    vectors = np.array([[*vector, 0, 0][:3] for vector in binding.displ_vec], int)
    return replace(hermitian_hoppings(vectors, np.array(binding.overlap_mat_vec)), cell=np.array(binding.lattice.units))
