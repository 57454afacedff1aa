"""Store python values in the layout that TRIQS 3.2 writes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, brief, brief_list
from ..._base.interrupts import raise_if_interrupted
from ..._base.types import Array, BlockName
from ..._data.functions import Matsubara, is_uniform
from ..._data.triqs_objects import is_mesh, mesh_image
from ..._results.result import Result, functions_of
from ..atomic import PIECE_BYTES
from .layout import block2_key
from .meshes import StoredMesh


@dataclass(frozen=True)
class RealFrequency:
    """This is stored as a Gf on a MeshReFreq, or on a MeshReFreqPts if `omega` is not uniform, times any `k_mesh`."""

    omega: Array
    values: Array
    k_mesh: StoredMesh | None = None


@dataclass(frozen=True)
class Blocks:
    """This is stored as a BlockGf, or as a Block2Gf if the names are pairs."""

    functions: Mapping[BlockName, Any]


@dataclass(frozen=True)
class _Tagged:
    tag: str
    members: Mapping[str, Any]


def function_of(result: Result) -> RealFrequency | Blocks:
    """Give what is stored of a result, apart from its report."""
    if result.blocks:
        return Blocks({name: function_of(result[name]) for name in result})
    return RealFrequency(result.omega, result.retarded, stored_mesh(functions_of(result)[()].k_mesh))


def stored_mesh(k_mesh: Any) -> StoredMesh | None:
    return StoredMesh(mesh_image(k_mesh)) if is_mesh(k_mesh) else k_mesh


def store(group: h5py.Group, path: str, value: Any) -> None:
    """Store functions, dicts, lists, tuples, strings, numbers and arrays so that TRIQS gives them back as such."""
    raise_if_interrupted()
    if (tagged := _as_group(value)) is not None:
        created = group.create_group(path)
        created.attrs["Format"] = tagged.tag
        for key, member in tagged.members.items():
            require_name(key)
            store(created, key, member)
    elif isinstance(value, StoredMesh):
        value.copy_to(group, path)
    elif isinstance(value, str):
        # File names need not be valid UTF-8.
        group[path] = value.encode(errors="backslashreplace").decode()
    elif np.iscomplexobj(value):
        numbers = np.asarray(value)
        _store_array(group, path, numbers[..., None].view(numbers.real.dtype))
        group[path].attrs["__complex__"] = "1"
    elif isinstance(value, np.ndarray):
        _store_array(group, path, value)
    else:
        group[path] = value


def require_name(key: str) -> None:
    if key in ("", ".") or "/" in key or "\0" in key:
        raise InputError(f"{brief(key)} cannot be a name in an HDF5 archive")
    if key.encode(errors="replace").decode() != key:
        raise InputError(f"{brief(key)} cannot be a name in an HDF5 archive: it is not valid Unicode")


def _store_array(group: h5py.Group, path: str, values: Array) -> None:
    if values.nbytes <= PIECE_BYTES:
        group[path] = values
        return
    dataset = group.create_dataset(path, values.shape, values.dtype)
    rows = max(1, PIECE_BYTES * len(values) // values.nbytes)
    for start in range(0, len(values), rows):
        raise_if_interrupted()
        dataset[start : start + rows] = values[start : start + rows]


def _as_group(value: Any) -> _Tagged | None:
    match value:
        case _Tagged():
            return value
        case RealFrequency():
            mesh = _real_mesh(value.omega)
            if value.values.ndim % 2 == 0:
                k_mesh = value.k_mesh or _chain(value.values.shape[1])
                mesh = _Tagged("MeshProduct", {"MeshComponent0": mesh, "MeshComponent1": k_mesh})
            return _Tagged("Gf", {"data": np.asarray(value.values, complex), "mesh": mesh})
        case Matsubara():
            return _Tagged("Gf", {"data": np.asarray(value.values, complex), "mesh": _matsubara_mesh(value)})
        case Blocks():
            return _block_group(value.functions)
        case Mapping():
            return _Tagged("Dict", value)
        case list() | tuple():
            items = {str(position): item for position, item in enumerate(value)}
            return _Tagged("List" if isinstance(value, list) else "Tuple", items)
    return None


def _block_group(functions: Mapping[BlockName, Any]) -> _Tagged:
    if not all(isinstance(name, tuple) for name in functions):
        if "block_names" in functions:
            raise InputError("TRIQS cannot store a block that is named 'block_names'")
        return _Tagged("BlockGf", {**functions, "block_names": list(functions)})
    first, second = (list(dict.fromkeys(names)) for names in zip(*functions, strict=True))
    members = {block2_key(pair): function for pair, function in functions.items()}
    if len(members.keys() - {"block_names1", "block_names2"}) != len(first) * len(second):
        names = brief_list(list(functions))
        raise InputError(f"TRIQS cannot store the blocks {names}: each pair needs its own name1_name2")
    return _Tagged("Block2Gf", {**members, "block_names1": first, "block_names2": second})


def _real_mesh(omega: Array) -> _Tagged:
    low, high, size = float(omega[0]), float(omega[-1]), len(omega)
    if size > 1 and not is_uniform(omega):
        return _Tagged("MeshReFreqPts", {"points": omega.astype(float)})
    return _Tagged("MeshReFreq", {"min": low, "max": high, "size": size})


def _chain(size: int) -> _Tagged:
    """The k of a plain array have no coordinates, so a chain of sites numbers them."""
    lattice = _Tagged("bravais_lattice", {"units": np.eye(3), "atom_orb_pos": [np.zeros(3)], "atom_orb_name": [""]})
    return _Tagged("MeshCyclicLattice", {"dims": np.array([size, 1, 1]), "bravais_lattice": lattice})


def _matsubara_mesh(function: Matsubara) -> _Tagged:
    size, fermionic = len(function.indices), function.statistic == "fermion"
    if size % 2 == fermionic or not np.array_equal(function.indices, np.arange(size) - size // 2):
        raise InputError("only a full Matsubara mesh without gaps can be stored as a MeshImFreq")
    domain = {"beta": function.beta, "statistic": "F" if fermionic else "B"}
    return _Tagged("MeshImFreq", {**domain, "size": size, "positive_freq_only": np.int32(0)})
