"""This module reads what mpirun or srun tell a process through its environment. It does not initialise MPI."""

from __future__ import annotations

import os
import re

_RANKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")
_RANKS_ON_NODE = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE", "PMI_LOCAL_SIZE")
_PROCESS_MANAGER = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "MV2_COMM_WORLD_RANK", "I_MPI_PMI_LIBRARY")
_LAUNCH = ("SLURM_JOB_ID", "SLURM_STEP_ID", "SLURM_RESTART_COUNT", "PMIX_NAMESPACE")


def _number(names: tuple[str, ...], default: int, least: int = 1) -> int:
    """Read the first of these variables that starts with a number. OMP_NUM_THREADS may be a list, such as "4,2"."""
    matches = (re.match(r"\s*(\d+)", os.environ.get(name, "")) for name in names)
    return next((int(match[1]) for match in matches if match and int(match[1]) >= least), default)


def launched_ranks() -> tuple[int, int]:
    """Return the rank of this process, and the number of ranks."""
    return _number(_RANK, 0, least=0), _number(_RANKS, 1)


def offers_mpi() -> bool:
    """Tell whether the launcher can join its tasks. Under an srun that cannot, initialising MPI may abort."""
    return any(name in os.environ for name in _PROCESS_MANAGER)


def launch_name() -> str:
    """Return a name that is the same for tasks that were started together, and different for the next launch."""
    is_named = "SLURM_STEP_ID" in os.environ or "PMIX_NAMESPACE" in os.environ
    return repr([os.environ.get(name) for name in _LAUNCH] + [None if is_named else os.getppid()])


def share_of_cores() -> int:
    """Count the cores that this process may use without taking any from the other ranks on its node."""
    node = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else node
    neighbours = _number(_RANKS_ON_NODE, _slurm_tasks_on_node() or launched_ranks()[1])
    share = min(node, _number(("SLURM_CPUS_ON_NODE",), node)) // neighbours
    stated = (_number((name,), node) for name in ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS"))
    return max(min(allowed, share, *stated), 1)


def _slurm_tasks_on_node() -> int | None:
    """Slurm writes "4(x2),3" for four tasks on each of two nodes, and three on the third."""
    node = _number(("SLURM_NODEID",), 0, least=0)
    for tasks, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")):
        if (node := node - int(nodes or 1)) < 0:
            return int(tasks)
    return None
