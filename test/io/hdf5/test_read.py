"""Reading every TRIQS layout, checked against closed forms and sum rules."""

import io
import pickle
import shutil

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import ImaginaryTime, InputError, Matsubara
from triqs_anacont._data import triqs_objects
from triqs_anacont._data.functions import Legendre, momenta_of, points_of
from triqs_anacont._io.hdf5.catalog import entries
from triqs_anacont._io.hdf5.encode import Blocks, store
from triqs_anacont._io.hdf5.write import write_objects
from triqs_anacont.archive import read

H = np.array([[-0.5, 0.3 + 0.2j], [0.3 - 0.2j, 0.4]])


def semicircle(z):
    return (z - np.sqrt(z - 2) * np.sqrt(z + 2)) / 2


def matrix_semicircle(z):
    levels, vectors = np.linalg.eigh(H)
    return np.einsum("ia,na,ja->nij", vectors, semicircle(z[:, None] - levels), vectors.conj())


@pytest.fixture
def copy(objects_file, tmp_path):
    return shutil.copyfile(objects_file, tmp_path / "copy.h5")


@pytest.mark.parametrize(("path", "shape"), [("G_iw_scalar", (400,)), ("/G_iw_1x1/", (400, 1, 1))])
def test_full_mesh_keeps_its_indices_and_target_shape(objects_file, path, shape):
    g = read(objects_file, path)
    assert isinstance(g, Matsubara)
    assert (g.values.shape, g.beta, g.statistic) == (shape, 20, "fermion")
    assert_array_equal(g.indices, np.arange(-200, 200))
    assert_allclose(g.values.ravel(), semicircle(1j * g.frequencies), atol=1e-12)


def test_blocks_come_in_their_own_order_and_matrices_untransposed(objects_file):
    blocks = read(objects_file, "G_iw_blocks")
    assert list(blocks) == ["up_t2g", "dn 0"]
    assert_allclose(blocks["up_t2g"].values, matrix_semicircle(1j * blocks["up_t2g"].frequencies), atol=1e-12)
    assert_array_equal(read(objects_file, "G_iw_blocks/dn 0").values, blocks["dn 0"].values)


def test_two_index_blocks_have_pairs_as_keys(objects_file):
    assert list(read(objects_file, "G_iw_block2")) == [("a", "c"), ("a", "d"), ("b", "c"), ("b", "d")]


@pytest.mark.parametrize(("path", "dtype"), [("G_tau_real", float), ("G_tau_2x2", complex)])
def test_imaginary_time_has_a_unit_jump(objects_file, path, dtype):
    g = read(objects_file, path)
    assert isinstance(g, ImaginaryTime)
    assert (g.values.dtype, g.tau[0], g.tau[-1]) == (dtype, 0, 20)
    assert_allclose(g.values[0] + g.values[-1], -np.eye(g.values.shape[1]), atol=1e-6)


def test_bosonic_mesh_is_centred_on_the_static_value(objects_file):
    chi = read(objects_file, "chi_iw")
    assert (chi.statistic, chi.indices[0]) == ("boson", -chi.indices[-1])
    assert_allclose(chi.values[chi.indices == 0], 1, atol=1e-6)


@pytest.mark.parametrize(("path", "mesh"), [("G_w_k", "real frequency × k"), ("G_w_blocks", "real frequency")])
def test_other_meshes_are_named_along_with_what_is_accepted(objects_file, path, mesh):
    with pytest.raises(InputError, match=f"{path}: .*mesh is {mesh}; accepted are Matsubara"):
        read(objects_file, path)


def semicircle_in_time(tau, level=0.0):
    """By Gauss-Chebyshev quadrature."""
    angles = np.pi * np.arange(1, 400) / 400
    energies = level + 2 * np.cos(angles)
    return -np.exp(-np.outer(tau, energies) - np.logaddexp(0, -20 * energies)) @ np.sin(angles) ** 2 / 200


def test_legendre_coefficients_sum_to_the_function_of_time(objects_file):
    g, tau = read(objects_file, "G_l"), np.linspace(0, 20, 9)
    assert (type(g), g.beta, g.statistic, g.values.shape) == (Legendre, 20, "fermion", (40, 1, 1))
    series = np.polynomial.legendre.legval(tau / 10 - 1, g.values[:, 0, 0] * np.sqrt(2 * np.arange(40) + 1) / 20)
    assert_allclose(series, semicircle_in_time(tau), atol=1e-4)


@pytest.mark.parametrize("path", ["G_dlr", "G_dlr_iw"])
def test_dlr_gives_values_at_its_sparse_frequencies(objects_file, path):
    g = read(objects_file, path)
    assert (len(g.indices), g.indices[0]) == (32, -82)
    assert_allclose(g.values, matrix_semicircle(1j * g.frequencies), atol=1e-8)


