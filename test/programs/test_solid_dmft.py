"""From an _hr.dat through the real solid_dmft and our commands, and back into solid_dmft's post-processing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from solid_dmft_runs import BETA, U, hoppings, run, square_lattice

from triqs_anacont._app.cli import main

pytestmark = [pytest.mark.triqs, pytest.mark.slow]

ETA, K_POINTS = 0.1, 8
NEEL = {"magnetic": True, "afm_order": True, "magmom": [0.5, -0.5]}


def command(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


def last_iteration(triqs_archive, file, name):
    with triqs_archive(str(file), "r") as root:
        return root["DMFT_results/last_iter"][name]


def their_density_of_states(file, sites, spin):
    """Average the A(k, ω) that solid_dmft's plot_correlated_bands makes from the archive."""
    from solid_dmft.postprocessing.plot_correlated_bands import get_dmft_bands
    from triqs.lattice.tight_binding import TBLattice

    model = TBLattice(
        np.eye(3), hoppings(sites), orbital_positions=[(0, 0, 0)] * sites, orbital_names=list("AB"[:sites])
    )
    mesh = {"kmesh": "regular", "k_dim": (K_POINTS, K_POINTS, 1)}
    sigma = {"with_sigma": "calc", "dmft_path": str(file), "it": "last_iter", "spin": spin}
    return get_dmft_bands(sites, 0.0, TB_obj=model, eta=ETA, **mesh, **sigma)[1].mean(axis=0)


@pytest.mark.parametrize(
    ("solver", "sites", "options"), [("cthyb", 1, {}), ("hubbardI", 1, {}), ("hartree", 2, NEEL), ("cthyb", 2, NEEL)]
)
def test_its_post_processing_gives_our_density_of_states(triqs_archive, tmp_path, solver, sites, options):
    file = run(square_lattice(tmp_path, sites, filling=0.9, k_points=K_POINTS), solver, **options)
    command("run", file, "--in-place")
    # By default μ would move, to keep the filling without the noise of Σ.
    mu = last_iteration(triqs_archive, file, "chemical_potential_post")
    command("dos", file, "--eta", ETA, "--mu", mu, "-o", tmp_path / "dos.h5")
    with triqs_archive(str(tmp_path / "dos.h5"), "r") as root:
        ours = root["G_loc_w"]
    assert list(ours.indices) == ["up", "down"]
    for spin, block in ours:
        total = -np.trace(block.data, axis1=1, axis2=2).imag / np.pi
        # Both sum the same function over the same k points.
        assert_allclose(total, their_density_of_states(file, sites, spin), atol=1e-6)


def test_cthyb_has_the_moments_of_half_filling(triqs_archive, tmp_path):
    """Σ(∞) = Un and Σ₁ = U²n(1 − n), with the filling n = 1/2 of a spin, which so short a run knows to 0.02."""
    file = run(square_lattice(tmp_path), "cthyb", {"measure_density_matrix": True})
    command("run", file, "--in-place", "--window", -10, 10)
    for _, block in last_iteration(triqs_archive, file, "Sigma_maxent_0"):
        sigma = block.data[:, 0, 0]
        assert (sigma[0] + sigma[-1]).real / 2 == pytest.approx(U / 2, abs=0.02 * U)
        assert -sigma.imag.sum() * block.mesh.delta / np.pi == pytest.approx(U**2 / 4, rel=0.05)


def test_hubbard_i_gives_the_pole_of_the_atom(triqs_archive, tmp_path):
    file = run(square_lattice(tmp_path), "hubbardI")
    command("run", file, "--in-place")
    for _, block in last_iteration(triqs_archive, file, "Sigma_maxent_0"):
        omega = np.array([point.value for point in block.mesh])
        away = np.abs(omega) > 0.5
        # A width of w = 0.1 πT would change the pole by (w/ω)², and the result must be sharper.
        widening = (0.1 * np.pi / BETA / omega[away]) ** 2
        ratio = (block.data[away, 0, 0] - U / 2) / (U**2 / 4 / omega[away])
        np.testing.assert_array_less(np.abs(ratio - 1), 1.1 * widening)


def test_it_restarts_from_an_archive_that_holds_our_results(triqs_archive, tmp_path):
    """A Hartree Σ is constant, so its continuation is its value at any Matsubara frequency."""
    file = run(square_lattice(tmp_path), "hartree", magnetic=True, h_field=0.03)
    command("dos", file, "--in-place", "-o", tmp_path / "dos.dat")
    before = last_iteration(triqs_archive, file, "Sigma_freq_0")
    run(file, "hartree", magnetic=True)
    command("run", file, "--in-place", "--overwrite")
    after = last_iteration(triqs_archive, file, "Sigma_freq_0")
    for name, block in last_iteration(triqs_archive, file, "Sigma_maxent_0"):
        assert abs(after[name].data[0, 0, 0] - before[name].data[0, 0, 0]) > 1e-3
        assert_allclose(block.data, after[name].data[0, 0, 0], atol=1e-9)
