"""Read the lattice of a w2dynamics run. Its output only names the file of H(k), which is text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, Option, OptionError, rounded
from ..._base.types import Array
from ..._io.hdf5.files import reading
from ..._io.hdf5.nodes import child, optional, sorted_keys, text, value
from ..._io.hdf5.w2dynamics import iteration_named, read_blocks
from ..._io.source import SPINS, Found, Run
from .._embedding import summary
from .._model import Model, Shell, SolverBlock, file_hermitian, representatives
from .numbers import are_counts, require_length

_BETHE_POINTS = 4096
_MISFIT = 0.01  # On-site energies may differ by this share of the width of all bands.
_NOT_STORED = {
    "gw": "a GW self-energy (GW = 1), which depends on k and is not in the file",
    "readleads": "the hybridisation with leads (readleads), which is not in the file on the real axis",
}


class LatticeProblem:
    """A run had this lattice. Matrices are over flavours, where flavour = 2 × orbital + spin."""

    def __init__(self, file: str, iteration: int | str | None = None) -> None:
        """The iteration is given by its number, or by the name of its group."""
        with reading(file) as root:
            config = child(root, ".config") or child(root, "config")
            settings = {} if config is None else dict(config.attrs)
            if "general.nat" not in settings:
                raise InputError(f"{file} does not hold the settings of its run")
            for key, term in _NOT_STORED.items():
                if int(settings.get(f"general.{key}", 0)):
                    raise InputError(f"the lattice of {file} cannot be rebuilt: its run added {term}")
            name = iteration if isinstance(iteration, str) else iteration_named(root, iteration)
            group, prefixes = root[name], [f"atoms.{at + 1}." for at in range(int(settings["general.nat"]))]
            atoms = [(int(settings[f"{each}nd"]), int(settings.get(f"{each}np", 0))) for each in prefixes]
            size, kind = 2 * sum(map(sum, atoms)), text(settings.get("general.dos", "ReadIn"))
            self.mu = float(np.real(value(group, "mu/value")))
            self.shells = atom_shells(atoms, _impurities(root, group, settings, atoms))
            """These count orbitals, and not flavours."""
            self.flavours = [_sigma_blocks(root, name, shell.impurity) for shell in representatives(self.shells)]
            """Each block of each impurity's Σ has these flavours."""
            self.potential = _potential(group, self.shells, size)
            """w2dynamics adds this to Σ: its double counting, and the Hartree term of the ligands."""
            mean = optional(root, "start/h-mean/value")
            self.levels = None if mean is None else np.diag(_matrix(mean, size)).real
            """This is the diagonal of the mean of H(k)."""
            is_filled = float(settings.get("general.epsn", 0)) > 0
            self.electrons = float(settings["general.totdens"]) * len(atoms) if is_filled else None
            """It is None if μ was fixed."""
            self.bethe = _bethe(settings, self.levels, size) if kind in ("Bethe", "semicirc") else None
        self.spin_orbit = kind == "ReadInSO"
        """With it, H(k) has both spins."""
        self.mixes_spins = self.spin_orbit or any("ud" in blocks for blocks in self.flavours)
        self.is_paramagnetic = text(settings.get("general.magnetism", "")) == "para" and all(self.flavours)
        """If so, the lattice got the mean of Σ over the spins. What is stored is Σ before that."""
        self.averages_spins = self.is_paramagnetic and not any("ud" in blocks for blocks in self.flavours)
        """Between the spins w2dynamics averages with a complex conjugate, which has no analytic continuation."""
        self.hamiltonian_name = name = text(settings.get("general.hkfile", "")) if kind.startswith("ReadIn") else ""
        names = (name, Path(name).name, f"{Path(name).name}.gz") if name else ()
        self.hamiltonian_files = [str(Path(file).parent / each) for each in names]

    @property
    def double_counting(self) -> list[dict[str, Array]]:
        """This is subtracted from the Σ of each impurity, for each spin block."""
        blocks = [-self.potential[np.ix_(*[_flavours(shell)] * 2)] for shell in representatives(self.shells)]
        if self.mixes_spins:
            return [{"ud": block} for block in blocks]
        return [{spin: block[at::2, at::2] for at, spin in enumerate(SPINS)} for block in blocks]

    def on(self, model: Model) -> Model:
        """Put the shells, blocks and filling of this run, on the H(k) that it read."""
        size, expected = model.hamiltonian.shape[-1], len(self.potential) // (1 if self.spin_orbit else 2)
        if size != expected or model.projectors is not None:
            raise OptionError(f"the run has {expected} orbitals, but ", Option("hamiltonian"), f" has {model.size}")
        if self.levels is not None and (model.path is None or model.on_site is not None):
            misfit = np.abs(np.diag(self._with_spin(model.mean[None])[0]) - self.levels).max()
            if misfit > _MISFIT * model.width:
                reason = f" is not the one of the run: their on-site energies differ by {rounded(misfit)}"
                raise OptionError(Option("hamiltonian"), reason)
        ligands = self.potential.copy()
        for shell in self.shells:
            ligands[np.ix_(*[_flavours(shell)] * 2)] = 0
        full = self._with_spin(model.hamiltonian) + ligands
        if self.mixes_spins:
            hamiltonian = full[:, None]
            shells = tuple(Shell(_flavours(shell), shell.impurity) for shell in self.shells)
        else:
            up, down = full[:, ::2, ::2], full[:, 1::2, 1::2]
            hamiltonian, shells = np.stack([up] if np.array_equal(up, down) else [up, down], axis=1), self.shells
        return Model(
            hamiltonian,
            model.weights,
            shells=shells,
            blocks=self._blocks() if all(self.flavours) else None,
            spin_orbit=self.mixes_spins,
            electrons=self.electrons,
            path=model.path,
            groups=model.groups,
            notes=model.notes + self._notes(ligands),
        )

    def _notes(self, ligands: Array) -> tuple[tuple[str, str], ...]:
        notes = []
        if ligands.any():
            size = summary([ligands[np.ix_(*[ligands.any(axis=0)] * 2)]])
            notes.append(("ligands", f"shifted by {size}, the run's double counting and Hartree term"))
        if self.averages_spins:
            notes.append(("spins", "Σ is averaged over them, as in the run (magnetism = para)"))
        elif self.is_paramagnetic:
            notes.append(("spins", "Σ mixes them and is taken as stored, though the run averaged it"))
        return tuple(notes)

    def _with_spin(self, hamiltonian: Array) -> Array:
        size = len(self.potential)
        if self.spin_orbit:
            # The file has all orbitals of one spin first.
            order = np.arange(size).reshape(2, -1).T.ravel()
            return hamiltonian[:, 0][:, order[:, None], order]
        full = np.zeros((len(hamiltonian), size, size), complex)
        full[:, ::2, ::2], full[:, 1::2, 1::2] = hamiltonian[:, 0], hamiltonian[:, -1]
        return full

    def _blocks(self) -> tuple[dict[str, SolverBlock], ...]:
        found = []
        for shell, blocks in zip(representatives(self.shells), self.flavours, strict=True):
            unit, own = np.eye(2 * len(shell.orbitals), dtype=complex), {}
            for name, rows in blocks.items():
                spin = rows[0] % 2
                place = ("ud", unit[rows]) if self.mixes_spins else (SPINS[spin], unit[rows, spin::2])
                own[name] = SolverBlock(*place, self.averages_spins)
            found.append(own)
        return tuple(found)


