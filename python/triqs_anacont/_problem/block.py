"""A call hands on each function as a block, with what the user knows about it."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._base.types import Array, BlockPath
from .._data.functions import AxisData
from .._data.samples import Samples, fold


@dataclass(frozen=True, eq=False)
class Known:
    """The user knows this beside the data. Arrays are channels of shape (d, d)."""

    static: Array | None = None
    moments: dict[int, Array] = field(default_factory=dict)
    """The key k holds ∫ ωᵏ A(ω) dω."""
    negligible: float = 0.0
    """Values of this size are rounding errors of the other blocks."""
    green: Samples | None = None
    """A self-energy was made from this G."""


@dataclass(frozen=True, eq=False)
class Block:
    """A block is one function of the input. `static`, `moments` and `green` are as in `Known`."""

    path: BlockPath
    data: AxisData
    """This gives the mesh and the target shape."""
    matrices: Array
    """These are the values, with the shape (n, batch, d, d)."""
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
