"""These checks ask whether a result misses its data. A misfit must be significant, and large enough to matter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._core import chi2_bound
from .._data.channels import from_parts
from .._problem.continuation import Solved
from .._problem.problem import Problem

POOR_CHI2 = 3
POOR_CHI2_ESTIMATED = 10
"""These limit χ² per point. Noise that was estimated from the residuals may have a part that they do not show."""
FAR_POINT = 6.5
"""A Matsubara value sums the noise of all times, so it is Gaussian and never this many errors off by chance."""
SMOOTH_MISFIT = 0.01
"""Where no noise shows, a fit is poor if it misses the data by this share of their size."""
CORRELATION = 0.3
RIPPLE, RIPPLE_SHARE = 30, 0.1
"""A ripple has this multiple of the power of similar periods, and this share of the residuals' whole power."""
SIMILAR_PERIODS = np.r_[-10:-2, 3:11]


def about(problem: Problem, columns: Iterable[int], code: str, **values: float | str) -> Finding:
    """Return a finding about these channels, which names their elements if the function is a matrix."""
    pairs = (problem.element(column)[1:] for column in columns if problem.shape[-1] > 1)
    return Finding(code, values, tuple(sorted({(min(pair), max(pair)) for pair in pairs})))


def poor_fit(found: Solved) -> Iterator[Finding]:
    """Report data that are missed as a whole by the result, or at one point even by the closest fit."""
    problem, residuals = found.problem, found.residuals
    noise, misfit = problem.noise, residuals.misfit
    if noise.source == "misfit":
        dynamic = problem.values.copy()
        dynamic[:, 0] -= problem.free_static * np.median(dynamic[:, 0], axis=0)
        size = np.abs(dynamic).max(axis=2, keepdims=True) / problem.sigma
        share = misfit.worst / np.maximum(size.max(axis=(0, 1)), np.finfo(float).tiny)
        if (poor := (misfit.worst > 10) & (share > SMOOTH_MISFIT)).any():
            yield about(problem, np.flatnonzero(poor), "smooth_misfit", share=share.max())
        return
    worst = found.closest.misfit.worst
    limit = POOR_CHI2_ESTIMATED if noise.stated is None else POOR_CHI2
    if misfit.chi2.max() <= limit and worst.max() <= FAR_POINT:
        return
    beyond_stated = noise.stated is None or (np.abs(residuals.values) > noise.stated).any(axis=(0, 1))
    by_chance = np.array([chi2_bound(count, 5) / count for count in misfit.count])
    if (poor := beyond_stated & (misfit.chi2 > np.maximum(limit, by_chance))).any():
        chi2 = misfit.chi2[poor].max()
        yield about(problem, np.flatnonzero(poor), "large_chi2", chi2=chi2, factor=chi2**0.5)
    elif (poor := beyond_stated & (worst > FAR_POINT) & problem.axis.is_analytic).any():
        yield about(problem, np.flatnonzero(poor), "missed_point", factor=worst[poor].max())


def structure(found: Solved) -> Iterator[Finding]:
    """Report residuals that do not look like noise. Those well inside the errors do no harm, whatever their shape."""
    problem, misfit = found.problem, found.closest.misfit
    structured = (misfit.correlation > np.maximum(CORRELATION, 5 / np.sqrt(misfit.count))) & (misfit.chi2 > 1)
    if structured.any():
        correlation = misfit.correlation[structured].max()
        yield about(problem, np.flatnonzero(structured), "correlated_residuals", correlation=correlation)
    elif rippled := _ripples(problem, found.closest.values):
        yield about(problem, rippled, "ripple")


def _ripples(problem: Problem, residuals: Array) -> list[int]:
    """Return the channels with a ripple of one period. That is an error at one τ, whereas noise varies smoothly."""
    count, axis = problem.noise.measured, problem.axis
    is_unfiltered = not problem.noise.is_filtered
    if not (axis.is_analytic and axis.is_regular and is_unfiltered) or count < 4 * len(SIMILAR_PERIODS):
        return []
    scaled = residuals[:count] / problem.sigma[:count]
    power = np.abs(np.fft.fft(from_parts(scaled), axis=0)) ** 2
    # The variance may well be largest at τ = 0 and β.
    inner = power[3:-2]
    heights = inner.max(axis=0)

    def stands_out(column: int) -> bool:
        similar = power[(inner[:, column].argmax() + 3 + SIMILAR_PERIODS) % count, column]
        return bool(
            heights[column] > max(RIPPLE * float(np.median(similar, axis=0)), RIPPLE_SHARE * power[:, column].sum())
        )

    return [column for column in np.flatnonzero(heights > RIPPLE_SHARE * count**2).tolist() if stands_out(column)]


def emptiness(found: Solved) -> Iterator[Finding]:
    """Report an empty spectrum, unless it is that of a constant Σ or χ."""
    problem = found.problem
    empty = [c for c in problem.diagonal.tolist() if not (found.has_spectrum[c] or problem.elastic[c])]
    if drowned := [column for column in empty if np.abs(problem.values[:, :, column]).max() > problem.known.negligible]:
        errors = "the noise" if problem.noise.stated is None else "the errors that were given"
        yield about(problem, drowned, "below_noise", errors=errors)
    elif empty and problem.kind == "gf":
        yield about(problem, empty, "constant_data")
