"""Data in the forms that solvers store. A warning is an error here, as in all tests."""

from contextlib import nullcontext

import numpy as np
import pytest
from closed_forms import (
    OMEGA,
    H,
    bosonic,
    distance,
    fermionic,
    gaussian,
    in_time,
    noisy,
    of_matrix,
    semicircle,
    spectrum_of,
    two_modes,
    two_peaks,
)
from qmc_noise import STATIC, WEIGHT, Run, green, sigma
from scipy.signal import lfilter

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    InputError,
    Legendre,
    Matsubara,
    MaxEnt,
    Pade,
    continue_chi,
    continue_gf,
    continue_sigma,
)

LEVEL = 1e-4


def off(result, function):
    return distance(result.spectrum, spectrum_of(function(OMEGA + 1e-12j)))


def errors(result):
    return result.report["error"].real


@pytest.mark.parametrize("seed", range(2))
class TestOneRunInEachForm:
    def test_frequency(self, seed):
        run = Run(seed=seed)
        result = continue_gf(Matsubara(run.g_iw(), run.beta), mesh=OMEGA)
        assert result.report["noise_model"].startswith("scatter, correlated")
        np.testing.assert_allclose(errors(result), LEVEL, rtol=0.35)
        assert off(result, green) < 0.08

    @pytest.mark.parametrize("count", [14, 40])
    def test_legendre_filter_whether_or_not_it_has_converged(self, seed, count):
        run = Run(seed=seed)
        with pytest.warns(ContinuationWarning, match="too few") if count == 14 else nullcontext():
            result = continue_gf(Matsubara(run.g_filtered(count), run.beta), mesh=OMEGA)
        assert f"of {count} Legendre" in result.report["noise_model"]
        assert off(result, green) < 0.12

    @pytest.mark.parametrize("form", [None, "frequency", "time", "legendre"])
    def test_dyson(self, seed, form):
        run = Run(seed=seed)
        forms = {
            "frequency": Matsubara(run.g_iw(), run.beta),
            "time": ImaginaryTime(run.noise - run.exact, run.beta),
            "legendre": Legendre(run.g_l(40), run.beta),
        }
        result = continue_sigma(Matsubara(run.dyson(run.g_iw()), run.beta), mesh=OMEGA, green=forms.get(form))
        ratio = errors(result)[:100] * np.abs(green(run.z[:100])) ** 2 / LEVEL
        np.testing.assert_allclose(np.log(ratio), 0, atol=np.log(1.5 if form else 2.5))
        assert result.report["norm"] == pytest.approx(WEIGHT, rel=0.05)
        assert off(result, sigma) < 0.25

    @pytest.mark.parametrize("with_green", [False, True])
    @pytest.mark.parametrize("error", [None, "given"])
    def test_dyson_after_a_legendre_filter(self, seed, with_green, error):
        run = Run(seed=seed)
        g = run.g_filtered(30)
        if error:
            others = np.array([run.dyson(Run(seed=10 + k).g_filtered(30)) for k in range(8)])
            error = others.std(axis=0, ddof=1) / np.sqrt(2)
        data = Matsubara(run.dyson(g), run.beta)
        result = continue_sigma(data, error=error, green=Matsubara(g, run.beta) if with_green else None)
        assert result.report["static"] == pytest.approx(STATIC, abs=0.03)
        assert result.report["norm"] == pytest.approx(WEIGHT, rel=0.1)
        assert result.omega[-1] < 12


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("share", "cut"), [(0.25, np.inf), (0.02, np.inf), (0.25, 4)])
def test_a_filtered_g_with_a_bath_that_has_scatter(seed, share, cut):
    """The bath comes from an earlier iteration, which was not filtered or had its tail fitted."""
    run, earlier = Run(level=5e-4, seed=seed), Run(level=5e-4, seed=10 + seed)
    clean = run.dyson(run.g_filtered(40))
    bath = share * (earlier.g_iw() - green(run.z)) * (run.z.imag < cut)
    g = Matsubara(run.g_filtered(40), run.beta)
    expected, result = (continue_sigma(Matsubara(x, run.beta), mesh=OMEGA, green=g) for x in (clean, clean - bath))
    assert "of 40 Legendre" in result.report["noise_model"]
    assert off(result, sigma) < off(expected, sigma) + 0.05


@pytest.mark.parametrize("bath", [1e-4, 1e-6, 1e-8, 1e-10])
def test_without_that_g_faint_scatter_does_no_harm(bath):
    """The default model is fixed, so that only the noise differs between the two fits."""
    run, options = Run(level=5e-4), {"mesh": OMEGA, "method": MaxEnt(model="gaussian")}
    clean = run.dyson(run.g_filtered(40))
    result = continue_sigma(Matsubara(noisy(clean, bath), run.beta), **options)
    assert off(result, sigma) < off(continue_sigma(Matsubara(clean, run.beta), **options), sigma) + 0.05


