"""Long meshes, shortened at no loss.

On a panel of the mesh every possible function is a polynomial in the axis's coordinate, to 13 digits. A least-squares
fit of that polynomial therefore keeps all that the panel's points say about the spectrum, and the kernel is needed at
a few nodes only.
"""

from __future__ import annotations

from .. import _core
from .._base.types import Array
from .._data.axes import Axis
from .mesh import mesh_of


class Panels:
    """A division of an axis, and the shorter axis of its nodes."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self.compiled = axis, _core.Panels(mesh_of(axis))
        self.nodes = axis.with_points(self.compiled.nodes)

    def __reduce__(self) -> tuple[type, tuple[Axis]]:
        return Panels, (self._axis,)

    def expand(self, values: Array) -> Array:
        """From the nodes to all points, along the first axis."""
        return self.compiled.expand(values)
