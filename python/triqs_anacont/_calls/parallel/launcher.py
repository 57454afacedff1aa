"""What mpirun or srun tell a process through its environment. Reading it does not initialise MPI."""

from __future__ import annotations

import os
import re

_RANKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")
_RANKS_ON_NODE = (
    "OMPI_COMM_WORLD_LOCAL_SIZE",
    "MPI_LOCALNRANKS",
    "MV2_COMM_WORLD_LOCAL_SIZE",
    "PMI_LOCAL_SIZE",
    "SLURM_STEP_TASKS_PER_NODE",
)


def _number(names: tuple[str, ...], default: int) -> int:
    """Slurm writes counts such as "4(x2)"."""
    matches = (re.match(r"\d+", os.environ.get(name, "")) for name in names)
    return next((int(match[0]) for match in matches if match), default)


def launched_ranks() -> tuple[int, int]:
    """The rank of this process, and the number of ranks."""
    return _number(_RANK, 0), _number(_RANKS, 1)


def share_of_cores() -> int:
    """The cores that this process may use without taking any from the other ranks on its node."""
    total = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else total
    neighbours = max(_number(_RANKS_ON_NODE, launched_ranks()[1]), 1)
    return max(min(allowed, total // neighbours, _number(("SLURM_CPUS_PER_TASK",), total)), 1)