def test_dlr_times_are_unfolded(objects_file):
    g, (levels, vectors) = read(objects_file, "G_dlr_tau"), np.linalg.eigh(H)
    bands = [semicircle_in_time(g.tau, level) for level in levels]
    assert g.tau[-1] > 19.9
    assert_allclose(g.values, np.einsum("ia,an,ja->nij", vectors, bands, vectors.conj()), atol=1e-8)


def test_a_dlr_mesh_may_have_more_frequencies_than_coefficients(copy):
    """As a symmetrised bosonic one has."""
    with h5py.File(copy, "r+") as root:
        basis = root["G_dlr/mesh/dlr_if"]
        indices = np.append(basis["if"], 500)
        kernel = 1 / ((2j * indices[:, None] + 1j) * np.pi - basis["rf"][()])
        del basis["if"], basis["cf2if"]
        store(basis, "if", indices)
        store(basis, "cf2if", kernel)
    g = read(copy, "G_dlr")
    assert len(g.indices) == 33
    assert_allclose(g.values, matrix_semicircle(1j * g.frequencies), atol=1e-8)


@pytest.mark.parametrize("layout", ["3.2", "k first", "2.2", "1.4"])
def test_the_k_axis_comes_second(copy, layout):
    with h5py.File(copy, "r+") as root:
        gf, mesh = root["G_iw_k"], root["G_iw_k/mesh"]
        if layout == "k first":
            for old, new in (("0", "2"), ("1", "0"), ("2", "1")):
                mesh.move(f"MeshComponent{old}", f"MeshComponent{new}")
            gf["data"] = gf.pop("data")[()].swapaxes(0, 1)
            gf["data"].attrs["__complex__"] = "1"
        elif layout == "2.2":
            del mesh["MeshComponent1/dims"]
            mesh["MeshComponent1/periodization_matrix"] = np.diag([4, 4, 1])
        elif layout == "1.4":
            for node in (gf, mesh, *mesh.values()):
                del node.attrs["Format"]
            gf.attrs["TRIQS_HDF5_data_scheme"] = "GfImFreq_x_BZ"
    g, cosines = pickle.loads(pickle.dumps(read(copy, "G_iw_k"))), np.cos(np.pi * np.arange(4) / 2)
    assert momenta_of(g).first == (layout == "k first")
    exact = semicircle(1j * g.frequencies[:, None] + np.add.outer(cosines, cosines).ravel())
    assert_allclose(g.values, exact[..., None, None], atol=1e-12)
    with h5py.File(io.BytesIO(momenta_of(g).mesh.image())) as image:
        assert "brillouin_zone" in image["mesh"]


def test_lists_tuples_and_dicts_of_functions_are_read_whole(objects_file, tmp_path):
    g, file = read(objects_file, "G_iw_scalar"), tmp_path / "containers.h5"
    write_objects(
        file,
        {
            "all": {"list": [g] * 11, "tuple": (Blocks({"up": g, "dn": g}),)},
            "mixed": [g, 1.0],
        },
    )
    found = read(file, "all")
    assert (list(found["list"]), list(found["tuple"][0])) == (list(range(11)), ["up", "dn"])
    assert_array_equal(found["tuple"][0]["dn"].values, g.values)
    with pytest.raises(InputError, match=r"not a Green's function; try mixed/0"):
        read(file, "mixed")
    with h5py.File(file, "r+") as root:
        root["all/list/11"] = root["all"]
    with pytest.raises(InputError, match="all/list/11 is a link to a group that contains it"):
        read(file, "all")


@pytest.mark.triqs
@pytest.mark.parametrize("statistic", ["Fermion", "Boson"])
@pytest.mark.parametrize("lattice", [None, "k first", "lattice second"])
def test_every_stored_mesh_gives_what_the_live_object_gives(triqs_archive, tmp_path, statistic, lattice):
    from triqs.lattice import BravaisLattice, BrillouinZone

    triqs, cell, rng = triqs_objects._library(), BravaisLattice([(1, 0, 0), (0, 1, 0)]), np.random.default_rng(0)
    meshes = [kind(5.0, statistic, 6) for kind in (triqs.MeshImFreq, triqs.MeshImTime, triqs.MeshLegendre)]
    meshes += [kind(5.0, statistic, 2.0, 1e-6) for kind in (triqs.MeshDLR, triqs.MeshDLRImFreq, triqs.MeshDLRImTime)]
    if lattice == "k first":
        meshes = [triqs.MeshProduct(triqs.MeshBrZone(BrillouinZone(cell), 2), mesh) for mesh in meshes]
    elif lattice:
        meshes = [triqs.MeshProduct(mesh, triqs.MeshCycLat(cell, 3)) for mesh in meshes]
    live = [triqs.Gf(mesh=mesh, target_shape=shape) for mesh in meshes for shape in ([], [2, 2])]
    for gf in live:
        gf.data[...] = rng.normal(size=gf.data.shape)
    with triqs_archive(str(tmp_path / "all.h5"), "w") as root:
        root["all"] = live
    for gf, stored in zip(live, read(tmp_path / "all.h5", "all").values(), strict=True):
        expected = triqs_objects.axis_data(gf)
        assert (type(stored), stored.statistic) == (type(expected), expected.statistic)
        assert_allclose(points_of(stored), points_of(expected), atol=1e-12)
        assert_allclose(stored.values, expected.values, atol=1e-12)


