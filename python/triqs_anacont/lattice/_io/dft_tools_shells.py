"""Read the correlated shells of a DFTTools archive, with their rotations, symmetries and block structure."""

from __future__ import annotations

from ast import literal_eval
from collections.abc import Sequence
from typing import Any, NamedTuple

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._io.hdf5.catalog import abridged
from ..._io.hdf5.nodes import child, optional, sorted_keys, value
from .._model import Shell, SolverBlock, Symmetry

_UNITARY = 1e-3  # converters read these matrices from text
_MOST_ORBITALS = 10_000
BlockStructure = tuple[dict[str, SolverBlock], ...]
_USUAL = ("DMFT_input/block_structure", "user_data/block_structure", "dft_input/block_structure")


class _Site(NamedTuple):
    atom: int
    sort: int
    l: int  # noqa: E741
    dim: int


def read_shells(root: h5py.File, group: h5py.Group, is_superseded: bool = False) -> tuple[Shell, ...]:
    """With `is_superseded`, `group` has the bands of an earlier iteration of a charge self-consistent run."""
    sites = _sites(value(group, "corr_shells"))
    kinds = list(dict.fromkeys((site.sort, site.l) for site in sites))
    impurities = list(optional(group, "corr_to_inequiv", [kinds.index((site.sort, site.l)) for site in sites]))
    if not sites or len(impurities) != len(sites) or set(impurities) != set(range(len(set(impurities)))):
        raise InputError(f"corr_to_inequiv does not give an impurity for each of the {len(sites)} shells")
    rotations = _rotations(root, group, is_superseded) or [None] * len(sites)
    reverses = optional(group, "rot_mat_time_inv", [0] * len(sites))
    spin_orbit = bool(value(group, "SO"))
    shells, start = [], 0
    for site, impurity, rotation, reverse in zip(sites, impurities, rotations, reverses, strict=True):
        matrix = None if rotation is None else _unitary(rotation, site.dim, "rot_mat")
        time_reversed = bool(reverse) and spin_orbit and matrix is not None
        shells.append(Shell(tuple(range(start, start + site.dim)), int(impurity), matrix, time_reversed))
        start += site.dim
    return tuple(shells)


def read_symmetries(group: h5py.Group, shells: Sequence[Shell]) -> tuple[Symmetry, ...]:
    sites = _sites(value(group, "orbits"))
    if [site.dim for site in sites] != [len(shell.orbitals) for shell in shells]:
        raise InputError(f"{group.name} is not about the correlated shells")
    size = sum(site.dim for site in sites)
    symmetries = []
    for atoms, matrices, reverses in zip(*(value(group, key) for key in ("perm", "mat", "time_inv")), strict=True):
        matrix = np.zeros((size, size), complex)
        for site, shell, block in zip(sites, shells, matrices, strict=True):
            if not 1 <= site.atom <= len(atoms) or (image := _Site(int(atoms[site.atom - 1]), *site[1:])) not in sites:
                raise InputError(f"a symmetry in {group.name} takes atom {site.atom} to one that is not correlated")
            rows = shells[sites.index(image)].orbitals
            matrix[np.ix_(rows, shell.orbitals)] = _unitary(block, site.dim, "a symmetry")
        symmetries.append(Symmetry(matrix, bool(reverses)))
    return tuple(symmetries)


def _sites(stored: Sequence[Any]) -> list[_Site]:
    """Read the atom, sort, l and size of each shell. Before DFTTools 1.2 each is a list."""
    rows = ([each[key] for key in _Site._fields] if isinstance(each, dict) else each[:4] for each in stored)
    sites = [_Site(*map(int, row)) for row in rows]
    if not all(0 < site.dim <= _MOST_ORBITALS for site in sites):
        raise InputError(f"its shells have {[site.dim for site in sites]} orbitals")
    return sites


def _rotations(root: h5py.File, group: h5py.Group, is_superseded: bool) -> list[Any]:
    """Read the rotations. solid_dmft notes only the last that it used, and stores those of `set_rot` nowhere else."""
    own = list(optional(group, "rot_mat", []))
    is_set = optional(root, "DMFT_input/general_params/set_rot") in ("hloc", "den")
    used = own if is_superseded and not is_set else list(optional(root, "DMFT_input/rot_mat", own))
    is_changed = not all(map(np.array_equal, own, used))
    return used if is_changed or value(group, "use_rotations") else []


def _unitary(stored: Any, size: int, name: str) -> Array:
    matrix = np.asarray(stored, complex)
    if matrix.shape != (size, size) or not np.abs(matrix @ matrix.conj().T - np.eye(size)).max() < _UNITARY:
        raise InputError(f"{name} is not a unitary matrix over the {size} orbitals of its shell")
    return matrix


def read_blocks(root: h5py.File, shells: Sequence[Shell]) -> BlockStructure | None:
    """Read the block structure from the usual places, or else from any near the top of the archive."""
    paths = [path for path in _USUAL if _is_structure(child(root, path))][:1]
    if not paths:
        groups = [key for key in sorted_keys(root) if isinstance(child(root, key), h5py.Group)]
        near = groups + [f"{group}/{key}" for group in groups for key in sorted_keys(root[group])]
        paths = [path for path in near if _is_structure(child(root, path))]
    found = []
    for path in paths:
        with located(path):
            try:
                found.append(_blocks(root[path], shells))
            except (IndexError, SyntaxError):
                raise InputError("it does not fit the shells of the archive") from None
    plain = [[{name: (b.spin, b.basis.tolist()) for name, b in own.items()} for own in each] for each in found]
    if any(each != plain[0] for each in plain):
        raise InputError(f"its block structures {abridged(paths)} differ; store the one that Σ has as {_USUAL[1]}")
    return found[0] if found else None


def _is_structure(node: h5py.HLObject | None) -> bool:
    return isinstance(node, h5py.Group) and "solver_to_sumk" in node and "gf_struct_solver" in node


def _blocks(group: h5py.Group, shells: Sequence[Shell]) -> BlockStructure:
    sizes, places = value(group, "gf_struct_solver"), value(group, "solver_to_sumk")
    transformations = optional(group, "transformation", "None")
    # DFTTools takes the transformation of the first of the equivalent shells for them all.
    representative = {shell.impurity: at for at, shell in reversed(list(enumerate(shells)))}
    if len(sizes) != len(representative):
        raise InputError(f"it has {len(sizes)} impurities, but the archive has {len(representative)}")
    found = []
    for impurity, at in sorted(representative.items()):
        place = {tuple(map(str, literal_eval(key))): literal_eval(to) for key, to in places[impurity].items()}
        transformation = None if isinstance(transformations, str) else transformations[at]
        blocks = {}
        for name, size in dict(sizes[impurity]).items():
            # Up to TRIQS 3.0 a block has a list of indices in place of its size.
            indices = range(size) if np.ndim(size) == 0 else size
            spins, rows = zip(*(place[name, str(index)] for index in indices), strict=True)
            matrix = _transformation(transformation, spins[0], len(shells[at].orbitals))
            blocks[name] = SolverBlock(spins[0], matrix[[int(row) for row in rows]])
        found.append(blocks)
    return tuple(found)


def _transformation(transformation: Any, spin: str, size: int) -> np.ndarray:
    if isinstance(transformation, dict):
        transformation = transformation[spin]
    if transformation is None or isinstance(transformation, str):
        return np.eye(size, dtype=complex)
    if np.shape(transformation) != (size, size):
        raise InputError(f"a transformation has the shape {np.shape(transformation)}, for {size} orbitals")
    return np.asarray(transformation, complex)
