"""Python, the command and the window each name a missing option in their own way."""

import numpy as np
import pytest

from triqs_anacont import InputError, continue_gf, files
from triqs_anacont._app.cli import main

OMEGA = (2 * np.arange(100) + 1) * np.pi / 10
NU = OMEGA - OMEGA[0]
SIGMA = 2 + 1 / (1j * OMEGA - 0.5) + 1e-5 * np.random.default_rng(0).normal(size=(100, 2)) @ [1, 1j]
CASES = {
    "beta": (
        1 / (1j * OMEGA - 0.3),
        "bare values do not tell the temperature; give {}",
        ("`beta`", "--beta", "“β”"),
    ),
    "axis": (
        np.c_[NU, 1 / (1 + NU**2)],
        "it is ambiguous whether these are Matsubara frequencies or imaginary times; give {}",
        (
            "`axis='matsubara'` or `axis='time'`",
            "--axis matsubara or --axis time",
            "“Axis” = matsubara or “Axis” = time",
        ),
    ),
    "kind": (
        np.c_[OMEGA, SIGMA.real, SIGMA.imag],
        "this is probably a self-energy, which needs continue_sigma{}",
        ("", " (--kind sigma)", " (“Kind” = sigma)"),
    ),
}


@pytest.fixture(params=CASES)
def case(request, tmp_path, monkeypatch):
    """A file, and how its error ends in Python, the command and the window."""
    monkeypatch.chdir(tmp_path)
    array, sentence, spellings = CASES[request.param]
    np.save(file := "G.npy" if request.param == "kind" else "data.npy", array)
    return file, *map(sentence.format, spellings)


def raised_in_python(file):
    with pytest.raises(InputError) as caught:
        continue_gf(files.load(file).data, error=1e-5)
    return caught.value


def test_python_names_keywords(case):
    file, ending, _, _ = case
    assert str(raised_in_python(file)).endswith(ending)


def test_the_command_names_flags(case, capsys):
    file, _, ending, _ = case
    assert main(["run", file, "--error", "1e-5"]) == 1
    assert capsys.readouterr().err.endswith(f"{ending}\n")


def test_the_window_names_fields(case):
    pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
    from triqs_anacont._app.gui.form import explained

    file, _, _, ending = case
    assert explained(raised_in_python(file)).endswith(ending)
