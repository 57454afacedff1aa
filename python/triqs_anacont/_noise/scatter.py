"""Noise that shows as scatter is measured on the reliable points, and continued from there to the whole axis."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Array
from .._core import WHITE_SHARE, chi2_bound
from .covariance import Covariance, NoiseGroup
from .dyson import THROUGH_DYSON
from .regression import Regression
from .search import SHORT_SERIES, Search, Shape

if TYPE_CHECKING:
    from .models import Trial

DYSON_ODDS, WIDE_BAND_ODDS, STATED_ODDS = 2, -1, 4
"""These log odds favour those shapes of the noise over a constant one."""
QUIET_PART = 1 / 25
"""A part with less than this share of the other's variance has been symmetrised."""
SYSTEMATIC = 2
"""An asymmetry with this multiple of the scatter's variance is as much signal as noise."""
MEDIAN_SQUARE = 0.455
"""This is the median of the square of a normal value of unit variance."""
JUMP_BY_CHANCE = 2
"""The last measured points predict the next with about this multiple of the variance of the noise."""


def measured_scatter(trial: Trial) -> tuple[NoiseGroup, Array]:
    """Give the noise, and the number of independent residuals that measured it in each channel."""
    estimate, axis, count = trial.estimate, trial.estimate.axis, trial.estimate.count
    fit, shape = _searched(trial)
    found, scales = fit.covariance, _scales(trial, fit)
    # A fitted tail knows no more than the points that it replaces. If those share their noise, so do its own.
    beyond = shape.size[count:] / shape.size[count - 1] * (np.sqrt(axis.redundancy[count:]) if found.process else 1)
    sigma = np.concatenate([found.sigma, beyond[:, None] * found.sigma[-1]])
    if axis.is_local_in_time:
        # Noise in proportion to a G(τ) with a gap falls without limit.
        sigma = np.maximum(sigma, np.sqrt(WHITE_SHARE * np.mean(sigma**2)))
    reliable = estimate.reliable_count(scales.max() * found.sigma[:, 0])
    used = np.concatenate([found.used[:reliable], np.full(len(sigma) - reliable, reliable == estimate.tail)])
    origin = "scatter" + THROUGH_DYSON * (shape.phase is not None) + ", correlated" * (found.process is not None)
    if reliable < estimate.tail:
        origin += f", too large to use beyond ωₙ = {axis.points[reliable]:.3g}"
    elif estimate.has_tail:
        origin += f", fitted tail from ωₙ = {axis.points[count]:.3g}"
        # Where the tail starts with a jump beyond the noise, its points share an error of that size.
        jumps = (estimate.fit.on(axis.first(count + 1))[count][:, trial.columns] - trial.values[count]) / scales
        bias = max(float(np.mean((jumps / sigma[count][:, None]) ** 2)) - JUMP_BY_CHANCE, 0)
        sigma[count:] *= np.sqrt(1 + bias * axis.redundancy[count:, None])
    covariance = Covariance(sigma, used, found.process, reliable, shape.phase)
    if slope := np.abs(fit.slopes() / scales).max():
        covariance = covariance.plus(slope * np.outer(axis.points, [0, 1])[:, :, None])
        origin += ", a term in iωₙ"
    group = NoiseGroup(covariance, trial.columns, scales, origin, reliable, through_dyson=shape.phase is not None)
    return group, fit.freedom


def _searched(trial: Trial) -> tuple[Regression, Shape]:
    estimate, bars, count = trial.estimate, trial.bars, trial.estimate.count
    axis, fit, shapes = estimate.axis.first(count), estimate.fit, [Shape(np.ones(len(estimate.values)))]
    if trial.factor is not None:
        shapes.append(Shape(size := np.abs(trial.factor), trial.factor / size, DYSON_ODDS))
        if trial.selection.green is None:
            shapes.append(Shape(trial.selection.dyson.in_a_wide_band(size), shapes[1].phase, WIDE_BAND_ODDS))
    guess = fit.covariance
    if bars is not None:
        size = np.sqrt((bars.sigma**2).mean(axis=1))
        nearest = min(shapes, key=lambda shape: np.log(shape.size / size)[:count].var()) if shapes[1:] else shapes[0]
        shapes.append(replace(nearest, size=size, log_odds=STATED_ODDS))
        guess = Covariance(guess.sigma * (bars.sigma / size[:, None])[:count], bars.used[:count])
    if bars is not None or len(trial.columns) < len(fit.scales):
        fit = Regression(fit.signals, guess, trial.values[:count])
    bins = None if trial.bins is None else trial.bins[:count]
    variances = trial.selection.variances if axis.is_analytic and count < SHORT_SERIES and axis.is_regular else []
    return Search(axis, shapes, bins, variances, count < len(estimate.values) or bins is not None).run(fit)


def _scales(trial: Trial, fit: Regression) -> Array:
    """Correct the scales of the fit for a symmetry that was imposed on the data."""
    # Particle-hole symmetry takes the noise out of one part, and leaves that of the other as it was.
    powers = (fit.whitened**2).sum(axis=0)
    variances = fit.scales**2 * (1 + (powers.min(axis=0) < QUIET_PART * powers.max(axis=0)))
    if (asymmetry := trial.estimate.samples.asymmetry) is None:
        return np.sqrt(variances)
    # What broke the symmetry is a second sample of the noise, unless it is far smaller, or systematic.
    broken = asymmetry.reshape(trial.estimate.values.shape)[: len(fit.values), :, trial.columns]
    white, count = fit.covariance.whiten(broken)[0], fit.covariance.count
    second = (white**2).sum(axis=(0, 1)) / count
    # Noise is as large from point to point as it is in all. The median ignores the few points that hold a signal.
    scatter = np.median(np.diff(white, axis=0) ** 2, axis=(0, 1)) / 2 / MEDIAN_SQUARE
    limit = max(SYSTEMATIC, chi2_bound(count) / count) * np.maximum(scatter, variances)
    weights = count * ((variances / 4 < second) & (second < limit))
    return np.sqrt(variances + (second - variances) * weights / np.maximum(weights + fit.freedom, 1))