def test_beneath_loud_scatter_the_filter_is_a_conjecture():
    run = Run(level=5e-4)
    with pytest.warns(ContinuationWarning, match="taken for the noise of a Legendre-filtered G"):
        continue_sigma(Matsubara(noisy(run.dyson(run.g_filtered(40)), 1e-3), run.beta))


def test_a_tail_with_the_wrong_sign_is_no_wrong_convention():
    z = fermionic(20, 1000)
    values = noisy(sigma(z) + 0.5j * z.imag**4 / (z.imag**4 + 10**4), LEVEL)
    with pytest.warns(ContinuationWarning, match="systematic error|smooth error"):
        continue_sigma(Matsubara(values, 20))
    with pytest.raises(InputError, match="conjugated"):
        continue_sigma(Matsubara(noisy(sigma(z), LEVEL).conj(), 20))


@pytest.mark.parametrize("seed", range(4))
def test_raw_sigma_of_a_short_run_has_its_weight(seed):
    run = Run(beta=10, level=3e-3, seed=seed, count=1025)
    result = continue_sigma(Matsubara(run.dyson(run.g_iw()), run.beta))
    assert result.report["norm"] == pytest.approx(WEIGHT, rel=0.25)
    assert "too large to use beyond" in result.report["noise_model"]


def test_a_jump_that_is_off_is_no_far_weight():
    run = Run(level=1e-3)
    clean, spoiled = (
        continue_sigma(Matsubara(run.dyson(run.g_iw() - error / (run.z + 1j)), run.beta)).report["norm"]
        for error in (0, 0.01)
    )
    # Taken for a spectrum beyond ω = 5, the term -0.01 iν would be a weight of over 0.25.
    assert abs(spoiled - clean) < 0.08


def test_each_orbital_has_its_own_dyson_factor():
    z = fermionic(20, 300)
    exact = np.stack([sigma(z), STATIC + 6 / z], axis=1)
    g = semicircle(z[:, None] + STATIC - exact, 2)
    values = (exact + 1 / g - 1 / noisy(g, LEVEL))[:, None] * np.eye(2)
    result = continue_sigma(Matsubara(values, 20), green=Matsubara(g[:, None] * np.eye(2), 20), mesh=OMEGA[:3])
    ratio = np.einsum("nii->ni", errors(result))[:50] * np.abs(g[:50]) ** 2 / LEVEL
    np.testing.assert_allclose(np.log(ratio), 0, atol=np.log(1.5))


@pytest.mark.parametrize("method", [MaxEnt(), MaxEnt(matrix="full")])
def test_matrix_through_dyson(method):
    z = fermionic(20, 150)
    exact = H + WEIGHT * of_matrix(two_peaks, z)
    g = np.linalg.inv((z - semicircle(z, 2))[:, None, None] * np.eye(2) - exact)
    values = exact + np.linalg.inv(g) - np.linalg.inv(noisy(g, 1e-5))
    result = continue_sigma(Matsubara(values, 20), mesh=OMEGA, method=method)
    assert "Dyson" in result.report["noise_model"]
    assert off(result, lambda z: WEIGHT * of_matrix(two_peaks, z)) < 0.15


def test_correlated_noise_of_a_susceptibility():
    noise = lfilter([0.6 * LEVEL], [1, -0.8], np.random.default_rng(0).normal(size=500))[100:]
    result = continue_chi(Matsubara(two_modes(bosonic(20, 400)).real + noise, 20, "boson"))
    assert "correlated" in result.report["noise_model"]
    np.testing.assert_allclose(errors(result), LEVEL, rtol=0.5)


@pytest.mark.parametrize("method", [MaxEnt(), MaxEnt("chi2kink")])
def test_true_error_bars_of_correlated_noise_raise_no_warning(method):
    run = Run(beta=50)
    assert continue_gf(Matsubara(run.g_iw(), run.beta), error=LEVEL, method=method).warnings == []


def test_too_few_coefficients_with_the_jump_enforced():
    coefficients, order = Run(beta=100).g_l(24), np.arange(24)
    jump = -2 * np.sqrt(2 * order + 1) * (order % 2 == 0) / 100
    enforced = coefficients + (1 - jump @ coefficients) * jump / (jump @ jump)
    assert np.abs(enforced - coefficients).max() > 30 * LEVEL
    assert off(continue_gf(Legendre(enforced, 100), mesh=OMEGA, error=LEVEL), green) < 0.2


