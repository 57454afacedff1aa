"""Bounds over all positive spectra that fit."""

import numpy as np
import pytest
from closed_forms import OMEGA, H, bosonic, fermionic, gaussian, in_time, noisy, of_matrix, semicircle, two_modes
from matplotlib.figure import Figure
from scipy.optimize import linprog
from scipy.special import ndtr
from scipy.stats import chi2

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    InputError,
    Matsubara,
    MaxEnt,
    Pade,
    continue_chi,
    continue_gf,
    continue_sigma,
    plot,
)

BETA = 20
Z = fermionic(BETA, 200)


def peaks(z):
    return 0.5 * gaussian(z, 3, 0.8) + 0.5 * gaussian(z, -1, 0.3)


def peaks_between(low, high):
    return np.diff(0.5 * ndtr((np.array([low, high]) - 3) / 0.8) + 0.5 * ndtr((np.array([low, high]) + 1) / 0.3))[0]


def solve(values, noise=1e-4, **options):
    return continue_gf(Matsubara(noisy(values, noise), BETA), **options)


def by_cutting_planes(gains, kernel, data, limit):
    """Maximise over unit weights by linear programs, with more and more tangents of the ball |K a - b|² = limit."""
    rows = len(data)
    equations = np.block([[kernel, -np.eye(rows)], [np.ones(len(gains)), np.zeros(rows)]])
    ranges, planes = [(0, None)] * len(gains) + [(-(limit**0.5), limit**0.5)] * rows, np.zeros((0, equations.shape[1]))
    while True:
        costs, offsets = np.r_[-gains, np.zeros(rows)], np.full(len(planes), limit**0.5)
        found = linprog(costs, planes, offsets, equations, np.r_[data, 1], ranges)
        misfit = found.x[-rows:]
        if misfit @ misfit < 1.02 * limit:
            return -found.fun
        planes = np.vstack([planes, np.r_[0 * gains, misfit / np.linalg.norm(misfit)]])


@pytest.mark.slow
@pytest.mark.parametrize("edges", [(-0.5, 0.5), (1, 4), None])
def test_they_agree_with_linear_programming(edges):
    """The planes leave the radius 1% too large, and the grid of 0.01 moves a bound by less than that."""
    z, noise = Z[:4], 1e-3
    values = noisy(peaks(z), noise)
    result = continue_gf(Matsubara(values, BETA), error=noise, norm=1)
    far = np.geomspace(6.1, 1e4, 150)
    omega = np.r_[-far, np.arange(-600, 601) / 100, far, -0.5 + 1e-9, 0.5 - 1e-9, -0.5 - 1e-9, 0.5 + 1e-9, 1 - 1e-9]
    kernel = 1 / (z[:, None] - omega) / noise

    def window(w):
        return np.cos(w) / (1 + w**2) if edges is None else 1.0 * ((edges[0] <= w) & (w <= edges[1]))

    system = np.r_[kernel.real, kernel.imag], np.r_[values.real, values.imag] / noise, chi2.ppf(0.95, 8)
    exact = [sign * by_cutting_planes(sign * window(omega), *system) for sign in (-1, 1)]
    found = result.bounds(window=window) if edges is None else result.bounds(*edges)
    np.testing.assert_allclose(found, exact, atol=0.01 * np.ptp(exact))


@pytest.mark.parametrize("method", [MaxEnt(), MaxEnt("chi2kink"), Pade()])
@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_they_hold_poles_and_bands_whatever_the_method(method):
    for green, weight in (0.5 / (Z - 3) + 0.5 / (Z + 1), 0.5), (peaks(Z), peaks_between(2.5, 3.5)):
        result = solve(green, method=method)
        least, most = result.bounds(2.5, 3.5)
        assert least <= weight <= most
        # The occupation is measured directly, and little weight is within πT of the Fermi level.
        assert result.bounds(high=0) == pytest.approx((0.5, 0.5), abs=0.02)


def test_exact_poles_are_pinned_between_the_points_of_any_grid():
    result = solve(0.3 / (Z - 0.7123) + 0.7 / (Z + 1.2345), 0)
    least, most = result.bounds(0.65, 0.8)
    assert 0.29 < least <= 0.3 <= most < 0.31


def test_a_gap_is_proved():
    least, most = solve((semicircle(Z - 2, 1) + semicircle(Z + 2, 1)) / 2).bounds(-0.5, 0.5)
    assert least == 0
    assert most < 0.02


