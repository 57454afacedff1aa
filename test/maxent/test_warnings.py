"""Each warning fires on data that are spoiled in its way. Everywhere else in the tests, a warning is an error."""

import numpy as np
import pytest
from closed_forms import OMEGA, assert_causal, distance, fermionic, gaussian, noisy, two_peaks

from triqs_anacont import ContinuationWarning, Matsubara, MaxEnt, continue_gf, continue_sigma

BETA, NOISE = 20, 1e-4
Z = fermionic(BETA, 200)


def warned(values, pattern, function=continue_gf, seed=0, **options):
    with pytest.warns(ContinuationWarning) as issued:
        result = function(Matsubara(noisy(values, NOISE, seed), BETA), mesh=OMEGA, **options)
    assert [str(warning.message) for warning in issued] == result.warnings
    assert any(pattern in sentence for sentence in result.warnings), result.warnings
    return result


@pytest.mark.parametrize("error", [None, NOISE])
@pytest.mark.parametrize("seed", range(2))
class TestSpoiledData:
    def test_negative_weight(self, error, seed):
        assert_causal(warned(1.1 * two_peaks(Z) - 0.1 * gaussian(Z, 0, 0.3), "fit is poor", error=error, seed=seed))

    def test_slow_ripple(self, error, seed):
        warned(two_peaks(Z) + 2 * NOISE * np.sin(np.arange(len(Z)) / 3), "structure", error=error, seed=seed)

    def test_missing_weight(self, error, seed):
        result = warned(0.9 * two_peaks(Z), "sum rule", error=error, seed=seed)
        assert result.weight()[0] == pytest.approx(0.9, abs=3e-3)

    def test_weight_beyond_reach(self, error, seed):
        warned(0.8 * two_peaks(Z) + 0.2 / (Z - 300), "edge", error=error, seed=seed)

    def test_wrong_static_part(self, error, seed):
        warned(two_peaks(Z) + 2, "edge", continue_sigma, error=error, seed=seed, static=2.02)

    def test_off_diagonal_element_that_is_too_large(self, error, seed):
        matrix = two_peaks(Z)[:, None, None] * np.eye(2)
        matrix[:, 0, 1] = matrix[:, 1, 0] = 0.7 * (gaussian(Z, -1.8, 0.7) - gaussian(Z, 1.5, 0.8))
        assert_causal(warned(matrix, "causal moved", error=error, seed=seed, method=MaxEnt(matrix="posneg")))
        assert_causal(warned(matrix, "fit is poor", error=error, seed=seed))


@pytest.mark.parametrize(("factor", "word"), [(0.01, "small"), (0.1, "small"), (10, "large"), (100, "large")])
def test_wrong_error_bars_are_named_with_their_factor_and_do_no_harm(factor, word):
    result = warned(two_peaks(Z), f"too {word}", error=factor * NOISE)
    named = float(result.warnings[0].split("factor of ")[1].split(";")[0])
    assert named == pytest.approx(max(factor, 1 / factor), rel=0.3)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.08


def test_an_intended_norm_is_no_violation():
    result = continue_gf(Matsubara(noisy(0.25 * two_peaks(Z), NOISE), BETA), norm=0.25)
    assert result.warnings == []


def test_a_norm_that_the_data_contradict():
    warned(two_peaks(Z), "fit is poor", norm=0.8)


def test_an_alpha_that_is_lost_in_rounding():
    warned(two_peaks(Z), "The solver did not converge", error=NOISE, method=MaxEnt(alpha=1e-30, blur=0))


def test_errors_that_drown_the_data():
    with pytest.warns(ContinuationWarning, match="No spectrum shows"):
        continue_gf(Matsubara(two_peaks(Z), BETA), error=1e3)
