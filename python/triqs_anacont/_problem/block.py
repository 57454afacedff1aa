"""What a call hands on for each function."""

from __future__ import annotations

from dataclasses import dataclass

from .._base.types import Array, BlockPath
from .._data.functions import AxisData


@dataclass(frozen=True, eq=False)
class Block:
    """One function and what is known about it. `static` and the moments are channels of shape (d, d)."""

    path: BlockPath
    data: AxisData
    """For the mesh and the target shape."""
    matrices: Array
    """The values, with the shape (n, batch, d, d)."""
    error: Array | None
    deviations: Array | None
    static: Array | None
    moments: dict[int, Array]
    green: Block | None = None
    """The G that a self-energy was made from."""
