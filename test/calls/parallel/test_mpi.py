"""With a real mpirun, on this machine alone."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np
import pytest

MPIRUN = shutil.which("mpirun", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_btl": "^tcp,openib",
    "UCX_TLS": "self,sm",
}

pytestmark = pytest.mark.skipif(MPIRUN is None or find_spec("mpi4py") is None, reason="needs mpirun and mpi4py")


def launch(ranks, folder, *arguments):
    command = [MPIRUN, "-n", ranks, sys.executable, *arguments] if ranks else [sys.executable, *arguments]
    options = {"capture_output": True, "text": True, "timeout": 200, "stdin": subprocess.DEVNULL}
    return subprocess.run(list(map(str, command)), cwd=folder, env=os.environ | ENVIRONMENT, **options)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_share_the_work_the_result_and_every_error(tmp_path, ranks):
    run = launch(ranks, tmp_path, Path(__file__).with_name("on_ranks.py"))
    assert run.returncode == 0, run.stderr
    seen = [json.loads((tmp_path / f"{rank}.json").read_text()) for rank in range(ranks)]
    assert seen[0]["alone"] == pytest.approx(1)
    for each in seen:
        assert each["same"]
        assert each["solved"] == 6 // ranks
        assert each["solver error"].startswith("ZeroDivisionError")
        assert each["input error"].startswith("InputError: NaN")
        assert "different data" in each["different data"]
        assert ["different data" in message for message in each["different Σ"]] == [True, True]
        assert each["bad Σ"].startswith("InputError: NaN")
        assert each["afterwards"] == "no error"


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, 3])
def test_command_prints_and_writes_once(tmp_path, objects_file, ranks):
    command = "-m", "triqs_anacont", "run", objects_file, "G_iw_blocks", "-o"
    parallel, serial = launch(ranks, tmp_path, *command, "a.h5"), launch(0, tmp_path, *command, "b.h5")
    assert parallel.returncode == 0, parallel.stderr
    assert parallel.stdout == serial.stdout.replace("b.h5", "a.h5")
    assert "alone" not in parallel.stderr
    with h5py.File(tmp_path / "a.h5") as one, h5py.File(tmp_path / "b.h5") as other:
        np.testing.assert_array_equal(one["G_w_blocks/up_t2g/data"], other["G_w_blocks/up_t2g/data"])

    refused = launch(ranks, tmp_path, *command, "a.h5")
    assert refused.returncode != 0
    assert refused.stderr.count("--overwrite") == 1


@pytest.mark.slow
def test_ranks_share_a_table_and_go_on_after_a_file_that_fails(tmp_path, objects_file):
    command = "-m", "triqs_anacont", "table", "absent.dat", objects_file, "G_iw_blocks", "G_iw_scalar"
    alone, joined = (launch(ranks, tmp_path, *command, "-o", f"{ranks}.csv") for ranks in (0, 2))
    assert (alone.returncode, joined.returncode, joined.stderr.count("absent.dat")) == (1, 1, 1)
    assert joined.stdout.count("G_iw_scalar") == 1
    assert (tmp_path / "2.csv").read_text() == (tmp_path / "0.csv").read_text()


@pytest.mark.slow
def test_ranks_with_different_commands_do_their_own(tmp_path, objects_file):
    command = "-m", "triqs_anacont", "run", objects_file, "G_iw_blocks", "--method", "pade", "-o"
    run = launch(1, tmp_path, *command, "a.h5", ":", "-n", 1, sys.executable, *command, "b.h5")
    assert run.returncode == 0, run.stderr
    assert sorted(os.listdir(tmp_path)) == ["a.h5", "b.h5"]


@pytest.mark.slow
def test_ranks_share_the_k_sum_of_dos(tmp_path, objects_file):
    np.save(tmp_path / "hk.npy", np.linspace(-1, 1, 200))
    # A Green's function is causal, and so serves as Σ here, which the command would otherwise refuse.
    sigma = "--sigma", f"{objects_file}:G_iw_scalar", "--unchecked"
    command = "-m", "triqs_anacont", "dos", "hk.npy", *sigma, "--mu", 0, "--points", 51
    alone, joined = (launch(ranks, tmp_path, *command, "-o", f"{ranks}.dat") for ranks in (0, 2))
    assert alone.returncode == joined.returncode == 0
    assert joined.stdout.count("Sum over") == 1
    np.testing.assert_allclose(np.loadtxt(tmp_path / "2.dat"), np.loadtxt(tmp_path / "0.dat"), rtol=1e-6)
