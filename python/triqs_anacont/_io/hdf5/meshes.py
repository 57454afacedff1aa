"""TRIQS 1.4 to 4 store meshes in these ways."""

from __future__ import annotations

from dataclasses import dataclass, field
from io import BytesIO
from math import prod
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, brief
from ..._base.types import Array
from ..._data.functions import (
    AxisData,
    ImaginaryTime,
    Legendre,
    Matsubara,
    Momenta,
    increasing_array,
    on_momenta,
    positive_number,
    require_finite,
)
from ..limits import MESH_POINTS, require_within
from ..source import IMAGINARY_TIME, LEGENDRE, MATSUBARA, REAL_FREQUENCY
from .nodes import member, numbers, scalar, shape, tag, text

DLR, DLR_MATSUBARA, DLR_TIME = "DLR", "DLR Matsubara", "DLR imaginary time"
CHEBYSHEV = "Chebyshev"
IMAGINARY_AXES: dict[str, type[AxisData]] = {
    **dict.fromkeys((MATSUBARA, DLR, DLR_MATSUBARA), Matsubara),
    **dict.fromkeys((IMAGINARY_TIME, CHEBYSHEV, DLR_TIME), ImaginaryTime),
    LEGENDRE: Legendre,
}

_LATTICES = ("k", "lattice")
_KINDS = {
    "ImFreq": MATSUBARA,
    "ImTime": IMAGINARY_TIME,
    **dict.fromkeys(("ReFreq", "ReFreqPts", "ReFreqLog"), REAL_FREQUENCY),
    "ReTime": "real time",
    "DLRImFreq": DLR_MATSUBARA,
    "DLRImTime": DLR_TIME,
    **dict.fromkeys(("BrillouinZone", "BrZone", "BZ"), "k"),
    **dict.fromkeys(("CyclicLattice", "CycLat", "R"), "lattice"),
}
_DLR_NODES = {DLR: "dlr_freq", DLR_MATSUBARA: "dlr_if/if", DLR_TIME: "dlr_it/it"}


@dataclass(frozen=True)
class StoredMesh:
    """A k or lattice mesh is kept as it lay in an archive, to be written back unchanged."""

    _image: bytes = field(repr=False)

    @classmethod
    def of(cls, mesh: h5py.Group) -> StoredMesh:
        buffer = BytesIO()
        with h5py.File(buffer, "w") as root:
            root.copy(mesh, "mesh", expand_soft=True, expand_external=True)
        return cls(buffer.getvalue())

    def image(self) -> bytes:
        """Give an HDF5 file that holds the mesh under the key "mesh"."""
        return self._image

    def copy_to(self, group: h5py.Group, path: str) -> None:
        with h5py.File(BytesIO(self._image), "r") as root:
            group.copy(root["mesh"], path)

    def zone(self) -> tuple[Array, Array] | None:
        """Give the sizes of a mesh of the Brillouin zone and, as rows, its reciprocal lattice vectors over 2π."""
        with h5py.File(BytesIO(self._image), "r") as root:
            if "mesh/dims" not in root or (key := "mesh/brillouin_zone/bravais_lattice/units") not in root:
                return None
            given, units = numbers(root, key), np.eye(3)
            units[: len(given), : given.shape[1]] = given
            return _nodes(root["mesh"], "dims").astype(int), np.linalg.pinv(units).T


@dataclass(frozen=True)
class MeshNodes:
    """A mesh is one axis, perhaps times a k or lattice mesh. The `kind` of any other product names all its factors."""

    description: str
    kind: str
    axis: h5py.Group
    lattice: h5py.Group | None = None
    lattice_first: bool = False


def mesh_of(gf: h5py.Group) -> MeshNodes:
    mesh = member(gf, "mesh", h5py.Group)
    factors: list[h5py.Group] = []
    while (key := f"MeshComponent{len(factors)}") in mesh:
        factors.append(member(mesh, key, h5py.Group))
    factors = factors or [mesh]
    # The meshes of TRIQS 1.x have no tag, but the function's names them: GfImFreq, GfImFreq_s, GfBZ_x_ImFreq.
    old_names = dict(enumerate(tag(gf).removeprefix("Gf").removesuffix("_s").split("_x_")))
    names = [tag(factor).removeprefix("Mesh") or old_names.get(at) or "unknown" for at, factor in enumerate(factors)]
    kinds = [_KINDS.get(name, name) for name in names]
    description, on_lattice = " × ".join(kinds), [kind in _LATTICES for kind in kinds]
    if sorted(on_lattice) != [False, True]:
        return MeshNodes(description, description, factors[0])
    first = on_lattice[0]
    return MeshNodes(description, kinds[first], factors[first], factors[not first], first)


def temperature(mesh: MeshNodes) -> tuple[float, str]:
    """Read β and the statistic."""
    domain = _domain(mesh.axis)
    beta, letter = positive_number(scalar(domain, "beta"), "beta"), text(scalar(domain, "statistic"))
    if letter not in ("F", "B"):
        raise InputError(f"its statistic is {brief(letter)}, neither 'F' nor 'B'")
    return beta, "fermion" if letter == "F" else "boson"


def sizes(mesh: MeshNodes) -> tuple[int, ...]:
    """Give the number of points of each factor, in the order of the data's axes."""
    if mesh.lattice is None:
        return (_axis_size(mesh),)
    both = (_axis_size(mesh), _lattice_size(mesh.lattice))
    return both[::-1] if mesh.lattice_first else both


