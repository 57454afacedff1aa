"""The examples in the docstrings of the installed package, each run alone in a folder with the demo's files."""

import doctest
import shutil

import matplotlib
import pytest
from matplotlib import pyplot
from public_callables import public_callables

from triqs_anacont._app.cli import main

CALLABLES = public_callables()


def examples_of(name):
    return doctest.DocTestParser().get_doctest(CALLABLES[name].__doc__ or "", {}, name, None, None)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docstrings") / "anacont_demo"
    assert main(["demo", str(folder)]) == 0
    return folder


@pytest.fixture
def beside_the_demo(demo, tmp_path, monkeypatch):
    shutil.copytree(demo, tmp_path / demo.name)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    yield
    pyplot.close("all")


def test_every_public_callable_has_an_example():
    assert [name for name in CALLABLES if not examples_of(name).examples] == []


@pytest.mark.usefixtures("beside_the_demo")
@pytest.mark.parametrize("name", CALLABLES)
def test_example(name):
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(examples_of(name), out=report.append).failed, "".join(report)
