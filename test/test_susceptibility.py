import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, dagger, distance, fermionic, gaussian, noisy, of_matrix, two_modes, two_peaks

from triqs_anacont import ImaginaryTime, InputError, Matsubara, archive, continue_chi

BETA = 20
Z = bosonic(BETA, 150)


def lopsided(z):
    return 1 - z * two_peaks(z)


def matrix_valued(z):
    return np.eye(2) - z[:, None, None] * of_matrix(gaussian, z)


def in_time(density, tau):
    omega = np.linspace(-9, 9, 3600)
    kernel = omega * np.exp(-np.outer(tau, omega)) / -np.expm1(-BETA * omega)
    return np.tensordot(kernel, density(omega), 1) * (omega[1] - omega[0])


def test_real_data_give_an_even_spectrum_whose_weight_is_the_static_value():
    result = continue_chi(Matsubara(noisy(two_modes(Z).real, 1e-5), BETA, "boson"), mesh=OMEGA)
    assert distance(result.retarded, two_modes(OMEGA)) < 0.05
    np.testing.assert_allclose(result.spectrum, result.spectrum[::-1], atol=1e-7)
    np.testing.assert_allclose(result.retarded.imag, np.pi * OMEGA * result.spectrum, atol=1e-12)
    assert result.weight()[0] == pytest.approx(1, abs=1e-4)


def test_asymmetric_function_of_frequency():
    result = continue_chi(Matsubara(noisy(lopsided(Z), 1e-5), BETA, "boson"), mesh=OMEGA)
    assert distance(result.retarded, lopsided(OMEGA)) < 0.06


def test_asymmetric_function_of_time():
    values = in_time(lambda w: -two_peaks(w).imag / np.pi, np.linspace(0, BETA, 401))
    result = continue_chi(ImaginaryTime(noisy(values, 1e-5), BETA, "boson"), mesh=OMEGA)
    assert distance(result.retarded, lopsided(OMEGA)) < 0.06
    np.testing.assert_allclose(result.fit, values, atol=1e-4)


def test_matrix_valued_function():
    result = continue_chi(Matsubara(noisy(matrix_valued(Z), 1e-5), BETA, "boson"), mesh=OMEGA)
    assert distance(result.retarded, matrix_valued(OMEGA)) < 0.08
    np.testing.assert_allclose(
        (result.retarded - dagger(result.retarded)).T / 2j, np.pi * OMEGA * result.spectrum.T, atol=1e-12
    )
    assert np.linalg.eigvalsh(result.spectrum).min() > -1e-12


def test_opposite_sign_is_kept():
    values = noisy(lopsided(Z), 1e-4)
    plus, minus = (continue_chi(Matsubara(sign * values, BETA, "boson"), mesh=OMEGA) for sign in (1, -1))
    np.testing.assert_array_equal(minus.retarded, -plus.retarded)
    np.testing.assert_array_equal(minus.fit, -plus.fit)


@pytest.mark.parametrize("name", ["chi_iw", "chi_tau"])
def test_objects_written_by_triqs(objects_file, name):
    result = continue_chi(archive.read(objects_file, name), mesh=OMEGA)
    assert distance(result.retarded.ravel(), two_modes(OMEGA)) < 0.03


@pytest.mark.parametrize("statistic", ["fermion", "boson"])
def test_fermionic_data_are_refused_whatever_they_are_called(statistic):
    with pytest.raises(InputError, match=r"statistic is probably wrong|lie on a fermionic mesh"):
        continue_chi(Matsubara(two_peaks(fermionic(BETA, 100)), BETA, statistic))


def test_data_without_the_zero_frequency():
    indices = np.arange(1, 100)
    nu = 2 * np.pi * indices / 20
    result = continue_chi(Matsubara(noisy(4 / (4 + nu**2), 1e-4), 20, "boson", indices), mesh=np.linspace(-4, 4, 4001))
    assert result.weight(1, 3)[0] == pytest.approx(0.5, abs=0.01)
