from __future__ import annotations

from .._core import Mesh
from .._data.axes import Axis, FrequencyAxis, TimeAxis


def mesh_of(axis: Axis) -> Mesh:
    return Mesh(axis, isinstance(axis, FrequencyAxis), isinstance(axis, TimeAxis))
