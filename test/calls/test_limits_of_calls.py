"""Oversized requests, and the cores of an allocation."""

import os

import numpy as np
import pytest

from triqs_anacont import InputError, Matsubara, continue_chi, continue_gf, continue_sigma
from triqs_anacont._base.memory import cgroup_limit
from triqs_anacont._calls.parallel.launcher import share_of_cores
from triqs_anacont.lattice import Lattice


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


def test_data_and_maps_that_exceed_the_memory_are_refused(monkeypatch):
    """Half a million frequencies were measured to take 4 GB, and a band map 91 bytes for each pixel."""
    monkeypatch.setattr("triqs_anacont._calls.limits.memory_limit", lambda: 2e9)
    with pytest.raises(InputError, match=r"500,000 points needs about 4\.0 GB"):
        continue_gf(Matsubara(np.full(500_000, -1j), 10))
    with pytest.raises(InputError, match="memory limit"):
        Lattice(np.zeros(400)).resolved(None, mesh=(-1, 1, 60_000))


@pytest.mark.parametrize(
    ("line", "folder", "name", "unlimited"),
    [("0::/job/task", "", "memory.max", "max"), ("4:memory:/job/task", "memory", "memory.limit_in_bytes", 2**63)],
)
def test_the_limit_of_a_batch_job_holds_for_its_tasks(tmp_path, line, folder, name, unlimited):
    job = f"sys/fs/cgroup/{folder}/job"
    texts = {"proc/self/cgroup": f"5:cpu:/\n{line}", f"{job}/{name}": 3 * 10**9, f"{job}/task/{name}": unlimited}
    for path, text in texts.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")
    assert cgroup_limit(tmp_path) == 3e9
    assert cgroup_limit(tmp_path / "elsewhere") == np.inf


@pytest.mark.parametrize(
    "options",
    [
        {"error": 1e300},
        {"error": 1e-300},
        {"norm": 1e-300},
        {"norm": 1e300},
        {"static": -1e300},
        {"moments": [0, 1, 1e300]},
        {"covariance": 1e300 * np.eye(8)},
    ],
)
def test_unphysical_sizes_are_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}.* no physical value"):
        continue_sigma(Matsubara(-1j / np.arange(1, 9), 10), **options)


def test_a_fermionic_chi_is_sent_to_a_bosonic_mesh():
    with pytest.raises(InputError, match=r"lie on a fermionic mesh.*TRIQS mesh with 'Boson'"):
        continue_chi(Matsubara(np.ones(8), 10))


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
