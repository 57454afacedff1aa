"""The bare susceptibility of a square lattice from the real tprf, beside Lindhard's formula."""

import numpy as np
import pytest

from triqs_anacont import InputError, continue_chi

pytestmark = [pytest.mark.triqs, pytest.mark.slow]

BETA, MU, SIZE = 5.0, -0.5, 12
OMEGA = np.linspace(-12, 12, 2401)
# On a finite lattice the spectra consist of poles, so they are compared above the real axis. A bounded analytic
# function that is known to ε on the imaginary axis is known to ε^(2θ/π) at the angle θ from the real one. Exact data
# are fitted to 1e-8, which gives 1e-4 at 45°. A factor of 10 is granted for the gaps between the Matsubara frequencies.
ABOVE, ACCURACY = np.linspace(1.5, 8, 27) * (1 + 1j), 1e-3
# The width w that doc/method.md gives a pole, up to |ω| = 8, changes χ(z) by at most χ(0) w²|z|/(Im z)³.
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

    from triqs_anacont._data.triqs_objects import _library

    model = create_square_lattice(norb=1, t=1.0)
    energies = model.fourier(model.get_kmesh((SIZE, SIZE, 1)))
    return tprf.lindhard_chi00(energies, _library().MeshImFreq(BETA, "Boson", 60), MU)


def test_every_q_of_an_element(chi):
    result = continue_chi(chi[0, 0, 0, 0], mesh=OMEGA)
    assert result.gf.mesh[1] == chi.mesh[1]
    points = np.array([k.value for k in chi.mesh[1]])
    found = 1 / (OMEGA - ABOVE[:, None]) @ result.gf.data.imag * (OMEGA[1] - OMEGA[0]) / np.pi
    for at, q in enumerate(points[1:], start=1):
        exact, static = lindhard(points, q), chi.data[len(chi.mesh[0]) // 2, at].real.item()
        np.testing.assert_array_less(np.abs(found[:, at] - exact), ACCURACY * np.abs(exact) + static * WIDENING)
    # The charge is conserved, so all of χ(q = 0) is elastic.
    filled = fermi(band(points))
    assert result.report["elastic"][0] == pytest.approx(BETA * np.mean(filled * (1 - filled)), rel=1e-3)
    assert np.abs(found[:, 0]).max() < 1e-3


def test_four_orbital_indices_are_refused_with_their_shape(chi):
    with pytest.raises(InputError, match=r"\(n, d, d\), not .*1, 1, 1, 1\)"):
        continue_chi(chi)
