"""`triqs-anacont gui` as a process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

NO_SCREEN = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}


def start(*arguments, before="", **environment):
    code = f"import sys\n{before}\nfrom triqs_anacont._app.cli import main\nsys.exit(main())"
    command = [sys.executable, "-c", code, "gui", *arguments]
    return subprocess.run(command, env=NO_SCREEN | environment, capture_output=True, text=True, timeout=60)


def assert_one_line(process, advice):
    assert process.returncode == 1
    [line] = process.stderr.splitlines()
    assert advice in line


@pytest.fixture
def qt():
    pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)


def test_without_pyside():
    assert_one_line(start(before="sys.modules['PySide6'] = None"), "pip install PySide6-Essentials")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display(qt):
    assert_one_line(start(), "ssh -X")


def test_when_qt_cannot_start(qt):
    assert_one_line(start(QT_QPA_PLATFORM="absent"), "Qt cannot open the display")


def test_a_missing_library_is_named_with_its_package(tmp_path):
    (package := tmp_path / "PySide6").mkdir()
    (package / "__init__.py").touch()
    (package / "QtWidgets.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    process = start(before=f"sys.path.insert(0, {str(tmp_path)!r})")
    assert_one_line(process, "Qt cannot be loaded: libEGL.so.1")
    assert "apt install libegl1 " in process.stderr


@pytest.mark.slow
def test_ctrl_c_closes_the_window(qt, objects_file):
    interrupt_once_open = (
        "import signal\nfrom PySide6.QtCore import QTimer\nfrom triqs_anacont._app.gui.window import Window\n"
        "opened = Window.open_file\n"
        "Window.open_file = lambda *a: (opened(*a), QTimer.singleShot(100, lambda: signal.raise_signal(2)))"
    )
    process = start(objects_file, before=interrupt_once_open, QT_QPA_PLATFORM="offscreen")
    assert process.returncode == 0
    assert "Traceback" not in process.stderr


@pytest.mark.slow
def test_the_manual_s_picture_can_be_made(qt, tmp_path):
    script = Path(__file__).resolve().parents[3] / "doc" / "examples" / "window.py"
    subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, check=True, timeout=120)
    assert (tmp_path / "window.png").read_bytes().startswith(b"\x89PNG")
