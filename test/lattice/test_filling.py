"""A filling sets μ. A chain with n electrons for each spin has μ = -2 cos(πn)."""

import numpy as np
import pytest
from closed_forms import fermionic, noisy, semicircle

from triqs_anacont import InputError, Matsubara, continue_sigma, lattice, plot
from triqs_anacont._app.cli import main
from triqs_anacont.lattice import Lattice

BAND = -2 * np.cos(np.pi * (np.arange(2000) + 0.5) / 2000)
CHAIN = Lattice(BAND)
SPACING = 2 * np.pi / 2000


@pytest.fixture
def hoppings(tmp_path):
    (file := tmp_path / "chain_hr.dat").write_text(
        "chain\n1\n3\n1 1 1\n-1 0 0 1 1 -1 0\n0 0 0 1 1 0 0\n1 0 0 1 1 -1 0\n"
    )
    return str(file)


@pytest.mark.parametrize("filling", [0.05, 0.3, 0.5, 0.9])
@pytest.mark.parametrize("shift", [None, 40.0])
def test_bare_bands(filling, shift):
    found = CHAIN.local(shift, filling=filling)
    assert found.report["mu"] == pytest.approx(
        (shift or 0) - 2 * np.cos(np.pi * filling), abs=10 * SPACING if shift else SPACING
    )
    assert found.report["filling"] == pytest.approx(filling, rel=1e-4)
    assert "stored_mu" not in found.report


def test_a_gap_gives_its_middle_and_slight_doping_its_edge():
    bands = Lattice(np.array([np.diag([e - 3, e / 4 + 2]) for e in BAND]))
    assert bands.resolved(None, filling=1, mesh=[0.0]).report["mu"] == pytest.approx(0.25, abs=0.01)
    assert bands.resolved(None, filling=1.001, mesh=[0.0]).report["mu"] == pytest.approx(1.5, abs=0.02)


def test_a_continued_sigma_fills_the_spectrum():
    omega = np.linspace(-10, 10, 2001)
    sigma = continue_sigma(Matsubara(noisy(1 + semicircle(fermionic(10, 100), 3), 1e-5), 10), mesh=omega)
    found = CHAIN.local(sigma, filling=0.3)
    assert found.total @ (1 / (1 + np.exp(10 * omega))) * 0.01 == pytest.approx(0.3, abs=2e-3)
    assert not found.warnings


def test_an_array_fills_the_spectrum():
    omega = np.linspace(-10, 10, 2000)
    found = CHAIN.local(1 + semicircle(omega + 1e-9j, 3), mesh=omega, filling=0.3)
    assert found.total[omega < 0].sum() * (omega[1] - omega[0]) == pytest.approx(0.3, abs=2e-3)


@pytest.mark.triqs
def test_a_path_of_a_tight_binding_lattice():
    from triqs.lattice.tight_binding import TBLattice

    chain = TBLattice([(1, 0, 0)], hoppings={(1,): -np.eye(1), (-1,): -np.eye(1)})
    found = lattice.read(chain, k_path="G 0 0 0, A 0.1 0 0").resolved(None, filling=1 / 3)
    assert found.report["mu"] == pytest.approx(-1, abs=0.02)


def test_a_path_gets_the_mu_of_the_zone(hoppings):
    found = lattice.read(hoppings, k_path="G 0 0 0, A 0.1 0 0").resolved(None, filling=1 / 3)
    assert found.report["mu"] == pytest.approx(-1, abs=0.02)


@pytest.mark.parametrize("command", [["dos"], ["bands", "--k-path", "G 0 0 0, A 0.1 0 0"]])
@pytest.mark.parametrize("has_sigma", [False, True])
def test_the_commands_need_no_mu(command, has_sigma, hoppings, tmp_path):
    """The symmetric Σ has a static part of 1, which is then μ at half filling."""
    z, table, out = fermionic(10, 100), str(tmp_path / "sigma.dat"), str(tmp_path / "out.h5")
    values = noisy(1 + semicircle(z, 3), 1e-5)
    np.savetxt(table, np.column_stack([z.imag, values.real, values.imag]))
    options = ["--sigma", table, "--filling", "0.5"] if has_sigma else ["--sigma", "none", "--filling", str(1 / 3)]
    assert not main([command[0], hoppings, *command[1:], *options, "-o", out])
    stored = plot.load(out)
    assert (stored["orbital_0"] if command[0] == "bands" else stored).report["lattice"]["mu"] == pytest.approx(
        1 if has_sigma else -1, abs=0.02
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"filling": 0.3, "mu": 0}, "either"),
        ({"filling": 0}, "between 0 and the 1 "),
        ({"filling": 1}, "between 0 and the 1 "),
        ({"filling": np.nan}, "real number"),
        ({"filling": 0.3, "sigma": -1j * BAND**2, "mesh": BAND}, "wider mesh"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        CHAIN.local(**{"sigma": None} | arguments)
