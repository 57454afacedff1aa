"""A model is a Hamiltonian on k points, with the orbitals in it that a self-energy acts on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._base.cached import cached_property
from .._base.errors import InputError, Option, OptionError, rounded
from .._base.types import Array
from .._data.channels import dagger, hermitian_part
from .._data.functions import numeric_array, require_finite
from .._io.source import Found

ASYMMETRY = 1e-4
"""Files hold about six decimals, and a sum over R adds up their rounding to this share of the largest element."""
FILE_ROUNDING = 1e-3
"""A file may have as few as four digits, so elements may be off by this share of the largest."""
_PHASES = 2**21  # So many phases are held at a time.
Stop = str | tuple[str, Sequence[float]]
"""A stop on a k path is a name with its coordinates, a bare name, or a jump."""


@dataclass(frozen=True, eq=False)
class Shell:
    """A shell has the correlated orbitals of one atom. Equivalent shells name the same impurity."""

    orbitals: tuple[int, ...]
    impurity: int
    rotation: Array | None = None
    """R takes a matrix from the atom's own frame to the crystal's as R M R†."""
    time_reversed: bool = False
    """With time reversal, that result is transposed too."""


class SolverBlock(NamedTuple):
    """A block of an impurity's Σ adds T† Σ T to this spin block of the shell, where T is `basis`."""

    spin: str
    basis: Array
    is_averaged: bool = False
    """If so, the lattice gets the mean of this block and that of the other spin."""


class Symmetry(NamedTuple):
    """A symmetry takes a matrix M over all orbitals to S M S†, or with time reversal to S Mᵀ S†."""

    matrix: Array
    time_reversed: bool


class KPath(NamedTuple):
    """The k points lie at these distances along a line, and some have names, by their positions in the list."""

    distances: Array
    names: dict[int, str]


@dataclass(frozen=True, eq=False)
class Hoppings:
    """Hoppings give H(k) = Σ_R exp(2πi k·R) H(R)."""

    vectors: Array
    """They are integers, with the shape (R, 3)."""
    matrices: Array
    """The shape is (R, spin, n, n)."""
    cell: Array | None = None
    """Its rows are the lattice vectors."""
    path: Sequence[Stop] = ()
    """This path came with the file."""
    spin_orbit: bool = False
    fermi_energy: Found | None = None
    notes: tuple[tuple[str, str], ...] = ()
    centres: Array | None = None
    """The orbitals lie at these Cartesian places, (n, 3)."""

    @classmethod
    def of(cls, vectors: Array, matrices: Array) -> Hoppings:
        """Take matrices of shape (R, n, n), for which H(−R) = H(R)† must hold but for rounding."""
        both, place = np.unique(np.concatenate([vectors, -vectors]), axis=0, return_inverse=True)
        full = np.zeros((len(both), 1, *matrices.shape[1:]), complex)
        np.add.at(full[:, 0], place.ravel()[: len(vectors)], matrices)
        return cls(both, file_hermitian(full, both))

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
        """This is Σ_R |H(R)|² R Rᵀ, whose diagonal is the mean square of the velocities along the three directions."""
        return (self.vectors.T * (np.abs(self.matrices) ** 2).sum(axis=(1, 2, 3))) @ self.vectors


