"""No name of an output loses a file, and no result shows a folder."""

import os
from pathlib import Path

import numpy as np
import pytest
from closed_forms import fermionic, noisy, two_peaks

from triqs_anacont import InputError, Matsubara, continue_gf
from triqs_anacont._io import atomic
from triqs_anacont._io.hdf5.write import write_objects

Z = fermionic(10, 60)
G = noisy(two_peaks(Z), 1e-4)
LINKS = {
    "figure.png": "result.h5",
    "table.png": "g.dat",
    "plain.png": "notes",
    "archive.dat": "result.h5",
    "text.h5": "notes.txt",
    "dangling.h5": "new.png",
    "detour.h5": "absent/../in.h5",
    "loop.h5": "loop.h5",
    "twin_spectrum.dat": "twin.dat",
    "deep": "folder/inner",
}


@pytest.fixture(scope="module")
def result():
    return continue_gf(Matsubara(G, 10), mesh=np.linspace(-6, 6, 121))


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch, result):
    monkeypatch.chdir(tmp_path)
    os.makedirs("folder/inner")
    full = Matsubara(np.r_[G[::-1].conj(), G], 10, indices=np.arange(-60, 60))
    for name in ("in.h5", "folder/in.h5", "hidden.dat", "hidden.png"):
        write_objects(name, {"G_iw": full})
    for name in ("g.dat", "g_spectrum.dat", "folder/g.dat"):
        np.savetxt(name, np.c_[Z.imag, G.real, G.imag])
    for name in ("notes", "notes.txt", "notes.h5", "mine_spectrum.dat"):
        Path(name).write_text("precious")
    for name, target in LINKS.items():
        os.symlink(target, name)
    result.save("result.h5")


def contents():
    return {file: file.read_bytes() for file in Path().rglob("*") if os.path.isfile(file)}


REFUSED = {
    "in.h5/": "name of a folder",
    "in.h5/.": "name of a folder",
    "new.h5/": "name of a folder",
    "absent/../in.h5": "does not exist",
    "in.h5/../in.h5": "does not exist",
    "": "cannot be the name",
    "out.dat.gz": "must end as",
    "out.NPZ": "must end as",
    "archive.dat": "another format",
    "text.h5": "another format",
    "dangling.h5": "another format",
    "loop.h5": "symbolic links",
    "hidden.dat": "is an HDF5 archive",
    "notes": "not an HDF5 archive",
    "notes.h5": "not an HDF5 archive",
    "mine.dat": "holds something else",
    "twin.dat": "the same file",
}


@pytest.mark.parametrize(("name", "cause"), REFUSED.items())
def test_the_command_and_save_refuse_the_same_names(command, result, name, cause):
    before = contents()
    run = command("run", "in.h5", "-o", name, "--overwrite")
    assert (run.status, run.out) == (1, "")
    assert cause in run.err
    with pytest.raises(InputError, match=cause):
        result.save(name, overwrite=True)
    assert contents() == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run in.h5 -o detour.h5", "is the input file"),
        ("run folder/in.h5 -o deep/../in.h5", "is the input file"),
        ("run in.h5 -o out.PNG", "must end as"),
        ("run g_spectrum.dat -o g.dat --overwrite", "g_spectrum.dat is an input file"),
        ("run in.h5 --model result.h5:G_w -o result.h5 --overwrite", "is the default model"),
        ("run in.h5 --name \udcff", "not valid Unicode"),
        ("plot result.h5 -o figure.png", "is an input file"),
        ("plot result.h5 -o table.png", "another format"),
        ("plot result.h5 -o plain.png", "another format"),
        ("plot result.h5 -o hidden.png", "is an HDF5 archive"),
        ("plot result.h5 -o new.png/", "name of a folder"),
        ("plot result.h5 -o new.h5", "must end as a picture"),
    ],
)
def test_other_refusals_change_nothing(command, line, cause):
    before = contents()
    assert cause in command(*line.split()).err
    assert contents() == before


def test_a_link_of_the_same_format_is_written_through(result):
    os.symlink("folder/kept.DAT", "link.dat")
    result.save("link.dat")
    assert os.path.islink("link.dat")
    assert np.loadtxt("folder/kept.DAT").shape == np.loadtxt("link_spectrum.dat").shape == (121, 3)


def test_the_spectrum_is_protected_and_known_as_a_result(command, result):
    result.save("out.csv")
    omega, _, imaginary = np.loadtxt("out.csv", delimiter=",").T
    np.testing.assert_allclose(
        np.loadtxt("out_spectrum.csv", delimiter=",")[:, :2].T, [omega, -imaginary / np.pi], atol=1e-14
    )
    os.remove("out.csv")
    assert "out_spectrum.csv exists" in command("run", "in.h5", "-o", "out.csv").err
    assert not os.path.exists("out.csv")
    assert "already on the real axis" in command("run", "out_spectrum.csv").err


@pytest.mark.parametrize("failing", ["out.dat", "out_spectrum.dat"])
def test_both_text_files_are_replaced_or_neither(result, monkeypatch, failing):
    result.save("out.dat")
    before = contents()
    monkeypatch.setattr(atomic.locks, "writers", lambda file: str(file) == failing)
    with pytest.raises(InputError, match="open for writing"):
        result.samples(1)[0].save("out.dat", overwrite=True)
    assert contents() == before


def test_a_block_name_that_is_not_unicode_is_refused_in_an_archive_and_kept_in_text():
    result = continue_gf({"up\udcff": Matsubara(G, 10)})
    with pytest.raises(InputError, match="not valid Unicode"):
        result.save("out.h5")
    result.save("out.dat")
    assert r"A up\udcff" in Path("out_spectrum.dat").read_text()


@pytest.mark.parametrize("output", ["out.h5", "out.dat"])
def test_a_result_records_no_folder(command, tmp_path, output):
    folder = tmp_path / "folder"
    np.save(folder / "covariance.npy", 1e-8 * np.eye(120))
    os.rename("result.h5", folder / "model.h5")
    options = "--covariance", folder / "covariance.npy", "--model", f"{folder}/model.h5:G_w"
    assert command("run", folder / "g.dat", *options, "-o", output).status == 0
    written = Path(output).read_bytes()
    assert all(name in written for name in (b"g.dat", b"covariance.npy", b"model.h5:G_w"))
    assert b"folder" not in written
