import numpy as np
import pytest
from closed_forms import OMEGA, assert_causal, distance, fermionic, gaussian, noisy, of_matrix, semicircle, two_peaks
from scipy.special import ndtr

from triqs_anacont import InputError, Matsubara, continue_sigma

BETA = 20
Z = fermionic(BETA, 200)
STATIC = np.array([[2, 0.1j], [-0.1j, 2.5]])


@pytest.mark.parametrize("error", [None, 1e-6])
def test_matrix_self_energy(error):
    exact = of_matrix(gaussian, Z) + STATIC
    result = continue_sigma(Matsubara(noisy(exact, 1e-6), BETA), mesh=OMEGA, via="inversion", error=error)
    assert distance(result.retarded - STATIC, of_matrix(gaussian, OMEGA)) < 0.1
    np.testing.assert_allclose(result.fit, exact, atol=5e-3)
    np.testing.assert_allclose(result.report["static"], STATIC, atol=5e-3)
    assert_causal(result)


def test_weights_of_a_scalar_self_energy():
    data = Matsubara(noisy(2 * two_peaks(Z) + 1, 1e-5), BETA)
    result = continue_sigma(data, mesh=OMEGA, via="inversion", static=1, norm=2)
    assert result.weight()[0] == pytest.approx(2, abs=1e-3)
    below, error = result.weight(high=0)
    assert 0 < error < 0.02
    assert below == pytest.approx(2 * (0.4 * ndtr(1.8 / 0.7) + 0.6 * ndtr(-1.5 / 0.8)), abs=4 * error)
    assert result.uncertainty.shape == OMEGA.shape


def test_constant_stays_constant():
    np.testing.assert_allclose(continue_sigma(Matsubara(np.full(50, 1.5), BETA), via="inversion").retarded, 1.5)


def test_what_does_not_apply_is_refused():
    with pytest.raises(InputError, match="via must be"):
        continue_sigma(Matsubara(two_peaks(Z), BETA), via="inverse")


def test_it_is_the_default():
    data, green = Matsubara(noisy(two_peaks(Z), 1e-4), BETA), Matsubara(semicircle(Z - two_peaks(Z), 1), BETA)
    one, other = (continue_sigma(data, mesh=OMEGA, green=green, via=via) for via in ("direct", "inversion"))
    np.testing.assert_array_equal(one.retarded, other.retarded)


def mixed(z):
    """Each of two rotated bands has a gap where the other has weight."""
    basis = np.array([[0.8, 0.6j], [0.6j, 0.8]])
    return np.einsum("ia,wa,ja->wij", basis, np.stack([semicircle(z, 1), 2 * two_peaks(z)], axis=1), basis.conj())


@pytest.mark.parametrize("function", [mixed, lambda z: 2 * semicircle(z - 0.5, 1.5), lambda z: 4 * two_peaks(z)])
@pytest.mark.parametrize("seed", range(2))
def test_no_spikes(function, seed):
    result = continue_sigma(Matsubara(noisy(function(Z), 1e-4, seed), BETA), mesh=OMEGA, via="inversion")
    assert np.abs(result.retarded).max() < 1.3 * np.abs(function(OMEGA)).max()
    assert distance(result.retarded, function(OMEGA)) < 0.1
    assert_causal(result)


def test_fit_and_chi2_are_those_of_the_returned_function():
    values, omega = noisy(2 * two_peaks(Z) + 1, 1e-4), np.linspace(-12, 12, 4801)
    result = continue_sigma(Matsubara(values, BETA), mesh=omega, via="inversion", error=1e-4)
    back = result.report["static"] + (result.spectrum / (Z[:, None] - omega)).sum(axis=1) * (omega[1] - omega[0])
    np.testing.assert_allclose(result.fit, back, atol=1e-3)
    assert result.report["chi2"] == pytest.approx(np.mean(np.abs(result.fit - values) ** 2) / 2e-8, rel=0.1)


@pytest.mark.parametrize("moments", [[None, 2], [None, None, 1], [1, 2, 1, 2.5, 3.25], [1, None, None, 2.5]])
def test_any_moments_are_imposed(moments):
    omega, data = np.linspace(-60, 60, 24001), Matsubara(noisy(1 + 2 * gaussian(Z, 0.5, 1), 1e-3), BETA)
    result = continue_sigma(data, mesh=omega, via="inversion", moments=moments)
    found = [result.report["static"], *(result.spectrum @ omega**k * (omega[1] - omega[0]) for k in range(4))]
    for given, value in zip(moments, found, strict=False):
        assert given is None or value == pytest.approx(given, rel=5e-3)
