"""A stored cthyb Solver has no Σ, so it is formed."""

import h5py
import numpy as np
import pytest
from lattice_files import store
from numpy.testing import assert_allclose

from triqs_anacont import InputError, Matsubara, archive, files, plot
from triqs_anacont._app.cli import main
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.write import write_objects

BETA, INDICES, BINS = 10.0, np.arange(-40, 40), 2000
Z = 1j * (2 * INDICES[:, None, None] + 1) * np.pi / BETA
H = np.array([[-0.4, 0.2j, 0.5], [-0.2j, 0.3, 0.3j], [0.5, -0.3j, 0.8]])
"""The last level makes the self-energy of the other two."""


def write(file, scale=1):
    levels, states = np.linalg.eigh(H)
    edges = np.clip((np.arange(BINS + 2) - 0.5) * BETA / BINS, 0, BETA)[:, None]
    means = np.diff(np.exp(-edges * levels) / levels, axis=0) / np.diff(edges, axis=0) / (1 + np.exp(-BETA * levels))
    green = scale * np.einsum("ia,ta,ja->tij", states[:2], means, states[:2].conj())
    weiss = Matsubara(np.linalg.inv(Z * np.eye(2) - H[:2, :2]), BETA, indices=INDICES)
    write_objects(file, {"S/G0_iw": Blocks({"up": weiss}), "S/container_set/G_tau": Blocks({"up": weiss})})
    with h5py.File(file, "a") as root:
        gf = root["S/container_set/G_tau/up"]
        del gf["data"], gf["mesh/size"]
        store(gf, {"data": green, "mesh/size": BINS + 1})
        gf["mesh"].attrs["Format"] = "MeshImTime"
        root["S/Delta_tau"], root["S/constr_parameters/n_iw"] = gf.parent, len(INDICES) // 2
        root["S"].attrs["Format"] = "CTHYB_SolverCore"
    return str(file)


@pytest.mark.parametrize("path", ["S", "S/Sigma_iw"])
def test_sigma_of_a_complex_matrix_from_means_over_bins(tmp_path, path):
    """What is left is aliasing, of the order of (ω Δτ)⁴ ≈ 2e-4 at the highest frequency."""
    found = archive.read(write(tmp_path / "s.h5"), path)["up"]
    assert_allclose(found.values, np.outer(H[:2, 2], H[2, :2]) / (Z - H[2, 2]), atol=2e-4)


def test_a_solver_that_measured_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be formed"):
        files.load(write(tmp_path / "s.h5", scale=0), "S")


@pytest.mark.triqs
@pytest.mark.slow
def test_a_real_solver_gives_its_own_sigma(tmp_path, capsys):
    cthyb = pytest.importorskip("triqs_cthyb")
    from h5 import HDFArchive
    from triqs.gf import SemiCircular, inverse, iOmega_n
    from triqs.operators import n

    file, solver = str(tmp_path / "s.h5"), cthyb.Solver(BETA, [("up", 1), ("down", 1)], n_iw=100, n_tau=2001)
    solver.G0_iw << inverse(iOmega_n + 0.8 - 0.25 * SemiCircular(1))
    solver.solve(h_int=2 * n("up", 0) * n("down", 0), n_cycles=30000, length_cycle=40, verbosity=0)
    with HDFArchive(file, "w") as stored:
        stored["S"] = solver
    # The two transforms differ by (ω Δτ)²/24 of Σ(∞) - μ, which is below 1e-4 at the lowest ten frequencies.
    assert_allclose(archive.read(file, "S")["up"].values[90:110], solver.Sigma_iw["up"].data[90:110], atol=1e-3)
    assert main(["list", file]) == main(["run", file, "S/Sigma_iw", "--in-place"]) == 0
    printed = capsys.readouterr().out
    assert "S/Sigma_iw " in printed
    assert "to S/container_set/G_tau" in printed
    assert plot.load(file, "S/Sigma_w")["up"].report["kind"] == "sigma"


@pytest.mark.triqs
@pytest.mark.slow
def test_a_real_solver_that_was_given_delta(tmp_path):
    cthyb = pytest.importorskip("triqs_cthyb")
    from h5 import HDFArchive
    from triqs.operators import c, c_dag, n

    solver = cthyb.Solver(BETA, [("up", 2), ("down", 1)], n_iw=100, n_tau=2001, delta_interface=True)
    for _, block in solver.Delta_tau:
        times = np.linspace(0, BETA, 2001)[:, None, None]
        block.data[:] = -0.2 * np.cosh(0.5 * (times - BETA / 2)) / np.cosh(BETA / 4) * np.eye(len(block.data[0]))
    hopping = 0.2 * c_dag("up", 0) * c("up", 1) + 0.2 * c_dag("up", 1) * c("up", 0)
    levels = hopping - 0.8 * n("up", 0) + 0.3 * n("up", 1) - 0.5 * n("down", 0)
    solver.solve(h_int=2 * n("up", 0) * n("down", 0), h_loc0=levels, n_cycles=10000, length_cycle=40, verbosity=0)
    with HDFArchive(str(tmp_path / "s.h5"), "w") as stored:
        stored["S"] = solver
    for name, block in archive.read(tmp_path / "s.h5", "S").items():
        assert_allclose(block.values[90:110], solver.Sigma_iw[name].data[90:110], atol=1e-3)
