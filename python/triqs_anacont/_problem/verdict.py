"""Whether a result of any method misses its data. A misfit needs to be both significant and large enough to matter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.errors import rounded
from .._base.types import Array
from .._data.axes import FrequencyAxis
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


def poor_fit(problem: Problem, residuals: Residuals, closest: Residuals | None = None) -> Iterator[str]:
    """Whether the data are missed as a whole, or at a point.

    A rule for α gives up some of the fit on purpose, so single points are judged by the `closest` fit that it tried.
    """
    noise, misfit = problem.noise, residuals.misfit
    causes = "The data may not be causal, or may have a systematic error."
    if noise.source == "misfit":
        dynamic = problem.values.copy()
        dynamic[:, 0] -= problem.free_static * np.median(dynamic[:, 0], axis=0)
        size = np.abs(dynamic).max(axis=2, keepdims=True) / problem.sigma
        share = misfit.worst / np.maximum(size.max(axis=(0, 1)), np.finfo(float).tiny)
        if (poor := (misfit.worst > 10) & (share > SMOOTH_MISFIT)).any():
            sentence = f"The fit is poor: it misses the data by up to {share.max():.0%}. {causes}"
            yield problem.about(np.flatnonzero(poor), sentence)
        return
    worst = (closest or residuals).misfit.worst
    limit = POOR_CHI2_ESTIMATED if noise.stated is None else POOR_CHI2
    if misfit.chi2.max() <= limit and worst.max() <= FAR_POINT:
        return
    beyond_stated = noise.stated is None or (np.abs(residuals.values) > noise.stated).any(axis=(0, 1))
    by_chance = np.array([chi2_bound(count, 5) / count for count in misfit.count])
    if (poor := beyond_stated & (misfit.chi2 > np.maximum(limit, by_chance))).any():
        chi2 = misfit.chi2[poor].max()
        how = f"χ² per point is {rounded(chi2)}, a misfit larger than the errors by a factor of {rounded(chi2**0.5)}"
    elif (poor := beyond_stated & (worst > FAR_POINT) & isinstance(problem.axis, FrequencyAxis)).any():
        how = f"it misses a point by {rounded(worst[poor].max())} times its error"
    else:
        return
    yield problem.about(np.flatnonzero(poor), f"The fit is poor: {how}. {causes}")


def structure(problem: Problem, residuals: Residuals) -> Iterator[str]:
    misfit = residuals.misfit
    if misfit.correlation.max() > CORRELATION and (structured := _correlated(misfit)).any():
        sentence = (
            "The residuals have structure that the noise does not explain (neighbours are correlated by "
            f"{misfit.correlation[structured].max():.2f}): the data have a systematic error. "
            "Fine features may be artefacts."
        )
        yield problem.about(np.flatnonzero(structured), sentence)
    elif rippled := _ripples(problem, residuals.values):
        sentence = "The residuals have structure: a ripple along the frequencies, as a wild point of G(τ) leaves it."
        yield problem.about(rippled, sentence)


def _correlated(misfit: Misfit) -> Array:
    # Residuals well inside the errors do no harm, whatever their shape.
    return (misfit.correlation > np.maximum(CORRELATION, 5 / np.sqrt(misfit.count))) & (misfit.chi2 > 1)


def _ripples(problem: Problem, residuals: Array) -> list[int]:
    """The channels with a ripple of one period. It is an error at one τ, where noise varies smoothly."""
    count, axis = problem.noise.measured, problem.axis
    is_rough = not problem.noise.is_filtered
    if not (isinstance(axis, FrequencyAxis) and axis.is_regular and is_rough) or count < 4 * len(SIMILAR_PERIODS):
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


def emptiness(problem: Problem, has_spectrum: Array) -> Iterator[str]:
    """A constant Σ or χ is a fine answer to constant data, but no G is without weight."""
    empty = [c for c in problem.diagonal.tolist() if not (has_spectrum[c] or problem.elastic[c])]
    if drowned := [column for column in empty if np.abs(problem.values[:, :, column]).max() > problem.known.negligible]:
        errors = "the noise" if problem.noise.stated is None else "the errors that were given"
        sentence = f"No spectrum shows above {errors}, so the result is a constant; its uncertainty says what may hide."
        yield problem.about(drowned, sentence)
    elif empty and problem.kind == "gf":
        yield problem.about(empty, "The data are constant, so the spectrum is empty; a Green's function has weight.")
