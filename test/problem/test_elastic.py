import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, distance, gaussian, noisy, of_matrix, spectrum_of, two_modes
from numpy.polynomial.legendre import leggauss, legvander

from triqs_anacont import ContinuationWarning, ImaginaryTime, Legendre, Matsubara, MaxEnt, Pade, continue_chi
from triqs_anacont._data.functions import Momenta, on_momenta

BETA = 20
Z = bosonic(BETA, 150)
LINE = Z == 0
SIZES = 2, 100, -1, -30
MODES = two_modes(Z).real


def of_frequency(values, noise=1e-4, seed=0):
    return Matsubara(noisy(values, noise, seed), BETA, "boson")


def in_time(tau):
    omega = np.linspace(-6, 6, 1200)
    kernel = np.exp(-np.outer(tau, omega)) / -np.expm1(-BETA * omega)
    return kernel @ two_modes(omega).imag / np.pi * (omega[1] - omega[0])


def on_axis(axis, elastic, rest=1, sign=1):
    if axis == "frequency":
        return Matsubara(sign * noisy(rest * MODES + elastic * LINE, 1e-4), BETA, "boson")
    if axis == "time":
        return ImaginaryTime(
            sign * noisy(rest * in_time(np.linspace(0, BETA, 401)) + elastic / BETA, 1e-4), BETA, "boson"
        )
    x, weights = leggauss(120)
    values = (rest * in_time(BETA * (x + 1) / 2) + elastic / BETA) * weights
    return Legendre(
        sign * noisy(BETA / 2 * np.sqrt(2 * np.arange(50) + 1) * (values @ legvander(x, 49)), 1e-4), BETA, "boson"
    )


def assert_line(result, exact, precision=0.02):
    found, deviation = result.report["elastic"], result.report["elastic_deviation"]
    assert np.all(np.abs(found - exact) <= 3 * deviation)
    assert np.all(deviation < precision)


@pytest.mark.parametrize("axis", ["frequency", "time", "legendre"])
def test_the_rest_does_not_depend_on_the_line(axis):
    results = [continue_chi(on_axis(axis, elastic), mesh=OMEGA) for elastic in SIZES]
    for result, elastic in zip(results, SIZES, strict=True):
        assert_line(result, elastic)
        assert distance(result.retarded, two_modes(OMEGA)) < 0.06
        assert result.weight()[0] == pytest.approx(1, abs=0.01)
        np.testing.assert_allclose(result.fit, result.report["data"], atol=5e-4)
        assert "elastic" in str(result)
        assert distance(result.spectrum, results[0].spectrum) < 0.02


@pytest.mark.parametrize("axis", ["frequency", "time", "legendre"])
@pytest.mark.parametrize("elastic", [100, -3])
def test_nothing_but_a_line(axis, elastic):
    result = continue_chi(on_axis(axis, elastic, rest=0), mesh=OMEGA)
    assert_line(result, elastic, precision=2e-3)
    assert not result.spectrum.any()


@pytest.mark.parametrize("noise", [1e-2, 1e-4, 0])
@pytest.mark.parametrize("width", [0.06, 0.2])
def test_a_narrow_peak_is_no_line(width, noise):
    gauss, lorentz = (1 - Z * gaussian(Z, 0, width)).real, width / (width + Z.imag)
    for peak in gauss, lorentz:
        result = continue_chi(of_frequency(MODES + 3 * peak, noise), mesh=OMEGA, method=MaxEnt(blur=0))
        assert result.report["elastic"] == 0 < result.report["elastic_deviation"]
        assert "elastic" not in str(result)


@pytest.mark.parametrize("axis", ["frequency", "time", "legendre"])
@pytest.mark.parametrize("elastic", [-5, 5])
def test_the_opposite_convention_gives_the_opposite_result(axis, elastic):
    usual, opposite = (continue_chi(on_axis(axis, elastic, sign=sign), mesh=OMEGA) for sign in (1, -1))
    assert_line(opposite, -elastic)
    assert distance(opposite.retarded, -usual.retarded) < 1e-4


@pytest.mark.parametrize("axis", ["frequency", "time", "legendre"])
def test_a_constant_that_is_slightly_too_large(axis):
    result = continue_chi(on_axis(axis, -0.1), mesh=OMEGA)
    assert_line(result, -0.1, precision=0.1 / 3)
    assert distance(result.retarded, two_modes(OMEGA)) < 0.1


@pytest.mark.parametrize("energy", [0.2, 0.5, 3])
def test_an_exact_pole_has_no_line(energy):
    result = continue_chi(of_frequency(energy**2 / (energy**2 + Z.imag**2), 0))
    assert result.report["elastic"] == 0


