"""A Hamiltonian on k points, and the orbitals in it that a self-energy acts on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._io.run import Found


@dataclass(frozen=True, eq=False)
class Shell:
    """The correlated orbitals of one atom. Equivalent shells name the same impurity."""

    orbitals: tuple[int, ...]
    impurity: int
    rotation: Array | None = None
    """R, which takes a matrix from the atom's own frame to the crystal's as R M R†."""
    time_reversed: bool = False
    """Whether that result is transposed too."""


class SolverBlock(NamedTuple):
    """Where a block of an impurity's Σ belongs: it adds T† Σ T to this spin block of the shell."""

    spin: str
    basis: Array


class Symmetry(NamedTuple):
    """Takes a matrix M over all orbitals to S M S†, or with time reversal to S Mᵀ S†."""

    matrix: Array
    time_reversed: bool


class KPath(NamedTuple):
    """The k points as a line: how far along it each one is, and the names of some, by their positions in the list."""

    distances: Array
    names: dict[int, str]


@dataclass(frozen=True, eq=False)
class Model:
    hamiltonian: Array
    """Of shape (k, spin, n, n). There are two spins only if they differ."""
    weights: Array
    """They sum to 1."""
    counts: Array | None = None
    """(k, spin): how many of the n bands there are, if that varies."""
    projectors: Array | None = None
    """(k, spin, orbital, n): from the bands to the orbitals of all shells. Without them the n are the orbitals."""
    shells: tuple[Shell, ...] = ()
    """Without any, Σ acts on all orbitals."""
    blocks: tuple[dict[str, SolverBlock], ...] | None = None
    """For each impurity. Without them, the names of the blocks of Σ have to tell."""
    symmetries: tuple[Symmetry, ...] = ()
    """The mean over these completes a sum over irreducible k points."""
    spin_orbit: bool = False
    """Whether the orbitals count both spins, in the one block 'ud'."""
    electrons: float | None = None
    """How many these bands should hold, with both spins."""
    path: KPath | None = None
    scalar: bool = False
    """Whether the Hamiltonian was given as one energy for each k."""
    on_site: Array | None = None
    """(spin, n, n): the mean of the Hamiltonian over the whole zone, if it is known from the hoppings."""
    field: float = 0.0
    """The magnetic field h that the Hamiltonian includes: -h for the spin up, and h for the spin down."""
    shift: float = 0.0
    """What was added to the Hamiltonian of another file, to bring it to the zero of an archive."""
    fermi_energy: Found | None = None
    """That of the bare bands, if their file states it."""
    groups: tuple[tuple[int, ...], ...] | None = None
    """For each block of one spin, its orbitals within a shell, if the user has placed them."""
    notes: tuple[tuple[str, str], ...] = ()
    """A label and a text for each further thing that went into the Hamiltonian."""

    @property
    def size(self) -> int:
        """The number of orbitals."""
        return (self.hamiltonian if self.projectors is None else self.projectors).shape[2]

    @cached_property
    def band_counts(self) -> Array:
        shape = self.hamiltonian.shape
        return np.full(shape[:2], shape[2]) if self.counts is None else self.counts

    @cached_property
    def energies(self) -> Array:
        """The bare bands, (k, spin, n), in rising order and NaN where there are fewer than n."""
        energies = np.full(self.hamiltonian.shape[:3], np.nan)
        for count in np.unique(self.band_counts):
            there = self.band_counts == count
            energies[there, :count] = np.linalg.eigvalsh(self.hamiltonian[there][:, :count, :count])
        return energies


def with_field(model: Model, field: float) -> Model:
    """Change the magnetic field, which acts on all bands."""
    if field == model.field:
        return model
    size = model.hamiltonian.shape[-1]
    zeeman = (model.field - field) * np.array([1, -1])[:, None, None] * np.eye(size)
    return replace(
        model,
        hamiltonian=model.hamiltonian + zeeman * (np.arange(size) < model.band_counts[..., None, None]),
        counts=None if model.counts is None else model.counts[:, [0, -1]],
        projectors=None if model.projectors is None else model.projectors[:, [0, -1]],
        on_site=None if model.on_site is None else model.on_site + zeeman,
        field=field,
    )
