"""A call hands on each function as a block, with what the user knows about it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from .._base.findings import Finding
from .._base.types import Array, BlockPath
from .._data.functions import AxisData
from .._data.samples import Samples, fold
from .symmetry import Symmetry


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
    signed: bool = False
    """The spectrum may have either sign."""
    symmetry: Symmetry = field(default_factory=Symmetry)


@dataclass(frozen=True, eq=False)
class Block:
    """A block is one function of the input. The fields from `static` to `symmetry` are as in `Known`."""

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
    signed: bool = False
    symmetry: Symmetry = field(default_factory=Symmetry)
    scatter: Array | None = None
    """The iterations whose mean this is deviate from it by these matrices, along a first axis."""
    findings: tuple[Finding, ...] = ()
    """These are known before any fit."""

    def samples(self) -> Samples:
        """Fold the data, and average them over the unitaries of the symmetry."""
        error = None if self.error is None else self.symmetry.of_errors(self.error)
        deviations = None if self.deviations is None else self.symmetry.averaged(self.deviations)
        return fold(self.data, self.symmetry.averaged(self.matrices), error, deviations)

    def known(self, negligible: float) -> Known:
        green = None if self.green is None else replace(self.green, symmetry=self.symmetry).samples()
        static = None if self.static is None else self.symmetry.of_channels(self.static)
        moments = {power: self.symmetry.of_channels(value) for power, value in self.moments.items()}
        return Known(static, moments, negligible, green, self.signed, self.symmetry)
