"""The rules for α and the blur, and the default models."""

from itertools import pairwise

import numpy as np
import pytest
from closed_forms import OMEGA, assert_causal, distance, fermionic, gaussian, noisy, of_matrix, spectrum_of, two_peaks
from scipy.integrate import trapezoid
from scipy.stats import chi2

from triqs_anacont import ContinuationWarning, InputError, Matsubara, MaxEnt, continue_gf

BETA, NOISE = 20, 1e-4
Z = fermionic(BETA, 100)
DATA = Matsubara(noisy(two_peaks(Z), NOISE, seed=3), BETA)
EXACT = -two_peaks(OMEGA).imag / np.pi
MEAN, VARIANCE = 0.18, 0.4 * (0.7**2 + 1.8**2) + 0.6 * (0.8**2 + 1.5**2) - 0.18**2
CHI2_BOUND = chi2.isf(1e-4, 2 * len(Z))
"""Noise alone exceeds this once in 10,000 times."""


def two_bands(z):
    """A matrix with a gap where the default models have most of their weight."""
    return of_matrix(lambda x: (gaussian(x, -2, 0.6) + gaussian(x, 2, 0.6)) / 2, z)


MATRIX_NOISE = 1e-5
MATRIX = Matsubara(noisy(two_bands(Z), MATRIX_NOISE), BETA)


def continued(data=DATA, error=NOISE, **options):
    return continue_gf(data, mesh=OMEGA, error=error, method=MaxEnt(**options))


def diagonal(values):
    return np.einsum("...ii->...i", values) if np.ndim(values) > 1 else values


def chi2_of(result, data, noise):
    """For each diagonal element."""
    return (np.abs(diagonal(result.fit - data.values)) ** 2).sum(axis=0) / noise**2


def assert_weights_within_three_deviations(result, function, edges):
    for low, high in pairwise(edges):
        omega = np.linspace(low, high, 2001)
        found, deviation = result.weight(low, high)
        error = found - trapezoid(spectrum_of(function(omega)), omega, axis=0)
        np.testing.assert_array_less(np.abs(diagonal(error)), 3 * np.abs(diagonal(deviation)))


@pytest.fixture(scope="module")
def matrix_model():
    """The Gaussian default model, which is nearer to the truth than the flat one."""
    with pytest.warns(ContinuationWarning, match="fit is poor|residuals have structure"):
        return continued(MATRIX, MATRIX_NOISE, alpha=1e20, blur=0, model="gaussian", matrix="posneg")


def test_historic_rule_makes_chi2_the_number_of_data():
    result = continued(alpha="historic", blur=0, error=1.2 * NOISE)
    assert np.mean(np.abs(result.fit - DATA.values) ** 2) / 2 == pytest.approx((1.2 * NOISE) ** 2, rel=1e-3)


def test_a_number_repeats_the_solution_of_a_rule():
    by_rule = continued(alpha="chi2kink", blur=0)
    assert distance(continued(alpha=by_rule.report["alpha"], blur=0).spectrum, by_rule.spectrum) < 1e-4


def test_scan_stays_on_the_result():
    report = continued(alpha="chi2kink", blur=0).report
    (scan,) = report["scans"]
    assert report["alpha"] in scan["alpha"]
    assert (np.diff(scan["alpha"]) < 0).all()
    assert (np.diff(scan["chi2"]) < 0).all()
    assert (np.diff(scan["entropy"]) < 0).all()


def test_fit_position_moves_alpha():
    nearer, further = (continued(alpha="chi2kink", blur=0, fit_position=f).report["alpha"] for f in (2, 2.5))
    assert 2 * further < nearer < 10 * further


