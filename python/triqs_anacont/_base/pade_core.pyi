"""The compiled Padé core. Arrays are one-dimensional, C-contiguous and complex."""

from .types import Array

class Thiele:
    """Thiele's fraction through distinct points, in double-double arithmetic. Both arrays are of order one at most."""

    length: int
    """The number of coefficients."""

    def __init__(self, z: Array, values: Array) -> None: ...
    def evaluate(self, z: Array) -> tuple[Array, Array, Array]:
        """(numerator, denominator, exponent), the first two divided by 2**exponent."""
    def poles_and_residues(self) -> tuple[Array, Array]: ...
    def zeros(self) -> Array: ...
