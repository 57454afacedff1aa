"""The error bars allow for what the data cannot tell, whether that is sharp or smooth."""

import numpy as np
import pytest
from closed_forms import OMEGA, fermionic, gaussian, in_time, noisy, of_matrix, semicircle, time_kernel, two_peaks
from scipy.ndimage import median_filter
from scipy.special import ndtr

from triqs_anacont import ImaginaryTime, Matsubara, continue_chi, continue_gf

Z = fermionic(10, 100)


def assert_covered(results, low, high, exact):
    """At a rate of 95%, more than 2 misses in 10 have a chance of 1%."""
    weights, deviations = np.transpose([result.weight(low, high) for result in results])
    assert np.sum(np.abs(weights - exact) > 2 * deviations) <= 2


@pytest.mark.slow
def test_a_pole_beside_a_continuum_that_only_falls():
    omega, tau = np.arange(1.001, 8, 0.002), np.linspace(0, 32, 161)[:, None]
    continuum = np.exp(-((omega - 1) ** 2) / 2)
    omega, weights = np.r_[1, omega], np.r_[0.7, 0.3 * continuum / continuum.sum()]
    chi = (np.exp(-tau * omega) + np.exp((tau - 32) * omega)) @ weights
    results = [continue_chi(ImaginaryTime(noisy(chi, 1e-5, seed), 32, "boson"), error=1e-5) for seed in range(10)]
    for low, high in (1.25, 1.65), (1.75, 2.25):
        assert_covered(results, low, high, (weights / omega)[(omega > low) & (omega < high)].sum())


@pytest.mark.slow
def test_outer_poles_that_the_data_do_not_show_to_be_sharp():
    green = time_kernel(20, np.linspace(0, 20, 101), np.array([-4, -1, 1, 4.0])).mean(axis=1)
    results = [continue_gf(ImaginaryTime(noisy(green, 1e-3, seed), 20), error=1e-3) for seed in range(10)]
    assert_covered(results, 3.5, 4.5, 0.25)


@pytest.mark.slow
def test_a_kondo_peak_far_narrower_than_the_temperature():
    peaks = (0.04, 0, 0.02), (0.52, -2.5, 0.8), (0.44, 1.5, 0.5)
    green = sum(weight * gaussian(Z, centre, width) for weight, centre, width in peaks)
    exact = sum(
        weight * (ndtr((0.1 - centre) / width) - ndtr((-0.1 - centre) / width)) for weight, centre, width in peaks
    )
    results = [continue_gf(Matsubara(noisy(green, 3e-4, seed), 10), error=3e-4) for seed in range(10)]
    assert_covered(results, -0.1, 0.1, exact)


def test_a_band_narrower_than_the_temperature():
    weight, deviation = continue_gf(Matsubara(noisy(semicircle(fermionic(1, 200), 0.1), 1e-6), 1)).weight(-0.15, 0.15)
    assert abs(weight - 1) < 2 * deviation + 0.01


@pytest.mark.parametrize("width", [0.05, 0.02, 0.01])
@pytest.mark.filterwarnings("ignore:.*resolve")
def test_a_narrow_drude_peak_is_covered_or_said_to_be_unresolved(width):
    nu = 2 * np.pi / 40 * np.arange(200)
    chi = noisy(0.5 * width / (width + nu) + 2 / (4 + nu + nu**2), 1e-4)
    result = continue_chi(Matsubara(chi, 40, "boson"), mesh=np.linspace(-4, 4, 8001))
    is_covered = abs(result.spectrum[4000] - (0.5 / width + 0.125) / np.pi) < 3 * result.uncertainty[4000]
    assert is_covered or any("resolve" in text for text in result.warnings)


@pytest.mark.slow
def test_an_off_diagonal_element_below_the_noise_keeps_its_error_bar():
    def function(z):
        return of_matrix(semicircle, z, np.array([[-0.6, 0.5], [0.5, 0.6]]))

    green = in_time(function, 30, np.linspace(0, 30, 2001)).real
    exact = -function(OMEGA[OMEGA > 0])[:, 0, 1].imag.sum() * (OMEGA[1] - OMEGA[0]) / np.pi
    size = 0.6 * (np.abs(green[:, :1, :1]) + np.abs(green[:, 1:, 1:])) ** 0.75
    for seed in range(5):
        weight, deviation = continue_gf(ImaginaryTime(green + size * noisy(0 * green, 1, seed), 30)).weight(0, 9)
        assert abs(weight[0, 1].real - exact) < 3 * deviation[0, 1]


@pytest.mark.parametrize("noise", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("beta", [10, 40])
def test_the_band_of_a_smooth_spectrum_has_no_needles(beta, noise):
    """A needle is at least twice as high as the band usually is within 0.25, which the data do not resolve."""
    band = continue_gf(Matsubara(noisy(two_peaks(fermionic(beta, 200)), noise), beta), mesh=OMEGA).uncertainty
    assert np.max((band / median_filter(band, 51))[np.abs(OMEGA) < 4]) < 2
