"""The examples in the README and the manual, run in a folder that holds the demo's files."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from triqs_anacont._app.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NEEDS_TRIQS = re.compile(r"^(from|import) (triqs\.|h5 )", re.MULTILINE)
OUR_FILES = re.compile(r"demo|sigma\.h5")

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")


def examples():
    for page in [ROOT / "README.md", *sorted((ROOT / "doc").glob("*.md"))]:
        blocks = [
            block for block in BLOCK.findall(page.read_text()) if block[0] == "python" or OUR_FILES.search(block[1])
        ]
        without_triqs = [block for block in blocks if not NEEDS_TRIQS.search(block[1])]
        if without_triqs:
            yield pytest.param(without_triqs, id=page.stem)
        if without_triqs != blocks:
            yield pytest.param(blocks, id=f"{page.stem} with TRIQS", marks=pytest.mark.triqs)


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    assert main(["demo", str(folder / "anacont_demo")]) == 0
    shutil.copy(folder / "anacont_demo" / "demo.h5", folder / "dmft.h5")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("blocks", list(examples()))
def test_page(prepared, tmp_path, monkeypatch, blocks):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "page"))
    names = {}
    for language, text in blocks:
        if language == "python":
            exec(text, names)
            continue
        for line in text.splitlines():
            words = shlex.split(line.removeprefix("$ "), comments=True)
            if words[0] == "triqs-anacont" and words[1] != "gui":
                assert main(words[1:]) == 0, line


@pytest.mark.slow
@pytest.mark.filterwarnings("error::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("script", sorted((ROOT / "doc" / "tutorials").glob("*.py")), ids=lambda script: script.stem)
def test_tutorial(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert plt.get_fignums()
