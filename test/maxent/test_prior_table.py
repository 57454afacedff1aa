"""The core evaluates the rows that it is given, also those that the default does not have."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from closed_forms import distance, fermionic, noisy, semicircle, spectrum_of, two_peaks

from triqs_anacont import _core
from triqs_anacont._maxent.priors import FAMILIES, SEARCH, BlurFamily, LineFamily, On, Table, table
from triqs_anacont._problem.grid import Grid

GRID, SPREAD, NOISE = Grid(np.linspace(-8, 8, 321)), 2, 1e-4
MODEL = _core.gaussian_model(GRID, 1, 0, SPREAD)


def channel(function):
    z = fermionic(10, 12)
    kernel, values = 1 / (z[:, None] - GRID.omega) / NOISE, noisy(function(z), NOISE) / NOISE
    return SimpleNamespace(
        kernel=np.vstack([kernel.real, kernel.imag]), data=np.r_[values.real, values.imag], constraints=()
    )


def solve(*families, search=SEARCH):
    given = channel(two_peaks)
    return _core.solve_families(given.kernel, given.data, GRID, MODEL, SPREAD, families, search)[0]


def average(function, blurs, lines=()):
    """Return the mean spectrum under these rows, and the log evidence of the best."""
    [found] = _core.averages(GRID, [(channel(function), MODEL, SPREAD)], Table(blurs, lines), np.pi / 10, *[False] * 3)
    return found[0] / GRID.widths, found[-1]


def test_the_widths_follow_the_formula_of_a_row():
    [member] = solve(BlurFamily(On.DIAGONAL, constant=0.05, slope=0.03, blur=0.07, searched=False))
    np.testing.assert_allclose(member.widths, np.sqrt(0.07**2 + (0.05 * SPREAD) ** 2 + (0.03 * GRID.omega) ** 2))


def test_a_search_tries_the_multiples_that_it_is_given_up_to_the_widest():
    search = replace(SEARCH, multiples=(0.1, 0.2), first_multiple=0, widest=0.15)
    members = solve(BlurFamily(On.DIAGONAL), search=search)
    np.testing.assert_allclose([member.widths[0] for member in members], [0.1 * SPREAD, 0.15 * SPREAD])


def test_the_odds_of_the_rows_decide_between_spectra_that_fit():
    sharp, smooth = (BlurFamily(On.DIAGONAL, constant=width, searched=False) for width in (0.02, 0.25))
    alone = [average(two_peaks, (row,))[0] for row in (sharp, smooth)]
    for log_odds, expected in zip((100, -100), alone, strict=True):
        found, _ = average(two_peaks, (replace(sharp, log_odds=log_odds), smooth))
        assert distance(found, expected) < distance(*alone) / 10


def test_a_new_row_finds_the_spectrum():
    blurs, exact = (BlurFamily(On.DIAGONAL),), spectrum_of(semicircle(GRID.omega, 3))
    row = LineFamily(On.DIAGONAL, softness=np.log(1.5), softness_deviation=0.01, skew_deviation=0.01, most=1)
    (blurred, before), (found, after) = (average(lambda z: semicircle(z, 3), blurs, lines) for lines in ((), (row,)))
    # This row holds semicircles alone, so it must beat the blurs.
    assert after > before
    assert distance(found, exact) < distance(blurred, exact) / 2


@pytest.mark.parametrize("on", On)
def test_every_kind_of_function_has_rows_and_the_first_needs_no_earlier_one(on):
    rows = table(on).direct
    assert all(on in row.on for row in rows)
    assert rows[0].adaptivity == 0


def test_the_rows_for_a_whole_matrix_are_searched_and_not_adaptive():
    assert all(row.searched and row.adaptivity == 0 for row in FAMILIES if On.MATRIX in row.on)


def test_the_users_model_is_the_only_one():
    free, fixed = (table(On.DIAGONAL, None, fixed_model, resolvent=True) for fixed_model in (False, True))
    assert free.lines
    assert free.on_hybridisation
    assert fixed == Table(free.direct)


def test_the_users_blur_is_the_only_one():
    rows = table(On.DIAGONAL, 0.3, fixed_model=False, resolvent=True)
    assert rows == Table(rows.direct)
    [member] = solve(*rows.direct)
    np.testing.assert_allclose(member.widths, 0.3)