class TestWildPoints:
    @pytest.mark.parametrize("seed", range(8))
    def test_end_bins(self, seed):
        tau = np.linspace(0, 5, 4001)
        values = noisy(in_time(two_peaks, 5, tau), 0.02 * np.exp(-tau / 2) + 0.002, seed)
        values[[0, -1]] += 0.06, -0.1
        result = continue_gf(ImaginaryTime(values, 5))
        assert result.report["left_out"] == [0, 4000]
        assert "points 0 (τ = 0), 4000 (τ = 5)" in str(result)
        assert result.omega[-1] < 8

    def test_a_far_peak_that_only_the_ends_show_keeps_its_weight(self):
        tau = np.linspace(0, 40, 401)
        values = 0.95 * in_time(two_peaks, 40, tau) - 0.05 * np.exp(-60 * tau)
        result = continue_gf(ImaginaryTime(noisy(values, 1e-5), 40))
        assert result.report["left_out"] == []
        assert result.report["norm"] == pytest.approx(1, abs=1e-3)

    @pytest.mark.parametrize("index", [12, 200])
    def test_one_frequency_among_correlated_ones(self, index):
        run = Run()
        values = run.g_iw()
        clean = continue_gf(Matsubara(values, run.beta), mesh=OMEGA)
        values[index] += 500 * LEVEL
        result = continue_gf(Matsubara(values, run.beta), mesh=OMEGA)
        assert result.report["left_out"] == [index]
        assert distance(result.spectrum, clean.spectrum) < 0.03

    def test_many_rare_events_stay(self):
        tau, rng = np.linspace(0, 10, 2001), np.random.default_rng(0)
        events = 1e-3 * (rng.poisson(0.02, 2001) - 0.02) * (np.abs(tau - 5) < 4)
        result = continue_gf(ImaginaryTime(noisy(in_time(two_peaks, 10, tau), 3e-5) - events, 10))
        assert result.report["left_out"] == []


class TestFarTail:
    Z = fermionic(10, 2000)
    ERROR = 1e-4 / (1 + (Z.imag / 60) ** 2)

    @pytest.mark.parametrize("excess", [0.02, -0.02])
    def test_a_wrong_one_is_no_weight(self, excess):
        values = semicircle(self.Z) * (1 + excess * self.Z**2 / (self.Z**2 - 50**2))
        result = continue_gf(Matsubara(noisy(values, self.ERROR), 10))
        assert "far tail" in str(result)
        assert result.omega[-1] < 5
        assert result.weight(-5, 5)[0] == pytest.approx(1, abs=2e-3)

    def test_a_satellite_that_the_sum_rule_needs_stays(self):
        values = 0.97 * semicircle(self.Z) + 0.03 * gaussian(self.Z, -25, 3)
        weight, deviation = continue_gf(Matsubara(noisy(values, self.ERROR), 10)).weight(-np.inf, -10)
        assert weight == pytest.approx(0.03, abs=max(3 * deviation, 2e-3))


class TestEmptyResults:
    @pytest.mark.parametrize("method", [MaxEnt(), Pade()])
    def test_zero_g(self, method):
        with pytest.warns(ContinuationWarning, match="empty"):
            continue_gf(Matsubara(np.zeros(100, complex), 10), method=method)

    def test_a_self_energy_below_its_noise_has_a_band_that_covers_it(self):
        z = fermionic(10, 200)
        with pytest.warns(ContinuationWarning, match="No spectrum shows above the noise"):
            result = continue_sigma(Matsubara(noisy(1 + 1e-3 * two_peaks(z), 1e-2), 10))
        assert not result.spectrum.any()
        assert 1e-3 < result.weight()[1] < 1
        assert result.uncertainty.max() > 0


def test_a_fit_within_the_given_errors_is_not_poor():
    z = fermionic(2, 1024)
    values = noisy(semicircle(z, 4) + 1.5e-6 * (1 + 1j) * np.sin(z.imag / 30) / (1 + z.imag / 100), 3e-8)
    with pytest.warns(ContinuationWarning, match="too large|ripple"):
        result = continue_gf(Matsubara(values, 2), error=1e-5)
    assert np.sqrt(np.mean(np.abs(result.fit - values) ** 2)) < 3e-6


def test_pade_that_misses_its_data_says_so():
    values = noisy(two_peaks(fermionic(20, 200)), LEVEL)
    with pytest.warns(ContinuationWarning, match="fit is poor|not causal"):
        result = continue_gf(Matsubara(values, 20), method=Pade(4))
    assert np.abs(result.fit - values).max() > 10 * LEVEL
    assert any("fit is poor" in sentence for sentence in result.warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"green": Matsubara(np.ones(5), 21)}, "green: it has β = 21"),
        ({"green": Matsubara(np.ones((5, 2, 2)), 20)}, "green: .*shape"),
        ({"green": Matsubara(np.zeros(5), 20)}, "green: .*zero"),
        ({"green": Matsubara(np.ones(5), 20, "boson")}, "green: .*fermionic"),
        ({"green": np.ones(5)}, "green: cannot continue"),
    ],
)
def test_a_green_that_cannot_belong_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        continue_sigma(Matsubara(sigma(fermionic(20, 50)), 20), **options)
