"""Make hoppings from other forms, and check that Hamiltonians from files are Hermitian."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import InputError, rounded
from ..._base.types import Array
from ..._data.channels import dagger
from ..._data.functions import require_finite
from .._model import Hoppings

FILE_ROUNDING = 1e-3
"""A file may have as few as four digits, so elements may be off by this share of the largest."""


def both_spins(up: Hoppings, down: Hoppings) -> Hoppings:
    """Each spin has its own Wannier centres, and so may have its own lattice vectors."""
    if (size := up.matrices.shape[-1]) != down.matrices.shape[-1]:
        raise InputError(f"the spin up has {size} orbitals, but the spin down has {down.matrices.shape[-1]}")
    vectors, place = np.unique(np.concatenate([up.vectors, down.vectors]), axis=0, return_inverse=True)
    matrices = np.zeros((len(vectors), 2, size, size), complex)
    spins = np.repeat([0, 1], [len(up.vectors), len(down.vectors)])
    matrices[place.ravel(), spins] = np.concatenate([up.matrices, down.matrices])[:, 0]
    cell, fermi_energy = down.cell if up.cell is None else up.cell, up.fermi_energy or down.fermi_energy
    return Hoppings(vectors, matrices, cell, up.path or down.path, fermi_energy=fermi_energy, centres=up.centres)


def hermitian_hoppings(vectors: Array, matrices: Array) -> Hoppings:
    """Make hoppings of matrices of shape (R, n, n), for which H(−R) = H(R)† must hold but for rounding."""
    require_finite(matrices, "the hoppings")
    both, place = np.unique(np.concatenate([vectors, -vectors]), axis=0, return_inverse=True)
    full = np.zeros((len(both), *matrices.shape[1:]), complex)
    np.add.at(full, place.ravel()[: len(vectors)], matrices)
    mirrored = dagger(full[::-1])  # sorting has put −R opposite to R
    misfit = np.abs(full - mirrored)
    if misfit.max() > FILE_ROUNDING * np.abs(full).max():
        at, row, column = np.unravel_index(misfit.argmax(), misfit.shape)
        raise InputError(
            f"the Hamiltonian is not Hermitian: element ({row + 1}, {column + 1}) at R = {tuple(both[at].tolist())} "
            f"differs by {rounded(misfit.max())} from the conjugate of ({column + 1}, {row + 1}) at −R"
        )
    return Hoppings(both, ((full + mirrored) / 2)[:, None])


def from_triqs(lattice: Any) -> Hoppings:
    """Read the hoppings of a TBLattice or a TightBinding."""
    binding = getattr(lattice, "tb", lattice)
    if not len(binding.displ_vec):
        raise InputError("the tight-binding lattice has no hoppings")
    vectors = np.array([[*vector, 0, 0][:3] for vector in binding.displ_vec], int)
    hoppings, cell = hermitian_hoppings(vectors, np.array(binding.overlap_mat_vec)), np.array(binding.lattice.units)
    places = np.array([[*place, 0, 0][:3] for place in binding.lattice.orbital_positions])
    return replace(hoppings, cell=cell, centres=places @ cell if len(places) == hoppings.matrices.shape[-1] else None)


def hermitian(matrices: Array) -> Array:
    """Remove the file's rounding errors from Hermitian matrices. The first axis counts k points."""
    require_finite(matrices, "the Hamiltonian")
    misfit = np.abs(matrices - dagger(matrices))
    if misfit.max() > FILE_ROUNDING * np.abs(matrices).max():
        k, *_, row, column = np.unravel_index(misfit.argmax(), misfit.shape)
        raise InputError(
            f"the Hamiltonian is not Hermitian: at k point {k + 1}, element ({row + 1}, {column + 1}) differs by "
            f"{rounded(misfit.max())} from the conjugate of ({column + 1}, {row + 1})"
        )
    return np.asarray((matrices + dagger(matrices)) / 2, complex)
