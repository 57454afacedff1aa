"""Noise that shows as scatter: its size along the axis, its correlations, and its wild points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Array
from .._data.axes import Axis, FrequencyAxis, TimeAxis
from .autoregression import HIGHEST_ORDER, Autoregression, burg
from .model import Covariance
from .profile import fit_profiles
from .regression import Regression, cautious_choice
from .wild import wild_points

ROUNDS = 3
"""The size and the correlations are estimated in turn."""
SHORT_SERIES = 150
"""Below this many points the fit absorbs so much of the smooth noise that the residuals alone cannot show it."""
SHORTEST_FREE = 24
"""Below this many, only the variances that a solver is likely to have are tried."""
BINS_ODDS = 5
"""Log odds for the correlations of the bins against those that were fitted to the residuals."""
FEWEST_VALUES = 8
"""The information criterion takes no fewer, since it would charge nothing for a parameter."""


@dataclass(frozen=True, eq=False)
class Shape:
    """One way in which the size of the noise may depend on the point."""

    origin: str
    size: Array
    phase: Array | None = None
    log_odds: float = 0
    """In its favour, before the data are seen."""


def measure(
    axis: Axis, fit: Regression, shapes: list[Shape], bins: Array | None, variances: Callable[[], list[Array]]
) -> tuple[Shape, Regression]:
    """The likeliest of the `shapes`, and the fit with the covariance that was found.

    `fit` has a rough guess at the errors, whose ratio between the parts is kept. `bins` are further samples of the
    noise, of shape (point, part, sample). These and the shapes may go on beyond the axis. `variances` gives the likely
    ones along τ.
    """
    signals, values, count = fit.signals, fit.values, len(axis.points)
    for _ in range(ROUNDS):
        if not (wild := wild_points(axis, fit)).any():
            break
        fit = Regression(signals, replace(fit.covariance, used=fit.covariance.used & ~wild), values)
    for _ in range(ROUNDS):
        before = fit.covariance
        unit = np.sqrt((before.sigma**2).mean(axis=1))
        power, freedom = (fit.whitened**2).sum(axis=(1, 2)), len(fit.scales) * fit.shares.sum(axis=1)
        profiles = fit_profiles(axis.coordinate, power, freedom, unit, [shape.size[:count] for shape in shapes])
        profile, shape = max(zip(profiles, shapes, strict=True), key=lambda p: p[0].log_evidence + p[1].log_odds)
        change = profile.sigma / unit
        phase = None if shape.phase is None else shape.phase[:count]
        covariance = replace(before, sigma=before.sigma * change[:, None], phase=phase, measured=count)
        fit = _with_likeliest_process(axis, Regression(signals, covariance, values), bins, variances)
        if fit.covariance.process is None and change.max() < 2 * change.min():
            break
    return shape, fit


def _with_likeliest_process(
    axis: Axis, fit: Regression, bins: Array | None, variances: Callable[[], list[Array]]
) -> Regression:
    if not axis.is_regular:
        return fit
    length, count = len(axis.points), max(fit.freedom.sum(), FEWEST_VALUES)
    mirror = None if isinstance(axis, TimeAxis) else int(not axis.bosonic)

    def trial(process: Autoregression | None) -> Regression:
        if process is fit.covariance.process:
            return fit
        return Regression(fit.signals, replace(fit.covariance, process=process), fit.values)

    if isinstance(axis, FrequencyAxis) and length < SHORT_SERIES:
        order = min(HIGHEST_ORDER, length // 2)
        trials = [trial(None), *(trial(Autoregression.with_variance(each, order, mirror)) for each in variances())]
        fit = trials[cautious_choice(trials)]
        process = _process_of(fit.noise_samples(), fit.covariance, count, mirror) if length >= SHORTEST_FREE else None
        if process is not None:
            free, cost = trial(process), len(process.reflections) * axis.parts * np.log(count) / 2
            fit = free if free.log_evidence - cost > fit.log_evidence else fit
    else:
        fit = trial(_process_of(fit.noise_samples(), fit.covariance, count, mirror))
    if bins is None:
        return fit
    # The bins know the correlations better, unless a slow mode outweighs all else in them.
    of_bins = trial(_process_of(bins[:length], fit.covariance, bins[:length].size, mirror))
    return of_bins if of_bins.log_evidence + BINS_ODDS > fit.log_evidence else fit


def _process_of(samples: Array, covariance: Covariance, count: float, mirror: int | None) -> Autoregression | None:
    kept = np.flatnonzero(covariance.used)
    # A neighbour stands in for a point that is left out.
    nearest = kept[np.minimum(kept.searchsorted(np.arange(len(samples))), len(kept) - 1)]
    process = burg(covariance.stationary(samples)[nearest], count, mirror)
    return process if process.reflections else None
