"""Self-energies on the real axis in text, and what headers say about the lattice."""

from pathlib import Path

import numpy as np
import pytest
from lattice_files import write_hr
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import InputError, continue_sigma
from triqs_anacont._app.cli import main
from triqs_anacont._data.functions import Matsubara
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.source import REAL_FREQUENCY, Choices

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
OMEGA, NU = np.linspace(-8, 8, 400), (2 * np.arange(100) + 1) * np.pi / 10
A, B = 1 / (OMEGA - 1 + 0.5j), 2 / (OMEGA + 2 + 0.7j)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def source_of(*columns, header="", **choices):
    np.savetxt("sigma.dat", np.column_stack(columns), header=header)
    return open_source("sigma.dat", Choices(kind="sigma", **choices))


def read(source):
    [item] = source.select([])
    if item.mesh != REAL_FREQUENCY:
        raise item.problem
    return source.read_real(item.path)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("constant", [0, -5])
def test_functions_side_by_side_are_blocks(order, constant):
    columns = OMEGA, A.real + constant, A.imag, B.real + constant, B.imag
    found = read(source_of(*(each[::order] for each in columns)))
    assert found.blocks == ["1", "2"]
    assert_array_equal(found["2"].omega, OMEGA)
    assert_array_equal(found["2"].retarded, B + constant)


@pytest.mark.parametrize("constant", [0, -5])
def test_another_order_must_be_named(constant):
    columns = OMEGA, A.imag, A.real + constant
    with pytest.raises(InputError, match="`columns`"):
        read(source_of(*columns))
    for named in ({"columns": "x,im,re"}, {"header": "omega ImSigma ReSigma"}):
        assert_array_equal(read(source_of(*columns, **named)).retarded, A + constant)


def test_matsubara_frequencies_of_both_signs_stay_imaginary():
    nu = np.r_[-NU[::-1], NU]
    sigma = 1 / (1j * nu + 1) - 5
    for parts in (sigma.real, sigma.imag), (sigma.imag, sigma.real):
        assert source_of(nu, *parts).select([])[0].mesh == "Matsubara"


def test_it_is_listed_but_not_continued(capsys):
    source_of(OMEGA, A.real, A.imag)
    assert main(["list", "sigma.dat"]) == 0
    assert "already on the real axis" in capsys.readouterr().out
    assert main(["run", "sigma.dat"]) != 0
    assert "nothing to continue" in capsys.readouterr().err


@pytest.mark.parametrize("held", [0, 0.4, 25.4])
def test_edmft_reaches_its_static_part_whatever_the_columns_hold(held):
    source = source_of(OMEGA, A.real + held, A.imag, header="s_oo= [25.4]\nEdc= [25.0]")
    assert_allclose(read(source).retarded, A + 25.4)
    assert source.run(source.select([])).double_counting.value == 25


@pytest.mark.parametrize(
    ("paths", "columns", "expected"), [([], None, [24, 25]), (["2"], None, 25), ([], "x,skip,skip,re,im", 25)]
)
def test_each_function_has_its_own_double_counting(paths, columns, expected):
    sigma = 1 / (1j * NU - 1)
    header = "s_oo= [25.0, 26.0]\nEdc= [24.0, 25.0]\nmu = -1.5, U = 4"
    source = source_of(NU, *[sigma.real, sigma.imag] * 2, header=header, columns=columns)
    run = source.run(source.select(paths))
    assert_array_equal(run.double_counting.value, expected)
    assert run.mu.value == -1.5


def test_the_level_of_edmfts_solver_is_no_chemical_potential():
    source = source_of(NU, 0 * NU, -1 / NU, header="nf=5.1 mu=23.4 T=0.1")
    assert source.run(source.select([])).mu is None


def test_a_text_result_keeps_the_potentials_of_its_input():
    source_of(NU, 0 * NU, -1 / NU, header="s_oo= [25.0]\nEdc= [24.0]\nmu=0.5")
    assert main(["run", "sigma.dat", "--method", "pade", "-o", "own.csv"]) == 0
    source = open_source("own.csv", Choices())
    run = source.run(source.select([]))
    assert (run.mu.value, run.double_counting.value) == (0.5, 24)


def test_a_text_result_gives_its_blocks_matrices_and_deviations():
    matrix = np.linalg.inv(1j * NU[:, None, None] * np.eye(2) - np.array([[1, 0.3j], [-0.3j, -1]]))
    blocks = {"up 0": Matsubara(matrix, 10), "down": Matsubara(matrix[:, 0, 0], 10)}
    result = continue_sigma(blocks, error=1e-2, mesh=np.linspace(-4, 4, 41))
    result.save("own.dat")
    found = read(open_source("own.dat", Choices()))
    assert found.blocks == list(blocks)
    for name in blocks:
        assert_array_equal(found[name].retarded.squeeze(), result[name].retarded)
        assert_array_equal(found[name].uncertainty.squeeze(), result[name].uncertainty)
        assert found[name].report["beta"] == 10
    with pytest.raises(InputError, match="holds a spectrum"):
        read(open_source("own_spectrum.dat", Choices()))
    Path("own_spectrum.dat").unlink()
    assert "uncertainty" not in read(open_source("own.dat", Choices()))["down"].report


def density_of_states(sigma, *options):
    write_hr(Path("level_hr.dat"), {(0, 0, 0): np.zeros((1, 1))})
    mesh = "--window", "-2", "2", "--points", "9", "--eta", "0.2"
    assert main(["dos", "level_hr.dat", "--sigma", sigma, *mesh, *options, "-o", "dos.dat", "--overwrite"]) == 0
    return np.loadtxt("dos.dat")[:, :2].T


def test_dos_takes_the_header_on_either_axis_and_from_a_result():
    def sigma(z):
        return 1 / (z - 1 + 0.5j)

    def check(file):
        omega, found = density_of_states(file)
        # Padé finds one pole exactly, and the table's steps of 0.04 interpolate a width of 0.5 to 0.2 %.
        exact = -(1 / (omega + 0.2j + 0.3 - 0.4 - sigma(omega))).imag / np.pi
        assert_allclose(found / found.sum(), exact / exact.sum(), rtol=0.02)

    header = "s_oo= [25.4]\nEdc= [25.0]\nmu= 0.3"
    source_of(OMEGA, A.real, A.imag, header=header)
    check("sigma.dat")
    source_of(NU, sigma(1j * NU).real, sigma(1j * NU).imag, header=header)
    assert main(["run", "sigma.dat", "--method", "pade", "--window", "-2", "2", "-o", "own.dat"]) == 0
    check("own.dat")
