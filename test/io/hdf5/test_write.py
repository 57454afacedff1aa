"""Results are stored as TRIQS stores them, and writing loses nothing."""

import errno
import shutil
from itertools import product

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from triqs_anacont import InputError, MaxEnt, Pade, __version__, continue_gf
from triqs_anacont._data import triqs_objects
from triqs_anacont._io.hdf5.encode import Blocks, RealFrequency, function_of, store
from triqs_anacont._io.hdf5.files import editing
from triqs_anacont._io.hdf5.stored import read_result
from triqs_anacont._io.hdf5.write import check_destination, write_objects, write_results
from triqs_anacont.archive import read

OMEGA = np.linspace(-5, 5, 101)
POLE = RealFrequency(OMEGA, 1 / (OMEGA + 0.1j))
RECORD = (POLE, {})


def contents(group):
    """Every name, attribute, type and value below a group."""
    found = {"": dict(group.attrs)}

    def note(name, node):
        data = (node.dtype, node.shape, np.asarray(node[()]).tolist()) if isinstance(node, h5py.Dataset) else None
        found[name] = (dict(node.attrs), data)

    group.visititems(note)
    return found


def stored_function(gf):
    return RealFrequency(OMEGA, gf["data"][()] @ [1, 1j])


@pytest.fixture
def archive(objects_file, tmp_path):
    return shutil.copyfile(objects_file, tmp_path / "archive.h5")


def test_layout_is_that_of_triqs_to_the_last_attribute(objects_file, tmp_path):
    with h5py.File(objects_file) as reference:
        objects = {
            "G_w_scalar": stored_function(reference["G_w_scalar"]),
            "G_w_2x2": stored_function(reference["G_w_2x2"]),
            "G_w_blocks": Blocks({name: stored_function(reference["G_w_blocks"][name]) for name in ("up_t2g", "dn 0")}),
            "G_w_k": function_of(read_result(objects_file, "G_w_k")),
            "G_iw_block2": Blocks(read(objects_file, "G_iw_block2")),
            "chi_iw": read(objects_file, "chi_iw"),
        }
        write_objects(tmp_path / "out.h5", objects)
        with h5py.File(tmp_path / "out.h5") as written:
            for path in objects:
                assert contents(written[path]) == contents(reference[path])


@pytest.mark.triqs
def test_triqs_opens_functions_and_reports(triqs_archive, tmp_path):
    matrix = RealFrequency(OMEGA, POLE.values[:, None, None] * np.array([[1, 2j], [3, 4]]))
    plain = {
        "text": "Σ/ω",
        "count": 3,
        "z": 1 + 2j,
        "flag": True,
        "none": [],
        "blocks": [{"name": ("a", "b"), "x": 0.5}],
    }
    arrays = {"matrix": matrix.values, "empty": np.zeros(0), "mask": OMEGA > 0}
    records = {
        "deep/er/G_w": (POLE, plain | arrays),
        "blocks": (Blocks({"up": matrix, "dn ↓": matrix}), {}),
        "pairs": (Blocks({(a, b): matrix for a in "ba" for b in "dc"}), {}),
    }
    write_results(tmp_path / "out.h5", records, overwrite=False)
    with triqs_archive(str(tmp_path / "out.h5"), "r") as root:
        g, report, blocks, pairs = (root[path] for path in ("deep/er/G_w", "deep/er/G_w_report", "blocks", "pairs"))
    assert [type(each).__name__ for each in (g, g.mesh, blocks, pairs)] == ["Gf", "MeshReFreq", "BlockGf", "Block2Gf"]
    np.testing.assert_allclose([point.value for point in g.mesh], OMEGA, atol=1e-14)
    assert_array_equal(g.data, POLE.values)
    assert list(blocks.indices) == ["up", "dn ↓"]
    assert_array_equal(blocks["dn ↓"].data, matrix.values)
    assert_array_equal(pairs["a", "d"].data, matrix.values)
    for key, array in arrays.items():
        assert_array_equal(report.pop(key), array)
    assert report == plain | {"format_version": 1, "version": __version__}


def test_links_inside_the_archive_and_its_user_block_survive(tmp_path):
    file = tmp_path / "linked.h5"
    with h5py.File(file, "w", userblock_size=512) as root:
        root.create_dataset("run/mu", data=np.arange(9.0), compression="gzip", maxshape=(None,))
        root["hard"], root["soft"], root["far"] = root["run"], h5py.SoftLink("/run"), h5py.ExternalLink("far.h5", "/x")
        root.attrs["mu"] = root["run/mu"].ref
    with file.open("rb+") as raw:
        raw.write(b"user block")
    write_results(file, {"soft/G_w": RECORD}, overwrite=False)
    assert file.read_bytes().startswith(b"user block")
    with h5py.File(file) as root:
        assert set(root["hard"]) == {"mu", "G_w", "G_w_report"}
        assert (root.get("soft", getlink=True).path, root.get("far", getlink=True).filename) == ("/run", "far.h5")
        mu = root[root.attrs["mu"]]
        assert (mu.compression, mu.maxshape, mu[8]) == ("gzip", (None,), 8)


def test_other_contents_permissions_and_a_link_to_the_file_survive(archive, objects_file):
    archive.chmod(0o640)
    link = archive.with_name("link.h5")
    link.symlink_to(archive)
    write_results(link, {"new/G_w": RECORD}, overwrite=False)
    assert link.is_symlink()
    assert archive.stat().st_mode & 0o777 == 0o640
    with h5py.File(archive) as after, h5py.File(objects_file) as before:
        assert set(after["new"]) == {"G_w", "G_w_report"}
        assert contents(before) == {name: node for name, node in contents(after).items() if not name.startswith("new")}


