"""Seconds of the real cthyb, beside the exact diagonalisation of the same impurity."""

from functools import reduce

import numpy as np
import pytest
from closed_forms import distance, fermionic, spectrum_of

from triqs_anacont import continue_gf, continue_sigma

pytestmark = [pytest.mark.triqs, pytest.mark.slow]

BETA, U = 10.0, 2.0
# The spins differ, so that an exchange of the blocks would show.
LEVELS = {"up": -1.2, "down": -0.6}
BATH, COUPLINGS = np.array([-0.9, 0.1, 1.0]), np.array([0.5, 0.4, 0.5])
OMEGA = np.linspace(-14, 14, 2801)
# The exact spectra consist of poles, so they are compared above the real axis, as in doc/accuracy.md. Its worst
# distances for one orbital are 0.12 for G and 0.21 for a raw Σ, as means over runs. One run may have 1.5 times that.
ABOVE = np.linspace(-4, 4, 41) + 0.5j
G_DISTANCE, SIGMA_DISTANCE = 0.18, 0.32


def inverse_weiss_field(spin, z):
    return z - LEVELS[spin] - 1 / (z[:, None] - BATH) @ COUPLINGS**2


def exact_green(spin, z):
    """The Lehmann sum, with the operators as Jordan-Wigner matrices."""
    sites = 1 + len(BATH)
    string, lower, one = np.diag([1.0, -1.0]), np.eye(2, k=1), np.eye(2)
    modes = [reduce(np.kron, [string] * at + [lower] + [one] * (2 * sites - at - 1)) for at in range(2 * sites)]
    impurity = {"up": modes[0], "down": modes[sites]}
    hamiltonian = U * reduce(np.matmul, [d.T @ d for d in impurity.values()])
    for (name, d), bath in zip(impurity.items(), (modes[1:sites], modes[sites + 1 :]), strict=True):
        hamiltonian += LEVELS[name] * d.T @ d
        for level, coupling, c in zip(BATH, COUPLINGS, bath, strict=True):
            hamiltonian += level * c.T @ c + coupling * (d.T @ c + c.T @ d)
    energies, states = np.linalg.eigh(hamiltonian)
    boltzmann = np.exp(-BETA * (energies - energies[0]))
    weights = (states.T @ impurity[spin] @ states) ** 2 * (boltzmann[:, None] + boltzmann) / boltzmann.sum()
    kept = weights > 1e-14
    return 1 / (z[:, None] - (energies - energies[:, None])[kept]) @ weights[kept]


def exact_sigma(spin, z):
    return inverse_weiss_field(spin, z) - 1 / exact_green(spin, z)


def from_spectrum(gf, z):
    return 1 / (z[:, None] - OMEGA) @ spectrum_of(gf.data[:, 0, 0]) * (OMEGA[1] - OMEGA[0])


@pytest.fixture(scope="module")
def solver():
    cthyb = pytest.importorskip("triqs_cthyb", reason="cthyb is not installed")
    from triqs.operators import n

    solver = cthyb.Solver(beta=BETA, gf_struct=[(spin, 1) for spin in LEVELS], n_iw=200, n_tau=2001, n_l=30)
    for spin, block in solver.G0_iw:
        block.data[:, 0, 0] = 1 / inverse_weiss_field(spin, np.array([complex(z) for z in block.mesh]))
    solver.solve(
        h_int=U * n("up", 0) * n("down", 0), n_cycles=200_000, length_cycle=30, measure_G_l=True, random_seed=1
    )
    return solver


@pytest.fixture
def through_archive(triqs_archive, tmp_path):
    """Continue as a DMFT script does, and return the result with the BlockGf that TRIQS reads back."""
    from triqs_anacont._data.triqs_objects import _library

    def call(function, data):
        mesh = _library().MeshReFreq(OMEGA[0], OMEGA[-1], len(OMEGA))
        result = function(data, mesh=mesh)
        with triqs_archive(str(tmp_path / "dmft.h5"), "w") as archive:
            archive["continued"] = result.gf
        with triqs_archive(str(tmp_path / "dmft.h5"), "r") as archive:
            stored = archive["continued"]
        assert isinstance(stored, _library().BlockGf)
        assert list(stored.indices) == list(LEVELS)
        for spin, block in stored:
            assert block.mesh == mesh
            assert np.array_equal(block.data, result.retarded[spin])
            assert block.data.imag.max() <= 0
        return result, stored

    return call


@pytest.mark.parametrize("name", ["G_tau", "G_iw", "G_l"])
def test_green_function(solver, through_archive, name):
    _, stored = through_archive(continue_gf, getattr(solver, name))
    z = fermionic(BETA, 50)
    for spin, block in stored:
        assert distance(from_spectrum(block, ABOVE).imag, exact_green(spin, ABOVE).imag) < G_DISTANCE
        # A fit averages over the noise, so on the imaginary axis it is not much worse than the worst measured point.
        exact = exact_green(spin, z)
        noise = np.abs(solver.G_iw[spin].data[200:250, 0, 0] - exact).max()
        assert noise < 0.01
        assert np.abs(from_spectrum(block, z) - exact).max() < 1.5 * noise


def test_self_energy(solver, through_archive):
    result, stored = through_archive(continue_sigma, solver.Sigma_iw)
    for spin, block in stored:
        assert distance(from_spectrum(block, ABOVE).imag, exact_sigma(spin, ABOVE).imag) < SIGMA_DISTANCE
        # Σ(∞) is U times the other spin's filling, which so short a run knows to a percent or two.
        static = exact_sigma(spin, np.array([1e4j]))[0].real
        assert result[spin].report["static"].real.item() == pytest.approx(static, abs=0.02 * U)
