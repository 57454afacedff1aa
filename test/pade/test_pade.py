"""Padé through the public functions."""

import pickle

import h5py
import numpy as np
import pytest
from closed_forms import (
    OMEGA,
    H,
    bosonic,
    dagger,
    distance,
    fermionic,
    gaussian,
    noisy,
    of_matrix,
    spectrum_of,
    two_modes,
    two_peaks,
)

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    InputError,
    Matsubara,
    Pade,
    continue_chi,
    continue_gf,
    continue_sigma,
)
from triqs_anacont._pade.approximant import Approximant
from triqs_anacont.archive import read

Z = fermionic(20, 300)
EXACT = spectrum_of(two_peaks(OMEGA + 0j))
LINE = OMEGA + 0.05j


@pytest.mark.parametrize(("noise", "bound"), [(0, 2e-3), (1e-8, 0.03), (1e-5, 0.15)])
def test_a_smooth_spectrum(noise, bound):
    result = continue_gf(Matsubara(noisy(two_peaks(Z), noise), 20), mesh=OMEGA, method=Pade())
    assert distance(result.spectrum, EXACT) < bound
    assert result.report["causal"]
    broadened = spectrum_of(two_peaks(OMEGA + 1j * result.report["eta"]))
    assert 0.1 < result.uncertainty.sum() / np.abs(result.spectrum - broadened).sum() < 10
    np.testing.assert_allclose(result.fit, two_peaks(Z), atol=1e-9 + 30 * noise)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).weight(0, 1), result.weight(0, 1))


@pytest.mark.parametrize("unit", [1000, 1 / 27.2])
def test_the_energy_unit_does_not_matter(unit):
    values = noisy(two_peaks(Z), 1e-5)
    plain, scaled = (continue_gf(Matsubara(values / u, 20 / u), mesh=OMEGA * u, method=Pade()) for u in (1, unit))
    assert distance(scaled.spectrum * unit, plain.spectrum) < 1e-6


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("beta", [1, 1000])
@pytest.mark.parametrize("points", [None, 1000])
def test_extreme_temperatures(beta, points):
    values = two_peaks(fermionic(beta, 1000))
    result = continue_gf(Matsubara(values, beta), method=Pade(points))
    assert np.isfinite(result.retarded).all()
    np.testing.assert_allclose(result.fit, values, atol=1e-9)


@pytest.mark.parametrize("static", [None, 2])
def test_the_atomic_self_energy(static):
    with pytest.warns(ContinuationWarning, match="narrower"):
        result = continue_sigma(Matsubara(2 + 4 / Z, 20), mesh=OMEGA, method=Pade(eta=0), static=static)
    assert result.report["static"] == pytest.approx(2, abs=1e-9)
    assert result.weight()[0] == pytest.approx(4)
    assert result.weight(-1e-3, 1e-3)[0] == pytest.approx(4, rel=1e-3)
    assert result.weight(1)[0] == pytest.approx(0, abs=1e-6)


def test_a_noisy_matrix_self_energy():
    values = noisy(H + of_matrix(gaussian, Z), 1e-6)
    result = continue_sigma(Matsubara(values, 20), mesh=OMEGA, method=Pade())
    np.testing.assert_allclose(result.report["static"], H, atol=1e-5)
    np.testing.assert_allclose(result.spectrum, dagger(result.spectrum))
    np.testing.assert_allclose(result.spectrum, spectrum_of(result.retarded), atol=1e-12)
    assert distance(result.spectrum, spectrum_of(of_matrix(gaussian, OMEGA + 0j))) < 0.1


def test_causality_is_judged_on_the_matrix():
    values = np.array([[1, 2], [2, 1]]) / (Z + 0.5j)[:, None, None]
    with pytest.warns(ContinuationWarning, match="No Padé approximant is causal: 25%"):
        assert not continue_gf(Matsubara(values, 20), mesh=OMEGA, method=Pade()).report["causal"]


