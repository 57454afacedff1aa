"""Fixtures for the data files, and the skip of tests that need TRIQS."""

import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

TEST_FOLDER = Path(__file__).resolve().parent


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail every test or module that would be skipped")


def pytest_configure(config):
    # Workers inherit this. They fill the cores already, and BLAS threads would only fight for them.
    if getattr(config.option, "numprocesses", None):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_runtest_setup(item):
    if item.get_closest_marker("triqs") and find_spec("triqs") is None:
        pytest.skip("TRIQS is not installed")


def failed_if_skipped(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"--no-skips forbids this: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return failed_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return failed_if_skipped((yield), collector.config)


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
