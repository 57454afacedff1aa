import pickle

import numpy as np
import pytest
from closed_forms import OMEGA, assert_causal, bosonic, fermionic, gaussian, in_time, noisy, spectrum_of, two_peaks

from triqs_anacont import ImaginaryTime, InputError, Matsubara, MaxEnt, Pade, continue_chi, continue_gf, continue_sigma
from triqs_anacont._maxent.posterior import FINEST_WEIGHT, FINEST_WIDTH

BETA = 10
Z = fermionic(BETA, 100)
H = np.array([[-0.5, 0.3 + 0.2j], [0.3 - 0.2j, 0.4]])


def three_peaks(z):
    return 0.3 * gaussian(z, -2, 0.6) + 0.3 * gaussian(z, 0, 0.3) + 0.4 * gaussian(z, 2.6, 0.6)


def matrix(z):
    levels, vectors = np.linalg.eigh(H)
    return np.einsum("ia,na,ja->nij", vectors, three_peaks(z[:, None] - levels), vectors.conj())


def smoothing(result):
    """Return the blur that removes what the band does not show: structure that is both narrow and of little weight."""
    trace = result.spectrum if result.spectrum.ndim == 1 else np.einsum("wii->w", result.spectrum).real
    density = trace / trace.sum() / (OMEGA[1] - OMEGA[0])
    widths = 1 / np.hypot(density / FINEST_WEIGHT, 1 / (FINEST_WIDTH * np.hypot(OMEGA, np.pi / BETA)))
    rows = np.exp(-(((OMEGA[:, None] - OMEGA) / widths[:, None]) ** 2) / 2)
    return rows / rows.sum(axis=1, keepdims=True)


def assert_spread_is_the_uncertainty(result, samples):
    """The spread of n draws is known to 1/√(2n), at most 13% here. A sum over many frequencies is known better."""
    size = np.abs(result.spectrum).reshape(len(OMEGA), -1).max(axis=1)
    shown = size > 0.2 * size.max()
    spread = np.tensordot(smoothing(result), [sample.spectrum for sample in samples], (1, 1)).std(axis=1)
    assert 0.7 < spread[shown].sum() / result.uncertainty[shown].sum() < 1.3
    ratio = np.std([sample.weight(1.5, 2.6)[0] for sample in samples], axis=0) / result.weight(1.5, 2.6)[1]
    assert np.all((ratio > 0.5) & (ratio < 1.5))


@pytest.mark.parametrize("noise", [1e-2, 1e-4])
@pytest.mark.parametrize("method", [MaxEnt(), MaxEnt("chi2kink")])
def test_samples_are_causal_fit_and_spread_as_reported(noise, method):
    values = noisy(three_peaks(Z), noise)
    result = continue_gf(Matsubara(values, BETA), mesh=OMEGA, error=noise, method=method)
    samples = result.samples(60)
    assert_spread_is_the_uncertainty(result, samples)
    chi2 = [np.mean(np.abs(sample.fit - values) ** 2) / (2 * noise**2) for sample in samples]
    # A rule smooths more than the data ask for, so its samples may fit better than it does, but not than the default.
    closest = continue_gf(Matsubara(values, BETA), mesh=OMEGA, error=noise).report["chi2"]
    assert closest < np.median(chi2) < result.report["chi2"] + 0.3
    assert closest < max(sample.report["chi2"] for sample in samples[:10]) < result.report["chi2"] + 0.3
    # Noisy data leave room for weight far out, which the integral must include.
    wide = np.sinh(np.linspace(-6, 6, 4001))
    for sample in continue_gf(Matsubara(values, BETA), mesh=wide, error=noise, method=method).samples(60):
        assert sample.spectrum.min() >= 0
        carried_back = np.sum(sample.spectrum / (Z[0] - wide) * np.gradient(wide))
        assert abs(carried_back - sample.fit[0]) < 0.005


def test_samples_of_a_matrix():
    values = noisy(matrix(Z), 1e-3)
    result = continue_gf(Matsubara(values, BETA), mesh=OMEGA)
    samples = result.samples(30)
    assert_spread_is_the_uncertainty(result, samples)
    for sample in samples:
        assert_causal(sample)
        assert np.mean(np.abs(sample.fit - values) ** 2) < 1.5 * 2e-6
        np.testing.assert_allclose(sample.weight()[0], np.eye(2), atol=1e-4)


def test_the_static_part_varies_with_the_spectrum():
    result = continue_sigma(Matsubara(noisy(2 + 3 * two_peaks(Z), 1e-3), BETA), mesh=OMEGA)
    statics = np.array([sample.report["static"] for sample in result.samples(20)])
    assert 1e-3 / np.sqrt(len(Z)) / 2 < statics.std() < 1e-2
    assert abs(statics.mean() - 2) < 3 * statics.std()


