"""The core evaluates the rows that it is given, also those that the default does not have."""

from dataclasses import replace

import numpy as np
import pytest
from closed_forms import distance, fermionic, noisy, two_peaks

from triqs_anacont import _core
from triqs_anacont._maxent.priors import FAMILIES, SEARCH, Family, On, table
from triqs_anacont._problem.grid import Grid

GRID, SPREAD, NOISE = Grid(np.linspace(-8, 8, 321)), 2, 1e-4


def solve(*families, search=SEARCH):
    z = fermionic(10, 12)
    kernel, values = 1 / (z[:, None] - GRID.omega) / NOISE, noisy(two_peaks(z), NOISE) / NOISE
    target = _core.Target(np.vstack([kernel.real, kernel.imag]), np.r_[values.real, values.imag])
    return _core.solve_families(target, GRID, _core.gaussian_model(GRID, 1, 0, SPREAD), SPREAD, families, search)[0]


def test_the_widths_follow_the_formula_of_a_row():
    [member] = solve(Family(0, On.DIAGONAL, constant=0.05, slope=0.03, blur=0.07, searched=False))
    np.testing.assert_allclose(member.widths, np.sqrt(0.07**2 + (0.05 * SPREAD) ** 2 + (0.03 * GRID.omega) ** 2))


def test_a_search_tries_the_multiples_that_it_is_given_up_to_the_widest():
    members = solve(Family(0, On.DIAGONAL), search=replace(SEARCH, multiples=(0.1, 0.2), first_multiple=0, widest=0.15))
    np.testing.assert_allclose([member.widths[0] for member in members], [0.1 * SPREAD, 0.15 * SPREAD])


def test_a_penalty_comes_off_the_log_odds():
    row = Family(0, On.DIAGONAL, constant=0.1, searched=False)
    [plain], [penalised] = solve(row), solve(replace(row, penalty=2.5))
    np.testing.assert_allclose(penalised.log_odds, plain.log_odds - 2.5)


def test_a_new_row_finds_the_spectrum():
    members = solve(Family(0, On.DIAGONAL), Family(1, On.DIAGONAL, "two-sided", constant=0.2, searched=False))
    found = members[-1].spectra[members[-1].log_odds.argmax()] / GRID.widths
    # A Gaussian on each side of the Fermi level is nearly the truth, so it must beat a single one.
    assert members[-1].log_evidence > max(member.log_evidence for member in members[:-1])
    assert distance(found, -two_peaks(GRID.omega).imag / np.pi) < 0.1


@pytest.mark.parametrize("on", On)
def test_the_stages_are_in_order_and_the_first_needs_no_earlier_one(on):
    rows = [family for family in FAMILIES if on in family.on]
    assert [family.stage for family in rows] == sorted(family.stage for family in rows)
    independent = [family for family in rows if family.stage == rows[0].stage or on is On.MATRIX]
    assert all(family.model == "given" and family.adaptivity == 0 for family in independent)


def test_the_users_model_is_the_only_one():
    rows = table(On.DIAGONAL, None, fixed_model=True, resolvent=True, edges=True)
    assert {family.model for family in rows.direct} == {"given"}
    assert not rows.on_hybridisation
    assert rows.edges.share == 0
