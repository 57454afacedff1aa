"""Driving the real window."""

import shutil
import threading

import h5py
import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
pytest.importorskip("pytestqt")

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox
from window_user import assert_repeatable

from triqs_anacont import Matsubara
from triqs_anacont._app.gui import steps
from triqs_anacont._app.gui.tabs import TABS
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.write import write_objects

pytestmark = pytest.mark.filterwarnings(
    "ignore::triqs_anacont.ContinuationWarning", "ignore:Enum value:DeprecationWarning:matplotlib"
)


@pytest.fixture
def gate(monkeypatch):
    """Holds a continuation on 11 points at its end, where it can no longer be cancelled."""
    reached, release, solve = threading.Event(), threading.Event(), steps.solve

    def held(*arguments):
        outcome = solve(*arguments)
        if len(outcome.result.omega) == 11:
            reached.set()
            assert release.wait(60)
        return outcome

    monkeypatch.setattr(steps, "solve", held)
    yield reached, release
    release.set()


def test_picking_a_file_gives_the_automatic_result(user, table, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(table), ""))
    user.click(user.window.open_button)
    result = user.wait()
    assert np.interp(0, result.omega, result.spectrum) == pytest.approx(1 / np.pi, rel=0.05)
    assert any(np.array_equal(line.get_ydata(), result.spectrum) for line in user.lines)
    assert user.window.file_name.text() == table.name
    assert user.window.file_name.textFormat() == Qt.TextFormat.PlainText
    assert_repeatable(user)


def test_settings_reach_the_result_and_the_scripts(user, table):
    fields = {"alpha": "chi2kink", "fit_position": 2, "blur": 0.1, "model": "gaussian", "error": 2e-4}
    result = user.open(table, frequencies=30, grid="dense", window="-1e1 5", points=301, **fields)
    assert result.report["method"].items() >= {"alpha": "chi2kink", "blur": 0.1, "model": "gaussian"}.items()
    assert (len(result.fit), len(result.omega), result.omega[0], result.omega[-1]) == (30, 301, -10, 5)
    spacing = np.diff(result.omega)
    assert abs(result.omega[spacing.argmin()]) < 0.02
    assert spacing[0] > 100 * spacing.min()
    assert_repeatable(user)

    result = user.set(method="pade", pade_points="0,1,2,4,8", eta=0.01, window="")
    assert result.report["method"] == {"method": "pade", "points": [0, 1, 2, 4, 8], "eta": 0.01}
    assert not user.window.form.editors["alpha"].isVisible()
    assert_repeatable(user)


@pytest.mark.slow
def test_blocks_and_elements_of_a_self_energy(user, objects_file):
    result = user.open(objects_file, "Sigma_iw_blocks", error=1e-3, frequencies=40, alpha=10, blur=0)
    assert_repeatable(user)
    view, name = user.window.view, next(name for name in result if result[name].retarded.shape[1:] == (2, 2))
    for index in filter(view.tabs.isTabVisible, range(TABS.index("DOS"))):
        view.tabs.setCurrentIndex(index)
        assert user.lines, TABS[index]
    view.block.setCurrentText(name)
    view.element.setCurrentText("(0, 1)")
    assert len(user.lines[0].get_xdata()) == 40
    view.tabs.setCurrentIndex(TABS.index("Spectrum"))
    assert any(np.array_equal(line.get_ydata(), result[name].spectrum[:, 0, 1].real) for line in user.lines)

    view.tabs.setCurrentIndex(TABS.index("Matrix"))
    user.set(frequencies=30)
    assert TABS[view.tabs.currentIndex()] == "Matrix", "the choice outlasts a reload"


@pytest.mark.slow
def test_w2dynamics(user, shared_data):
    result = user.open(
        shared_data / "prnio2_w2dynamics.hdf5", iteration=1, atom=1, orbital=1, spin="up", frequencies=99
    )
    assert user.window.objects.currentText() == "dmft-001/ineq-001/siw"
    assert len(result.blocks) == 1
    assert "Imposed Σ(∞) of up_1 from smom" in user.copy("Report")
    assert_repeatable(user)
    user.type(method="pade", pade_points=6)
    assert_repeatable(user)


@pytest.mark.slow
def test_bad_input_gives_a_message_and_can_be_mended(user, table, tmp_path, monkeypatch):
    (tmp_path / "junk").write_bytes(b"\x00\x01 no numbers")
    (tmp_path / "cut.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
    for name in ("absent.h5", "junk", "cut.h5"):
        assert user.open(name) is None
        assert name in user.error
    np.save("bare.npy", np.loadtxt(table)[:, 1:3] @ [1, 1j])
    assert user.open("bare.npy") is None
    assert "give “β”" in user.error
    np.save("bars.npy", np.ones(3))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: ("bars.npy", ""))
    user.window.form.editors["error_file"].actions()[0].trigger()
    assert user.set(beta=20, frequencies=9) is None
    assert "3 error bars for 80" in user.error
    user.type(error_file="", frequencies="")
    bad = {"alpha": "<b>x", "points": "--help", "window": "3", "error": "nan", "frequencies": "0"}
    for name, text in bad.items():
        assert user.set(beta=20, **{name: text}) is None
        assert text in user.error
        assert not user.window.save_button.isEnabled()
        assert name == "frequencies" or len(user.lines[0].get_xdata()) == 80, "the data are shown"
        user.type(**{name: ""})
    result = user.set(error=1e-7)
    assert user.error == ""
    assert user.window.warnings.isVisible()
    assert result.warnings[0] in user.window.warnings.toPlainText()