def test_a_susceptibility_stays_even():
    nu = bosonic(BETA, 80).imag
    result = continue_chi(Matsubara(noisy(1 / (1 + nu**2), 1e-3), BETA, "boson"), mesh=OMEGA)
    first, second = (sample.spectrum for sample in result.samples(2))
    np.testing.assert_allclose(first, first[::-1], rtol=1e-6, atol=1e-9)
    assert np.abs(first - second).max() > 0


def test_seeds_and_blocks():
    same, other = (Matsubara(values, BETA) for values in noisy(np.array([two_peaks(Z)] * 2), 1e-3))
    result = continue_gf({"up": same, "down": same, "other": other}, mesh=OMEGA)
    samples = result.samples(40)
    np.testing.assert_array_equal(samples[0]["up"].spectrum, samples[0]["down"].spectrum)
    again = pickle.loads(pickle.dumps(result)).samples(1)[0]
    np.testing.assert_allclose(again["up"].spectrum, samples[0]["up"].spectrum, rtol=1e-6, atol=1e-9)
    assert np.abs(result.samples(1, seed=1)[0]["up"].spectrum - again["up"].spectrum).max() > 1e-3
    weights = [[sample[name].weight(2, 9)[0] for sample in samples] for name in ("up", "other")]
    assert abs(np.corrcoef(weights)[0, 1]) < 3 / np.sqrt(len(samples))


def test_pade_draws_its_approximants():
    result = continue_gf(Matsubara(noisy(two_peaks(Z), 1e-8), BETA), mesh=OMEGA, method=Pade())
    spectra = np.array([sample.spectrum for sample in result.samples(200)])
    assert spectra.std(axis=0).sum() / result.uncertainty.sum() == pytest.approx(0.9, abs=0.2)


@pytest.mark.parametrize("arguments", [(0,), (2.5,), (True,), (3, -1), (3, None), (10**9,)])
def test_bad_arguments(arguments):
    with pytest.raises(InputError, match=r"must be a whole number|above the limit"):
        continue_gf(Matsubara(noisy(two_peaks(Z), 1e-2), BETA)).samples(*arguments)


def test_error_bars_hold_and_widen_as_the_data_get_worse():
    tau, exact, sizes = np.linspace(0, BETA, 201), spectrum_of(three_peaks(OMEGA)), []
    for noise in (1e-5, 1e-3, 2e-2):
        result = continue_gf(ImaginaryTime(noisy(in_time(three_peaks, BETA, tau), noise), BETA), mesh=OMEGA)
        shown = exact > 0.02
        assert np.mean((np.abs(result.spectrum - exact) < 2 * result.uncertainty)[shown]) > 0.85
        sizes.append(result.uncertainty[shown].mean())
    assert sizes == sorted(sizes)


@pytest.mark.triqs
def test_samples_of_triqs_objects_are_triqs_objects():
    from triqs.gf import BlockGf, Gf, MeshImFreq, MeshReFreq

    green = Gf(mesh=MeshImFreq(BETA, "Fermion", len(Z)), target_shape=[1, 1])
    values = noisy(two_peaks(Z), 1e-3)
    green.data[:, 0, 0] = np.concatenate([values[::-1].conj(), values])
    result = continue_gf(BlockGf(name_list=["up"], block_list=[green]), mesh=MeshReFreq(-6, 6, 301))
    for sample in result.samples(2):
        assert sample.gf["up"].mesh == result.gf["up"].mesh
        np.testing.assert_array_equal(sample.gf["up"].data, sample["up"].retarded)
        assert np.abs(sample.gf["up"].data - result.gf["up"].data).max() > 0


def test_each_k_point_has_its_own_samples():
    values = noisy(three_peaks(Z[:, None] - [0, 0.4]), 1e-3)[:, [0, 1, 0]]
    result = continue_gf(Matsubara(values, BETA, k_resolved=True), mesh=OMEGA)
    for sample in result.samples(2):
        np.testing.assert_array_equal(sample.spectrum[:, 0], sample.spectrum[:, 2])
        assert np.abs(sample.spectrum - result.spectrum).max(axis=0).min() > 1e-3
        assert np.mean(np.abs(sample.fit - values) ** 2) < 1.5 * 2e-6


def test_the_blocks_of_one_matrix_are_drawn_together():
    nu = bosonic(BETA, 60).imag
    slow, fast = 1 / (1 + nu**2), 4 / (4 + nu**2)
    own, other, cross = noisy(np.array([slow + fast, slow + fast, slow - fast]), 1e-3)
    blocks = {("a", "a"): own, ("a", "b"): cross, ("b", "a"): cross, ("b", "b"): other}
    result = continue_chi({name: Matsubara(values, BETA, "boson") for name, values in blocks.items()}, mesh=OMEGA)
    for sample in result.samples(2):
        spectra = sample.spectrum
        assert np.all(np.abs(spectra["a", "b"]) ** 2 <= spectra["a", "a"] * spectra["b", "b"] * (1 + 1e-6) + 1e-12)
        assert np.abs(spectra["a", "b"] - result["a", "b"].spectrum).max() > 0
