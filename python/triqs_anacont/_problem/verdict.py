"""Whether a result of any method misses its data. A misfit needs to be both significant and large enough to matter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._data.medians import median
from .._noise.misfit import Misfit, chi2_bound
from .problem import Problem

POOR_CHI2 = 3
POOR_CHI2_ESTIMATED = 10
"""Per point. Noise that was estimated from the residuals may have a part that they do not show."""
FAR_POINT = 6.5
"""In errors. A Matsubara value sums the noise of all times, so it is Gaussian and never this far off by chance."""
SMOOTH_MISFIT = 0.01
"""Of the size of the data, which is all there is to judge by where no noise shows."""
CORRELATION = 0.3
RIPPLE, RIPPLE_SHARE = 30, 0.1
"""The power of one period in the residuals, over that of similar periods and over the total."""
SIMILAR_PERIODS = np.r_[-10:-2, 3:11]


@dataclass(frozen=True, eq=False)
class Residuals:
    values: Array
    """Data less fit, of shape (point, part, channel)."""
    misfit: Misfit

    @classmethod
    def of(cls, problem: Problem, values: Array) -> Residuals:
        return cls(values, Misfit.of(problem.noise, values))


def poor_fit(problem: Problem, residuals: Residuals, closest: Residuals | None = None) -> Iterator[Finding]:
    """Whether the data are missed as a whole, or at a point.

    A rule for α gives up some of the fit on purpose, so single points are judged by the `closest` fit that it tried.
    """
    noise, misfit = problem.noise, residuals.misfit
    if noise.source == "misfit":
        dynamic = problem.values.copy()
        dynamic[:, 0] -= problem.free_static * np.median(dynamic[:, 0], axis=0)
        size = np.abs(dynamic).max(axis=2, keepdims=True) / problem.sigma
        share = misfit.worst / np.maximum(size.max(axis=(0, 1)), np.finfo(float).tiny)
        if (poor := (misfit.worst > 10) & (share > SMOOTH_MISFIT)).any():
            yield problem.finding("smooth_misfit", np.flatnonzero(poor), share=share.max())
        return
    worst = (closest or residuals).misfit.worst
    limit = POOR_CHI2_ESTIMATED if noise.stated is None else POOR_CHI2
    if misfit.chi2.max() <= limit and worst.max() <= FAR_POINT:
        return
    beyond_stated = noise.stated is None or (np.abs(residuals.values) > noise.stated).any(axis=(0, 1))
    by_chance = np.array([chi2_bound(count, 5) / count for count in misfit.count])
    if (poor := beyond_stated & (misfit.chi2 > np.maximum(limit, by_chance))).any():
        chi2 = misfit.chi2[poor].max()
        yield problem.finding("large_chi2", np.flatnonzero(poor), chi2=chi2, factor=chi2**0.5)
    elif (poor := beyond_stated & (worst > FAR_POINT) & problem.axis.is_analytic).any():
        yield problem.finding("missed_point", np.flatnonzero(poor), factor=worst[poor].max())


def structure(problem: Problem, residuals: Residuals) -> Iterator[Finding]:
    misfit = residuals.misfit
    if misfit.correlation.max() > CORRELATION and (structured := _correlated(misfit)).any():
        correlation = misfit.correlation[structured].max()
        yield problem.finding("correlated_residuals", np.flatnonzero(structured), correlation=correlation)
    elif rippled := _ripples(problem, residuals.values):
        yield problem.finding("ripple", rippled)


def _correlated(misfit: Misfit) -> Array:
    # Residuals well inside the errors do no harm, whatever their shape.
    return (misfit.correlation > np.maximum(CORRELATION, 5 / np.sqrt(misfit.count))) & (misfit.chi2 > 1)


def _ripples(problem: Problem, residuals: Array) -> list[int]:
    """The channels with a ripple of one period. It is an error at one τ, where noise varies smoothly."""
    count, axis = problem.noise.measured, problem.axis
    is_rough = not problem.noise.is_filtered
    if not (axis.is_analytic and axis.is_regular and is_rough) or count < 4 * len(SIMILAR_PERIODS):
        return []
    scaled = residuals[:count] / problem.sigma[:count]
    power = np.abs(np.fft.fft(scaled[:, 0] + 1j * scaled[:, 1] if axis.parts == 2 else scaled[:, 0], axis=0)) ** 2
    # The variance may well be largest at τ = 0 and β.
    inner = power[3:-2]
    heights = inner.max(axis=0)

    def stands_out(column: int) -> bool:
        similar = power[(inner[:, column].argmax() + 3 + SIMILAR_PERIODS) % count, column]
        return bool(heights[column] > max(RIPPLE * float(median(similar)), RIPPLE_SHARE * power[:, column].sum()))

    return [
        column
        for column, high in enumerate((heights > RIPPLE_SHARE * count**2).tolist())
        if high and stands_out(column)
    ]


def emptiness(problem: Problem, has_spectrum: Array) -> Iterator[Finding]:
    """A constant Σ or χ is a fine answer to constant data, but no G is without weight."""
    empty = [c for c in problem.diagonal.tolist() if not (has_spectrum[c] or problem.elastic[c])]
    if drowned := [column for column in empty if np.abs(problem.values[:, :, column]).max() > problem.known.negligible]:
        errors = "the noise" if problem.noise.stated is None else "the errors that were given"
        yield problem.finding("below_noise", drowned, errors=errors)
    elif empty and problem.kind == "gf":
        yield problem.finding("constant_data", empty)
