"""The errors that are estimated, as the report gives them."""

import numpy as np
import pytest
from closed_forms import OMEGA, distance, fermionic, in_time, noisy, semicircle, two_peaks
from scipy.ndimage import gaussian_filter1d

from triqs_anacont import ImaginaryTime, Matsubara, continue_gf, continue_sigma

BETA = 40
Z = fermionic(BETA, 400)
GROWING = 1e-4 * (1 + np.abs(Z / 4) ** 2)


def assert_within_a_factor_of_two(estimated, true):
    ratio = estimated.real / true
    assert 0.5 < np.percentile(ratio, 2) <= np.percentile(ratio, 98) < 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("level", [1e-3, 1e-6])
def test_white_noise(level, seed):
    assert_within_a_factor_of_two(continue_gf(Matsubara(noisy(two_peaks(Z), level, seed), BETA)).report["error"], level)


@pytest.mark.parametrize("seed", range(3))
def test_growing_noise(seed):
    result = continue_sigma(Matsubara(noisy(2 + two_peaks(Z), GROWING, seed), BETA))
    assert_within_a_factor_of_two(result.report["error"], GROWING)


def test_noise_that_varies_in_time():
    tau = np.linspace(0, BETA, 2001)
    level = 1e-4 * (1 + 20 * (tau / BETA - 0.5) ** 2)
    result = continue_gf(ImaginaryTime(noisy(in_time(two_peaks, BETA, tau), level), BETA))
    assert_within_a_factor_of_two(result.report["error"], level)


def test_fitted_tail_is_not_taken_for_precision():
    level = 1e-5 * np.abs(Z - semicircle(Z) - two_peaks(Z)) ** 2
    values, cut = noisy(2 + two_peaks(Z), level), 80
    powers = Z[:, None] ** -np.arange(5.0)
    rows, window = powers[cut // 2 : cut], values[cut // 2 : cut]
    values[cut:] = (
        powers[cut:] @ np.linalg.lstsq(np.r_[rows.real, rows.imag], np.r_[window.real, window.imag], rcond=None)[0]
    )
    result = continue_sigma(Matsubara(values, BETA), mesh=OMEGA)
    assert_within_a_factor_of_two(result.report["error"][:cut], level[:cut])
    assert result.report["error"][cut:].real.min() > level[cut]
    assert distance(result.retarded - 2, two_peaks(OMEGA)) < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_smooth_noise_is_not_fitted(seed):
    noise = gaussian_filter1d(noisy(0 * Z, 3e-4, seed), 4, mode="wrap", truncate=8)
    result = continue_gf(Matsubara(two_peaks(Z) + noise, BETA), mesh=OMEGA)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.2


@pytest.mark.parametrize("digits", [6, 10, 16])
def test_exact_data_however_they_were_rounded(digits):
    result = continue_gf(Matsubara(two_peaks(Z).round(digits), BETA), mesh=OMEGA)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.02
