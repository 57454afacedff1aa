"""DFTTools' BlockStructure: where the blocks of the solver belong in a shell."""

from __future__ import annotations

from ast import literal_eval
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..._io.hdf5.catalog import abridged, sorted_keys
from ..._io.hdf5.nodes import child
from ..._io.hdf5.values import optional, value
from .._model import Shell, SolverBlock

Blocks = tuple[dict[str, SolverBlock], ...]
_USUAL = ("DMFT_input/block_structure", "user_data/block_structure", "dft_input/block_structure")


def read_blocks(root: h5py.File, shells: Sequence[Shell]) -> Blocks | None:
    """From the usual places, or else from any near the top of the archive."""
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
    if not all(_are_same(found[0], each) for each in found[1:]):
        raise InputError(f"its block structures {abridged(paths)} differ; store the one that Σ has as {_USUAL[1]}")
    return found[0] if found else None


def _is_structure(node: h5py.HLObject | None) -> bool:
    return isinstance(node, h5py.Group) and "solver_to_sumk" in node and "gf_struct_solver" in node


def _are_same(first: Blocks, second: Blocks) -> bool:
    one, other = (
        [{name: (spin, basis.tolist()) for name, (spin, basis) in each.items()} for each in blocks]
        for blocks in (first, second)
    )
    return one == other


def _blocks(group: h5py.Group, shells: Sequence[Shell]) -> Blocks:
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
            spins, rows = zip(
                *(place[name, str(i)] for i in (range(size) if np.ndim(size) == 0 else size)), strict=True
            )
            matrix = _matrix(transformation, spins[0], len(shells[at].orbitals))
            blocks[name] = SolverBlock(spins[0], matrix[[int(row) for row in rows]])
        found.append(blocks)
    return tuple(found)


def _matrix(transformation: Any, spin: str, size: int) -> np.ndarray:
    if isinstance(transformation, dict):
        transformation = transformation[spin]
    if transformation is None or isinstance(transformation, str):
        return np.eye(size, dtype=complex)
    if np.shape(transformation) != (size, size):
        raise InputError(f"a transformation has the shape {np.shape(transformation)}, for {size} orbitals")
    return np.asarray(transformation, complex)
