"""`save` and `plot` of results and of a lattice's spectra."""

import os

import h5py
import numpy as np
import pytest
from closed_forms import bosonic, fermionic, noisy, of_matrix, two_modes, two_peaks
from matplotlib.figure import Figure

from triqs_anacont import InputError, Matsubara, Pade, archive, continue_chi, continue_gf, continue_sigma, plot
from triqs_anacont._app.cli import main
from triqs_anacont._io.hdf5.write import write_objects
from triqs_anacont._results.result import functions_of
from triqs_anacont.lattice import Lattice

Z = fermionic(10, 60)
MESH = np.linspace(-6, 6, 121)
G = Matsubara(noisy(two_peaks(Z), 1e-4), 10)
SIGMA = Matsubara(G.values + 1, 10)
BY_K = Matsubara(noisy(two_peaks(Z[:, None] - [0, 0.3, 0.6]), 1e-4), 10, k_resolved=True)
CHAIN = Lattice(-2 * np.cos(np.linspace(0, np.pi, 50)))
RESULTS = {
    "scalar": lambda: continue_gf(G, mesh=MESH),
    "matrix": lambda: continue_gf(Matsubara(noisy(of_matrix(two_peaks, Z), 1e-4), 10), mesh=MESH),
    "blocks": lambda: continue_gf({"up": G, "dn": G}, mesh=MESH),
    "one block": lambda: continue_gf({"up": G, "dn": G}, mesh=MESH)["dn"],
    "pairs": lambda: continue_gf({("a", "up"): G, ("a", "dn"): G}, mesh=MESH),
    "k": lambda: continue_gf(BY_K, mesh=MESH),
    "pade": lambda: continue_gf(Matsubara(two_peaks(Z), 10), mesh=MESH, method=Pade()),
    "sample": lambda: continue_gf(G, mesh=MESH).samples(1)[0],
    "pade sample": lambda: continue_gf(Matsubara(two_peaks(Z), 10), mesh=MESH, method=Pade()).samples(1)[0],
    "uneven": lambda: continue_gf(G, mesh=np.sinh(np.linspace(-2.5, 2.5, 101))),
}


@pytest.fixture(scope="module")
def result():
    return RESULTS["scalar"]()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(file):
    found = {}
    with h5py.File(file) as root:
        root.visititems(lambda path, node: found.update({path: (dict(node.attrs), getattr(node, "shape", None))}))
        return found | {path: (found[path][0], root[path][()]) for path in found if found[path][1] is not None}


@pytest.mark.parametrize("case", RESULTS)
def test_what_is_saved_is_read_back(case, tmp_path):
    result = RESULTS[case]()
    result.save(tmp_path / "out.h5")
    stored = plot.load("out.h5")
    assert repr(stored).startswith("stored result 'G_w'")
    assert stored.blocks == result.blocks
    for function, live in [(stored[name], result[name]) for name in stored] or [(stored, result)]:
        np.testing.assert_allclose(function.omega, live.omega, atol=1e-12)
        np.testing.assert_array_equal(function.retarded, live.retarded)
        np.testing.assert_array_equal(function.uncertainty, live.uncertainty)
    assert len(plot.overview(stored, Figure()).axes) == len(result.plot(Figure()).axes) > 2

    result.save("out.dat")
    first = (result[result.blocks[0]] if result.blocks else result).retarded.reshape(len(result.omega), -1)[:, 0]
    np.testing.assert_array_equal(np.loadtxt("out.dat")[:, :3].T, [result.omega, first.real, first.imag])

    parts = [result[name] for name in result] or [result]
    spectrum, error = (
        np.hstack([getattr(part, name).reshape(len(result.omega), -1) for part in parts])
        for name in ("spectrum", "uncertainty")
    )
    table, end = np.loadtxt("out_spectrum.dat"), 1 + 2 * spectrum.shape[1]
    np.testing.assert_array_equal(table[:, 0], result.omega)
    np.testing.assert_array_equal(table[:, 1:end:2], spectrum.real)
    np.testing.assert_array_equal(table[:, 2:end:2], error)
    np.testing.assert_array_equal(table[:, end:], spectrum.imag[:, np.abs(spectrum.imag).max(axis=0) > 1e-10])


def test_archive_is_that_of_the_command():
    values = np.concatenate([SIGMA.values[::-1].conj(), SIGMA.values])
    write_objects("in.h5", {"Sigma_iw": Matsubara(values, 10, indices=np.arange(-60, 60))})
    assert main(["run", "in.h5", "-o", "command.h5"]) == 0
    continue_sigma(archive.read("in.h5", "Sigma_iw")).save("python.h5")
    expected = {path: value for path, value in contents("command.h5").items() if "report/source_" not in path}
    np.testing.assert_equal(contents("python.h5"), expected)


def test_names_follow_the_kind_and_results_are_added(result):
    result.save("out.h5")
    continue_sigma(SIGMA, mesh=MESH).save("out.h5")
    continue_chi(Matsubara(noisy(two_modes(bosonic(10, 60)), 1e-4), 10, "boson")).save("out.h5")
    result.save("out.h5", "/it=3//mine")
    for path, kind in {"G_w": "gf", "Sigma_w": "sigma", "chi_w": "chi", "it=3/mine": "gf"}.items():
        assert plot.load("out.h5", path).report["kind"] == kind