def test_a_lorentzian_window_bounds_g_above_the_axis():
    least, most = solve(semicircle(Z)).bounds(window=lambda w: 0.5 / np.pi / ((w - 0.5) ** 2 + 0.25))
    exact = -semicircle(0.5 + 0.5j).imag / np.pi
    assert least <= exact <= most < least + 0.1 * exact


def test_a_higher_confidence_widens_them_and_a_given_moment_narrows_them():
    free, given = solve(peaks(Z), 1e-3), solve(peaks(Z), 1e-3, moments=[0, 1, 1, 5.365])
    assert np.ptp(free.bounds(2, 9, 0.999)) > np.ptp(free.bounds(2, 9)) > np.ptp(given.bounds(2, 9))
    assert given.bounds(window=lambda w: w) == pytest.approx((1, 1), abs=0.01)


def test_in_time():
    data = ImaginaryTime(noisy(in_time(peaks, BETA, np.linspace(0, BETA, 401)), 1e-4), BETA)
    least, most = continue_gf(data).bounds(-2, 0)
    assert least <= peaks_between(-2, 0) <= most < least + 0.15


def test_a_fitted_constant_leaves_the_far_weight_of_sigma_unbounded():
    data = Matsubara(noisy(2 + 3 * peaks(Z), 1e-4), BETA)
    least, most = continue_sigma(data).bounds(low=0)
    assert 1 < least <= 3 * peaks_between(0, 99)
    assert most == np.inf
    assert 3 * peaks_between(0, 99) <= continue_sigma(data, norm=3).bounds(low=0)[1] < 3


@pytest.mark.parametrize("sign", [1, -1])
def test_an_even_susceptibility_has_half_its_weight_on_each_side(sign):
    result = continue_chi(Matsubara(noisy(sign * two_modes(bosonic(BETA, 100)).real, 1e-4), BETA, "boson"))
    least, most = result.bounds(low=0)
    assert least <= sign / 2 <= most < least + 0.02


def test_blocks_matrices_and_k_have_the_shape_of_weight():
    matrix = Matsubara(noisy(of_matrix(peaks, Z), 1e-4), BETA)
    of_k = Matsubara(noisy(peaks(Z[:, None] - [0, 0.4, 0]), 1e-4), BETA, k_resolved=True)
    result = continue_gf({"matrix": matrix, "k": of_k})
    found, (levels, vectors) = result.bounds(-2, 0), np.linalg.eigh(H)
    exact = {"k": [peaks_between(-2 - e, -e) for e in (0, 0.4, 0)]}
    exact["matrix"] = np.abs(vectors) ** 2 @ [peaks_between(-2 - e, -e) for e in levels]
    for name, (least, most) in found.items():
        assert least.shape == most.shape == result.weight()[name][0].shape
        least, most = (x.diagonal() if x.ndim == 2 else x for x in (least, most))
        assert np.all((least <= exact[name]) & (exact[name] <= most) & (most - least < 0.5))
    assert np.isnan(found["matrix"][0][0, 1])


@pytest.mark.filterwarnings("ignore:.*(fit is poor|structure|sum rule)")
def test_no_interval_is_made_up():
    acausal = peaks(Z) - 0.05 / (Z - 0.6)
    with pytest.raises(InputError, match="No positive spectrum fits"):
        solve(acausal, error=1e-4).bounds(0, 1)
    result = continue_gf(Matsubara(noisy(np.c_[peaks(Z), acausal], 1e-4), BETA, k_resolved=True), error=1e-4)
    with pytest.warns(ContinuationWarning, match="1 of 2"):
        assert np.isnan(result.bounds(0, 1)[0]).tolist() == [False, True]


@pytest.mark.parametrize(
    "arguments",
    [
        {"low": 1, "high": 0},
        {"low": np.nan},
        {"confidence": 95},
        {"window": 3},
        {"window": np.cos, "low": 0},
        {"window": lambda w: 1j * w},
        {"window": lambda w: w * np.nan},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        solve(peaks(Z), 1e-2).bounds(**arguments)


@pytest.mark.slow
def test_the_strip_holds_the_smeared_truth():
    ax = plot.bounds(solve(peaks(Z), 1e-3, mesh=OMEGA), Figure().add_subplot(), resolution=0.6, windows=[(-2, 0)])
    strip, box = (each.get_paths()[0] for each in ax.collections)
    centres = np.array([-1.28, 0, 2.88])
    exact = -(0.5 * gaussian(centres, 3, 1) + 0.5 * gaussian(centres, -1, np.hypot(0.3, 0.6))).imag / np.pi
    assert strip.contains_points(np.c_[centres, exact]).all()
    assert box.contains_point((-1, peaks_between(-2, 0) / 2))
