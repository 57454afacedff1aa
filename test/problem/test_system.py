"""Channels and grids are compared with closed forms."""

import numpy as np
import pytest
from closed_forms import two_peaks

from triqs_anacont._maxent.polish import poles_of
from triqs_anacont._problem.grid import Grid
from triqs_anacont._problem.spectrum import GridSpectrum
from triqs_anacont._problem.system import Channel


@pytest.mark.parametrize("precision", [1, 1e4, 1e8])
def test_repeated_measurements_of_one_weight_add_their_precisions_to_that_of_its_prior(precision):
    # Three data measure the first of two weights as 1, 2 and 3, with the error 1/precision.
    rows, data = np.tile([precision, 0.0], (3, 1)), precision * np.array([1.0, 2, 3])
    channel = Channel(rows, rows[:, 0], 1.0, data, 0.0, 3, np.zeros(2), 0.0, 0.0)
    means, variances = channel.regressed(np.eye(2), np.array([5.0, 7]), np.array([4.0, 9]))
    variance, rounding = 1 / (1 / 4 + 3 * precision**2), 1e-14 * precision
    np.testing.assert_allclose(means, [variance * (5 / 4 + 6 * precision**2), 7], rtol=0, atol=rounding)
    np.testing.assert_allclose(variances, [variance, 9], rtol=0, atol=1e-13)
    np.testing.assert_allclose(variances[0], variance, rtol=rounding)


def test_poles_are_found_in_each_matrix_by_its_trace():
    grid = Grid(np.linspace(-8, 8, 1601))
    smooth, pole, width = -0.01 * two_peaks(grid.omega).imag / np.pi, np.eye(1601)[1400], np.full(1601, 0.1)
    matrix = np.array([[0.6], [0.3], [-0.2], [0.4]])
    assert poles_of(GridSpectrum(grid, matrix * smooth), 2, width) is None
    found = poles_of(GridSpectrum(grid, np.vstack([matrix * smooth, matrix * (smooth + pole)])), 2, width)
    np.testing.assert_allclose(found, np.vstack([0 * matrix * pole, matrix * pole]), atol=1e-7)
