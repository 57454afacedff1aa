"""Live TRIQS objects in and out."""

import numpy as np
import pytest
from closed_forms import assert_causal, distance, of_matrix, semicircle, spectrum_of

from triqs_anacont import InputError, Matsubara, continue_gf, continue_sigma
from triqs_anacont._data import triqs_objects

pytestmark = pytest.mark.triqs

OMEGA = np.linspace(-5, 5, 501)


@pytest.fixture(scope="module")
def gfs():
    return triqs_objects._library()


@pytest.fixture(scope="module")
def stored(gfs, objects_file):
    """HDFArchive knows Green's functions only once `gfs` has imported them."""
    from h5 import HDFArchive

    def read(name):
        with HDFArchive(str(objects_file), "r") as archive:
            return archive[name]

    return read


@pytest.mark.parametrize("name", ["G_iw_2x2", "G_tau_2x2", "G_dlr", "G_dlr_iw", "G_dlr_tau"])
def test_matrix_green_function(gfs, stored, name):
    mesh = gfs.MeshReFreq(-5, 5, 501)
    result = continue_gf(stored(name), mesh=mesh)
    assert isinstance(result.gf, gfs.Gf)
    assert result.gf.mesh == mesh
    assert distance(spectrum_of(result.gf.data), spectrum_of(of_matrix(semicircle, OMEGA))) < 0.08
    assert result.fit.shape == stored(name).data.shape
    assert_causal(result)


def test_block_self_energy(gfs, stored):
    sigma = stored("Sigma_iw_blocks")
    continued = continue_sigma(sigma, mesh=OMEGA).gf
    assert isinstance(continued, gfs.BlockGf)
    assert list(continued.indices) == list(sigma.indices)
    for _, block in continued:
        assert distance(spectrum_of(block.data), spectrum_of(3 * of_matrix(semicircle, OMEGA))) < 0.08


@pytest.mark.parametrize("name", ["G_iw_scalar", "G_iw_1x1", "G_tau_real", "G_l"])
def test_target_shape_is_kept(stored, name):
    continued = continue_gf(stored(name), mesh=OMEGA).gf
    assert continued.target_shape == stored(name).target_shape
    assert distance(continued.data.ravel(), semicircle(OMEGA)) < 0.08


@pytest.mark.parametrize("name", ["G_iw_blocks", "G_iw_block2"])
def test_containers_are_kept(stored, name):
    original = stored(name)
    continued = continue_gf(original).gf
    assert type(continued) is type(original)
    assert [(n, g.target_shape) for n, g in continued] == [(n, g.target_shape) for n, g in original]


def test_lists_and_dicts_of_containers(gfs, stored):
    result = continue_gf({"impurities": [stored("G_iw_blocks"), stored("G_iw_scalar")]}, mesh=OMEGA)
    assert isinstance(result.gf["impurities"][0], gfs.BlockGf)
    assert distance(result.gf["impurities"][1].data, semicircle(OMEGA)) < 0.08


def test_dlr_coefficients_times_k(gfs, stored):
    coefficients, momenta = stored("G_dlr"), stored("G_iw_k").mesh.components[1]
    data = np.repeat(coefficients.data[:, None], len(momenta), axis=1)
    continued = continue_gf(gfs.Gf(mesh=gfs.MeshProduct(coefficients.mesh, momenta), data=data), mesh=OMEGA).gf
    assert distance(continued.data[:, 5], of_matrix(semicircle, OMEGA)) < 0.08


def test_error_as_a_block_gf_equals_error_as_a_number(stored):
    original = stored("G_iw_blocks")
    error = original.copy()
    for _, block in error:
        block.data[:] = 1e-5
    by_gf, by_number = (continue_gf(original, mesh=OMEGA, error=e) for e in (error, 1e-5))
    np.testing.assert_array_equal(by_gf["dn 0"].retarded, by_number["dn 0"].retarded)


def test_arrays_give_triqs_objects_too(gfs, stored):
    original = stored("G_iw_scalar")
    continued = continue_gf({"up": Matsubara(original.data[len(original.mesh) // 2 :], 20)}, mesh=OMEGA).gf
    assert isinstance(continued, gfs.BlockGf)
    np.testing.assert_allclose(continued["up"].data, continue_gf(original, mesh=OMEGA).retarded, atol=1e-6)


def test_real_frequency_input_and_imaginary_output_are_refused(stored):
    with pytest.raises(InputError, match=r"real frequencies.*MeshImFreq"):
        continue_gf(stored("G_w_scalar"))
    with pytest.raises(InputError, match="MeshImFreq"):
        continue_gf(stored("G_iw_scalar"), mesh=stored("G_iw_scalar").mesh)
