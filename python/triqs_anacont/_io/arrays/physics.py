"""Whether values can be those of positive spectra on an axis. Arrays have the shape (point, function)."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.legendre import legvander

from ..._base.types import Array, Kind
from ..text import shapes

FERMIONIC, BOSONIC, TIME, LEGENDRE = "fermionic", "bosonic", "time", "legendre"
FEWEST_POINTS = 8
_MOST_ORDERS = 2000  # solvers measure a few hundred Legendre coefficients at most
_STRETCHES = 32  # long meshes are judged by this many means, which are as convex as the points and less noisy
_NOISE_MARGIN = 7  # times the median of the second differences: nearly five standard deviations
_OF_CURVATURE = 6  # a second difference has this many times the variance of a point
# Shares of a function's largest value.
_SLACK = 0.03  # what noise or a truncated series may always explain
_NOISE_LIMIT = 0.2  # what they never explain
_VARIATION = 0.2  # less change than this along an axis shows no dependence on frequency
_ROUNDING = 1e-10
_QUORUM = 0.9  # among many k, a few may be spoiled by noise


def possible_axes(values: Array, kind: Kind | None) -> list[str]:
    """The axes on which these diagonal elements would be physical."""
    if len(values) < FEWEST_POINTS or not values.size:
        return []
    tests = {}
    if not is_real(values) and kind != "chi":
        tests[FERMIONIC] = _on_fermionic_frequencies(values)
    if kind == "chi" or (kind is None and is_real(values)):
        tests[BOSONIC] = _on_bosonic_frequencies(values)
    if np.abs(values.imag).max() <= _SLACK * np.abs(values.real).max():
        mean = values.real.mean(axis=1)
        if _rises(mean) or (kind != "chi" and shapes.has_unit_weight(-np.abs(mean))):
            tests[TIME] = _in_time(values.real)
        if len(values) <= _MOST_ORDERS:
            tests[LEGENDRE] = _in_legendre(values.real)
    # A column of error bars or of zeros may be convex too.
    largest = np.abs(values).max(axis=0)
    is_sizable = largest > _SLACK * largest.mean()
    return [axis for axis, passed in tests.items() if (passed & (is_sizable | (axis == BOSONIC))).mean() >= _QUORUM]


def is_real(values: Array) -> bool:
    return bool(np.abs(values.imag).max() <= _ROUNDING * np.abs(values.real).max())


def ends_of_series(coefficients: Array, beta: float) -> Array:
    """G(0) and G(β) of one function's Legendre coefficients."""
    return _polynomials(np.array([-1.0, 1.0]), len(coefficients)) @ coefficients.real / beta


def zigzags(coefficients: Array) -> bool:
    """Weight at positive frequencies pulls the odd Legendre coefficients away from the even ones."""
    first, second, third = coefficients[:3].real * np.sign(coefficients[0].real)
    return bool(second < min(first, third) - _SLACK * first)


def _polynomials(x: Array, count: int) -> Array:
    return legvander(x, count - 1) * np.sqrt(2 * np.arange(count) + 1)


def _on_fermionic_frequencies(values: Array) -> Array:
    """-Im F = ωₙ ∫ A/(ωₙ² + ω²) is positive, and grows more slowly than ωₙ and falls more slowly than 1/ωₙ."""
    height = -values[shapes.bare_indices(values.mean(axis=1), "fermion") >= 0].imag
    low = height[:FEWEST_POINTS]
    odd = 2 * np.arange(len(low))[:, None] + 1
    slack, growth = _SLACK * np.abs(low).max(axis=0), odd[1:] / odd[:-1]
    bounded = (low[1:] <= low[:-1] * growth + slack) & (low[1:] >= low[:-1] / growth - slack)
    return bounded.all(axis=0) & (low.sum(axis=0) > 0) & _varies(height)


def _on_bosonic_frequencies(values: Array) -> Array:
    """Re χ = ∫ S ω²/(νₙ² + ω²) keeps its sign and falls, more slowly than 1/νₙ²."""
    height = _upright(values[shapes.bare_indices(values.mean(axis=1), "boson") >= 0].real)
    low = height[:FEWEST_POINTS]
    slack, n = _SLACK * np.abs(height).max(axis=0), np.arange(len(low))[:, None]
    bounded = (low[1:] <= low[:-1] + slack) & (low[1:] >= low[:-1] * (n[:-1] / n[1:]) ** 2 - slack)
    return bounded.all(axis=0) & (np.diff(_means(height), axis=0) <= slack).all(axis=0) & _varies(height)


def _rises(values: Array) -> bool:
    """Towards β, which noisy points may show only in their means."""
    means = _means(_upright(values)[::-1, None])[:, 0]
    noise = _NOISE_MARGIN * np.median(np.abs(np.diff(values, 2))) * np.sqrt(len(means) / len(values) / _OF_CURVATURE)
    return shapes.rises_again(values) or bool(means[0] > (1 + _VARIATION) * abs(np.median(means)) + noise)


def _in_time(values: Array) -> Array:
    """A sum of exponentials keeps its sign and is convex."""
    height = _upright(values)
    largest, curvature = np.abs(height).max(axis=0), np.diff(height, 2, axis=0)
    noise = _NOISE_MARGIN * np.median(np.abs(curvature), axis=0)
    means = _means(height)
    slack = _SLACK * largest + np.minimum(noise * np.sqrt(len(means) / len(height)), _NOISE_LIMIT * largest)
    # Means would hide the zigzag of the first Legendre coefficients.
    starts_smoothly = (curvature[:FEWEST_POINTS] >= -noise - _NOISE_LIMIT * largest).all(axis=0)
    return starts_smoothly & _is_convex_and_positive(means, slack)


def _in_legendre(coefficients: Array) -> Array:
    """The coefficients die out, the even ones have one sign, and their series is a function of time."""
    count, height = len(coefficients), coefficients * np.sign(coefficients[0].sum())
    largest = np.abs(height).max(axis=0)
    dies_out = np.median(np.abs(height[-count // 4 :]), axis=0) < _NOISE_LIMIT * largest
    one_sign = (height[:FEWEST_POINTS:2] >= -_SLACK * largest).all(axis=0)
    # Over few and long stretches, the ripples of a truncated series cancel.
    points = FEWEST_POINTS * max(count, _STRETCHES)
    series = _polynomials((2 * np.arange(points) + 1) / points - 1, count)
    means = series.reshape(FEWEST_POINTS, -1, count).mean(axis=1) @ height
    return dies_out & one_sign & _is_convex_and_positive(means, _SLACK * np.abs(means).max(axis=0))


def _is_convex_and_positive(values: Array, slack: Array) -> Array:
    return np.minimum(values.min(axis=0), np.diff(values, 2, axis=0).min(axis=0)) >= -slack


def _upright(values: Array) -> Array:
    return values * np.sign(values.sum())


def _varies(values: Array) -> Array:
    return np.ptp(values, axis=0) > _VARIATION * np.abs(values).max(axis=0)


def _means(values: Array) -> Array:
    length = max(1, len(values) // _STRETCHES)
    return values[: len(values) // length * length].reshape(-1, length, values.shape[1]).mean(axis=1)