def with_potentials(run: Run, file: str, iteration: str) -> Run:
    """Add the μ and double counting of an iteration's Weiss field, with which its G and Σ were measured.

    The next iteration's μ belongs to a mixture of this Σ with earlier ones, and so is not taken.
    """
    problem, origin = LatticeProblem(file, iteration), f"{file}:{iteration}"
    mu, subtracted = Found(problem.mu, f"{origin}/mu"), Found(problem.double_counting, origin)
    return replace(run, mu=mu, double_counting=subtracted, has_fixed_mu=problem.electrons is None)


def _flavours(shell: Shell) -> tuple[int, ...]:
    return tuple(2 * orbital + spin for orbital in shell.orbitals for spin in (0, 1))


def _matrix(stored: Any, size: int) -> Array:
    """Make a matrix over flavours of the shape (orbital, spin) or (orbital, spin, orbital, spin)."""
    return np.diag(np.ravel(stored)) if np.size(stored) == size else np.reshape(stored, (size, size))


def _impurities(
    root: h5py.File, group: h5py.Group, settings: dict[str, Any], atoms: list[tuple[int, int]]
) -> list[int]:
    """Give the impurity of each atom."""
    stated = optional(root, "start/at2neq/value", settings.get("general.equiv"))
    if np.shape(stated) == (len(atoms),):
        return np.unique([int(each) for each in stated], return_inverse=True)[1].tolist()
    names = [key for key in sorted_keys(group) if key.startswith("ineq-")]
    count = len(names) or len(value(group, "siw/value"))
    if count in (1, len(atoms)):
        return [at % count for at in range(len(atoms))]
    # Equivalent atoms have the same local G.
    lattice = value(group, "glocnew-lattice/value")
    own = [value(group, f"{name}/glocnew/value") for name in names]
    parts = [lattice[list(shell.orbitals)] for shell in atom_shells(atoms, range(len(atoms)))]
    distances = [[np.abs(part - each).max() if each.shape == part.shape else np.inf for each in own] for part in parts]
    return np.argmin(distances, axis=1).tolist()


