"""Every example in the README and the manual runs as it is written, in a folder with the files that it names."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import solid_dmft_runs

from triqs_anacont import continue_sigma, files
from triqs_anacont._app.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NEEDS_TRIQS = re.compile(r"^(from|import) (triqs\.|h5 )|square\.h5", re.MULTILINE)
COMMAND = f'set -e; triqs-anacont() {{ {shlex.quote(sys.executable)} -m triqs_anacont "$@"; }}\n'
CELL = "begin unit_cell_cart\n4 0 0\n0 4 0\n0 0 4\nend unit_cell_cart\n"

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::triqs_anacont.ContinuationWarning")]


def examples():
    for page in [ROOT / "README.md", *sorted((ROOT / "doc").glob("*.md"))]:
        blocks = BLOCK.findall(page.read_text())
        without_triqs = [block for block in blocks if not NEEDS_TRIQS.search(block[1])]
        if without_triqs:
            yield pytest.param(without_triqs, id=page.stem)
        if without_triqs != blocks:
            yield pytest.param(blocks, id=f"{page.stem} with TRIQS", marks=pytest.mark.triqs)


@pytest.fixture(autouse=True)
def _no_windows(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = shutil.copytree(ROOT / "doc" / "series", tmp_path_factory.mktemp("manual") / "files")
    assert main(["demo", str(folder / "anacont_demo")]) == 0
    return folder


@pytest.mark.parametrize("blocks", list(examples()))
def test_page(prepared, tmp_path, monkeypatch, blocks):
    monkeypatch.chdir(folder := shutil.copytree(prepared, tmp_path / "page"))
    if any("square.h5" in text for _, text in blocks):
        solid_dmft_runs.run(solid_dmft_runs.square_lattice(folder), n_iter_dmft=3)
        (folder / "square.win").write_text(CELL)
    names = {}
    for language, text in blocks:
        if language == "python":
            exec(text, names)
        else:
            script = "\n".join(line[2:] for line in text.splitlines() if line.startswith("$ "))
            done = subprocess.run(["bash", "-c", COMMAND + script], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("script", sorted((ROOT / "doc" / "tutorials").glob("*.py")), ids=lambda script: script.stem)
def test_tutorial(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert plt.get_fignums()


@pytest.mark.parametrize("name", ["overview", "window", "pade_four_poles"])
def test_script_of_a_picture(name, tmp_path):
    if name == "window":
        pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
    script, offscreen = ROOT / "doc" / "examples" / f"{name}.py", os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([sys.executable, script], cwd=tmp_path, env=offscreen, check=True)
    assert (tmp_path / f"{name}.png").stat().st_size


@pytest.mark.triqs
def test_the_series_is_what_its_script_makes(tmp_path):
    subprocess.run([sys.executable, ROOT / "doc" / "series" / "hubbard.py", "2"], cwd=tmp_path, check=True)
    made, kept = (
        continue_sigma(files.load(folder / "U2.h5", "Sigma_iw", last=5, average="spins"))["up"].report
        for folder in (tmp_path, ROOT / "doc" / "series")
    )
    assert abs(made["Z"] - kept["Z"]) < 3 * (made["Z_deviation"] + kept["Z_deviation"])
