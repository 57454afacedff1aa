"""The real DCore on a chain of two unlike sites, with a double counting and a potential that splits the spins."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from lattice_files import write_hr

from triqs_anacont._app.cli import main

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("dcore"), reason="DCore is not installed")]

# DCore finds μ before it solves for Σ, so after a single step the two do not give the filling.
INPUT = """
[model]
seedname = ab
lattice = wannier90
ncor = 2
norb = 1, 1
corr_to_inequiv = 0, 1
nelec = 1.7
kanamori = [(2.0, 0, 0), (3.0, 0, 0)]
nk0 = 12
nk1 = 1
nk2 = 1
local_potential_matrix = {0: 'potential.txt'}
[mpi]
command = env PROCESSES=#
[system]
beta = 10.0
n_iw = 200
with_dc = True
[impurity_solver]
name = scipy/sparse
n_bath{int} = 0
[control]
max_step = 2
[post.spectrum]
broadening = 0.3
"""
MESH = "--window", "-6", "6", "--points", "121"


def test_dcore_reads_the_result_and_finds_the_same_spectrum(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # DCore starts its solver with the first python3 on the path, which must be its own.
    monkeypatch.setenv("PATH", str(Path(shutil.which("dcore")).resolve().parent), prepend=os.pathsep)
    hop = np.array([[0, 0], [-0.7, 0]])
    write_hr(Path("ab_hr.dat"), {(0, 0, 0): np.array([[0.3, -1], [-1, -0.2]]), (1, 0, 0): hop, (-1, 0, 0): hop.T})
    Path("potential.txt").write_text("0 0 0 0.2 0\n1 0 0 -0.4 0\n")
    Path("ab.ini").write_text(INPUT)
    Path("post").mkdir()
    for command in "dcore_pre", "dcore --np 1", "dcore_check":
        subprocess.run([*command.split(), "ab.ini"], check=True)
    assert main(["run", "ab_sigma_iw.npz", *MESH, "-o", "post/sigma_w.npz"]) == 0
    subprocess.run(["dcore_spectrum", "--np", "1", "ab.ini"], check=True)
    theirs = np.loadtxt("post/dos.dat")[:, 1:3]
    for sigma in "ab_sigma_iw.npz", "ab.out.h5", "check/sigma.dat":
        assert main(["dos", "ab.h5", "--sigma", sigma, *MESH, "--eta", "0.3", "-o", "dos.dat", "--overwrite"]) == 0
        titles = next(line for line in Path("dos.dat").read_text().splitlines() if line.startswith("# columns"))
        ours = np.loadtxt("dos.dat")[:, [titles.split('"')[1::2].index(f"A {spin}") for spin in ("up", "down")]]
        # Both sum the same Σ over the same k points. DCore writes six decimals of values near 0.1.
        assert np.abs(ours - theirs).sum() < 1e-4 * theirs.sum()