def _sigma_blocks(root: h5py.File, iteration: str, impurity: int) -> dict[str, list[int]]:
    try:
        blocks = read_blocks(root, f"{iteration}/ineq-{impurity + 1:03}/siw")
    except InputError:  # reported to whoever reads Σ
        return {}
    return {name: block.flavours for name, block in blocks.items()}


def _potential(group: h5py.Group, shells: tuple[Shell, ...], size: int) -> Array:
    potential = _matrix(optional(group, "sigma-hartree/value", np.zeros(size)), size).astype(complex)
    if "dc-latt" in group:
        return potential + _matrix(value(group, "dc-latt/value"), size)
    for shell in shells:
        own, flavours = optional(group, f"ineq-{shell.impurity + 1:03}/dc/value"), _flavours(shell)
        stored = value(group, "dc/value")[shell.impurity] if own is None else own
        potential[np.ix_(flavours, flavours)] += _matrix(stored, len(flavours))
    return potential


def _bethe(settings: dict[str, Any], levels: Array | None, size: int) -> Model:
    """Model the Bethe lattice by Gauss's quadrature for the semicircle."""
    widths = np.broadcast_to([float(each) for each in np.ravel(settings["general.half-bandwidth"])], size // 2)
    centres = np.zeros(size) if levels is None else levels
    angles = np.pi * np.arange(1, _BETHE_POINTS + 1) / (_BETHE_POINTS + 1)
    energies = np.cos(angles)[:, None, None] * widths + centres.reshape(-1, 2).T
    weights = np.sin(angles) ** 2
    return Model(energies[..., None] * np.eye(size // 2, dtype=complex), weights / weights.sum())


def read_matrices(header: list[int], numbers: Array) -> tuple[Model, Array]:
    """Read H(k) from text, and give the model and its k points. After their number, the header has one of

    - the orbitals, and the bands that they were made from;
    - the atoms, and the correlated and the other orbitals of each;
    - the atoms alone, which then have a line each (version 2).
    """
    count, second, *rest = header
    if not rest:
        atoms, numbers = _atom_lines(count, second, numbers)
    size = second if len(rest) == 1 else second * sum(rest) if rest else sum(map(sum, atoms))
    if not (count and size):
        raise InputError("its header gives no k points or no orbitals")
    require_length(numbers, count * (3 + 2 * size**2), f"{count} k points and {size} orbitals")
    if rest:
        atoms = [] if len(rest) == 1 else [rest] * second
    rows = numbers.reshape(count, -1)
    matrices = file_hermitian((rows[:, 3::2] + 1j * rows[:, 4::2]).reshape(count, 1, size, size))
    shells = atom_shells(atoms, range(len(atoms)))
    is_whole = len(shells) == 1 and len(shells[0].orbitals) == size
    return Model(matrices, np.full(count, 1 / count), shells=() if is_whole else shells), rows[:, :3]


def atom_shells(atoms: Sequence[Sequence[int]], impurities: Sequence[int]) -> tuple[Shell, ...]:
    """The correlated orbitals of each atom are followed by its others."""
    shells, start = [], 0
    for (correlated, others), impurity in zip(atoms, impurities, strict=True):
        if correlated:
            shells.append(Shell(tuple(range(start, start + correlated)), impurity))
        start += correlated + others
    return tuple(shells)


def _atom_lines(count: int, atoms: int, numbers: Array) -> tuple[list[list[int]], Array]:
    """Only their first two columns matter; the length of the file tells how many they have."""
    for width in (2, 3, 4):
        if 0 < atoms * width < len(numbers) and are_counts(lines := numbers[: atoms * width], 0):
            found = [[int(each) for each in line[:2]] for line in lines.reshape(atoms, width)]
            if len(numbers) - len(lines) == count * (3 + 2 * sum(map(sum, found)) ** 2):
                return found, numbers[len(lines) :]
    raise InputError(f"it is truncated or damaged: its length does not fit {count} k points and {atoms} atoms")
