"""Fixtures for the data files, and the skip of tests that need TRIQS."""

import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

TEST_FOLDER = Path(__file__).resolve().parent


def pytest_configure(config):
    # Workers inherit this. They fill the cores already, and BLAS threads would only fight for them.
    if getattr(config.option, "numprocesses", None):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_runtest_setup(item):
    if item.get_closest_marker("triqs") and find_spec("triqs") is None:
        pytest.skip("TRIQS is not installed")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data files, which their licences keep out of this repository."""
    folder = TEST_FOLDER.parents[1] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def objects_file():
    """An archive written by TRIQS 3.2.1; data/README.md gives its closed forms."""
    return TEST_FOLDER / "data" / "triqs32_objects.h5"


@pytest.fixture
def triqs_archive():
    """TRIQS's own HDFArchive, which knows Green's functions only once their module is imported."""
    import_module("triqs.gfs" if find_spec("triqs.gfs") else "triqs.gf")
    return import_module("h5").HDFArchive