@pytest.mark.parametrize(
    ("data", "paths"),
    [
        ([G, G], ["0", "1"]),
        ([{"up": G, "dn": G}], ["0", "0/dn"]),
        ({0.5: G, 2: G}, ["0.5", "2"]),
        ({("a", "b"): G, ("c", "d"): G}, ["a/b", "c/d"]),
    ],
)
def test_other_containers_become_groups_of_results(data, paths):
    continue_gf(data, mesh=MESH).save("out.h5")
    for path in paths:
        report = plot.load("out.h5", f"G_w/{path}").report
        assert all("fit" in block for block in report.get("blocks", [report]))


@pytest.mark.parametrize("data", [{1: G, "1": G}, {"a": [G], "a/0_report": G}, {"": G, 1: G}, {"a/b": G}])
def test_blocks_that_cannot_be_kept_apart_are_refused(data):
    with pytest.raises(InputError, match=r"both be stored|cannot be a name"):
        continue_gf(data, mesh=MESH).save("out.h5")
    assert not os.listdir()


@pytest.mark.parametrize("file", ["out.h5", "out.csv"])
def test_only_overwrite_replaces(result, file, tmp_path):
    result.save(file)
    before, other = (tmp_path / file).read_bytes(), result.samples(1)[0]
    with pytest.raises(InputError, match=r"exists; replace it with `overwrite=True`, or .* `(name|file)`$"):
        other.save(file)
    with pytest.raises(InputError, match="True or False"):
        other.save(file, overwrite="no")
    assert (tmp_path / file).read_bytes() == before
    other.save(file, overwrite=True)
    assert (tmp_path / file).read_bytes() != before
    assert set(os.listdir()) - {"out_spectrum.csv"} == {file}


def test_data_are_never_replaced(result):
    write_objects("in.h5", {"G_w": np.arange(3)})
    with pytest.raises(InputError, match="never replaced"):
        result.save("in.h5", overwrite=True)
    assert list(contents("in.h5")) == ["G_w"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3,), "file must be a name"),
        (("out.npy",), "must end as an archive"),
        (("out.png",), "savefig"),
        (("out.dat", "G_w"), "leave out `name`"),
        (("out.h5", "/"), "name must be a path"),
        (("out.h5", "a\0b"), "name must be a path"),
        (("out.h5", 3), "name must be a path"),
        (("absent/out.h5",), "does not exist"),
    ],
)
def test_refusals_write_nothing(result, arguments, cause):
    with pytest.raises(InputError, match=cause):
        result.save(*arguments)
    assert not os.listdir()


def test_plot_makes_a_figure_or_fills_the_given_one(result):
    from matplotlib import pyplot

    given = Figure()
    assert result.plot(given) is given
    made = result.plot()
    assert pyplot.fignum_exists(made.number)
    pyplot.close(made)
    assert len(made.axes) == len(given.axes)


@pytest.mark.parametrize(
    ("call", "path", "blocks", "draw"),
    [(CHAIN.local, "G_loc_w", [], plot.dos), (CHAIN.resolved, "G_k_w", ["orbital_0"], plot.bands)],
)
def test_lattice_spectra(call, path, blocks, draw):
    spectrum = call(continue_sigma(SIGMA, mesh=MESH), mu=1, eta=0.3)
    spectrum.save("out.h5")
    stored = plot.load("out.h5")
    assert repr(stored).startswith(f"stored result {path!r}")
    assert stored.blocks == blocks
    np.testing.assert_array_equal((stored[blocks[0]] if blocks else stored).retarded, spectrum.retarded)
    with pytest.raises(InputError, match="overwrite=True"):
        spectrum.save("out.h5")
    spectrum.save("out.dat")
    np.testing.assert_allclose(np.loadtxt("out.dat")[:, spectrum.total.ndim], spectrum.total.T.ravel())
    labels = [[ax.get_ylabel() for ax in figure.axes] for figure in (spectrum.plot(Figure()), draw(spectrum, Figure()))]
    assert labels[0] == labels[1]


@pytest.mark.triqs
@pytest.mark.parametrize("case", [case for case in RESULTS if case != "uneven"])
def test_triqs_reads_it(case, triqs_archive):
    result = RESULTS[case]()
    result.save("out.h5")
    with triqs_archive("out.h5", "r") as stored:
        found, report = stored["G_w"], stored["G_w_report"]
    assert type(found) is type(result.gf)
    assert report["format_version"] == 1
    for name in result.blocks or [None]:
        gf, live = (found, result) if name is None else (found[name], result[name])
        np.testing.assert_array_equal(gf.data, live.retarded)


@pytest.mark.triqs
def test_a_live_k_mesh_is_kept(triqs_archive):
    from triqs.lattice import BravaisLattice, BrillouinZone

    from triqs_anacont._data.triqs_objects import _library

    triqs = _library()
    k_mesh = triqs.MeshBrZone(BrillouinZone(BravaisLattice([(2, 0, 0)])), 3)
    gf = triqs.Gf(mesh=triqs.MeshProduct(k_mesh, triqs.MeshImFreq(10, "Fermion", 60)), target_shape=[])
    gf.data[:] = np.concatenate([BY_K.values[::-1].conj(), BY_K.values]).T
    result = continue_gf(gf, mesh=triqs.MeshReFreq(-6, 6, 121))
    result.save("out.h5")
    with triqs_archive("out.h5", "r") as stored:
        found = stored["G_w"]
    assert found.mesh == result.gf.mesh
    np.testing.assert_array_equal(found.data, result.retarded)
    assert functions_of(plot.load("out.h5"))[()].k_mesh is not None