def test_a_pole_in_the_upper_half_plane_is_flagged():
    values = 1 / (Z + 0.5j) - 0.1 / (Z - 1 - 0.5j)
    with pytest.warns(ContinuationWarning, match="not causal"):
        result = continue_gf(Matsubara(values, 20), mesh=OMEGA, method=Pade(4))
    assert result.spectrum.min() > 0
    np.testing.assert_allclose(result.report["roots"][0]["poles"], [-0.5j, 1 + 0.5j], atol=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("even", [True, False])
def test_a_susceptibility(sign, even):
    def chi(z):
        return sign * (two_modes(z) if even else 1 - z * gaussian(z, 0.5))

    result = continue_chi(Matsubara(chi(bosonic(20, 300)), 20, "boson"), mesh=OMEGA, method=Pade(eta=0))
    exact = (gaussian(OMEGA, 2, 0.5) + gaussian(OMEGA, -2, 0.5)) / 2 if even else gaussian(OMEGA, 0.5)
    np.testing.assert_allclose(result.spectrum, sign * spectrum_of(exact), atol=2e-3)
    assert distance(result.retarded, chi(OMEGA)) < 2e-3
    assert result.weight()[0] == pytest.approx(sign, abs=1e-4)


@pytest.mark.parametrize("points", [None, 10])
@pytest.mark.parametrize("constant", [0, 1e-16, 1.5])
def test_a_constant_block(constant, points):
    blocks = {"constant": Matsubara(constant + 0 * Z, 20), "other": Matsubara(1 / (Z + 1j), 20)}
    result = continue_sigma(blocks, mesh=OMEGA, method=Pade(points))["constant"]
    np.testing.assert_array_equal(result.retarded, constant)
    assert not result.spectrum.any()


def test_a_point_that_cannot_be_reached_is_flagged():
    with pytest.warns(ContinuationWarning, match="through all the points|fit is poor|constant") as issued:
        continue_chi(Matsubara(np.eye(50)[0], 20, "boson"), method=Pade(3))
    assert "through all the points" in str(issued[0].message)


def test_a_batch():
    levels = np.array([-1, 0.3, 2])
    values = 1 / (Z[:, None] - levels)
    found = continue_gf(Matsubara(values, 20, k_resolved=True), mesh=OMEGA, method=Pade(eta=0.05))
    np.testing.assert_allclose(found.retarded, 1 / (LINE[:, None] - levels), rtol=1e-9)
    np.testing.assert_allclose(found.weight(-np.inf, np.inf)[0], np.ones(3))


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("points", [9, [7, 0, 2, 30, 100, 4], [0, 1, -3, 5]])
def test_given_points_give_that_approximant(points):
    values = noisy(2 + two_peaks(Z), 1e-6)
    full = Matsubara(np.concatenate([values[::-1].conj(), values]), 20, indices=np.arange(-300, 300))
    n = np.arange(points) if isinstance(points, int) else np.array(points)
    expected = Approximant(1j * full.frequencies[n + 300], full.values[n + 300])(LINE)
    for data in (full, Matsubara(values, 20)):
        result = continue_sigma(data, mesh=OMEGA, method=Pade(points, eta=0.05))
        np.testing.assert_allclose(result.retarded, expected, rtol=1e-8)
        np.testing.assert_array_equal(result.report["approximants"][0]["indices"], n)


def test_hubbard_one(shared_data):
    file, folder = shared_data / "srvo3_solid_dmft_hubbardI.h5", "DMFT_results/last_iter/"
    blocks = read(file, folder + "Sigma_freq_0")
    assert len(blocks) == 6
    with h5py.File(file) as archive:
        for name, block in blocks.items():
            stored = archive[f"{folder}Sigma_Refreq_0/{name}"]
            omega = np.linspace(*(stored["mesh"][key][()] for key in ("min", "max", "size")))
            # The stored function is Σ(ω + iη) - iη: its imaginary part tends to -η, where a self-energy's vanishes.
            exact = stored["data"][()] @ [1, 1j] + 0.05j
            found = continue_sigma(block, mesh=omega, method=Pade(eta=0.05)).retarded
            np.testing.assert_allclose(found, exact, rtol=0, atol=1e-8 * np.abs(exact).max())


@pytest.mark.triqs
@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize(("points", "noise"), [(10, 0), (31, 1e-6), (100, 1e-4)])
def test_agrees_with_triqs(points, noise):
    from triqs.gf import Gf, MeshImFreq, MeshReFreq

    values = noisy(two_peaks(Z), noise)
    g_iw = Gf(mesh=MeshImFreq(20, "Fermion", len(Z)), target_shape=[1, 1])
    g_iw.data[:, 0, 0] = np.concatenate([values[::-1].conj(), values])
    g_w = Gf(mesh=MeshReFreq(-8, 8, 401), target_shape=[1, 1])
    g_w.set_from_pade(g_iw, n_points=points, freq_offset=0.05)
    found = continue_gf(g_iw, mesh=g_w.mesh, method=Pade(points, eta=0.05)).gf
    assert np.abs(found.data - g_w.data).max() < 1e-8 * np.abs(g_w.data).max()


@pytest.mark.parametrize("points", [0, -3, 2.5, True, "ten", [], [1, 1], [0.5], [[1, 2]]])
def test_bad_points(points):
    with pytest.raises(InputError, match="points"):
        Pade(points)


def test_what_pade_cannot_do():
    data = Matsubara(two_peaks(Z), 20)
    with pytest.raises(InputError, match="eta"):
        Pade(eta=-1)
    with pytest.raises(InputError, match="only 300 positive"):
        continue_gf(data, method=Pade(301))
    with pytest.raises(InputError, match="index 300"):
        continue_gf(data, method=Pade([0, 300]))
    with pytest.raises(InputError, match="norm"):
        continue_gf(data, method=Pade(), norm=1)
    with pytest.raises(InputError, match="imaginary time"):
        continue_gf(ImaginaryTime(np.full(101, -0.5), 20), method=Pade())
