"""Noise that a run was too short to show.

Where G(τ) is small because the bath has a gap, a hybridisation-expansion solver measures it by events that are the
rarer the larger they are. Their variance is nearly that of all other times. A run that has met none of them looks
quiet there, and its mean is too small. What gives it away is the few such events at the edge of that stretch.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.channels import from_parts
from .covariance import Autoregression, Covariance, NoiseGroup
from .models import Selection
from .preliminary import PreliminaryEstimate
from .shot_noise import FRACTIONS, HEAVY_TAILS

FEWEST_POINTS = 100
"""With fewer, chance would give heavy tails. So few frequencies are then taken to hide such events."""


def with_unseen_events(selection: Selection, group: NoiseGroup) -> NoiseGroup:
    """The group, with a floor under its variance along τ if its noise comes in rare events."""
    estimate, covariance = selection.estimate, group.covariance
    in_time = estimate.axis.is_local_in_time
    if not group.measured or group.freedom is not None or not estimate.axis.is_regular:
        return group
    if in_time:
        variance = covariance.sigma[:, 0] ** 2
    elif covariance.process is not None:
        variance = _along_tau(covariance.process)
    else:
        return group
    raised = np.maximum(variance, _loud_level(variance))
    can_tell = group.measured >= FEWEST_POINTS
    if (raised < 2 * variance).all() or (_kurtosis(estimate, group) < HEAVY_TAILS if can_tell else in_time):
        return group
    if in_time:
        covariance = replace(covariance, sigma=np.sqrt(raised)[:, None])
    else:
        assert covariance.process is not None
        reflections = _core.reflections_with_variance(raised, len(covariance.process.reflections))
        process, factor = replace(covariance.process, reflections=reflections), np.sqrt(raised.sum() / variance.sum())
        covariance = replace(covariance, sigma=factor * covariance.sigma, process=process)
        if can_tell and covariance.phase is not None:
            covariance = _without_drift(covariance, np.abs(selection.dyson.factor(group.columns)), group.measured)
    return replace(group, covariance=covariance, origin=group.origin + ", rare events" * can_tell)


def _without_drift(covariance: Covariance, shape: Array, count: int) -> Covariance:
    """With the size of the noise in proportion to `shape`. Single events make its measured drift erratic."""
    levels = covariance.sigma[:count, 0] / shape[:count]
    factors = np.pad(np.median(levels) / levels, (0, len(shape) - count), "edge")
    return replace(covariance, sigma=covariance.sigma * factors[:, None])


def _along_tau(process: Autoregression) -> Array:
    """Its variance at the `FRACTIONS`, up to a factor."""
    taps = np.ones(1, complex)
    for reflection in process.reflections:
        taps = np.append(taps, 0)
        taps -= reflection * taps[::-1].conj()
    return np.abs(np.polynomial.polynomial.polyval(np.exp(-2j * np.pi * FRACTIONS), taps)) ** -2


def _loud_level(variance: Array) -> float:
    """Half of the noise, by its standard deviation, lies at times with more variance. A single event cannot move it."""
    ordered = np.sort(variance)
    below = np.cumsum(np.sqrt(ordered))
    return float(ordered[below.searchsorted(below[-1] / 2)])


def _kurtosis(estimate: PreliminaryEstimate, group: NoiseGroup) -> float:
    """Of the whitened residuals along τ, in a typical channel."""
    count, columns = group.measured, group.columns[estimate.noisy[group.columns]]
    covariance = group.measured_covariance
    white = covariance.whiten(estimate.fitted(covariance, columns).residuals)[0][:count]
    if estimate.axis.is_local_in_time:
        # Where the errors have been raised to their least, the residuals are far below them.
        powers = white[covariance.sigma[:, 0] > covariance.sigma.min(), 0] ** 2
    else:
        positive = from_parts(white)
        whole = np.concatenate([positive[::-1].conj(), positive[1 - estimate.axis.representation.matsubara_offset :]])
        powers = np.abs(np.fft.fft(whole, axis=0)) ** 2
    return float(np.median((powers**2).mean(axis=0) / powers.mean(axis=0) ** 2))
