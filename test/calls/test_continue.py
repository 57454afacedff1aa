"""Green's functions and self-energies given as arrays, with default settings."""

import subprocess
import sys

import numpy as np
import pytest
from closed_forms import (
    OMEGA,
    assert_causal,
    dagger,
    distance,
    fermionic,
    gaussian,
    in_time,
    noisy,
    of_matrix,
    semicircle,
    spectrum_of,
    two_peaks,
)

from triqs_anacont import ImaginaryTime, Matsubara, MaxEnt, continue_gf, continue_sigma

BETA = 20
Z = fermionic(BETA, 200)
STATIC = np.array([[2, 0.1j], [-0.1j, 2.5]])


def test_scalar_function_of_frequency():
    result = continue_gf(Matsubara(noisy(two_peaks(Z), 1e-5), BETA), mesh=OMEGA)
    np.testing.assert_array_equal(result.omega, OMEGA)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.05
    np.testing.assert_allclose(result.fit, two_peaks(Z), atol=1e-4)
    assert_causal(result)


def test_scalar_function_of_time():
    exact = in_time(two_peaks, BETA, np.linspace(0, BETA, 501))
    result = continue_gf(ImaginaryTime(noisy(exact, 1e-5), BETA), mesh=OMEGA)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.05
    assert result.fit.dtype == float
    np.testing.assert_allclose(result.fit, exact, atol=1e-4)


def test_uneven_times_are_used_as_given():
    tau = BETA * np.sin(np.linspace(0, np.pi / 2, 200)) ** 2
    result = continue_gf(ImaginaryTime(noisy(in_time(two_peaks, BETA, tau), 1e-5), BETA, tau=tau), mesh=OMEGA)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.05


@pytest.mark.slow
def test_long_meshes_are_used_in_full():
    """No single point says much here; only all of them together do."""
    coarse = np.linspace(0, BETA, 2001)
    values = np.interp(np.linspace(0, BETA, 100_001), coarse, in_time(two_peaks, BETA, coarse))
    assert distance(continue_gf(ImaginaryTime(noisy(values, 3e-3), BETA), mesh=OMEGA).retarded, two_peaks(OMEGA)) < 0.15
    values = two_peaks(fermionic(2000, 20_000))
    result = continue_gf(Matsubara(noisy(values, 1e-3), 2000), mesh=OMEGA)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.15
    assert np.sqrt(np.mean(np.abs(result.fit - values) ** 2)) < 2e-4


def test_complex_matrix_is_accurate_and_causal():
    result = continue_gf(Matsubara(noisy(of_matrix(gaussian, Z), 1e-5), BETA), mesh=OMEGA)
    assert distance(result.spectrum, spectrum_of(of_matrix(gaussian, OMEGA))) < 0.05
    np.testing.assert_allclose(result.spectrum, dagger(result.spectrum), atol=1e-15)
    np.testing.assert_allclose(result.fit, of_matrix(gaussian, Z), atol=1e-3)
    assert result.uncertainty.shape == result.spectrum.shape
    assert_causal(result)


def test_diagonal_mode_leaves_out_the_other_elements():
    data = Matsubara(noisy(of_matrix(gaussian, Z), 1e-5), BETA)
    result = continue_gf(data, mesh=OMEGA, method=MaxEnt(matrix="diagonal"))
    assert not result.retarded[:, 0, 1].any()
    assert distance(result.retarded[:, 1, 1], of_matrix(gaussian, OMEGA)[:, 1, 1]) < 0.05


def test_matrix_self_energy_finds_its_static_part_and_weight():
    result = continue_sigma(Matsubara(3 * of_matrix(semicircle, Z) + STATIC, BETA), mesh=OMEGA)
    np.testing.assert_allclose(result.report["static"], STATIC, atol=3e-3)
    np.testing.assert_allclose(result.weight()[0], 3 * np.eye(2), atol=0.02)
    assert distance(result.retarded - STATIC, 3 * of_matrix(semicircle, OMEGA)) < 0.08
    assert_causal(result)


def test_given_static_part_and_weight_are_kept():
    data = Matsubara(noisy(2 * two_peaks(Z) + 1.5, 1e-3 * (1 + np.abs(Z / 4) ** 2)), BETA)
    result = continue_sigma(data, mesh=np.array([1e9, 2e9, 3e9]), static=1.5, norm=2)
    np.testing.assert_allclose(result.retarded, 1.5 + 2 / result.omega, atol=1e-12)
    assert result.weight()[0] == pytest.approx(2, abs=1e-5)


@pytest.mark.filterwarnings("ignore:The residuals have structure")
def test_kagome_self_energy_is_causal(shared_data):
    result = continue_sigma(Matsubara(np.load(shared_data / "kagome_sigma.npy"), 3))
    np.testing.assert_allclose(result.report["static"], 3 * np.eye(3), atol=0.02)
    assert_causal(result)


def test_blocks_keep_their_order_and_share_one_mesh():
    data = {"z": Matsubara(noisy(two_peaks(Z), 1e-4), BETA), "a b": Matsubara(of_matrix(gaussian, Z), BETA)}
    result = continue_gf(data, error={"a b": 1e-5, "z": 1e-4})
    assert result.blocks == list(result.spectrum) == ["z", "a b"]
    assert result["a b"].spectrum.shape == (len(result.omega), 2, 2)
    np.testing.assert_array_equal(result["z"].retarded, continue_gf(data["z"], mesh=result.omega, error=1e-4).retarded)
    assert "block 'a b'" in str(result)


def test_default_mesh_holds_the_weight():
    result = continue_gf(Matsubara(noisy(two_peaks(Z), 1e-4), BETA))
    assert 4 < result.omega[-1] < 12
    assert result.spectrum.sum() * (result.omega[1] - result.omega[0]) == pytest.approx(1, abs=5e-3)


def test_input_is_left_alone():
    values = noisy(two_peaks(Z) + 1, 1e-4)
    data = Matsubara(values, BETA)
    continue_sigma(data, static=1)
    np.testing.assert_array_equal(data.values, values)


def test_import_is_light():
    code = "import sys, triqs_anacont; print(*{'triqs', 'h5py', 'matplotlib', 'mpi4py'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
