"""Where the user's model is zero, so are the result, its error band and its samples."""

import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, fermionic, noisy, of_matrix, semicircle

from triqs_anacont import Matsubara, MaxEnt, continue_chi, continue_gf

BETA, NOISE = 10, 3e-4
Z = fermionic(BETA, 100)
OUTSIDE = (np.abs(OMEGA) < 0.495) | (np.abs(OMEGA) > 3.005)


def model(omega):
    return 1.0 * ((np.abs(omega) > 0.5) & (np.abs(omega) < 3))


def density_wave(z):
    """A flat band with a gap. Its density diverges at the inner edges, so a blur would spill weight there."""
    energies = np.sqrt(0.25 + 8.75 * ((np.arange(4000) + 0.5) / 4000) ** 2)
    return (1 / (z[:, None] - np.r_[-energies, energies])).mean(axis=1)


def bands(z):
    """The levels of the matrix shift these bands by up to 0.63, which keeps them within the model."""
    return (semicircle(z - 1.75, 0.6) + semicircle(z + 1.75, 0.6)) / 2


def scalar(**options):
    return continue_gf(
        Matsubara(noisy(density_wave(Z), NOISE), BETA), mesh=OMEGA, method=MaxEnt(model=model, **options)
    )


def matrix(**options):
    values = (of_matrix(bands, Z) + density_wave(Z)[:, None, None] * np.eye(2)) / 2
    return continue_gf(Matsubara(noisy(values, NOISE), BETA), mesh=OMEGA, method=MaxEnt(model=model, **options))


def susceptibility(**options):
    z = bosonic(BETA, 100)
    data = Matsubara(noisy((1 - z * density_wave(z)).real, NOISE), BETA, "boson")
    return continue_chi(data, mesh=OMEGA, method=MaxEnt(model=model, **options))


@pytest.mark.parametrize("alpha", ["auto", "chi2kink"])
@pytest.mark.parametrize(
    ("solve", "options"),
    [(scalar, {}), (scalar, {"blur": 0.1}), (susceptibility, {})]
    + [(matrix, {"matrix": how}) for how in ("auto", "posneg", "full")],
)
def test_the_result_and_its_samples_have_no_weight_outside(solve, options, alpha):
    result = solve(alpha=alpha, **options)
    for each in result, *result.samples(4):
        assert np.abs(each.spectrum[OUTSIDE]).max() < 1e-10
        inside = each.weight(-3.005, -0.495)[0] + each.weight(0.495, 3.005)[0]
        np.testing.assert_allclose(inside, each.weight()[0], atol=1e-10)
    assert np.max(result.weight(-0.495, 0.495)[1]) < 1e-10


@pytest.mark.parametrize("solve", [scalar, matrix, susceptibility])
def test_the_error_band_ends_with_the_model(solve):
    band = solve().uncertainty
    assert band[~OUTSIDE].max() > 1e-3
    assert band[OUTSIDE].max() < 1e-10
