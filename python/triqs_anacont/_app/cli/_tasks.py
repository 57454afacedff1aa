"""The command may be one of several tasks of mpirun or srun."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from hashlib import blake2b
from pathlib import Path

from ..._base.errors import InputError
from ..._calls.parallel.launcher import launch_name, launched_ranks, offers_mpi
from ..._calls.parallel.ranks import Ranks
from ..._io.destination import Destination
from . import DoneByAnotherTaskError, complain


def _ranks_with(work: object) -> Ranks:
    """Return the tasks that MPI joins to this one, and that were given the same work."""
    rank, size = launched_ranks()
    if size == 1 or not offers_mpi():
        return Ranks(None)
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        reason = "mpi4py is not installed, or finds no MPI library"
    else:
        if (world := MPI.COMM_WORLD).Get_size() == size:
            own = _fingerprint(work)
            return Ranks(world.Split(world.allgather(own).index(own), world.Get_rank()))
        reason = "mpi4py was built for another MPI than this launcher's"
    if rank == 0:
        complain("warning", f"{reason}, so each task works alone")
    return Ranks(None)


@contextmanager
def joined_ranks(work: object, no_mpi: bool) -> Iterator[Ranks]:
    """Give the ranks that share the work. They have the same report and errors, so the first speaks for all."""
    if (ranks := Ranks(None) if no_mpi else _ranks_with(work)).rank == 0:
        yield ranks
        return
    with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere), redirect_stderr(nowhere):
        try:
            yield ranks
        except DoneByAnotherTaskError:
            raise SystemExit(0) from None
        except InputError:
            raise SystemExit(1) from None


@contextmanager
def sole_writer(file: Destination, work: object) -> Iterator[None]:
    """Keep the other tasks of this launch from writing `file` meanwhile.

    The claim is a symbolic link, since that is made in one step with its text, between nodes too, and needs no locks.
    Its name holds that of the launch, so one that a killed task leaves behind stops no later launch.
    """
    rank, size = launched_ranks()
    target, own = file.path, _fingerprint(work)
    claim = target.parent / f".anacont-{_digest(target.name, launch_name())}.task"
    if size == 1 or not _claimed(claim, f"{rank}-{own}", file):
        yield
        return
    try:
        yield
    finally:
        with suppress(OSError):
            claim.unlink()


def _claimed(claim: Path, text: str, file: Destination) -> bool:
    """Make the claim, or return False where no link can be made. Writing the file has checks of its own."""
    try:
        try:
            claim.symlink_to(text)
            return True
        except FileExistsError:
            holder, _, work = os.readlink(claim).partition("-")
    except OSError:
        return False
    rank, _, own = text.partition("-")
    if holder == rank:
        return True
    cause = f"tasks {holder} and {rank} would both write {file}"
    if work == own:
        raise DoneByAnotherTaskError(f"{cause} with the same command, so task {rank} leaves it to task {holder}")
    raise InputError(f"{cause}; give each task an output of its own")


def _fingerprint(work: object) -> str:
    return _digest(os.getcwd(), work)


def _digest(*parts: object) -> str:
    return blake2b(ascii(parts).encode(), digest_size=8).hexdigest()
