"""The noise model is the one that made the data. A warning is an error here, as in all tests.

Noise that is measured on ν values has a standard error of 1/√(2ν). The shortest series here leaves ν ≈ 60, so a factor
of 1.5 is over four of them.
"""

import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, distance, fermionic, gaussian, in_time, noisy, semicircle, two_modes, two_peaks
from qmc_noise import InsulatorRun, insulator

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    Legendre,
    Matsubara,
    continue_chi,
    continue_gf,
    continue_sigma,
)


def mott(z):
    return (semicircle(z - 2.5, 1) + semicircle(z + 2.5, 1)) / 2


def true_chi2(result, data, level):
    return np.mean(np.abs(result.fit - data) ** 2) / 2 / level**2


class TestSizeOfWhiteNoise:
    @pytest.mark.parametrize("seed", range(3))
    def test_an_insulator_on_few_frequencies(self, seed):
        result = continue_gf(Matsubara(noisy(mott(fermionic(80, 48)), 5e-4, seed), 80))
        assert 1 / 1.5 < result.report["noise"] / 5e-4 < 2 * 1.5  # The usual correlations may double it.
        assert result.weight(0, np.inf)[0] == pytest.approx(0.5, abs=0.05)

    def test_a_band_far_beyond_the_mesh_is_no_hartree_term(self):
        z = fermionic(200, 28)
        data = noisy(0.1 * semicircle(z, 0.05) + 0.9 * semicircle(z + 3, 0.3), 1e-5)
        with pytest.warns(ContinuationWarning):  # The mesh is too short to place that band.
            result = continue_gf(Matsubara(data, 200))
        assert 1 / 2 < result.report["noise"] / 1e-5 < 2

    def test_a_gap_is_no_rounding(self):
        tau = np.linspace(0, 200, 8001)
        half = np.exp(-3 * tau) / 2
        result = continue_gf(ImaginaryTime(noisy(-half - half[::-1], 1e-5), 200), mesh=np.linspace(-6, 6, 12001))
        assert result.report["noise"] == pytest.approx(1e-5, rel=0.1)

    def test_a_round_constant_is_no_rounding(self):
        result = continue_sigma(Matsubara(noisy(20 + 0.01 * two_peaks(fermionic(20, 200)), 1e-6), 20))
        assert result.report["norm"] == pytest.approx(0.01, rel=0.05)

    @pytest.mark.parametrize("weight", [2, 0.3])
    def test_a_mesh_that_ends_before_the_spectrum_does(self, weight):
        z, level = fermionic(4000, 1025), 1e-5
        data = noisy(1 + weight * two_peaks(z), level)
        result = continue_sigma(Matsubara(data, 4000))
        assert result.report["noise"] == pytest.approx(level, rel=0.1)
        assert true_chi2(result, data, level) < 1.1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("start", [3, 6])
class TestFittedTail:
    """cthyb fits the tail of Σ, and makes G from that Σ and a bath that has noise of its own."""

    BETA, LEVEL = 30, 1e-3

    def functions(self, start, seed):
        z = fermionic(self.BETA, 1025)
        exact = 1 + 1.5 * two_peaks(z)
        green = semicircle(z + 1 - exact)
        raw = exact + 1 / green - 1 / noisy(green, self.LEVEL, seed)
        powers, window = z[:, None] ** -np.arange(5.0), (z.imag > start) & (z.imag < 2.5 * start)
        rows, values = powers[window], raw[window]
        moments = np.linalg.lstsq(np.r_[rows.real, rows.imag], np.r_[values.real, values.imag], rcond=None)[0]
        sigma = np.where(z.imag > start, powers @ moments, raw)
        return sigma, 1 / (noisy(1 / green, self.LEVEL / 4, seed + 10) + exact - sigma)

    def found_start(self, result):
        return float(result.report["noise_model"].partition("fitted tail from ωₙ = ")[2].partition(",")[0])

    def test_green(self, start, seed):
        result = continue_gf(Matsubara(self.functions(start, seed)[1], self.BETA))
        # The differences place a step to within four points.
        assert self.found_start(result) == pytest.approx(start, abs=4 * 2 * np.pi / self.BETA)
        assert result.report["error"].real[-1] > self.LEVEL / 3

    def test_sigma_keeps_its_weight_and_the_moments_given(self, start, seed):
        data = Matsubara(self.functions(start, seed)[0], self.BETA)
        result = continue_sigma(data)
        assert self.found_start(result) == pytest.approx(start, abs=2 * np.pi / self.BETA)
        weight, deviation = result.weight()
        assert abs(weight - 1.5) < 3 * deviation
        assert continue_sigma(data, moments=[1, 1.5]).report["norm"] == pytest.approx(1.5, rel=1e-4)


