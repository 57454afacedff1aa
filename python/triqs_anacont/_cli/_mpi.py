"""The command under mpirun."""

from __future__ import annotations

from .._calls.parallel.launcher import launched_ranks
from .._calls.parallel.ranks import Ranks
from ._console import complain


def world() -> Ranks:
    """All the ranks that were launched; without mpirun, or without an mpi4py that sees them, this process alone."""
    rank, size = launched_ranks()
    if size == 1:
        return Ranks(None)
    try:
        from mpi4py import MPI

        if MPI.COMM_WORLD.Get_size() == size:
            return Ranks(MPI.COMM_WORLD)
        reason = "mpi4py was built for another MPI than this launcher's"
    except (ImportError, RuntimeError):
        reason = "mpi4py is not installed, or finds no MPI library"
    if rank != 0:
        raise SystemExit(0)
    complain("warning", f"{reason}, so rank 0 works alone")
    return Ranks(None)
