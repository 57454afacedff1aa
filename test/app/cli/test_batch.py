"""The command under a batch system: tasks that MPI does not join, and logs that are not UTF-8."""

import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from triqs_anacont._app.cli import _run, main


@pytest.fixture
def table(command):
    frequencies = (2 * np.arange(60) + 1) * np.pi / 10
    g = 1 / (1j * frequencies - 0.3 + 0.5j)
    np.savetxt("G_iw.dat.gz", np.c_[frequencies, g.real, g.imag])
    return "G_iw.dat.gz", "--method", "pade"


@pytest.fixture
def third_task(monkeypatch):
    for name, value in {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2", "SLURM_STEP_ID": "0"}.items():
        monkeypatch.setenv(name, value)


def test_each_task_does_its_job_and_shows_its_errors(command, table, third_task):
    assert "Wrote G_iw_anacont.dat" in command("run", *table).out
    assert sorted(os.listdir()) == ["G_iw.dat.gz", "G_iw_anacont.dat", "G_iw_anacont_spectrum.dat"]
    for name in ("run", "list", "plot"):
        failed = command(name, "absent.h5")
        assert failed.status == 1
        assert "absent.h5" in failed.err


@pytest.mark.parametrize(("more", "status"), [((), 0), (("--points", "50"), 1)])
def test_two_tasks_with_one_output_are_told(command, table, third_task, monkeypatch, more, status):
    arguments, seen = ("run", *table, "-o", "out.dat", "--overwrite"), []

    def start_another(*_):
        monkeypatch.setenv("SLURM_PROCID", "3")
        seen.append(command(*arguments, *more))

    monkeypatch.setattr(_run, "report", start_another)
    assert command(*arguments).status == 0
    assert [run.status for run in seen] == [status]
    assert "tasks 2 and 3 would both write out.dat" in seen[0].err
    assert len(np.loadtxt("out.dat")) != 50


@pytest.mark.parametrize("encoding", ["ascii", "latin-1", "cp1252"])
def test_output_in_any_encoding(table, monkeypatch, encoding):
    log = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", log)
    assert main(["run", *table, "-o", "Σ.dat"]) == 0
    assert rb"Wrote \u03a3.dat" in log.buffer.getvalue()
    assert Path("Σ.dat").exists()


def test_too_many_points_are_refused(command, table, monkeypatch):
    assert "the limit is 1,000,000" in command("run", *table, "--points", 10**9).err
    monkeypatch.setattr("triqs_anacont._calls.limits.memory_limit", lambda: 1e7)
    assert "memory limit" in command("run", *table, "--points", 10**6).err


def test_a_band_map_needs_room_for_its_picture(command, tmp_path, monkeypatch):
    """The numbers were measured to take 91 bytes for each k and frequency, and with a picture 276."""
    (tmp_path / "chain_hr.dat").write_text("chain\n1\n2\n1 1\n-1 0 0 1 1 -1 0\n1 0 0 1 1 -1 0\n")
    monkeypatch.setattr("triqs_anacont._calls.limits.memory_limit", lambda: 401 * 100 * 200)
    arguments = "bands", tmp_path / "chain_hr.dat", "--sigma", "none", "--k-path", "G 0 0 0, X 0.5 0 0", "--points", 100
    assert "Wrote" in command(*arguments, "-o", tmp_path / "bands.h5").out
    assert "memory limit" in command(*arguments, "-o", tmp_path / "bands.png").err
