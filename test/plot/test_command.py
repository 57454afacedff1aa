"""`triqs-anacont plot`."""

import errno
from pathlib import Path

import h5py
import matplotlib
import pytest
from closed_forms import fermionic, gaussian
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.image import imread
from numpy.testing import assert_allclose

from triqs_anacont import Matsubara, continue_gf
from triqs_anacont._app.cli import main


@pytest.fixture(autouse=True)
def _one_result(objects_file, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    assert main(["run", str(objects_file), "G_iw_scalar", "--error", "1e-4", "-o", "out.h5"]) == 0
    capsys.readouterr()


def files():
    return {file.name for file in Path().iterdir()}


def test_without_a_display_the_only_result_is_saved(capsys):
    assert main(["plot", "out.h5"]) == 0
    assert capsys.readouterr().out == "Plotted G_w_scalar in out_G_w_scalar.png\n"
    assert imread("out_G_w_scalar.png").std() > 0


def test_with_a_display_a_window_is_shown(monkeypatch):
    panels = []
    monkeypatch.setattr("triqs_anacont._app.cli._show.has_display", lambda: True)
    monkeypatch.setattr(pyplot, "show", lambda: panels.append(len(pyplot.gcf().axes)))
    assert main(["plot", "out.h5"]) == 0
    pyplot.close()
    assert (panels, files()) == ([5], {"out.h5"})


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["out.h5", "G_w"], "try G_w_scalar"),
        (["out.h5", "-o", "out.h5"], "is an input file"),
        (["out.h5", "-o", "absent/a.png"], "does not exist"),
        (["OBJECTS"], "holds 4 results; name one: G_w_2x2, G_w_blocks, G_w_k, G_w_scalar"),
        (["OBJECTS", "G_iw_scalar"], "not a result"),
        (["out.h5", "absent.h5"], "absent.h5"),
        (["out.h5", "--label", "a", "--label", "b"], "once for each"),
    ],
)
def test_errors_are_one_line_and_write_nothing(arguments, reason, objects_file, capsys):
    assert main(["plot", *(str(objects_file) if word == "OBJECTS" else word for word in arguments)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line
    assert files() == {"out.h5"}


def test_a_damaged_report_is_named(capsys):
    with h5py.File("out.h5", "r+") as root:
        del root["G_w_scalar_report/fit"]
    assert main(["plot", "out.h5"]) == 1
    assert "the report of G_w_scalar is damaged" in capsys.readouterr().err


def test_a_failed_write_keeps_the_old_picture(monkeypatch):
    def fill_the_disk(self, file, **options):
        file.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.png").write_text("old")
    monkeypatch.setattr(Figure, "savefig", fill_the_disk)
    assert main(["plot", "out.h5", "-o", "a.png"]) == 1
    assert (Path("a.png").read_text(), files()) == ("old", {"out.h5", "a.png"})


@pytest.mark.parametrize(
    ("words", "labels"),
    [
        ("U=1/out.h5 U=2/out.h5 it0/G_w", ["U=1", "U=2"]),
        ("U=1/out.h5 it0/G_w it1/G_w", ["it0", "it1"]),
        ("U=1/out.h5 it0/G_w U=2/out.h5:it1/G_w", ["U=1/it0", "U=2/it1"]),
        ("out.h5 U=1/out.h5:it0/G_w", ["out.h5", "U=1/out.h5:it0/G_w"]),
        ("out.h5 out.dat out_spectrum.dat", ["out.h5", "out.dat"]),
        ("out.h5 U=1/out.h5:it0/G_w --label $a --label _b", [r"\$a", "\N{ZERO WIDTH SPACE}_b"]),
    ],
)
def test_several_results_share_a_figure(words, labels, monkeypatch):
    z = fermionic(10, 50)
    result = continue_gf(Matsubara(gaussian(z), 10), error=1e-3)
    result.save("out.dat")
    for folder in "U=1", "U=2":
        Path(folder).mkdir()
        for name in "it0/G_w", "it1/G_w":
            result.save(f"{folder}/out.h5", name)
    figures = []
    monkeypatch.setattr("triqs_anacont._io.picture.save_picture", lambda figure, _: figures.append(figure))
    assert main(["plot", *words.split()]) == 0
    spectra, parts = figures[0].axes
    assert [text.get_text() for text in parts.child_axes[0].get_legend().get_texts()] == labels
    assert len(spectra.collections) == 2
    assert_allclose(spectra.lines[1].get_ydata(), result.spectrum, atol=1e-12)


def test_a_path_stays_one_beside_a_file_of_its_name(capsys):
    Path("G_w_scalar").write_text("notes")
    assert main(["plot", "out.h5", "G_w_scalar"]) == 0
    assert capsys.readouterr().out == "Plotted G_w_scalar in out_G_w_scalar.png\n"
