"""TRIQS objects are converted here. They are recognised by name, so that TRIQS is imported only to build one."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, BlockName
from .functions import (
    AxisData,
    ImaginaryTime,
    Legendre,
    Matsubara,
    Momenta,
    is_uniform,
    on_momenta,
)

REAL_FREQUENCY_MESHES = ("MeshReFreq", "MeshReFreqPts", "MeshReFreqLog")
IMAGINARY_MESHES = (
    "MeshImFreq",
    "MeshImTime",
    "MeshLegendre",
    "MeshDLR",
    "MeshDLRImFreq",
    "MeshDLRImTime",
    "MeshChebyshev",
)
LATTICE_MESHES = ("MeshBrZone", "MeshBrillouinZone", "MeshCycLat", "MeshCyclicLattice")
_MODULES = ("triqs", "meshes", "lattice_tools")


def _is(value: Any, *names: str) -> bool:
    kind: type = type(value)
    return not _triqs_names(kind).isdisjoint(names)


@lru_cache(maxsize=64)
def _triqs_names(kind: type) -> frozenset[str]:
    """Name the class and its bases, as far as they belong to TRIQS."""
    return frozenset(base.__name__ for base in kind.__mro__ if base.__module__.partition(".")[0] in _MODULES)


def is_gf(value: Any) -> bool:
    return _is(value, "Gf")


def is_tight_binding(value: Any) -> bool:
    return _is(value, "TBLattice", "TightBinding")


def is_dos(value: Any) -> bool:
    return _is(value, "DOS")


def is_mesh(value: Any) -> bool:
    return _is(value, type(value).__name__) and type(value).__name__.startswith("Mesh")


def blocks(value: Any) -> dict[BlockName, Any] | None:
    """Give the blocks of a BlockGf or Block2Gf in order, and None for anything else."""
    return {name: block for name, block in value} if _is(value, "BlockGf", "Block2Gf") else None


def axis_data(gf: Any) -> AxisData:
    if not _is(gf.mesh, "MeshProduct"):
        return _on_axis(gf.mesh, gf.data)
    factors = list(gf.mesh.components)
    lattices = [_is(factor, *LATTICE_MESHES) for factor in factors]
    if sorted(lattices) != [False, True]:
        names = " × ".join(type(factor).__name__ for factor in factors)
        raise InputError(f"a Gf on {names} cannot be continued; accepted is one imaginary axis times one k mesh")
    first = lattices[0]
    by_k = gf.data.swapaxes(0, 1) if first else gf.data
    axis = _on_axis(factors[first], by_k[:, 0])
    return on_momenta(axis, _on_nodes(factors[first], by_k), Momenta(factors[not first], first))


def _on_axis(mesh: Any, values: Array) -> AxisData:
    kind = type(mesh).__name__
    if kind not in IMAGINARY_MESHES:
        what = f"on real frequencies already ({kind})" if kind in REAL_FREQUENCY_MESHES else f"on a {kind}"
        raise InputError(f"this Gf is {what}; accepted are {', '.join(IMAGINARY_MESHES)}, and their products with k")
    statistic, values = str(mesh.statistic).lower(), _on_nodes(mesh, values)
    if kind == "MeshLegendre":
        return Legendre(values, mesh.beta, statistic)
    if kind.endswith(("ImTime", "Chebyshev")):
        return ImaginaryTime(values, mesh.beta, statistic, _values(mesh))
    frequencies = _values(_at_dlr_frequencies(mesh, np.zeros(len(mesh))).mesh if kind == "MeshDLR" else mesh).imag
    return Matsubara(
        values, mesh.beta, statistic, np.rint((frequencies * mesh.beta / np.pi - (statistic == "fermion")) / 2)
    )


def _on_nodes(mesh: Any, values: Array) -> Array:
    """DLR coefficients become the values at the mesh's own Matsubara frequencies."""
    if type(mesh).__name__ != "MeshDLR":
        return values
    columns = [_at_dlr_frequencies(mesh, column).data.copy() for column in values.reshape(len(values), -1).T]
    return np.transpose(columns).reshape(-1, *values.shape[1:])


