"""The priors beyond blurs: resolvents, lines, and rational functions for precise data."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from closed_forms import OMEGA, assert_causal, distance, fermionic, gaussian, in_time, noisy, semicircle, spectrum_of
from scipy.signal import find_peaks

from triqs_anacont import ImaginaryTime, Matsubara, MaxEnt, Pade, continue_gf
from triqs_anacont._core import Probes
from triqs_anacont._problem.grid import Grid

BETA = 40
Z = fermionic(BETA, 300)
DIRECT = MaxEnt(model="gaussian")


def bath(z):
    return 0.7 * (gaussian(z, -2.2, 1.1) + gaussian(z, 2.2, 1.1))


def quasiparticle(z, level=0.5):
    return 1 / (z - level - bath(z))


def miss(function, data, **options):
    result = continue_gf(data, mesh=OMEGA, **options)
    return distance(result.spectrum, spectrum_of(function(OMEGA + 1e-12j))), result


def test_quasiparticles_get_their_tails():
    misses = []
    for level in (-1.2, 0.5, 1.0):
        green = partial(quasiparticle, level=level)
        data = Matsubara(noisy(green(Z), 1e-4), BETA)
        (default, result), (direct, _) = (miss(green, data, method=method) for method in (MaxEnt(), DIRECT))
        assert default < direct
        assert result.report["chi2"] < 1.2
        assert result.weight()[0] == pytest.approx(1, abs=1e-6)
        misses.append(default)
    assert np.mean(misses) < 0.035


def test_the_same_in_imaginary_time():
    tau = np.linspace(0, BETA, 801)
    assert miss(quasiparticle, ImaginaryTime(noisy(in_time(quasiparticle, BETA, tau), 2e-5), BETA))[0] < 0.04


def test_a_matrix_of_quasiparticles():
    def green(z):
        level, below = np.array([[0.9, 0.4 + 0.3j], [0.4 - 0.3j, -0.7]]), np.array([[0.9, 0.25j], [-0.25j, 0.5]])
        above = np.array([[0.5, 0.2], [0.2, 0.8]])
        z = z[:, None, None]
        return np.linalg.inv(z * np.eye(2) - level - below * gaussian(z, -2.2, 1.1) - above * gaussian(z, 2.2, 1.1))

    data = Matsubara(noisy(green(Z), 1e-4), BETA)
    (default, result), (direct, _) = (
        miss(green, data, method=MaxEnt(model=m, matrix="full")) for m in (None, "gaussian")
    )
    assert default < 0.6 * direct
    assert_causal(result)
    assert result.report["chi2"].max() < 1.3


def test_probes_give_the_data_of_any_axis():
    grid, tau = Grid(np.linspace(-6, 6, 301)), np.linspace(0, BETA, 9)[:, None]
    rows = np.vstack([np.exp(-tau * grid.omega - np.logaddexp(0, -BETA * grid.omega)), grid.omega**2])
    probes = Probes(grid, np.pi / BETA)
    of_green, of_weight = probes.readers(rows)
    found = (of_green / (probes.z - 0.123)).real.sum(axis=1) + of_weight
    exact = np.append(np.exp(-tau[:, 0] * 0.123) / (1 + np.exp(-BETA * 0.123)), 0.123**2)
    np.testing.assert_allclose(found, exact, atol=1e-8)


def test_gaussian_peaks_do_not_become_resolvents():
    def peaks(z):
        return 0.4 * gaussian(z, -1.5, 0.5) + 0.6 * gaussian(z, 2, 0.5)

    assert miss(peaks, Matsubara(noisy(peaks(Z), 1e-4), BETA))[0] < 0.05


@pytest.mark.parametrize("noise", [0, 1e-10])
def test_precise_data_are_as_good_as_with_pade_and_causal(noise):
    data = Matsubara(noisy(semicircle(Z, 2), noise), BETA)
    (default, result), (pade, _) = (miss(lambda z: semicircle(z, 2), data, method=m) for m in (MaxEnt(), Pade()))
    # The grid itself is good to a few parts in a thousand.
    assert default < pade + 0.004
    assert result.spectrum.min() >= 0
    assert np.abs(result.fit - data.values).max() < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "centre"), [(10, 2), (20, -2), (40, 2.5)])
def test_a_band_off_centre_is_one_peak_and_no_worse_for_less_noise(beta, centre):
    def band(z):
        return semicircle(z - centre, 1)

    values, exact = band(fermionic(beta, 1025)), spectrum_of(band(OMEGA))
    misses, results = zip(*(miss(band, Matsubara(noisy(values, x), beta)) for x in (1e-4, 1e-6, 1e-8, 0)), strict=True)
    for result in results:
        assert len(find_peaks(result.spectrum, prominence=0.05)[0]) == 1
        assert np.mean((np.abs(result.spectrum - exact) < 2 * result.uncertainty)[exact > 0.05]) > 0.85
    assert all(later < 1.2 * earlier for earlier, later in combinations(misses, 2))


@pytest.mark.slow
def test_smooth_bands_beside_a_gap_are_not_squared_off():
    def bands(z):
        return (gaussian(z, -2.5, 0.6) + gaussian(z, 2.5, 0.6)) / 2

    assert np.mean([miss(bands, Matsubara(noisy(bands(Z), 1e-5, seed), BETA))[0] for seed in range(8)]) < 0.02


@pytest.mark.slow
def test_a_hubbard_band_of_unknown_width_is_no_needle():
    """The upper band is 0.3 high."""
    tau = np.linspace(0, BETA, 10001)
    green = in_time(lambda z: 0.53 * semicircle(z + 0.8, 1.1) + 0.47 * semicircle(z - 3.3, 1), BETA, tau)
    for seed in range(20):
        assert continue_gf(ImaginaryTime(noisy(green, 1e-2, seed), BETA), mesh=OMEGA).spectrum[OMEGA > 2].max() < 0.9


@pytest.mark.parametrize("unit", [1e-3, 13.6])
def test_lines_do_not_depend_on_the_unit_of_energy(unit):
    values = noisy(0.8 * semicircle(Z - 1.5, 1) + 0.2 * gaussian(Z, -1, 0.1), 1e-5)
    plain, scaled = (continue_gf(Matsubara(values / u, BETA / u), mesh=u * OMEGA) for u in (1, unit))
    assert distance(unit * scaled.spectrum, plain.spectrum) < 1e-3
    assert distance(unit * scaled.uncertainty, plain.uncertainty) < 1e-2
    assert scaled.report["gap"] / unit == pytest.approx(plain.report["gap"], rel=1e-3)