@dataclass(frozen=True, eq=False)
class Model:
    hamiltonian: Array
    """The shape is (k, spin, n, n). There are two spins only if they differ."""
    weights: Array
    """They sum to 1."""
    counts: Array | None = None
    """So many of the n bands exist at each k and spin, if that varies."""
    projectors: Array | None = None
    """They take the bands to the orbitals of all shells, as (k, spin, orbital, n). Without them the n are orbitals."""
    shells: tuple[Shell, ...] = ()
    """Without any, Σ acts on all orbitals."""
    blocks: tuple[dict[str, SolverBlock], ...] | None = None
    """Each impurity has its own. Without them, the names of the blocks of Σ have to tell."""
    symmetries: tuple[Symmetry, ...] = ()
    """The mean over these completes a sum over irreducible k points."""
    spin_orbit: bool = False
    """With it, the orbitals count both spins, in the one block 'ud'."""
    electrons: float | None = None
    """These bands should hold so many electrons, with both spins."""
    path: KPath | None = None
    scalar: bool = False
    """If so, the Hamiltonian was given as one energy for each k."""
    on_site: Array | None = None
    """This is the mean of H(k) over the whole zone, (spin, n, n), if it is known from the hoppings."""
    field: float = 0.0
    """The Hamiltonian includes this magnetic field h: -h for the spin up, and h for the spin down."""
    shift: float = 0.0
    """This was added to the Hamiltonian of another file, to bring it to the zero of an archive."""
    fermi_energy: Found | None = None
    """The file of the bare bands may state their Fermi energy."""
    groups: tuple[tuple[int, ...], ...] | None = None
    """The user may have placed each block of one spin on these orbitals within a shell."""
    notes: tuple[tuple[str, str], ...] = ()
    """Each further thing that went into the Hamiltonian has a label and a text here."""
    points: Array | None = None
    """These coordinates of the k points let it be compared with another model, k by k."""
    hoppings: Hoppings | None = None
    """They give the Hamiltonian at any other k, but for a constant."""
    has_default_mesh: bool = False
    """The user has left the k points open."""

    @property
    def correlated(self) -> tuple[Shell, ...]:
        """Σ acts on these shells. If none is named, one holds all orbitals."""
        return self.shells or (Shell(tuple(range(self.size)), 0),)

    @property
    def mean(self) -> Array:
        """This is the mean of H(k), over the whole zone if that is known."""
        return np.tensordot(self.weights, self.hamiltonian, 1) if self.on_site is None else self.on_site

    @property
    def width(self) -> float:
        """All bare bands lie within this range of energies."""
        return float(np.nanmax(self.energies) - np.nanmin(self.energies))

    @property
    def size(self) -> int:
        """There are so many orbitals."""
        return (self.hamiltonian if self.projectors is None else self.projectors).shape[2]

    @property
    def has_fixed_projectors(self) -> bool:
        """The orbitals are the same combinations of the basis at each k."""
        return self.counts is None and (self.projectors is None or np.allclose(self.projectors, self.projectors[0]))

    @cached_property
    def band_counts(self) -> Array:
        shape = self.hamiltonian.shape
        return np.full(shape[:2], shape[2]) if self.counts is None else self.counts

    @cached_property
    def energies(self) -> Array:
        """The bare bands have the shape (k, spin, n), in rising order and with NaN where there are fewer than n."""
        energies = np.full(self.hamiltonian.shape[:3], np.nan)
        for count in np.unique(self.band_counts):
            there = self.band_counts == count
            energies[there, :count] = np.linalg.eigvalsh(self.hamiltonian[there][:, :count, :count])
        return energies


def representatives(shells: Sequence[Shell]) -> list[Shell]:
    """Give the first shell of each impurity, in the order of the impurities."""
    return [shell for _, shell in sorted({shell.impurity: shell for shell in reversed(shells)}.items())]


def with_field(model: Model, field: float) -> Model:
    """Change the magnetic field, which acts on all bands."""
    if field == model.field:
        return model
    zeeman = (model.field - field) * np.array([1, -1])[:, None, None] * np.eye(model.hamiltonian.shape[-1])
    return replace(with_term(model, zeeman), field=field)


def with_term(model: Model, term: Array) -> Model:
    """Add a term, ([k,] spin, n, n), to the bands that exist. It may tell the spins apart where the model does not."""
    hamiltonian = model.hamiltonian + term * (np.arange(term.shape[-1]) < model.band_counts[..., None, None])
    on_site = None if model.on_site is None or term.ndim == 4 else model.on_site + term
    spins = [0, -1][: hamiltonian.shape[1]]
    counts, projectors = (None if each is None else each[:, spins] for each in (model.counts, model.projectors))
    return replace(model, hamiltonian=hamiltonian, on_site=on_site, counts=counts, projectors=projectors)


