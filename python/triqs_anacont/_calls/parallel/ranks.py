"""MPI ranks succeed or fail together.

Every collective step is the same exchange of (error, value). A rank that fails between two steps makes one exchange
with its error, which the others meet at whichever step comes next for them, so nobody waits for ever.
"""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._base.errors import InputError, brief


class Ranks:
    """This stands for the ranks of an mpi4py communicator or, without one, for this process alone."""

    def __init__(self, comm: Any) -> None:
        if comm is not None and not all(hasattr(comm, name) for name in ("allgather", "Get_rank", "Get_size")):
            raise InputError(f"comm must be an mpi4py communicator, not {brief(comm)}")
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self._shared: BaseException | None = None

    def exchange(self, value: Any) -> list[Any]:
        """Return the values of all ranks."""
        if self.size == 1:
            return [value]
        errors, values = zip(*self.comm.allgather((None, value)), strict=True)
        self._shared = next((error for error in errors if error is not None), None)
        if self._shared is not None:
            raise self._shared
        return list(values)

    @contextmanager
    def together(self) -> Iterator[None]:
        """An error on any rank inside this block is raised on all."""
        try:
            yield
        except BaseException as error:
            if self.size > 1 and error is not self._shared:
                self.comm.allgather((_portable(error, self.rank), None))
            raise
        self.exchange(None)


def _portable(error: BaseException, rank: int) -> BaseException:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"rank {rank} failed: {type(error).__name__}: {error}")
