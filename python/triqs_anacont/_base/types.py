"""These type aliases are shared by all folders."""

from typing import Any, Literal, get_args

from numpy.typing import NDArray

Array = NDArray[Any]
Kind = Literal["gf", "sigma", "chi"]
KINDS: tuple[Kind, ...] = get_args(Kind)
BlockName = Any
"""It is a string for a BlockGf, a pair of strings for a Block2Gf, any key of a dict, or None for a lone function."""
BlockPath = tuple[BlockName, ...]
"""These names lead to a block through nested containers. A lone function has none."""