def model_of_arrays(hamiltonian: Any, weights: Any = None) -> Model:
    values = numeric_array(hamiltonian, "the Hamiltonian")
    if not values.size or not (values.ndim == 1 or (values.ndim == 3 and values.shape[1] == values.shape[2])):
        advice = "; put all k points on one axis" * (values.ndim > 1 and values.size > 0)
        raise InputError(f"the Hamiltonian must have the shape (k,) or (k, d, d), not {values.shape}{advice}")
    require_finite(values, "the Hamiltonian")
    matrices = hermitian(values.reshape(-1, *(values.shape[1:] or (1, 1))), "the Hamiltonian")
    return Model(matrices[:, None], _weights(weights, len(values)), scalar=values.ndim == 1)


def hermitian(matrices: Array, name: str) -> Array:
    """Remove the rounding errors from Hermitian matrices."""
    if (difference := np.abs(matrices - dagger(matrices)).max()) > ASYMMETRY * np.abs(matrices).max():
        raise InputError(f"{name} is not Hermitian: it differs from its adjoint by up to {difference:.2g}")
    return hermitian_part(matrices).astype(complex)


def file_hermitian(matrices: Array, vectors: Array | None = None) -> Array:
    """Remove a file's rounding errors from H(k), or from H(R) on sorted `vectors`, among which −R lies opposite R."""
    require_finite(matrices, "the Hamiltonian")
    mirrored = dagger(matrices if vectors is None else matrices[::-1])
    if (misfit := np.abs(matrices - mirrored)).max() > FILE_ROUNDING * np.abs(matrices).max():
        at, *_, row, column = np.add(np.unravel_index(misfit.argmax(), misfit.shape), 1)
        place = f"k point {at}" if vectors is None else f"R = {tuple(vectors[at - 1].tolist())}"
        cause = f"at {place}, element ({row}, {column}) differs by {rounded(misfit.max())} from the conjugate of"
        raise InputError(
            f"the Hamiltonian is not Hermitian: {cause} ({column}, {row}){' at −R' * (vectors is not None)}"
        )
    return np.asarray((matrices + mirrored) / 2, complex)


def _weights(given: Any, count: int) -> Array:
    weights = np.ones(count) if given is None else numeric_array(given, "weights")
    if weights.shape != (count,):
        raise InputError(f"there are {count} k points, but the weights have the shape {weights.shape}")
    require_finite(weights, "weights")
    if np.iscomplexobj(weights) or weights.min() < 0 or not weights.any():
        raise InputError("weights must be real and not negative, and some must be positive")
    return weights / weights.sum()


def with_shells(model: Model, shells: Any) -> Model:
    """Each list of orbitals becomes the shell of an impurity of its own."""
    if shells is None:
        return model
    option = Option("shells")
    try:
        lists = [np.asarray(orbitals) for orbitals in shells] if isinstance(shells, Iterable) else []
    except (TypeError, ValueError):
        lists = []
    if not lists or any(each.ndim != 1 or not each.size or each.dtype.kind not in "iu" for each in lists):
        raise OptionError(option, " must hold one list of orbital numbers for each atom, such as [[0, 1], [2, 3]]")
    every = np.concatenate(lists)
    if (outside := every[(every < 0) | (every >= model.size)]).size:
        raise OptionError(option, f" names the orbital {outside[0]}, but they count from 0 to {model.size - 1}")
    if (counts := np.bincount(every)).max() > 1:
        raise OptionError(option, f" names the orbital {counts.argmax()} more than once")
    return replace(model, shells=tuple(Shell(tuple(each.tolist()), at) for at, each in enumerate(lists)))
