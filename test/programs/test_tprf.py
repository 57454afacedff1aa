"""The bare susceptibility of a square lattice from the real tprf, beside Lindhard's formula."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from triqs_anacont import continue_chi, plot
from triqs_anacont._app.cli import main
from triqs_anacont._data.triqs_objects import _library

pytestmark = [pytest.mark.triqs, pytest.mark.slow]

BETA, MU, SIZE = 5.0, -0.5, 12
OMEGA = np.linspace(-12, 12, 2401)
# On a finite lattice the spectra consist of poles, so they are compared above the real axis. A bounded analytic
# function that is known to ε on the imaginary axis is known to ε^(2θ/π) at the angle θ from the real one. Exact data
# are fitted to 1e-8, which gives 1e-4 at 45°. A factor of 10 is granted for the gaps between the Matsubara frequencies.
ABOVE, ACCURACY = np.linspace(1.5, 8, 27) * (1 + 1j), 1e-3
# The width w that a pole may get, up to |ω| = 8, changes χ(z) by at most χ(0) w²|z|/(Im z)³.
WIDENING = ((0.1 * np.pi / BETA) ** 2 + (0.004 * 8) ** 2) * np.abs(ABOVE) / ABOVE.imag**3


def band(k):
    return -2 * np.cos(k[..., :2]).sum(axis=-1) - MU


def fermi(energy):
    return 1 / (1 + np.exp(BETA * energy))


def lindhard(points, q):
    here, there = band(points), band(points + q)
    return ((fermi(there) - fermi(here)) / (ABOVE[:, None] + here - there)).mean(axis=1)


@pytest.fixture(scope="module")
def chi():
    tprf = pytest.importorskip("triqs_tprf.lattice", reason="tprf is not installed")
    from triqs_tprf.tight_binding import create_square_lattice

    model = create_square_lattice(norb=1, t=1.0)
    energies = model.fourier(model.get_kmesh((SIZE, SIZE, 1)))
    return tprf.lindhard_chi00(energies, _library().MeshImFreq(BETA, "Boson", 60), MU)


@pytest.fixture(scope="module")
def result(chi):
    return continue_chi(chi, mesh=OMEGA)


def test_every_q_of_one_orbital(chi, result):
    assert result.gf.target_shape == (1, 1, 1, 1)
    assert result.gf.mesh[1] == chi.mesh[1]
    points = np.array([k.value for k in chi.mesh[1]])
    found = 1 / (OMEGA - ABOVE[:, None]) @ result.gf[0, 0, 0, 0].data.imag * (OMEGA[1] - OMEGA[0]) / np.pi
    for at, q in enumerate(points[1:], start=1):
        exact, static = lindhard(points, q), chi.data[len(chi.mesh[0]) // 2, at].real.item()
        np.testing.assert_array_less(np.abs(found[:, at] - exact), ACCURACY * np.abs(exact) + static * WIDENING)
    # The charge is conserved, so all of χ(q = 0) is elastic.
    filled = fermi(band(points))
    assert result.report["elastic"][0].item() == pytest.approx(BETA * np.mean(filled * (1 - filled)), rel=1e-3)
    assert np.abs(found[:, 0]).max() < 1e-3


def test_structure_factor_along_a_path(result, tmp_path):
    path = "G 0 0 0, X 0.5 0 0, $M_ 1/2 1/2 0, G"
    result.save(tmp_path / "chi.h5")
    for each in result, plot.load(tmp_path / "chi.h5"):
        ax = plot.k_map(each, Figure().add_subplot(), k_path=path, structure_factor=True)
        ax.figure.savefig(tmp_path / "drawn.png")
        assert [label.get_text().replace("\\", "") for label in ax.get_xticklabels()] == ["Γ", "X", "$M_", "Γ"]
        np.testing.assert_allclose(ax.get_xticks(), [0, 0.5, 1, 1 + 0.5**0.5])
        edges, drawn = ax.collections[0].get_coordinates()[0, :, 0], ax.collections[0].get_array()
        for distance, (x, y) in {0.25: (3, 0), 0.5: (6, 0), 0.75: (6, 3), 1: (6, 6)}.items():
            column = drawn[OMEGA > 0, np.searchsorted(edges, distance) - 1]
            np.testing.assert_allclose(column, each.structure_factor[OMEGA > 0, x * SIZE + y, 0, 0, 0, 0])
    command = ["plot", str(tmp_path / "chi.h5"), "--structure-factor", "-o", str(tmp_path / "s.png"), "--k-path"]
    assert main([*command, "G-X"]) == 1
    assert not (tmp_path / "s.png").exists()
    assert main([*command, path]) == 0
    assert (tmp_path / "s.png").exists()


def test_two_orbitals_from_an_archive_and_back(tmp_path):
    """The hoppings are complex and lack inversion, so no other order of the indices gives the same function."""
    tprf = pytest.importorskip("triqs_tprf.lattice", reason="tprf is not installed")
    from h5 import HDFArchive
    from triqs_tprf.tight_binding import TBLattice

    hop, local = np.array([[-0.5, 0.2 + 0.1j], [0.1, -0.3]]), np.array([[0.3, 0.2j], [-0.2j, -0.2]])
    hoppings = {(0,): local, (1,): hop, (-1,): hop.conj().T}
    model = TBLattice(units=[(1, 0, 0)], hoppings=hoppings, orbital_positions=[(0, 0, 0)] * 2)
    energies, file = model.fourier(model.get_kmesh((3, 1, 1))), str(tmp_path / "chi.h5")
    with HDFArchive(file, "w") as archive:
        archive["chi_iw"] = chi = tprf.lindhard_chi00(energies, _library().MeshImFreq(BETA, "Boson", 40), 0.0)
    # The poles are only 0.006 wide, and the sum over ω below must resolve them.
    assert main(["run", file, "--in-place", "--window", "-6", "6", "--points", "6001"]) == 0
    with HDFArchive(file, "r") as archive:
        continued = archive["chi_w"]
    stored = plot.load(file)
    assert continued.target_shape == (2, 2, 2, 2)
    assert continued.mesh[1] == chi.mesh[1]
    np.testing.assert_array_equal(stored.retarded, continued.data)

    omega, (levels, vectors) = stored.omega, np.linalg.eigh(energies.data)
    for q in range(3):
        others, turned = np.roll(levels, q, 0)[:, None], np.roll(vectors, q, 0)
        changes, gaps = fermi(levels[..., None]) - fermi(others), others - levels[..., None]
        bubble = changes / (gaps - ABOVE[:, None, None, None]) / 3
        exact = np.einsum("zkij,kbi,kci,kdj,kaj->zabcd", bubble, vectors.conj(), vectors, turned.conj(), turned)
        found = np.tensordot(omega / (omega - ABOVE[:, None]), stored.spectrum[:, q], 1) * (omega[1] - omega[0])
        miss, size = (np.abs(each).max(axis=(1, 2, 3, 4)) for each in (found - exact, exact))
        np.testing.assert_array_less(miss, ACCURACY * size + np.abs(chi.data[:, q]).max() * WIDENING)