def _at_dlr_frequencies(mesh: Any, coefficients: Array) -> Any:
    return _library().make_gf_dlr_imfreq(make_gf(mesh, None, coefficients))


def real_frequencies(mesh: Any) -> Array:
    if not _is(mesh, *REAL_FREQUENCY_MESHES):
        raise InputError(f"mesh must be a real-frequency mesh or an array, not a {type(mesh).__name__}")
    return _values(mesh)


def _values(mesh: Any) -> Array:
    values = np.array([complex(value) for value in (mesh.values() if hasattr(mesh, "values") else mesh.points)])
    return values if values.imag.any() else values.real


def _library() -> ModuleType:
    for name in ("triqs.gfs", "triqs.gf"):
        try:
            return import_module(name)
        except ModuleNotFoundError as error:
            if error.name not in ("triqs", name):
                raise
    raise ImportError("`.gf` needs TRIQS, which is not installed; `.omega` and `.retarded` hold the same as arrays")


def real_mesh(omega: Array) -> Any:
    triqs = _library()
    if is_uniform(omega):
        return triqs.MeshReFreq(float(omega[0]), float(omega[-1]), len(omega))
    if not hasattr(triqs, "MeshReFreqPts"):
        raise InputError(
            "this version of TRIQS has uniform real-frequency meshes only; pass a uniform mesh, or use `.omega` and "
            "`.retarded`"
        )
    return triqs.MeshReFreqPts(omega.tolist())


def make_gf(mesh: Any, momenta: Momenta | None, values: Array) -> Any:
    if momenta is not None:
        mesh = _library().MeshProduct(mesh, _k_mesh(momenta.mesh, values.shape[1]))
    return _library().Gf(mesh=mesh, data=np.array(values, dtype=complex, order="C"))


def _k_mesh(given: Any, size: int) -> Any:
    """The k of a plain array have no coordinates, so a chain of sites numbers them."""
    if given is None:
        return _library().MeshCycLat(size, 1, 1)
    return given if is_mesh(given) else revived(given)


def revived(stored_mesh: Any) -> Any:
    """Rebuild a k mesh that was read from an archive without TRIQS."""
    from h5 import HDFArchive

    with TemporaryDirectory() as folder:
        file = Path(folder, "mesh.h5")
        file.write_bytes(stored_mesh.image())
        with HDFArchive(str(file), "r") as archive:
            return archive["mesh"]


def mesh_image(mesh: Any) -> bytes:
    """Give an HDF5 file in which TRIQS itself has stored the mesh, under the key "mesh"."""
    from h5 import HDFArchive

    with TemporaryDirectory() as folder:
        file = Path(folder, "mesh.h5")
        with HDFArchive(str(file), "w") as archive:
            archive["mesh"] = mesh
        return file.read_bytes()


def write_with_triqs(group: Any, key: str, value: Any) -> None:
    """Write a string, number or array into a group that an open HDFArchive has handed out."""
    import_module("h5._h5py").h5_write(group, key, value.item() if isinstance(value, np.generic) else value)


def make_blocks(members: Mapping[BlockName, Any]) -> Any:
    """Make a BlockGf or Block2Gf where the names and members allow one, and a dict otherwise."""
    triqs, names = _library(), list(members)
    if not all(map(is_gf, members.values())):
        return dict(members)
    if all(isinstance(name, str) for name in names):
        return triqs.BlockGf(name_list=names, block_list=list(members.values()), make_copies=False)
    if all(isinstance(name, tuple) and len(name) == 2 for name in names):
        first, second = (list(dict.fromkeys(part)) for part in zip(*names, strict=True))
        if len(first) * len(second) == len(names):
            return triqs.Block2Gf(first, second, [[members[a, b] for b in second] for a in first], make_copies=False)
    return dict(members)