def test_a_line_that_the_noise_leaves_in_doubt_is_told():
    # A peak of the width πT/3 would add 0.05 to the first frequency, which the rest can make up for.
    with pytest.warns(ContinuationWarning, match="do not resolve the peak at ω = 0"):
        result = continue_chi(of_frequency(MODES + 2 * LINE, 1e-2), mesh=OMEGA)
    assert result.report["elastic"] == 0
    assert result.weight(-0.5, 0.5)[0] == pytest.approx(2, abs=0.1)
    assert_line(result, 2, precision=3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("elastic", [20, -3])
def test_a_constant_under_noise_that_drifts(elastic, seed):
    drift = np.convolve(np.random.default_rng(seed).normal(size=600), 0.9 ** np.arange(200), "valid")
    values = in_time(np.linspace(0, BETA, 401)) + elastic / BETA + 2e-3 * drift
    result = continue_chi(ImaginaryTime(values, BETA, "boson"), mesh=OMEGA)
    assert_line(result, elastic, precision=0.2)
    assert OMEGA[np.argmax(OMEGA * result.spectrum)] == pytest.approx(2, abs=0.5)


def test_the_norm_includes_the_line():
    result = continue_chi(on_axis("time", 5), mesh=OMEGA, norm=6)
    assert result.report["elastic"] + result.weight()[0] == pytest.approx(6, abs=1e-9)
    assert_line(result, 5)
    with pytest.warns(ContinuationWarning) as caught:
        continue_chi(on_axis("time", 5), mesh=OMEGA, norm=1)
    assert "the norm is 1, but the data give 6" in str(caught[0].message)


@pytest.mark.parametrize("size", [20, -20])
@pytest.mark.parametrize("matrix", ["auto", "full"])
def test_matrix_with_a_complex_line_of_rank_one(matrix, size):
    def chi(z):
        return np.eye(2) - z[:, None, None] * of_matrix(gaussian, z)

    line = size * np.outer([1, 0.6 + 0.3j], [1, 0.6 - 0.3j])
    data = of_frequency(chi(Z) + LINE[:, None, None] * line, 1e-5)
    result = continue_chi(data, mesh=OMEGA, method=MaxEnt(matrix=matrix))
    assert_line(result, line, precision=0.04)
    assert distance(result.spectrum, spectrum_of(of_matrix(gaussian, OMEGA))) < 0.08


def test_only_the_orbital_with_a_moment_has_a_line():
    result = continue_chi(of_frequency(np.einsum("iw,ij->wij", [MODES + 8 * LINE, MODES], np.eye(2))), mesh=OMEGA)
    assert_line(result, np.diag([8, 0]))
    assert result.report["elastic"][1, 1] == 0


def test_orbitals_with_nothing_but_lines_of_opposite_signs():
    lines = np.diag([3.0, -1])
    assert_line(continue_chi(of_frequency(LINE[:, None, None] * lines), mesh=OMEGA), lines)


def test_pair_blocks_with_the_densities_left_in():
    density, charge, spin = {"u": 0.7, "d": 0.4}, MODES, (1 - Z * gaussian(Z)).real
    lines = {(a, b): BETA * density[a] * density[b] for a in density for b in density}
    data = {
        (a, b): of_frequency(charge + (1 if a == b else -1) * spin + line * LINE, 1e-5, seed=ord(a) + ord(b))
        for (a, b), line in lines.items()
    }
    result = continue_chi(data, mesh=OMEGA)
    for pair, line in lines.items():
        assert_line(result[pair], line, precision=0.05)


@pytest.mark.parametrize("norm", [None, 4])
def test_only_q_zero_has_a_line(norm):
    values = noisy(np.outer(MODES, [1, 4, 4]) + np.outer(LINE, [3, 0, 0]), 1e-4)
    result = continue_chi(on_momenta(of_frequency(MODES), values, Momenta(None, first=False)), mesh=OMEGA, norm=norm)
    assert_line(result, [3, 0, 0])
    assert not result.report["elastic"][1:].any()
    assert distance(result.retarded, np.outer(two_modes(OMEGA), [1, 4, 4])) < 0.06


def test_each_q_has_a_line_of_its_own_sign():
    # The charge is conserved, so q = 0 has nothing but what is left of the constant.
    lines = [-2, 0, 3, -4]
    values = noisy(np.outer(MODES, [0, 1, 1, 2]) + np.outer(LINE, lines), 1e-4)
    result = continue_chi(on_momenta(of_frequency(MODES), values, Momenta(None, first=False)), mesh=OMEGA)
    assert_line(result, lines, precision=0.04)
    assert distance(result.retarded, np.outer(two_modes(OMEGA), [0, 1, 1, 2])) < 0.06


@pytest.mark.parametrize("elastic", [7, -7])
def test_pade_leaves_out_the_zero_frequency(elastic):
    def damped(z):
        return 4 / (4 - z**2 - 1j * z)

    result = continue_chi(of_frequency(damped(Z).real + elastic * LINE, 0), mesh=OMEGA, method=Pade())
    assert result.report["elastic"] == pytest.approx(elastic, abs=1e-6)
    assert distance(result.retarded, damped(OMEGA)) < 1e-3
    assert result.fit[0] == pytest.approx(1 + elastic)


def test_a_rule_for_alpha_keeps_the_line_in_the_spectrum():
    result = continue_chi(on_axis("frequency", 2), method=MaxEnt("chi2kink"))
    assert result.report["elastic"] == 0
    assert result.weight(-0.3, 0.3)[0] == pytest.approx(2, abs=0.02)