@pytest.mark.slow
def test_a_stale_result_is_never_shown(user, table, gate, qtbot):
    reached, release = gate
    first = user.open(table, window="-3 3", method="pade", pade_points=6)
    user.type(points=11)
    qtbot.waitUntil(reached.is_set, timeout=60_000)
    user.click(user.window.run_button)
    assert user.window.status.text().startswith("Cancelled")
    release.set()
    user.window._worker._pool.submit(int).result()
    QApplication.processEvents()
    assert user.wait() is first
    assert "--points" not in user.copy("Command")

    reached.clear()
    release.clear()
    user.click(user.window.run_button)
    qtbot.waitUntil(reached.is_set, timeout=60_000)
    user.type(points=21)
    release.set()
    assert len(user.wait().omega) == 21


def test_closing_stops_the_work(user, table, monkeypatch, qtbot):
    started, finished, solve = threading.Event(), [], steps.solve

    def repeated(*arguments):
        started.set()
        finished.append([solve(*arguments) for _ in range(500)])

    monkeypatch.setattr(steps, "solve", repeated)
    user.window.open_file(str(table))
    qtbot.waitUntil(started.is_set, timeout=60_000)
    user.window.close()
    assert not finished
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("anacont")]


def test_saving_text(user, table, tmp_path, monkeypatch):
    result, before = user.open(table, method="pade", pade_points=6), table.read_bytes()
    assert user.save(table) == []
    assert "is the input file" in user.error
    assert table.read_bytes() == before

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: ("out.dat", ""))
    user.click(user.window.save_button)
    user.wait()
    np.testing.assert_array_equal(np.loadtxt("out.dat")[:, 2], result.retarded.imag)
    (tmp_path / "out.dat").write_text("notes")
    assert user.save("out.dat") == ["out.dat and out_spectrum.dat exist. Replace them?"]
    assert (tmp_path / "out.dat").read_text() == "notes"
    user.save("out.dat", QMessageBox.StandardButton.Yes)
    assert len(np.loadtxt("out.dat")) == len(result.omega)
    np.testing.assert_array_equal(np.loadtxt("out_spectrum.dat")[:, 1], result.spectrum.real)


def test_the_picture_never_replaces_the_data(user, table, tmp_path, monkeypatch):
    user.open(table, method="pade", pade_points=6)
    before, said = table.read_bytes(), []
    (tmp_path / "link.png").symlink_to(table)
    monkeypatch.setattr(QMessageBox, "exec", lambda box: said.append(box.text()))
    for name in ("link.png", "new.png"):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (name, ""))
        user.window.view.toolbar.save_figure()
    assert ["another format" in text for text in said] == [True]
    assert table.read_bytes() == before
    assert (tmp_path / "new.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_saving_to_the_input_archive(user, objects_file, tmp_path):
    file = shutil.copyfile(objects_file, tmp_path / "in.h5")
    result = user.open(file, "G_iw_scalar", method="pade", pade_points=8)
    user.window.result_name.setText("G_tau_real")
    assert user.save(file, QMessageBox.StandardButton.Yes) == []
    assert "never replaced" in user.error
    user.window.result_name.setText("new")
    assert "is the input file" in user.save(file)[0]
    assert file.read_bytes() == objects_file.read_bytes()
    user.save(file, QMessageBox.StandardButton.Yes)
    with h5py.File(file) as root:
        np.testing.assert_array_equal(root["new/data"][:] @ [1, 1j], result.retarded)
    user.set(model="flat", method="maxent", error=1e-3)
    user.window.result_name.setText("earlier")
    user.save("model.h5")
    user.type(model="model.h5:earlier")
    assert_repeatable(user)


@pytest.mark.slow
def test_bins_and_an_average_are_repeated_by_the_scripts(user, tmp_path):
    z = 1j * (2 * np.arange(60) + 1) * np.pi / 20
    for seed in range(3):
        noise = np.random.default_rng(seed).normal(0, 1e-4, (2, 60, 2)) @ [1, 1j]
        blocks = {"up": 1 / (z - 0.5) + noise[0], "dn": 1 / (z + 0.5) + noise[1]}
        full = {name: Matsubara(np.r_[g[::-1].conj(), g], 20, indices=range(-60, 60)) for name, g in blocks.items()}
        write_objects(tmp_path / f"run {seed}.h5", {"G_iw": Blocks(full)})
    user.open(tmp_path / "run 0.h5")
    result = user.set(average="up, dn", bins="'run 1.h5' *2.h5")
    np.testing.assert_array_equal(result["up"].retarded, result["dn"].retarded)
    assert "mean of 3 files" in user.copy("Report")
    assert "magnetic" in user.window.warnings.toPlainText()
    assert_repeatable(user)


@pytest.mark.slow
def test_a_table_s_blocks_are_offered_together_and_alone(user, table):
    omega, *parts, _ = np.loadtxt(table).T
    np.savetxt("G.dat", np.column_stack([omega, *parts, -parts[0], parts[1]]))
    assert len(user.open("G.dat").blocks) == 2
    user.window.objects.setCurrentIndex(2)
    assert not user.wait().blocks
    np.testing.assert_array_equal(user.window.outcome.measured.data.values.real, -parts[0])
    assert_repeatable(user)
