"""Functions on the product of an imaginary axis and k."""

import h5py
import numpy as np
import pytest
from closed_forms import OMEGA, distance, fermionic, gaussian, noisy, of_matrix, semicircle, spectrum_of

from triqs_anacont import ContinuationWarning, InputError, Matsubara, MaxEnt, Pade, continue_gf, continue_sigma
from triqs_anacont._data import functions, triqs_objects
from triqs_anacont._data.functions import Momenta
from triqs_anacont._io.hdf5.encode import store

Z = fermionic(20, 100)


def on_momenta(values):
    return functions.on_momenta(Matsubara(values[:, 0], 20), values, Momenta(None, first=False))


def test_many_k_points_each_get_their_own_answer_on_any_number_of_workers():
    centres, static = np.linspace(-1, 1, 70), np.linspace(1, 2, 70)
    values = noisy(gaussian(Z[:, None], centres) + static, 1e-5)
    mirrored = on_momenta(np.hstack([values, values[:, ::-1]]))
    one, two = (
        continue_sigma(mirrored, mesh=OMEGA, method=MaxEnt("chi2kink", 0, "gaussian"), workers=w) for w in (1, 2)
    )
    np.testing.assert_array_equal(one.retarded, two.retarded)
    np.testing.assert_array_equal(one.retarded, one.retarded[:, ::-1])
    exact = gaussian(OMEGA[:, None], centres)
    assert max(distance(one.retarded[:, k] - static[k], exact[:, k]) for k in range(70)) < 0.05
    np.testing.assert_allclose(one.report["static"][:70], static, atol=1e-3)
    np.testing.assert_allclose(one.fit, mirrored.values, atol=2e-4)
    assert one.uncertainty.shape == (len(OMEGA), 140)


def test_poles_of_pade_belong_to_the_k_points_of_the_input(tmp_path):
    band = np.linspace(-1, 1, 70)
    band = np.r_[band[3], band, band[::-9]]
    report = continue_gf(on_momenta(1 / (Z[:, None] - band)), mesh=[0.0], method=Pade(2)).report
    assert report["causal"] is True
    assert [root["batch"] for root in report["roots"]] == list(range(len(band)))
    assert [each["batch"] for each in report["approximants"]] == list(range(len(band)))
    np.testing.assert_allclose([root["poles"][0] for root in report["roots"]], band, atol=1e-9)
    with h5py.File(tmp_path / "report.h5", "w") as file:
        store(file, "report", report)


def test_one_acausal_k_point_clears_the_flag():
    values = 1 / (Z[:, None] - np.linspace(-1, 1, 70))
    values[:, -1] = 1.3 / (Z - 1) - 0.3 / (Z + 2)
    with pytest.warns(ContinuationWarning, match="not causal"):
        assert continue_gf(on_momenta(values), mesh=[0.0], method=Pade(4)).report["causal"] is False


@pytest.mark.slow
@pytest.mark.parametrize("method", [MaxEnt(), MaxEnt(matrix="full"), Pade()])
def test_matrices_on_k(method):
    def function(z):
        return np.stack([of_matrix(gaussian, z + shift) for shift in (-1, 0.5)], axis=1)

    result = continue_gf(on_momenta(noisy(function(Z), 1e-7)), mesh=OMEGA, method=method)
    assert distance(result.retarded, function(OMEGA)) < 0.05
    np.testing.assert_allclose(result.weight()[0], [np.eye(2)] * 2, atol=0.01)


@pytest.mark.triqs
@pytest.mark.parametrize("k_first", [False, True])
def test_triqs_product_mesh_in_either_order(triqs_archive, objects_file, k_first):
    gfs = triqs_objects._library()
    with triqs_archive(str(objects_file), "r") as archive:
        green = archive["G_iw_k"]
    frequencies, momenta = green.mesh.components
    if k_first:
        green = gfs.Gf(mesh=gfs.MeshProduct(momenta, frequencies), data=green.data.swapaxes(0, 1).copy())
    result = continue_gf(green, mesh=gfs.MeshReFreq(-8, 8, len(OMEGA)))
    assert result.gf.mesh == gfs.MeshProduct(gfs.MeshReFreq(-8, 8, len(OMEGA)), momenta)
    band = np.array([np.cos(k.value[0]) + np.cos(k.value[1]) for k in momenta])
    assert distance(result.gf.data[:, :, 0, 0], semicircle(OMEGA[:, None] + band)) < 0.08
    np.testing.assert_allclose(result.fit, green.data, atol=1e-4)


@pytest.mark.triqs
def test_two_frequencies_are_refused():
    gfs = triqs_objects._library()
    mesh = gfs.MeshImFreq(10, "Fermion", 4)
    with pytest.raises(InputError, match="MeshImFreq × MeshImFreq"):
        continue_gf(gfs.Gf(mesh=gfs.MeshProduct(mesh, mesh), target_shape=[]))


@pytest.mark.parametrize("rough", [False, True], ids=["smooth", "rough"])
def test_the_default_at_k_points_is_as_good_as_in_lone_calls_on_any_number_of_workers(rough):
    centres = np.linspace(-0.2, 0.2, 40)

    def sigma(z, k):
        # Every third function of the rough mesh has the weight, mean and variance of the others, but another shape.
        if rough and k % 3 == 1:
            return 2 * semicircle(z - centres[k], 2 * np.hypot(1.5, 0.6))
        return gaussian(z, centres[k] - 1.5, 0.6) + gaussian(z, centres[k] + 1.5, 0.6)

    values = noisy(np.stack([sigma(Z, k) for k in range(40)], axis=1), 1e-4)
    one, two = (continue_sigma(on_momenta(values), mesh=OMEGA, error=1e-4, workers=w) for w in (1, 2))
    np.testing.assert_array_equal(one.retarded, two.retarded)
    np.testing.assert_array_equal(one.uncertainty, two.uncertainty)
    errors, lone_errors, bands = [], [], []
    for k in range(1, 40, 2):
        lone = continue_sigma(Matsubara(values[:, k], 20), mesh=OMEGA, error=1e-4)
        assert distance(one.spectrum[:, k], lone.spectrum) < 0.1
        bands.append(one.uncertainty[:, k].sum() / lone.uncertainty.sum())
        exact = spectrum_of(sigma(OMEGA + 1e-12j, k))
        errors.append(distance(one.spectrum[:, k], exact))
        lone_errors.append(distance(lone.spectrum, exact))
    assert np.mean(errors) < 1.1 * np.mean(lone_errors)
    assert np.mean(bands) == pytest.approx(1, abs=0.2)
