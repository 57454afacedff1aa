"""Faults that continuation codes are known for. Those about input, covariances, workers and warnings are tested with
these: see test_bad_input, test_covariance, test_susceptibility, calls/parallel/ and maxent/test_warnings."""

import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from closed_forms import OMEGA, assert_causal, bosonic, dagger, distance, fermionic, gaussian, noisy, two_peaks
from scipy.stats import unitary_group

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    Matsubara,
    MaxEnt,
    Pade,
    continue_chi,
    continue_gf,
    continue_sigma,
)

BETA, N = 20, 200
Z = fermionic(BETA, N)
METHODS = [MaxEnt(), MaxEnt("chi2kink"), MaxEnt(matrix="full"), Pade()]


def full_mesh(values):
    return Matsubara(np.concatenate([values[::-1].conj(), values]), BETA, indices=np.arange(-N, N))


def test_self_energy_in_a_complex_basis_has_the_physics_of_the_diagonal_one():
    def diagonal(z):
        return np.stack([1 + two_peaks(z), 2 + 2 * gaussian(z, 0.5), 3 + gaussian(z, -1, 0.7)], axis=1)[
            :, None
        ] * np.eye(3)

    rotation = unitary_group.rvs(3, random_state=1)
    result = continue_sigma(Matsubara(noisy(rotation @ diagonal(Z) @ dagger(rotation), 1e-6), BETA), mesh=OMEGA)
    assert_causal(result)
    static = np.diag([1, 2, 3])
    assert distance(dagger(rotation) @ result.retarded @ rotation - static, diagonal(OMEGA) - static) < 0.08


def test_noise_that_breaks_the_mirror_symmetry_is_averaged_and_measured():
    data = full_mesh(two_peaks(Z))
    result = continue_gf(Matsubara(noisy(data.values, 1e-4), BETA, indices=data.indices), mesh=OMEGA)
    np.testing.assert_array_equal(result.fit, result.fit[::-1].conj())
    assert np.median(result.report["error"].real) == pytest.approx(1e-4 / np.sqrt(2), rel=0.15)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.08


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("function", [continue_gf, continue_sigma])
@pytest.mark.parametrize("constant", [0, 1.5, 1e-16])
def test_constant_block_is_returned(method, function, constant):
    with pytest.warns(ContinuationWarning, match="empty") if function is continue_gf else nullcontext():
        result = function(Matsubara(np.full((N, 2, 2), constant), BETA), mesh=OMEGA, method=method)
    np.testing.assert_allclose(result.retarded, constant, rtol=1e-12, atol=1e-30)
    assert not result.spectrum.any()


@pytest.mark.parametrize("method", METHODS)
def test_rounding_errors_beside_real_data_are_not_continued(method):
    dust = noisy(np.zeros((N, 2, 2), complex), 1e-16)
    matrix = dust + np.array([[0, 0.25], [0.25, 3]])
    matrix[:, 0, 0] = 1 + two_peaks(Z)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*narrower than the spacing")
        result = continue_sigma(
            {"dust": Matsubara(dust, BETA), "matrix": Matsubara(matrix, BETA)}, mesh=OMEGA, method=method
        )
    assert np.abs(result["dust"].retarded).max() < 1e-14
    np.testing.assert_allclose(result["matrix"].retarded[:, 1], [[0.25, 3]] * len(OMEGA), atol=1e-4)


@pytest.mark.parametrize("method", METHODS[:2])
def test_element_that_is_pure_noise_is_zero(method):
    values = noisy(two_peaks(Z)[:, None, None] * np.eye(2), 1e-4)
    assert not continue_gf(Matsubara(values, BETA), mesh=OMEGA, method=method).spectrum[:, 0, 1].any()


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("method", [MaxEnt(), Pade()])
@pytest.mark.parametrize("beta", [1, 1000])
def test_extreme_temperatures(method, beta):
    result = continue_gf(Matsubara(gaussian(fermionic(beta, 10 * beta + 30)), beta), mesh=OMEGA, method=method)
    assert distance(result.retarded, gaussian(OMEGA)) < 0.1


def test_pade_through_a_thousand_noisy_points_is_finite_and_flagged():
    with pytest.warns(ContinuationWarning, match="causal"):
        result = continue_gf(
            Matsubara(noisy(two_peaks(fermionic(100, 1000)), 1e-3), 100), mesh=OMEGA, method=Pade(1000)
        )
    assert np.isfinite(result.retarded).all()


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("method", [MaxEnt(), Pade(20)])
@pytest.mark.parametrize("error", [None, 1e-4])
def test_full_mesh_equals_its_positive_half(method, error):
    values = noisy(two_peaks(Z), 1e-4)
    half, full = (
        continue_gf(data, method=method, error=error) for data in (Matsubara(values, BETA), full_mesh(values))
    )
    np.testing.assert_allclose(full.retarded, half.retarded, atol=1e-9)


def test_huge_beta_times_omega_in_time():
    beta, tau = 10_000, np.concatenate([[0], np.geomspace(1e-3, 5000, 150)])
    tau = np.concatenate([tau, beta - tau[-2::-1]])
    values = -(np.exp(-10 * tau) + np.exp(-10 * (beta - tau))) / 2
    result = continue_gf(ImaginaryTime(noisy(values, 1e-6), beta, tau=tau), mesh=np.linspace(-15, 15, 3001))
    assert result.weight(9, 11)[0] == pytest.approx(0.5, abs=0.01)
    assert np.isfinite(result.retarded).all()


def test_conserved_quantity_has_all_its_weight_at_zero_frequency():
    result = continue_chi(Matsubara(2.0 * (bosonic(BETA, 50) == 0), BETA, "boson"))
    assert result.report["elastic"] == pytest.approx(2, abs=1e-9)
    assert not result.spectrum.any()
    assert np.isfinite(result.retarded).all()


def test_an_error_of_zero_at_some_points_is_floored():
    error = np.where(np.arange(N) % 7, 1e-4, 0)
    data = Matsubara(noisy(two_peaks(Z), 1e-4), BETA)
    np.testing.assert_array_equal(continue_gf(data, error=error).retarded, continue_gf(data, error=1e-4).retarded)


@pytest.mark.parametrize("tail", ["wild", "polynomial", "dyson"])
def test_static_part_survives_the_tail(tail):
    z = fermionic(BETA, 1000)
    values = noisy(2 + two_peaks(z), 1e-4)
    if tail == "wild":
        values[150:] = noisy(values[150:], 5, seed=1)
    elif tail == "polynomial":
        values[40:] = 2.001 + 1.01 / z[40:] + 0.15 / z[40:] ** 2 + 3 / z[40:] ** 3
    else:
        values = z - 1 / noisy(1 / (z - 2 - two_peaks(z)), 1e-3)
    result = continue_sigma(Matsubara(values, BETA), mesh=OMEGA)
    assert result.report["static"] == pytest.approx(2, abs=0.03)
    assert result.weight()[0] == pytest.approx(1, abs=0.15)


def test_narrow_window_only_crops():
    data = Matsubara(noisy(two_peaks(Z), 1e-5), BETA)
    wide, narrow = (continue_gf(data, mesh=mesh).retarded for mesh in (OMEGA, OMEGA[750:850]))
    np.testing.assert_allclose(narrow, wide[750:850], atol=1e-12)


def test_peak_between_the_points_of_the_mesh_is_reported():
    with pytest.warns(ContinuationWarning, match="weight is lost"):
        continue_gf(Matsubara(gaussian(Z, 0.25, 0.03), BETA), mesh=np.linspace(-5, 5, 21))
