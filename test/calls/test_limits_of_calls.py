"""Oversized requests, and the cores of an allocation."""

import os

import numpy as np
import pytest

from triqs_anacont import InputError, Matsubara, continue_gf
from triqs_anacont._calls.parallel.launcher import share_of_cores


@pytest.mark.parametrize(
    ("shape", "points", "cause"),
    [
        ((), 10**9, "1,000,000,000 points"),
        ((3_000_000,), 10, "3,000,000 k points"),
        ((600, 600), 10, "600 orbitals"),
        ((1000, 3, 3), 10**5, "memory limit is 4.0 GB"),
    ],
)
def test_oversized_requests_are_refused(monkeypatch, shape, points, cause):
    monkeypatch.setattr("triqs_anacont._calls.limits.memory_limit", lambda: 4e9)
    with pytest.raises(InputError, match=cause):
        continue_gf(
            Matsubara(np.broadcast_to(-1j, (8, *shape)), 10, k_resolved=len(shape) % 2 == 1), mesh=range(points)
        )


@pytest.mark.parametrize(
    ("allowed", "environment", "threads"),
    [
        (128, {}, 128),
        (6, {}, 6),
        (128, {"SLURM_CPUS_PER_TASK": "4"}, 4),
        (128, {"OMP_NUM_THREADS": "3,2", "SLURM_CPUS_PER_TASK": "4"}, 3),
        (6, {"OMP_NUM_THREADS": "0"}, 6),
        (6, {"OMP_NUM_THREADS": "64"}, 6),
        (8, {"SLURM_CPUS_ON_NODE": "8", "OMPI_COMM_WORLD_LOCAL_SIZE": "4"}, 2),
        (128, {"SLURM_STEP_TASKS_PER_NODE": "4(x2),2", "SLURM_NODEID": "2"}, 64),
    ],
)
def test_threads_follow_the_allocation(monkeypatch, allowed, environment, threads):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", environment)
        patch.setattr(os, "cpu_count", lambda: 128)
        patch.setattr(os, "sched_getaffinity", lambda _: range(allowed), raising=False)
        assert share_of_cores() == threads
