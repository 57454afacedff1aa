"""The default method: accuracy, poles, moments and error bars."""

from itertools import product

import numpy as np
import pytest
from closed_forms import OMEGA, assert_causal, distance, fermionic, gaussian, noisy, of_matrix, semicircle, two_peaks
from scipy.special import ndtr

from triqs_anacont import InputError, Matsubara, MaxEnt, archive, continue_gf, continue_sigma

BETA = 40
Z = fermionic(BETA, 250)

SHAPES = {
    "two peaks": two_peaks,
    "metal": lambda z: 0.3 * gaussian(z, 0, 0.2) + 0.7 * two_peaks(z),
    "insulator": lambda z: (semicircle(z + 2, 1.2) + semicircle(z - 2.5, 1.5)) / 2,
    "resonance": lambda z: 1 / (z - 0.5 - 0.5 * gaussian(z, 0, 2.5)),
}


def test_default_with_nothing_given_beats_chi2kink_with_the_true_errors():
    totals = np.zeros((len(SHAPES), 2))
    for (row, function), seed in product(enumerate(SHAPES.values()), range(3)):
        data = Matsubara(noisy(function(Z), 1e-4, seed), BETA)
        results = continue_gf(data, mesh=OMEGA), continue_gf(data, mesh=OMEGA, error=1e-4, method=MaxEnt("chi2kink", 0))
        totals[row] += [distance(result.retarded.imag, function(OMEGA).imag) for result in results]
    assert (totals[:, 0] < totals[:, 1]).all()
    assert totals[:, 0].sum() < 0.7 * totals[:, 1].sum()


def test_doped_bethe_self_energy_agrees_with_nrg(shared_data):
    _, real, imaginary = np.loadtxt(shared_data / "doped_bethe_sigma_b50.dat").T
    omega = np.linspace(-1, 4, 1001)
    found = continue_sigma(Matsubara(real + 1j * imaginary, 50), mesh=omega).retarded.imag
    exact = np.interp(omega, *np.loadtxt(shared_data / "doped_bethe_nrg_imsigma_b50.dat").T)
    assert distance(found[omega <= 1], exact[omega <= 1]) < 0.1
    assert omega[found.argmin()] == pytest.approx(2.4, abs=0.15)


@pytest.mark.parametrize("noise", [0, 1e-4])
def test_mott_pole_opens_a_gap(noise):
    u, omega = 6, np.linspace(-6, 6, 3001)
    result = continue_sigma(Matsubara(noisy(u / 2 + u**2 / (4 * Z), noise), BETA), mesh=omega)
    away = np.abs(omega) > 0.2
    np.testing.assert_allclose(result.retarded[away], u / 2 + u**2 / (4 * omega[away]), rtol=5e-3, atol=5e-3)
    assert result.weight(-0.05, 0.05)[0] == pytest.approx(u**2 / 4, rel=1e-3)
    spectrum = -semicircle(omega + u / 2 - result.retarded + 1e-9j, 1).imag / np.pi
    assert spectrum[np.abs(omega) < 2].max() < 1e-3
    assert spectrum.sum() * (omega[1] - omega[0]) == pytest.approx(1, abs=0.01)


def test_pole_beside_a_continuum():
    result = continue_sigma(
        Matsubara(noisy(2 + 1.5 / (Z - 0.3) + two_peaks(Z), 1e-5), BETA), mesh=np.linspace(-6, 6, 6001)
    )
    continuum = 0.4 * (ndtr(2.3 / 0.7) - ndtr(1.9 / 0.7)) + 0.6 * (ndtr(-1 / 0.8) - ndtr(-1.4 / 0.8))
    assert result.weight(0.1, 0.5)[0] == pytest.approx(1.5 + continuum, abs=0.03)
    assert result.omega[result.spectrum.argmax()] == pytest.approx(0.3, abs=0.01)


def test_hubbard_one_self_energy(shared_data):
    from triqs_anacont._io.hdf5.stored import read_result

    file, folder = shared_data / "srvo3_solid_dmft_hubbardI.h5", "DMFT_results/last_iter"
    exact = read_result(file, f"{folder}/Sigma_Refreq_0/up_0")
    result = continue_sigma(archive.read(file, f"{folder}/Sigma_freq_0/up_0"), mesh=np.linspace(-12, 12, 12001))
    # The stored function lies 0.05 above the axis, and has -0.05i added.
    broadened = (
        result.report["static"] + (0.002 / (exact.omega[:, None] + 0.05j - result.omega)) @ result.spectrum[:, 0]
    )
    assert distance(broadened.ravel() - 0.05j, exact.retarded.ravel()) < 0.02


def test_moments_are_imposed():
    omega = np.linspace(-40, 40, 8001)
    hamiltonian = np.array([[-0.5, 0.3], [0.3, 0.4]])
    data = Matsubara(noisy(of_matrix(gaussian, Z, hamiltonian), 1e-3), BETA)
    result = continue_gf(data, mesh=omega, moments=[0, 1, hamiltonian])
    np.testing.assert_allclose(result.weight()[0], np.eye(2), atol=1e-5)
    np.testing.assert_allclose(np.tensordot(0.01 * omega, result.spectrum, 1), hamiltonian, atol=5e-3)
    assert_causal(result)


def test_moments_as_a_solver_stores_them_equal_static_and_norm():
    data = {"up": Matsubara(noisy(1 + 2 * two_peaks(Z), 1e-3)[:, None, None], BETA)}
    stored = continue_sigma(data, moments={"up": np.array([[[1]], [[2]]], complex)})
    np.testing.assert_array_equal(stored["up"].retarded, continue_sigma(data, static=1, norm=2)["up"].retarded)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"moments": [1, 0.2]}, "must be 0"), ({"moments": 1}, "list"), ({"moments": [0, 1], "norm": 1}, "only one")],
)
def test_bad_moments(options, cause):
    with pytest.raises(InputError, match=cause):
        continue_gf(Matsubara(two_peaks(Z), BETA), **options)


@pytest.mark.slow
def test_error_bars_hold_and_shrink_with_the_noise():
    edges, widths = np.arange(-3, 4), {}
    exact = np.diff(0.4 * ndtr((edges + 1.8) / 0.7) + 0.6 * ndtr((edges - 1.5) / 0.8))
    for noise in (1e-3, 1e-5):
        results = [continue_gf(Matsubara(noisy(two_peaks(Z), noise, seed), BETA), mesh=OMEGA) for seed in range(4)]
        found, deviation = np.array([[r.weight(low, low + 1) for low in edges[:-1]] for r in results]).transpose(
            2, 0, 1
        )
        assert np.mean(np.abs(found - exact) < 2 * deviation) >= 0.85
        inside = [np.abs(r.spectrum + two_peaks(OMEGA).imag / np.pi) < 2 * r.uncertainty for r in results]
        assert np.mean(np.array(inside)[:, np.abs(OMEGA) < 3]) >= 0.85
        widths[noise] = deviation.mean()
    assert widths[1e-5] < widths[1e-3] < 0.02


def test_weight_does_not_depend_on_the_mesh():
    data = Matsubara(noisy(two_peaks(Z), 1e-4), BETA)
    fine, cropped = (continue_gf(data, mesh=mesh) for mesh in (OMEGA, OMEGA[800:810]))
    assert cropped.weight(-2, 1) == fine.weight(-2, 1)
    assert fine.weight(-2, 1)[0] == pytest.approx(fine.spectrum[600:901].sum() * 0.01, abs=3e-3)
    with pytest.raises(InputError, match="low < high"):
        fine.weight(1, -2)