@pytest.mark.parametrize(
    ("failure", "seen"), [(OSError(errno.ENOSPC, "full"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
@pytest.mark.parametrize("name", ["archive.h5", "new.h5"])
def test_a_failure_half_way_leaves_the_folder_as_it_was(archive, objects_file, name, failure, seen):
    def fail_half_way():
        with editing(archive.with_name(name)) as root:
            root["half"] = 1
            raise failure

    with pytest.raises(seen):
        fail_half_way()
    assert list(archive.parent.iterdir()) == [archive]
    assert archive.read_bytes() == objects_file.read_bytes()


def test_a_result_is_replaced_only_on_request(archive):
    with pytest.raises(InputError, match="G_w_2x2 exists; replace it with `overwrite`"):
        write_results(archive, {"G_w_2x2": RECORD}, overwrite=False)
    write_results(archive, {"G_w_2x2": RECORD}, overwrite=True)
    with h5py.File(archive) as root:
        assert_array_equal(stored_function(root["G_w_2x2"]).values, POLE.values)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("G_iw_2x2", "not a result"),
        ("group", "not a result"),
        ("dead", "not a result"),
        ("my", "my_report exists and is not a result"),
        ("G_w_blocks/up_t2g", "G_w_blocks is a BlockGf"),
        ("list/0", "list is a list"),
        ("list/new/G_w", "list is a list"),
        ("my_report/G_w", "not a group"),
        ("outside/G_w", "link into another file"),
    ],
)
def test_even_overwrite_spares_what_is_not_a_result(archive, path, message):
    with h5py.File(archive.with_name("other.h5"), "w"), h5py.File(archive, "r+") as root:
        root["group/mu"], root["my_report"] = 1.0, "notes"
        root.create_group("list").attrs["Format"] = "List"
        root["dead"], root["outside"] = h5py.SoftLink("/nowhere"), h5py.ExternalLink("other.h5", "/")
    with pytest.raises(InputError, match=message):
        check_destination(archive, [path], overwrite=True)
    with pytest.raises(InputError, match=message):
        write_results(archive, {path: RECORD}, overwrite=True)


def test_unusable_destinations_are_refused(tmp_path):
    (tmp_path / "notes").write_text("precious")
    for name, message in {"notes": "not an HDF5", "absent/out.h5": "does not exist", "": "a folder"}.items():
        with pytest.raises(InputError, match=message):
            write_results(tmp_path / name, {"G_w": RECORD}, overwrite=True)
    assert (tmp_path / "notes").read_text() == "precious"


def test_an_uneven_mesh_is_stored_point_by_point(tmp_path):
    write_objects(tmp_path / "out.h5", {"G_w": RealFrequency(OMEGA**3, POLE.values)})
    with h5py.File(tmp_path / "out.h5") as root:
        assert (root["G_w/mesh"].attrs["Format"], list(root["G_w/mesh"])) == ("MeshReFreqPts", ["points"])
    assert_array_equal(read_result(tmp_path / "out.h5", "G_w").omega, OMEGA**3)


def test_a_logarithmic_mesh_is_rebuilt_from_its_three_numbers(tmp_path):
    write_objects(tmp_path / "out.h5", {"G_w": RealFrequency(OMEGA[:6], POLE.values[:6])})
    with h5py.File(tmp_path / "out.h5", "r+") as root:
        del root["G_w/mesh"]
        store(root, "G_w/mesh", {"eps": 1.0, "w_max": 4.0, "ratio": 2.0})
        root["G_w/mesh"].attrs["Format"] = "MeshReFreqLog"
    assert_array_equal(read_result(tmp_path / "out.h5", "G_w").omega, [-4, -2, -1, 1, 2, 4])


@pytest.mark.parametrize("names", [["a/b"], [""], ["."], ["block_names"], list(product(["a", "a_b"], ["c", "b_c"]))])
def test_block_names_that_triqs_cannot_store_are_refused(tmp_path, names):
    with pytest.raises(InputError, match="cannot"):
        write_objects(tmp_path / "out.h5", {"G_w": Blocks(dict.fromkeys(names, POLE))})
    assert not list(tmp_path.iterdir())


@pytest.mark.triqs
@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("method", [MaxEnt(alpha="historic", blur=0), Pade()])
@pytest.mark.parametrize("path", ["G_iw_k", "G_iw_block2", "awkward"])
def test_triqs_opens_real_results_with_their_reports(triqs_archive, archive, path, method):
    g = read(archive, "G_iw_scalar")
    write_objects(archive, {"awkward": Blocks(dict.fromkeys(["↑ 1", "0", "it's", "mesh"], g))})
    result = continue_gf(read(archive, path), mesh=OMEGA, error=1e-3, method=method, workers=1)
    for _ in range(2):
        write_results(archive, {"out": (function_of(result), result.report)}, overwrite=True)
    with triqs_archive(str(archive), "r") as root:
        stored, report = root["out"], root["out_report"]
    np.testing.assert_equal(report, result.report | {"format_version": 1, "version": __version__})
    assert type(stored) is type(result.gf)
    assert list(triqs_objects.blocks(stored) or []) == result.blocks
    for name, gf in (triqs_objects.blocks(stored) or {None: stored}).items():
        expected = result if name is None else result[name]
        assert gf.mesh == expected.gf.mesh
        assert_array_equal(gf.data, expected.retarded)
