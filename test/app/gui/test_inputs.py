"""Saved results, k points and covariances in the window."""

import re
import shlex

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
pytest.importorskip("pytestqt")

from matplotlib import pyplot
from PySide6.QtWidgets import QFileDialog
from window_user import assert_repeatable

from triqs_anacont._app.cli import main
from triqs_anacont._results.result import stored_at

pytestmark = pytest.mark.filterwarnings(
    "ignore::triqs_anacont.ContinuationWarning", "ignore:Enum value:DeprecationWarning:matplotlib"
)
QUICK = {"alpha": 10, "blur": 0}


def test_a_saved_result_opens_with_its_report(user, objects_file):
    live = user.open(objects_file, "Sigma_iw_blocks", error=1e-3, frequencies=30, **QUICK)
    user.save("saved.h5")
    user.open("saved.h5")
    name = live.blocks[0]
    user.window.view.block.setCurrentText(name)
    np.testing.assert_allclose(user.lines[0].get_ydata(), live[name].spectrum[:, 0, 0].real, atol=1e-12)
    assert {"Matrix", "Fit", "Residuals"} <= set(user.tabs)
    assert "Continued from Sigma_iw_blocks" in user.copy("Report")
    norm, deviation = re.search(r"norm\s+(\S+) ± (\S+)", user.copy("Report")).groups()
    assert float(norm) == pytest.approx(live[name].report["norm"][0, 0].real, abs=float(deviation) / 10)
    assert float(deviation) == pytest.approx(live[name].report["norm_deviation"][0, 0], rel=0.05)
    assert not user.window.form.editors["alpha"].isVisible()
    assert not user.window.save_button.isEnabled()
    exec(user.copy("Python"), names := {})
    pyplot.close("all")
    assert names["result"].blocks == live.blocks
    assert main([*shlex.split(user.copy("Command"))[1:], "-o", "saved.png"]) == 0


def test_a_real_axis_function_without_a_report(user, objects_file):
    user.open(objects_file, "G_w_k")
    assert user.error == ""
    assert user.tabs == ["Overview", "Spectrum", "Re and Im", "k map"]


@pytest.mark.slow
def test_a_result_within_a_w2dynamics_file(user, shared_data, tmp_path):
    (tmp_path / "w.hdf5").write_bytes((shared_data / "prnio2_w2dynamics.hdf5").read_bytes())
    user.open("w.hdf5", frequencies=40, **QUICK)
    target = user.window.outcome.plan.targets[0]
    assert main([*shlex.split(user.copy("Command"))[1:], "--in-place"]) == 0
    assert stored_at(user.open("w.hdf5", target)) == target


def test_picking_a_k_point(user, objects_file):
    result = user.open(objects_file, "G_iw_k", error=1e-3, frequencies=20, **QUICK)
    assert user.window.view.k.isVisible()
    user.window.view.k.setValue(5)
    assert user.sees(result.spectrum[:, 5, 0, 0].real)
    user.turn_to("Data")
    data = user.window.outcome.measured.data
    assert user.sees(data.values[data.indices >= 0, 5, 0, 0].real)
    user.open(objects_file, "G_iw_scalar", error=1e-3, **QUICK)
    assert not user.window.view.k.isVisible()
    assert user.lines


@pytest.mark.parametrize(
    ("form", "frequencies"), [("matrix", ""), ("matrix", 30), ("both parts", 30), ("bins", 30), ("bins", 50)]
)
def test_a_covariance_file(user, table, monkeypatch, form, frequencies):
    rng, (_, real, imaginary, _) = np.random.default_rng(1), np.loadtxt(table).T
    arrays = {
        "matrix": np.diag(np.linspace(1e-6, 2e-6, 80)),
        "both parts": np.diag(np.linspace(1e-6, 2e-6, 160)),
        "bins": real + 1j * imaginary + rng.normal(0, 1e-2, (50, 80, 2)) @ [1, 1j],
    }
    np.save("noise.npy", arrays[form])
    without = user.open(table, frequencies=frequencies, **QUICK)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: ("noise.npy", ""))
    user.window.form.editors["covariance"].actions()[0].trigger()
    assert not np.array_equal(user.wait().report["error"], without.report["error"])
    assert "--covariance noise.npy" in user.copy("Command")
    assert_repeatable(user)


def test_bins_are_picked_in_a_dialog(user, table, monkeypatch):
    for seed in range(2):
        noise = np.random.default_rng(seed).normal(0, 1e-4, (80, 4)) * [0, 1, 1, 0]
        np.savetxt(f"G {seed}, more.dat", np.loadtxt(table) + noise)
    user.open(table, **QUICK)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (["G 0, more.dat", "G 1, more.dat"], ""))
    user.window.form.editors["bins"].actions()[0].trigger()
    user.wait()
    assert "mean of 3 files" in user.copy("Report")


def test_the_scripts_read_a_symmetry_from_its_file(user, objects_file):
    np.save("unitaries.npy", [np.eye(2)])
    user.open(objects_file, "G_iw_2x2", error=1e-3, frequencies=20, symmetry="unitaries.npy", **QUICK)
    assert_repeatable(user)


def test_a_text_result_opens(user, table):
    live = user.open(table, **QUICK)
    user.save("saved.dat")
    user.open("saved.dat")
    np.testing.assert_allclose(user.lines[0].get_ydata(), live.spectrum, atol=1e-12)