def test_smooth_noise_before_a_fitted_tail_is_not_taken_for_exact():
    """The noise of an insulator lies near τ = 0 and β, and looks like a signal."""
    run = InsulatorRun(50, 1)
    exact, raw = run.dyson(insulator(run.z)), run.dyson(run.g_iw())
    result = continue_sigma(Matsubara(np.where(run.z.imag < 4, raw, exact), 50))
    # One run is a single draw of the few modes of that noise, so only its order of magnitude can be checked.
    assert result.report["error"].real[:30].mean() > np.abs(raw - exact)[:30].mean() / 10


def test_a_given_norm_holds_even_if_no_spectrum_shows():
    data = Matsubara(noisy(1 + 1e-3 * two_peaks(fermionic(10, 200)), 1e-2), 10)
    assert continue_sigma(data, norm=1e-3).report["norm"] == pytest.approx(1e-3, rel=1e-4)


@pytest.mark.parametrize("scale", [1.003, 0.997])
def test_a_scale_error_of_g_is_no_weight_of_sigma(scale):
    z = fermionic(40, 1000)
    exact = 1 + two_peaks(z)
    green = semicircle(z + 1 - exact)
    result = continue_sigma(Matsubara(exact + 1 / green - 1 / noisy(scale * green, 1e-5), 40))
    assert "a term in iωₙ" in result.report["noise_model"]
    weight, deviation = result.weight()
    assert abs(weight - 1) < min(3 * deviation, 0.1)


@pytest.mark.parametrize("energy", [-20, 14])
def test_a_far_satellite_of_sigma_stays(energy):
    z, level = fermionic(20, 1000), 1e-5
    data = noisy(1 + 0.97 * semicircle(z, 1.5) + 0.03 * gaussian(z, energy, 1), level)
    result = continue_sigma(Matsubara(data, 20))
    weight, deviation = result.weight(*sorted([0.6 * energy, 1.6 * energy]))
    assert abs(weight - 0.03) < 3 * deviation
    assert true_chi2(result, data, level) == pytest.approx(result.report["chi2"], rel=0.1)


def test_times_from_noisy_frequencies_say_what_those_do():
    z, tau = fermionic(20, 300), np.linspace(0, 20, 4001)
    error = noisy(0 * z, 1e-3)
    times = in_time(two_peaks, 20, tau) + 2 / 20 * (np.exp(-np.outer(tau, z)) @ error).real
    direct, summed = (
        continue_gf(x, mesh=OMEGA) for x in (Matsubara(two_peaks(z) + error, 20), ImaginaryTime(times, 20))
    )
    assert summed.report["noise_model"] == "transformed from noisy frequencies"
    assert (np.abs(summed.spectrum - direct.spectrum) < 2 * direct.uncertainty + 1e-3).all()


@pytest.mark.parametrize("index", [2, 4])
def test_a_wild_point_that_the_fit_could_follow(index):
    data = noisy(semicircle(fermionic(30, 400)), 1e-4)
    data[index] += 0.03j
    assert continue_gf(Matsubara(data, 30)).report["left_out"] == [index]


