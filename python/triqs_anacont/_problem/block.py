"""What a call hands on for each function."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._base.types import Array, BlockPath
from .._data.functions import AxisData
from .._data.samples import Samples, fold


@dataclass(frozen=True, eq=False)
class Known:
    """What the user knows, as channels of shape (d, d)."""

    static: Array | None = None
    moments: dict[int, Array] = field(default_factory=dict)
    """∫ ωᵏ A(ω) dω by k."""
    negligible: float = 0.0
    """Values of this size are rounding errors of the other blocks."""
    green: Samples | None = None
    """The G that a self-energy was made from."""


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

    def samples(self) -> Samples:
        return fold(self.data, self.matrices, self.error, self.deviations)

    def known(self, negligible: float) -> Known:
        green = None if self.green is None else self.green.samples()
        return Known(self.static, self.moments, negligible, green)
