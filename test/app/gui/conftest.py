"""Qt without a display, and pytest-qt where Qt can be loaded."""

import os
from importlib import import_module

import numpy as np
import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PYTEST_QT_API"] = "pyside6"


def pytest_configure(config):
    try:
        import_module("PySide6.QtWidgets")
        plugin = import_module("pytestqt.plugin")
    except ImportError:
        return
    if not config.pluginmanager.is_registered(plugin):
        config.pluginmanager.register(plugin, "qt")


@pytest.fixture
def user(qtbot, monkeypatch, tmp_path):
    from window_user import User

    monkeypatch.chdir(tmp_path)
    return User(qtbot)


@pytest.fixture
def table(tmp_path):
    """A semicircle of half-width 2 at β = 20, under a name that needs quoting everywhere."""
    omega = (2 * np.arange(80) + 1) * np.pi / 20
    real, imaginary = np.random.default_rng(0).normal(0, 1e-4, (2, 80))
    file = tmp_path / """G <b>it's "$x" `y`.dat"""
    np.savetxt(file, np.c_[omega, real, (omega - np.sqrt(omega**2 + 4)) / 2 + imaginary, np.full(80, 1e-4)])
    return file
