"""Type aliases."""

from typing import Any, Literal, get_args

from numpy.typing import NDArray

Array = NDArray[Any]
Kind = Literal["gf", "sigma", "chi"]
KINDS: tuple[Kind, ...] = get_args(Kind)
BlockName = Any
"""A string for a BlockGf, a pair of strings for a Block2Gf, any key of a dict; None for a lone function."""
BlockPath = tuple[BlockName, ...]
"""The names that lead to a block through nested containers; empty for a lone function."""
