"""`transport`, and how its result is saved and drawn, on rectangular layers with one orbital."""

import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from closed_forms import fermionic, gaussian, noisy
from lattice_files import neighbours, write_hr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import InputError, lattice, plot
from triqs_anacont._io.hdf5.encode import RealFrequency
from triqs_anacont._io.hdf5.write import write_objects

BETA, MU, DAMPING = 10.0, -0.5, 0.4
OMEGA = np.linspace(-6, 6, 241)
SIGMA = np.full(len(OMEGA), -1j * DAMPING)
STORED = ("transport", "layers_hr.dat", "--sigma", "sigma.h5", "--mu", MU, "--beta", BETA)
TENSORS = [name + end for name in ("conductivity", "resistivity", "seebeck", "thermal") for end in ("", "_uncertainty")]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_hr(tmp_path / "layers_hr.dat", neighbours((1, 0, 0), (0, 1, 0)) | {(0, 0, 0): np.zeros((1, 1))})
    Path("layers.win").write_text("begin unit_cell_cart\n4 0 0\n0 2 0\n0 0 6\nend unit_cell_cart\n")
    write_objects("sigma.h5", {"Sigma_w": RealFrequency(OMEGA, SIGMA[:, None, None])})


def in_python(frequencies=(0,)):
    return lattice.read("layers_hr.dat").transport(SIGMA, mesh=OMEGA, mu=MU, beta=BETA, frequencies=frequencies)


def header(file):
    return {key: json.loads(text) for key, text in re.findall(r"^# (\w+): (.*)", Path(file).read_text(), re.MULTILINE)}


def test_without_an_output_the_report_is_printed_and_nothing_is_written(command):
    before = set(Path().iterdir())
    done = command(*STORED)
    assert done.status == 0, done.err
    assert "resistivity" in done.out
    assert set(Path().iterdir()) == before


def test_the_outputs_hold_what_python_gives(command):
    done = command(*STORED, "--window", 0, 0.4, "--points", 3, "-o", "t.h5", "-o", "t.dat", "-o", "t.png")
    assert done.status == 0, done.err
    expected, table = in_python([0, 0.2, 0.4]), np.loadtxt("t.dat")
    with h5py.File("t.h5") as root:
        for name in ("frequencies", *TENSORS):
            assert_allclose(root["transport"][name], getattr(expected, name), rtol=1e-6, atol=1e-6)
    assert_allclose(table[:, 0], expected.frequencies)
    assert_allclose(table[:, header("t.dat")["columns"].index("sigma yy")], expected.conductivity[:, 1, 1])
    assert_allclose(header("t.dat")["resistivity"], expected.resistivity, atol=1e-6)
    # The hoppings are equal, so the velocities are as the lattice constants.
    assert_allclose(table[:, 1], 4 * table[:, 9], rtol=0.02)
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("more", "expected"), [((), [0]), (("-o", "t.png"), np.linspace(0, 1, 21))])
def test_only_a_picture_needs_photon_energies_by_default(command, more, expected):
    assert command(*STORED, "-o", "t.dat", *more).status == 0
    assert_allclose(np.loadtxt("t.dat", ndmin=2)[:, 0], expected)


@pytest.mark.slow
def test_a_matsubara_sigma_gives_the_temperature_and_error_bars(command):
    z = fermionic(BETA, 100)
    sigma = noisy(gaussian(z, 0, 1.5), 1e-4, 0)
    np.savetxt("sigma.dat", np.column_stack([z.imag, sigma.real, sigma.imag]))
    done = command("transport", "layers_hr.dat", "--sigma", "sigma.dat", "--mu", MU, "-o", "t.dat")
    assert done.status == 0, done.err
    exact = lattice.read("layers_hr.dat").transport(gaussian(OMEGA + 0j, 0, 1.5), mesh=OMEGA, mu=MU, beta=BETA)
    _, value, error = np.loadtxt("t.dat")[:3]
    assert header("t.dat")["beta"] == pytest.approx(BETA)
    assert abs(value - exact.conductivity[0, 0, 0]) < 3 * error < value


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((*STORED, "--window", -1, 1), "must not be negative"),
        ((*STORED, "-o", "sigma.h5"), "is an input file"),
        (STORED[:-2], "--beta"),
        ((*STORED[:-1], -1), "beta"),
    ],
)
def test_bad_input_is_refused_with_its_cause(command, words, cause):
    done = command(*words)
    assert done.status == 1
    assert cause in done.err


def test_a_missing_cell_is_reported_before_any_work(command):
    Path("layers.win").unlink()
    done = command(*STORED)
    assert (done.status, done.out) == (1, "")
    assert ".win" in done.err


def test_only_earlier_transport_is_replaced_and_only_on_request(command):
    result = in_python()
    result.save("t.h5")
    assert "--overwrite" in command(*STORED, "-o", "t.h5").err
    assert command(*STORED, "-o", "t.h5", "--overwrite").status == 0
    write_objects("own.h5", {"transport": {"conductivity": np.ones(3)}})
    before = Path("own.h5").read_bytes()
    with pytest.raises(InputError, match="never replaced"):
        result.save("own.h5", overwrite=True)
    assert Path("own.h5").read_bytes() == before


@pytest.mark.triqs
def test_triqs_reads_the_archive():
    from h5 import HDFArchive

    result = in_python([0, 0.02, 0.5])
    result.save("t.h5", "cold/transport")
    with HDFArchive("t.h5", "r") as archive:
        stored = archive["cold"]["transport"]
    for name in ("frequencies", *TENSORS):
        assert_array_equal(stored[name], getattr(result, name))
    assert (stored["beta"], stored["units"]["conductivity"]) == (BETA, "S/cm")


def test_the_plot_has_each_direction_that_conducts():
    result = in_python([0, 0.2])
    lines, labels = result.plot(Figure()).axes[0].get_legend_handles_labels()
    assert labels == ["xx", "yy"]
    assert_array_equal(lines[1].get_ydata(), result.conductivity[:, 1, 1])
    with pytest.raises(InputError, match=r"Lattice\.transport"):
        plot.conductivity(None)