def first_index(mesh: MeshNodes, size: int, statistic: str) -> int:
    """Give the n of the lowest frequency of a Matsubara mesh; 0 for any other."""
    flags = (key for key in ("positive_freq_only", "start_at_0") if key in mesh.axis)
    if mesh.kind != MATSUBARA or any(scalar(mesh.axis, key) for key in flags):
        return 0
    if size % 2 != (statistic == "boson"):
        raise InputError(f"{size} {statistic}ic frequencies cannot lie symmetrically about zero")
    return -(size // 2)


def on_axis(mesh: MeshNodes, values: Array) -> AxisData:
    """Put stored values, with any k axis second, on their imaginary axis."""
    beta, statistic = temperature(mesh)
    points: Any = None
    if mesh.kind == MATSUBARA:
        points = first_index(mesh, len(values), statistic) + np.arange(len(values))
    elif mesh.kind == CHEBYSHEV:
        # The times are the roots of the Chebyshev polynomial T_N, in ascending order.
        points = beta * (np.polynomial.chebyshev.chebpts1(len(values)) + 1) / 2
    elif mesh.kind == DLR_TIME:
        # Times are stored in units of β, and those beyond β/2 as τ - β.
        points = beta * ((relative := _nodes(mesh.axis, _DLR_NODES[DLR_TIME])) + (relative < 0))
    elif mesh.kind in _DLR_NODES:
        points = _nodes(mesh.axis, _DLR_NODES[DLR_MATSUBARA])
    if mesh.kind == DLR:
        # A symmetrised mesh can have one more frequency than it has coefficients.
        key, expected = "dlr_if/cf2if", (len(points), len(values))
        if (found := shape(mesh.axis, key)) != expected:
            raise InputError(f"its DLR basis has the shape {found}, but its mesh needs {expected}")
        values = np.tensordot(beta * numbers(mesh.axis, key), values, axes=1)
    if mesh.kind in _DLR_NODES:
        points, order = np.unique(points, return_index=True)
        values = values[order]
    one_k = values if mesh.lattice is None else values[:, 0]
    data = IMAGINARY_AXES[mesh.kind](one_k, beta, statistic, *([] if points is None else [points]))
    if mesh.lattice is None:
        return data
    return on_momenta(data, values, Momenta(StoredMesh.of(mesh.lattice), mesh.lattice_first))


def real_frequencies(mesh: MeshNodes, size: int) -> Array:
    """Give the points of a MeshReFreq, MeshReFreqPts or MeshReFreqLog whose data have `size` values."""
    require_within(size, MESH_POINTS, "mesh points")
    if "points" in mesh.axis:
        omega = _nodes(mesh.axis, "points")
    elif "ratio" in mesh.axis:
        omega = _logarithmic(mesh.axis, size)
    else:
        omega = np.linspace(scalar(mesh.axis, "min"), scalar(mesh.axis, "max"), _axis_size(mesh))
    return increasing_array(omega, "its mesh", size)


def _logarithmic(axis: h5py.Group, size: int) -> Array:
    smallest, point, ratio = (positive_number(scalar(axis, key), key) for key in ("eps", "w_max", "ratio"))
    positive: list[float] = []
    # By repeated division, as in TRIQS: rounding decides whether the last point belongs to the mesh.
    while point >= smallest and len(positive) <= size:
        positive.append(point)
        point /= ratio
    return np.concatenate([np.negative(positive), positive[::-1]])


def _domain(axis: h5py.Group) -> h5py.Group:
    return member(axis, "domain", h5py.Group) if "domain" in axis else axis


def _axis_size(mesh: MeshNodes) -> int:
    if mesh.kind in _DLR_NODES:
        size = len(_nodes(mesh.axis, _DLR_NODES[mesh.kind]))
    elif mesh.kind == CHEBYSHEV:
        size = scalar(mesh.axis, "n_chebyshev")
    elif mesh.kind == LEGENDRE:
        domain = _domain(mesh.axis)
        size = scalar(domain, "n_max" if "n_max" in domain else "max_n")
    else:
        size = scalar(mesh.axis, "n_tau" if "n_tau" in mesh.axis else "size")
    return _point_count(size)


def _lattice_size(lattice: h5py.Group) -> int:
    key = "periodization_matrix"
    if key not in lattice:
        return _point_count(prod(_nodes(lattice, "dims").tolist()))
    if (found := shape(lattice, key)) != (3, 3):
        raise InputError(f"its {key} has the shape {found}, not (3, 3)")
    return _point_count(float(np.rint(abs(np.linalg.det(numbers(lattice, key))))))


def _point_count(size: object) -> int:
    if not isinstance(size, int | float) or not size >= 1 or size % 1:
        raise InputError(f"its mesh has {brief(size)} points, which is not a positive whole number")
    require_within(int(size), MESH_POINTS, "mesh points")
    return int(size)


def _nodes(group: h5py.Group, key: str) -> Array:
    if len(found := shape(group, key)) != 1:
        raise InputError(f"{group.name}/{key} must be a list of numbers, but has the shape {found}")
    require_within(found[0], MESH_POINTS, "mesh points")
    nodes = numbers(group, key)
    require_finite(nodes, f"{group.name}/{key}")
    return nodes