def test_points_beyond_the_breakdown_of_dysons_equation_are_listed():
    z = fermionic(10, 600)
    green = semicircle(z - two_peaks(z))
    result = continue_sigma(Matsubara(two_peaks(z) + 1 / green - 1 / noisy(green, 2e-3), 10))
    left_out = result.report["left_out"]
    # δG/G reaches 0.15 at ν = 75, which is the point 119.
    assert left_out == list(range(left_out[0], 600))
    assert left_out[0] == pytest.approx(119, rel=0.25)


class TestStatedErrors:
    @pytest.mark.parametrize("seed", range(8))
    def test_a_short_mesh_does_not_overrule_true_ones(self, seed):
        result = continue_gf(Matsubara(noisy(semicircle(fermionic(20, 12)), 1e-4, seed), 20), error=1e-4)
        assert result.report["noise"] == pytest.approx(1e-4)

    @pytest.mark.parametrize(("factor", "word"), [(0.1, "small"), (10, "large")])
    def test_a_long_mesh_overrules_wrong_ones(self, factor, word):
        with pytest.warns(ContinuationWarning, match=f"too {word}"):
            result = continue_gf(Matsubara(noisy(two_peaks(fermionic(20, 300)), 1e-4), 20), error=factor * 1e-4)
        assert result.report["noise"] == pytest.approx(1e-4, rel=0.2)

    def test_a_smooth_error_before_a_spliced_tail_does_not_overrule_them(self):
        z = fermionic(30, 800)
        data = 3 * two_peaks(z) + 3e-4 / (z - 0.4)
        data[25:] = data[24].real * (z[24] / z[25:]).real ** 2 + 1j * data[24].imag * (z[24] / z[25:]).real
        assert continue_sigma(Matsubara(data, 30), error=3e-4).report["noise"] >= 3e-4


def test_the_band_allows_for_noise_that_few_legendre_coefficients_hide():
    x, weights = np.polynomial.legendre.leggauss(200)
    clean = (
        10
        * np.sqrt(2 * np.arange(10) + 1)
        * (weights * in_time(semicircle, 20, 10 * (x + 1)))[None].dot(np.polynomial.legendre.legvander(x, 9))[0]
    )
    exact, covered = -semicircle(OMEGA + 1e-12j).imag / np.pi, []
    for seed in range(6):
        with pytest.warns(ContinuationWarning, match="too few"):
            result = continue_gf(Legendre(noisy(clean, 1e-2, seed), 20), mesh=OMEGA)
        covered.append((np.abs(result.spectrum - exact) < 2 * result.uncertainty)[exact > 0.02].mean())
    assert np.mean(covered) > 0.9  # Two deviations hold 95%.


def test_an_orbital_at_the_noise_keeps_its_coupling():
    z, level = fermionic(20, 200), 1e-4
    exact = sum(
        np.multiply.outer(semicircle(z - e, 1), np.outer([u, 1], [u, 1])) for e, u in ((0.8, 0.01), (-0.6, 0.002))
    )
    data = noisy(exact, level)
    data[:, 1, 0] = data[:, 0, 1]
    assert np.abs(continue_sigma(Matsubara(data, 20)).fit - exact)[:, 0, 1].max() < 4 * level


class TestEvenSusceptibility:
    Z = bosonic(20, 200)

    @pytest.mark.parametrize("odd", [1e-10 * Z / (1 - Z**2), 1j * noisy(np.zeros(200), 1e-4, 5)])
    def test_an_odd_part_within_the_noise_breaks_no_symmetry(self, odd):
        result = continue_chi(Matsubara(noisy(two_modes(self.Z).real, 1e-4) + odd, 20, "boson"), mesh=OMEGA)
        assert distance(result.spectrum, result.spectrum[::-1]) < 1e-10

    def test_one_beyond_the_noise_does(self):
        lopsided = 1 - self.Z * (0.45 * gaussian(self.Z, -2, 0.5) + 0.55 * gaussian(self.Z, 2, 0.5))
        weight, deviation = continue_chi(Matsubara(noisy(lopsided, 1e-4), 20, "boson")).weight(0, np.inf)
        assert abs(weight - 0.55) < 3 * deviation < 0.05
