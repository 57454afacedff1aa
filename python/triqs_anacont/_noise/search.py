"""The search finds the covariance of scatter: its outliers, its size along the axis, and its correlations."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._core import HIGHEST_ORDER, fit_profile, reflections_with_variance
from .._data.axes import Axis
from .covariance import Autoregression, Covariance
from .outliers import outliers
from .regression import DECISIVE, Regression

SHORT_SERIES = 150
"""Below this many frequencies the fit absorbs so much of the smooth noise that the residuals alone cannot show it."""
SHORTEST_FREE = 24
"""Below this many points, only the variances that a solver is likely to have are tried."""
MOST_ROUNDS = 3
SLIGHT_CHANGE = 1.3
"""Errors whose profile changes by less than this factor leave the residuals nearly as they were."""
BINS_ODDS = 5
"""These log odds favour the correlations of the bins over those that were fitted to the residuals."""
FEWEST_VALUES = 8
"""The information criterion takes no fewer, since it would charge nothing for a parameter."""
USUAL_EXCESS = 4
"""Noise near τ = 0 and β looks like a spectrum with a gap, so a short series cannot rule it out. A solver's noise has
up to about this multiple of the variance that its scatter shows, except in an insulator."""
LEAST_CLARITY = 20
"""Data that someone continues exceed their noise by this factor somewhere. Each halving costs decisive odds."""


@dataclass(frozen=True, eq=False)
class Shape:
    """The noise may depend on the point in this way, times a slow drift."""

    size: Array
    phase: Array | None = None
    log_odds: float = 0
    """They favour it before the data are seen."""


@dataclass(frozen=True, eq=False)
class Search:
    axis: Axis
    shapes: list[Shape]
    bins: Array | None
    variances: list[Array]
    """These variances along τ are tried on a short series."""
    is_from_solver: bool
    """The data bear the marks of a Monte Carlo solver, whose noise is known to be correlated."""

    def run(self, fit: Regression) -> tuple[Regression, Shape]:
        """Improve a `fit` with guessed errors, whose ratio between the parts is kept. Also give the likeliest shape."""
        for _ in range(MOST_ROUNDS):
            if not (found := outliers(self.axis, fit, self._sizes)):
                break
            fit = fit.again(used=fit.covariance.used & ~np.isin(np.arange(len(fit.values)), found))
        is_short, shape = self.axis.is_analytic and len(fit.values) < SHORT_SERIES, self.shapes[0]
        # The size and the correlations are estimated in turn.
        for turn in range(MOST_ROUNDS):
            last, count, (resized, shape, change) = shape, _residual_count(fit), self._resized(fit)
            # The size is measured to about 1/√count, so a smaller change means nothing.
            is_settled = turn and shape is last and math.log(change) < count**-0.5
            if resized.process and shape is last and change < SLIGHT_CHANGE and not is_short and self.bins is None:
                process = self._process(fit.noise_samples(), resized, count)
                if is_settled and _is_close(process, resized.process, count):
                    break
                fit = Regression(fit.signals, replace(resized, process=process), fit.values)
            elif is_settled:
                break
            else:
                # On a short series the choice of the correlations starts from white noise.
                fit = Regression(fit.signals, replace(resized, process=None) if is_short else resized, fit.values)
                if fit.interpolates:
                    break
                if self.axis.is_regular:
                    fit = self._with_bins(self._cautious(fit) if is_short else self._correlated(fit))
            if fit.covariance.process is None and change < 2:
                break
        return fit, shape

    @cached_property
    def _sizes(self) -> Array:
        return np.array([shape.size[: len(self.axis.points)] for shape in self.shapes])

    def _resized(self, fit: Regression) -> tuple[Covariance, Shape, float]:
        """Fit the size of the noise. Also give its shape, and the largest over the smallest factor of the change."""
        sigma, count = fit.covariance.sigma, len(fit.values)
        unit = np.sqrt((sigma**2).sum(axis=1) / self.axis.parts)
        power, freedom = (fit.whitened**2).sum(axis=(1, 2)), len(fit.scales) * fit.shares.sum(axis=1)
        index, size = fit_profile(self.axis, power, freedom, unit, self._sizes, [each.log_odds for each in self.shapes])
        change, shape = size / unit, self.shapes[index]
        phase = None if shape.phase is None else shape.phase[:count]
        resized = replace(fit.covariance, sigma=sigma * change[:, None], phase=phase, measured=count)
        return resized, shape, float(change.max() / change.min())

    def _process(self, samples: Array, covariance: Covariance, count: float) -> Autoregression | None:
        """Find the correlations of `samples` of the noise, which hold `count` independent numbers."""
        reflections = covariance.whitener.burg(samples, count, self.axis.mirror)
        return Autoregression(reflections, self.axis.mirror) if reflections else None

    def _correlated(self, fit: Regression) -> Regression:
        process = self._process(fit.noise_samples(), fit.covariance, _residual_count(fit))
        if process == fit.covariance.process:
            return fit
        return tried if self._merit(tried := fit.again(process=process)) + DECISIVE > self._merit(fit) else fit

    def _cautious(self, white: Regression) -> Regression:
        """Choose the correlations of a short series, given its fit with `white` noise."""

        def merit(tried: Regression) -> float:
            # The evidence is weighted by the variance, since missed noise does more harm than imagined noise. But data
            # of unknown origin may well have white noise, and need evidence for more than the usual excess.
            excess = 2 * float(np.log(tried.scales / white.scales).mean())
            doubt = 0 if self.is_from_solver else 2 * np.logaddexp(0, excess - math.log(USUAL_EXCESS))
            return self._merit(tried) + excess - doubt

        points, count = len(white.values), _residual_count(white)
        likely = (reflections_with_variance(each, min(HIGHEST_ORDER, points // 2)) for each in self.variances)
        fits = (white.again(process=Autoregression(each, self.axis.mirror)) for each in likely)
        best = max([white, *fits], key=merit)
        if points < SHORTEST_FREE or not (free := self._process(best.noise_samples(), best.covariance, count)):
            return best
        tried, cost = white.again(process=free), len(free.reflections) * self.axis.parts * math.log(count) / 2
        return tried if merit(tried) - cost > merit(best) else best

    def _with_bins(self, fit: Regression) -> Regression:
        """Bins know the correlations better, unless a slow mode outweighs all else in them."""
        if self.bins is None:
            return fit
        tried = fit.again(process=self._process(self.bins, fit.covariance, self.bins.size))
        return tried if tried.log_evidence + BINS_ODDS > fit.log_evidence else fit

    def _merit(self, fit: Regression) -> float:
        """Give the evidence with the prior on the size of the noise, which may otherwise stand in for the signal."""
        part = self.axis.signed_part
        clarity = float((np.abs(fit.values[:, part]) / fit.covariance.sigma[:, part, None] / fit.scales).max())
        return fit.log_evidence - DECISIVE * math.log1p((LEAST_CLARITY / max(clarity, 1e-100)) ** 2)


def _residual_count(fit: Regression) -> float:
    return max(float(fit.freedom.sum()), FEWEST_VALUES)


def _is_close(new: Autoregression | None, old: Autoregression, count: float) -> bool:
    """Partial correlations are measured to about 1/√count, and one that is near 1 better than that."""
    if new is None or len(new.reflections) != len(old.reflections):
        return False
    errors = (1 - np.abs(old.reflections) ** 2) / count**0.5
    return bool((np.abs(np.subtract(new.reflections, old.reflections)) < errors / 2).all())