@pytest.mark.parametrize("alpha", ["chi2kink", "classic", "bryan", 1000.0])
@pytest.mark.parametrize("blur", [0, 0.4, "auto"])
class TestEveryRuleOnAMatrix:
    @pytest.mark.filterwarnings("ignore:The fit is poor")  # as it is after the projection
    def test_comes_far_closer_than_the_model(self, alpha, blur, matrix_model):
        result, exact = continued(MATRIX, MATRIX_NOISE, alpha=alpha, blur=blur, matrix="posneg"), two_bands(OMEGA)
        # Without blur there are ripples, and most where the evidence sets α, which fits some of the noise.
        gain = 10 if blur else 4 if alpha in ("classic", "bryan") else 7
        for part in (np.s_[:], np.s_[:, 0, 1]):
            assert gain * distance(result.retarded[part], exact[part]) < distance(
                matrix_model.retarded[part], exact[part]
            )
        assert_causal(result)

    @pytest.mark.parametrize("matrix", ["diagonal", "auto"])
    def test_fits_within_the_noise(self, alpha, blur, matrix):
        result = continued(MATRIX, MATRIX_NOISE, alpha=alpha, blur=blur, matrix=matrix)
        # The automatic blur is defined as the widest that raises χ² by less than half.
        assert chi2_of(result, MATRIX, MATRIX_NOISE).max() < CHI2_BOUND * (1.5 if blur == "auto" else 1)
        # The deviations take a blur for granted, so they do not cover its bias.
        if blur == 0:
            assert_weights_within_three_deviations(result, two_bands, [-8, -2, 0, 2, 8])


def test_rule_without_a_root_warns_and_answers():
    with pytest.warns(ContinuationWarning, match="No α meets"):
        result = continued(alpha="historic", blur=0, error=0.7 * NOISE)
    assert chi2_of(result, DATA, NOISE) < CHI2_BOUND
    assert_weights_within_three_deviations(result, two_peaks, range(-3, 4))
    assert 7 * distance(result.spectrum, EXACT) < distance(spectrum_of(gaussian(OMEGA, MEAN, VARIANCE**0.5)), EXACT)


def test_curve_without_a_kink_warns_and_answers():
    noise = 3e-2
    data = Matsubara(noisy(two_peaks(Z), noise), BETA)
    with pytest.warns(ContinuationWarning, match="no kink"):
        result = continued(data, noise, alpha="chi2kink", blur=0, model=lambda w: -two_peaks(w).imag)
    assert chi2_of(result, data, noise) < CHI2_BOUND
    # The model is exact but for its weight, which the data fix to within noise/|G|.
    assert distance(result.spectrum, EXACT) < 3 * noise / np.linalg.norm(two_peaks(Z))


@pytest.mark.parametrize("rule", ["auto", "own-alpha"])
def test_blur_is_found_near_the_width_of_the_narrowest_peak(rule):
    sharp, blurred = continued(alpha="chi2kink", blur=0), continued(alpha="chi2kink", blur=rule)
    assert 0.55 < blurred.report["blur"] < 0.85
    assert blurred.weight()[0] == pytest.approx(1, abs=2e-3)
    assert distance(blurred.spectrum, EXACT) < distance(sharp.spectrum, EXACT) / 2


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_at_large_alpha_the_spectrum_is_the_model():
    def spectrum(model):
        return continued(alpha=1e20, blur=0, model=model).spectrum

    triangle = np.maximum(1 - np.abs(OMEGA) / 2, 0) / 2
    assert distance(spectrum(lambda w: np.maximum(2 - np.abs(w), 0)), triangle) < 0.01
    assert distance(spectrum("gaussian"), -gaussian(OMEGA, MEAN, np.sqrt(VARIANCE)).imag / np.pi) < 0.03
    middle = spectrum("flat")[np.abs(OMEGA) < 3]
    assert np.ptp(middle) < 0.01 * middle.mean()
    earlier = continued()
    assert distance(spectrum(earlier), earlier.spectrum) < 0.01


def test_earlier_result_is_matched_by_block_and_helps():
    cold = {"a": two_peaks, "b": gaussian}
    earlier = continued({k: Matsubara(noisy(f(fermionic(10, 100)), 1e-6), 10) for k, f in cold.items()}, 1e-6)
    data = {k: Matsubara(noisy(cold[k](Z), 1e-3), BETA) for k in ("b", "a")}
    annealed = continued(data, 1e-3, alpha=1e3, blur=0, model=earlier)
    assert all(distance(annealed[k].retarded, cold[k](OMEGA)) < 0.04 for k in cold)
    with pytest.raises(InputError, match=r"block 'c'.*no such block"):
        continued({"c": DATA}, model=earlier)


@pytest.mark.parametrize("model", [lambda w: w, lambda w: 0 * w, lambda w: w[:3], lambda w: np.nan * w])
def test_bad_model_function(model):
    with pytest.raises(InputError, match="default model"):
        continued(model=model)
