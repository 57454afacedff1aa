"""Given moments are imposed, and blamed where the data contradict them."""

import re

import numpy as np
import pytest
from closed_forms import bosonic, fermionic, gaussian, in_time, noisy, of_matrix, two_modes, two_peaks
from qmc_noise import STATIC, WEIGHT, Run

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    Matsubara,
    Pade,
    continue_chi,
    continue_gf,
    continue_sigma,
)

BETA = 20
Z = fermionic(BETA, 200)
MOMENTS = [1, 2, 1, 2.5]
SIGMA = Matsubara(noisy(1 + 2 * gaussian(Z, 0.5, 1), 1e-5), BETA)


def blamed(function, data, **options):
    """The one sentence about moments, and the value that it says the data give."""
    with pytest.warns(ContinuationWarning):
        [sentence] = [each for each in function(data, **options).warnings if "moment" in each]
    return sentence, float(re.search(r"the data give (-?[\d.]+(e-?\d+)?)", sentence)[1])


@pytest.mark.parametrize("factor", [0.8, 1.3])
@pytest.mark.parametrize("order", range(4))
def test_the_wrong_one_is_named_with_its_true_value(order, factor):
    moments = [moment * (factor if k == order else 1) for k, moment in enumerate(MOMENTS)]
    sentence, value = blamed(continue_sigma, SIGMA, moments=moments)
    assert f"moments[{order}]" in sentence
    assert value == pytest.approx(MOMENTS[order], rel=0.05)


def test_norms_in_time_and_of_a_susceptibility():
    green = ImaginaryTime(noisy(in_time(two_peaks, BETA, np.linspace(0, BETA, 201)), 1e-4), BETA)
    assert blamed(continue_gf, green, norm=1.1)[1] == pytest.approx(1, abs=2e-3)
    chi = Matsubara(noisy(-two_modes(bosonic(BETA, 100)).real, 1e-4), BETA, "boson")
    assert blamed(continue_chi, chi, norm=-1.2)[1] == pytest.approx(-1, abs=2e-3)


def test_static_part_with_pade():
    assert blamed(continue_sigma, SIGMA, static=1.1, method=Pade())[1] == pytest.approx(1, abs=1e-3)


def test_a_static_part_squared_element_by_element():
    static = np.array([[2, 0.2 + 0.1j], [0.2 - 0.1j, 1]])
    data = Matsubara(noisy(static + 1.5 * of_matrix(gaussian, Z), 1e-4), BETA)
    stored = 1.5 * np.eye(2) + static @ static - static**2
    sentence, _ = blamed(continue_sigma, data, moments=[static, stored])
    assert "element (0, 1)" in sentence
    assert "add S0 * S0 - S0 @ S0" in sentence
    assert continue_sigma(data, moments=[static, stored + static * static - static @ static]).warnings == []
    assert "cthyb" not in blamed(continue_sigma, data, moments=[static, 1.2])[0]


@pytest.mark.parametrize("level", [1e-3, 1e-5])
def test_true_moments_pass_with_the_noise_of_a_solver(level):
    run = Run(level=level, seed=3)
    for green in run.g_iw(), run.g_filtered(30):
        assert continue_sigma(Matsubara(run.dyson(green), run.beta), moments=[STATIC, WEIGHT]).warnings == []


def test_true_moments_of_a_satellite_that_the_noise_hides_pass():
    values = noisy(0.97 * gaussian(Z, 0, 0.3) + 0.03 * gaussian(Z, 8, 0.7), 1e-2)
    result = continue_sigma(Matsubara(values, BETA), moments=[0, 1, 0.24, 0.97 * 0.09 + 0.03 * 64.49])
    assert result.warnings == []