@pytest.mark.parametrize(
    ("file", "path", "beta", "first_index"),
    [
        ("cthyb_bethe_triqs14.h5", "G_iw", 100, 0),
        ("cthyb_bethe_triqs22.h5", "G_iw", 100, -1025),
        ("srvo3_solid_dmft_hubbardI.h5", "DMFT_results/last_iter/Gimp_freq_0", 40, -501),
        ("srvo3_modest_triqs4.h5", "it=10/Gimp_iw", 20, -1000),
    ],
)
def test_green_functions_of_every_version_decay_as_one_over_z(shared_data, file, path, beta, first_index):
    for g in read(shared_data / file, path).values():
        assert (g.beta, g.indices[0]) == (beta, first_index)
        weight = -g.values[:, 0, 0].imag * g.frequencies
        assert weight[abs(g.indices) < 20].min() > 0
        tail = weight[g.indices > g.indices[-1] / 2]
        # 2% for the higher moments, and three standard errors for the noise of a raw Monte Carlo tail.
        assert tail.mean() == pytest.approx(1, abs=0.02 + 3 * tail.std() / np.sqrt(len(tail)))


@pytest.mark.slow
def test_every_public_object_on_an_accepted_mesh_is_read(shared_data):
    found = [(file, entry) for file in shared_data.glob("*.h5") for entry in entries(file)]
    accepted = [(file, entry) for file, entry in found if not entry.mesh.startswith("real")]
    assert len({file for file, _ in accepted}) >= 7
    for file, entry in accepted:
        data = read(file, entry.path)
        assert list(data if isinstance(data, dict) else [None]) == list(entry.shapes)


def test_nested_objects_are_found_despite_cycles_and_dead_links(objects_file, tmp_path):
    file = tmp_path / "nested.h5"
    with h5py.File(objects_file) as source, h5py.File(file, "w") as root:
        root.create_group("run/G_iw").attrs["Format"] = "List"
        for position in ("10", "2"):
            source.copy("G_iw_scalar", root["run/G_iw"], position)
        root["run/up"] = root["run"]
        root["dead"], root["circle"] = h5py.SoftLink("/nowhere"), h5py.SoftLink("/circle")
    assert [(entry.path, entry.owner) for entry in entries(file)] == [
        ("run/G_iw/2", "run/G_iw"),
        ("run/G_iw/10", "run/G_iw"),
    ]
    assert_array_equal(read(file, "run/G_iw/10").values, read(objects_file, "G_iw_scalar").values)
    with pytest.raises(InputError, match=r"not a Green's function; try run/G_iw/2, run/G_iw/10"):
        read(file, "run")


def test_a_misspelt_path_gets_a_suggestion(objects_file):
    with pytest.raises(InputError, match=r"no 'Sigma_iw_block' in .*; try Sigma_iw_blocks"):
        read(objects_file, "Sigma_iw_block")


@pytest.mark.parametrize(
    ("member", "value", "message"),
    [
        ("mesh/size", 398, "mesh has 398 points, but its data have the shape"),
        ("mesh/beta", -1.0, "beta must be a positive number"),
        ("mesh/beta", [1.0, 2.0], "must be a single value"),
        ("mesh/statistic", "B", "cannot lie symmetrically"),
        ("mesh/statistic", "X", "statistic is 'X'"),
        ("data", np.zeros((400, 2, 3)), r"target shape is \(2, 3\)"),
        ("data", None, "lacks 'data'"),
    ],
)
def test_a_damaged_block_is_named(copy, member, value, message):
    with h5py.File(copy, "r+") as root:
        del root[f"G_iw_blocks/dn 0/{member}"]
        if value is not None:
            root[f"G_iw_blocks/dn 0/{member}"] = value
    with pytest.raises(InputError, match=f"G_iw_blocks: block 'dn 0': .*{message}"):
        read(copy, "G_iw_blocks")
    assert [entry.path for entry in entries(copy) if "dn 0" in str(entry.problem)] == ["G_iw_blocks"]


def test_unreadable_files_are_told_apart(objects_file, tmp_path):
    (tmp_path / "text").write_text("1 2 3")
    (tmp_path / "cut").write_bytes(objects_file.read_bytes()[:50_000])
    for name, message in {"absent": "No such file", "text": "not an HDF5", "cut": "truncated", "": "directory"}.items():
        with pytest.raises(InputError, match=message):
            read(tmp_path / name, "G_iw")
