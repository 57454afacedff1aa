from __future__ import annotations

from .._core import Mesh
from .._data.axes import Axis


def mesh_of(axis: Axis) -> Mesh:
    return Mesh(axis, axis.is_analytic, axis.is_local_in_time)
