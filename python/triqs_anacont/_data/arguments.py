"""The types of public arguments. TRIQS and mpi4py are optional, so protocols stand for their classes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from .._base.types import Array, BlockName
from .from_file import Loaded
from .functions import AxisData

T = TypeVar("T")


class Gf(Protocol):
    @property
    def mesh(self) -> object: ...
    @property
    def data(self) -> Array: ...


class BlockGf(Protocol):
    """A Block2Gf has these members too."""

    @property
    def n_blocks(self) -> int: ...
    def __iter__(self) -> Iterator[tuple[BlockName, Gf]]: ...


class RealMesh(Protocol):
    def values(self) -> Array: ...


class TightBinding(Protocol):
    """A TBLattice has this method too."""

    def fourier(self, k: Array, /) -> Array: ...


class DensityOfStates(Protocol):
    eps: Array
    rho: Array


class Communicator(Protocol):
    def Get_rank(self) -> int: ...
    def Get_size(self) -> int: ...
    def allgather(self, value: Any, /) -> list[Any]: ...


ByBlock: TypeAlias = T | Mapping[BlockName, "ByBlock[T]"] | Sequence["ByBlock[T]"]
"""This is one value, or a dict or list with one for each block."""
ImaginaryData: TypeAlias = ByBlock[AxisData | Loaded | Gf | BlockGf]
Frequencies: TypeAlias = RealMesh | ArrayLike
"""A tuple, (low, high) or (low, high, count), stands for a uniform mesh."""
Errors: TypeAlias = ByBlock[ArrayLike | AxisData | Gf | BlockGf]
Matrices: TypeAlias = ByBlock[ArrayLike]
Moments: TypeAlias = ByBlock[ArrayLike | None]
Symmetries: TypeAlias = ByBlock[str | ArrayLike | None]
ShowProgress: TypeAlias = bool | Callable[[int, int], object]
