"""TRIQS 1.4 to 4 lay out Green's functions and their blocks in HDF5 in these ways."""

from __future__ import annotations

from itertools import product

import h5py
import numpy as np

from ..._base.errors import InputError, UnsupportedError, UnsupportedMeshError
from ..._base.types import Array, BlockName
from ..._data.channels import is_target
from .. import limits
from ..source import Item
from . import meshes
from .nodes import child, member, numbers, scalar, shape, tag, text

BLOCK_TAGS = ("BlockGf", "Block2Gf")
DICT_TAGS = ("Dict", "PythonDictWrap")
_TARGETS = "scalars, square matrices, and susceptibilities with four orbital indices"


def is_function(node: h5py.HLObject) -> bool:
    """Tell whether the node is a Gf, a BlockGf or a Block2Gf, on whatever mesh."""
    if not isinstance(node, h5py.Group):
        return False
    name = tag(node)
    return name in BLOCK_TAGS or (name.startswith("Gf") and name != "GfIndices")


def blocks(function: h5py.Group) -> dict[BlockName, h5py.Group]:
    """Give the Gf groups of a function, in block order; a lone Gf has the name None."""
    keys: dict[BlockName, str]
    if tag(function) == "BlockGf":
        keys = {name: name for name in _names(function, "block_names")}
    elif tag(function) == "Block2Gf":
        first, second = _names(function, "block_names1"), _names(function, "block_names2")
        limits.require_within(len(first) * len(second), limits.BLOCKS, "blocks")
        keys = {pair: block2_key(pair) for pair in product(first, second)}
    else:
        return {None: function}
    if not keys:
        raise InputError("it has no blocks")
    return {name: member(function, key, h5py.Group) for name, key in keys.items()}


def block2_key(pair: tuple[str, str]) -> str:
    return "_".join(pair)


def header(gf: h5py.Group, mesh: meshes.MeshNodes) -> Item:
    """Describe a scalar or a square matrix on a sound imaginary axis, perhaps times k, and refuse any other Gf."""
    if mesh.kind not in meshes.IMAGINARY_AXES:
        accepted = "Matsubara, imaginary time, Legendre, Chebyshev and DLR, alone or times one k or lattice mesh"
        raise UnsupportedMeshError(f"its mesh is {mesh.description}", accepted)
    beta, statistic = meshes.temperature(mesh)
    sizes, found = meshes.sizes(mesh), shape(gf, "data")
    if found[: len(sizes)] != sizes:
        raise InputError(f"its mesh has {' × '.join(map(str, sizes))} points, but its data have the shape {found}")
    if len(target := target_shape(gf, mesh)) > 2 and statistic != "boson":
        raise UnsupportedError(f"it is fermionic, and its target shape is {target}", _TARGETS)
    momenta = 0 if mesh.lattice is None else sizes[not mesh.lattice_first]
    points = (size := sizes[mesh.lattice_first]) + meshes.first_index(mesh, size, statistic)
    return Item(
        "", mesh.description, beta, points, {None: target}, "chi" if statistic == "boson" else None, None, momenta
    )


def target_shape(gf: h5py.Group, mesh: meshes.MeshNodes) -> tuple[int, ...]:
    found, rank = shape(gf, "data"), 1 if mesh.lattice is None else 2
    if len(found) < rank:
        raise InputError(f"its mesh is {mesh.description}, but its data have the shape {found}")
    target = found[rank:]
    if not is_target(target):
        raise UnsupportedError(f"its target shape is {target}", _TARGETS)
    return target


def require_room_in_memory(gfs: list[h5py.Group]) -> None:
    total = sum(getattr(child(gf, "data"), "size", None) or 0 for gf in gfs)
    limits.require_within(total, limits.NUMBERS, "numbers")


def values(gf: h5py.Group, mesh: meshes.MeshNodes) -> Array:
    """Read the data, with any k axis second."""
    data = numbers(gf, "data")
    return data.swapaxes(0, 1) if mesh.lattice_first else data


def _names(function: h5py.Group, key: str) -> list[str]:
    """Read strings stored as an array (up to TRIQS 2.x, and from C++) or as a List."""
    node = member(function, key, h5py.HLObject)
    is_array = isinstance(node, h5py.Dataset)
    limits.require_within((node.size or 0) if is_array else len(node), limits.BLOCKS, "blocks")
    if is_array:
        limits.require_loadable(node)
    stored = np.ravel(node[()]) if is_array else [scalar(node, str(position)) for position in range(len(node))]
    names = [text(name) for name in stored]
    if len(set(names)) < len(names):
        raise InputError("two of its blocks have the same name")
    return names
