"""Noise that falls with G(τ) across a gap. A warning is an error here, unless it is about a single large event."""

import numpy as np
import pytest
from closed_forms import OMEGA, distance, fermionic, noisy, spectrum_of
from qmc_noise import InsulatorRun, Run, insulator

from triqs_anacont import ImaginaryTime, Matsubara, _core, continue_gf, continue_sigma
from triqs_anacont._noise import rare_events
from triqs_anacont._noise.covariance import Autoregression
from triqs_anacont._noise.shot_noise import FRACTIONS

pytestmark = pytest.mark.filterwarnings("ignore:.*a ripple along the frequencies")
EXACT = spectrum_of(insulator(OMEGA + 1e-12j))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("beta", [20, 50])
class TestRareEvents:
    @pytest.mark.parametrize("form", ["time", "frequency"])
    def test_green(self, beta, seed, form):
        run = InsulatorRun(beta, seed)
        data = ImaginaryTime(run.noise - run.exact, beta) if form == "time" else Matsubara(run.g_iw(), beta)
        result = continue_gf(data, mesh=OMEGA)
        assert "rare events" in result.report["noise_model"]
        assert distance(result.spectrum, EXACT) < 0.3

    def test_sigma(self, beta, seed):
        run = InsulatorRun(beta, seed)
        result = continue_sigma(Matsubara(run.dyson(run.g_iw()), beta))
        # The variance of the spectrum, less the weight of the hybridisation.
        weight, deviation = result.weight()
        assert abs(weight - 4) < min(3 * deviation, 0.3)


@pytest.mark.parametrize("count", [80, 100, 120])
def test_noise_that_looks_smooth_on_few_frequencies_keeps_its_size(count):
    run = InsulatorRun(50, 0, count)
    result = continue_gf(Matsubara(run.g_iw(), 50), mesh=OMEGA)
    assert result.report["noise"] < 10 * np.abs(run.g_iw() - insulator(run.z)).max()
    assert distance(result.spectrum, EXACT) < 0.25


@pytest.mark.parametrize("power", [0.5, 1])
@pytest.mark.parametrize("level", [1e-2, 1e-4])
def test_gaussian_noise_that_falls_by_many_decades(power, level):
    exact = InsulatorRun(50, 0).exact
    errors = level * exact**power
    result = continue_gf(ImaginaryTime(errors * np.random.default_rng(0).normal(size=4001) - exact, 50), mesh=OMEGA)
    assert result.report["noise_model"] == "scatter"
    np.testing.assert_allclose(result.report["error"].real[20:80], errors[20:80], rtol=0.5)
    assert distance(result.spectrum, EXACT) < 0.15


def test_a_metal_has_no_rare_events():
    run = Run(beta=50)
    for data in ImaginaryTime(run.noise - run.exact, 50), Matsubara(run.g_iw(), 50):
        assert "rare" not in continue_gf(data).report["noise_model"]


def test_a_process_gives_back_its_variance_along_tau():
    variance = 1 / (1.2 + np.sin(2 * np.pi * FRACTIONS + 1))
    found = rare_events._along_tau(Autoregression(_core.reflections_with_variance(variance, 4), 1))
    np.testing.assert_allclose(found / found.mean(), variance / variance.mean(), rtol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_bands_that_noise_hides_beside_a_mott_pole_are_within_the_error_bars(seed):
    z = fermionic(50, 200)
    exact = 3.4 / z + 0.6 * insulator(z)
    g = 1 / (z - insulator(z) / 4 - exact)
    result = continue_sigma(Matsubara(exact + 1 / g - 1 / noisy(g, 1e-2, seed), 50))
    weight, deviation = result.weight(1, 4)
    assert abs(weight - 0.3) < 2 * deviation
