"""The deviations of the norm and of Σ(∞) cover the truth, and are the spread of the samples."""

import numpy as np
import pytest
from closed_forms import OMEGA, fermionic, noisy, two_peaks

from triqs_anacont import Matsubara, MaxEnt, Pade, continue_sigma

BETA = 10
Z = fermionic(BETA, 100)
EXACT = {"static": 2, "norm": 3}

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize(("method", "noise"), [(MaxEnt(), 1e-3), (MaxEnt(), 1e-5), (Pade(), 1e-8)]),
]


def solve(method, noise, seed=0):
    return continue_sigma(Matsubara(noisy(2 + 3 * two_peaks(Z), noise, seed), BETA), mesh=OMEGA, method=method)


def test_the_deviations_cover_the_truth(method, noise):
    """At a rate of 95%, more than 3 misses in 20 have a chance of under 2%."""
    reports = [solve(method, noise, seed).report for seed in range(20)]
    for name, exact in EXACT.items():
        errors, deviations = np.array([(abs(each[name] - exact), each[f"{name}_deviation"]) for each in reports]).T
        assert np.sum(errors > 2 * deviations) <= 3, name
        assert np.median(deviations) < 10 * np.sqrt(np.mean(errors**2)), name


def test_the_deviations_are_the_spread_of_the_samples(method, noise):
    """The spread of 200 draws with a kurtosis of up to 9 is known to 10%, and three times that is allowed.

    The deviation also counts far weight of either sign. A sample can only add it, and only as far as precise data let
    it, so its spread may be less.
    """
    result = solve(method, noise)
    reports = [sample.report for sample in result.samples(200)]
    ratios = {name: np.std([each[name] for each in reports]) / result.report[f"{name}_deviation"] for name in EXACT}
    assert all(1 / 3 < ratio < 1.3 for ratio in ratios.values()), ratios
