"""The noise models, and their table.

Noise arises along τ with a varying variance. On its way to the data it may pass through a Fourier transform, a
Legendre filter, Dyson's equation and a tail fit. Each leaves its mark, and is part of the model where it has.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._core import FEWEST_SPARE, SHORT_SERIES, Regression, steady_bars
from . import legendre_filter, sparse_mesh
from .covariance import Autoregression, Covariance, NoiseGroup
from .dyson import Dyson
from .given import Statement
from .legendre_filter import QUIETEST, Series
from .preliminary import PreliminaryEstimate
from .shot_noise import likely_variances

UNSEEN_NOISE = 1e-4
"""Of the range of the data: that of a good Monte Carlo run. It is assumed where none can show."""
LOUDEST_FILTERED = 0.1
"""Of the size of the data. A larger smooth misfit is likely a mistake, and must not be explained away in silence."""
AMPLIFIED = 10
"""Noise that exceeds all residuals by this factor comes from a series too long for the mesh to determine."""
FAINT_SCATTER = 6
"""Noise exceeds its point-to-point scatter by less than this factor, unless it is correlated over many points."""
SMOOTHEST = 300
"""That of an insulator is, and may reach this factor."""
STEADY = 3
"""The measured size of noise that is the same at all frequencies varies by less than this factor."""
THROUGH_DYSON = ", through Dyson's equation"

Measured = tuple[NoiseGroup, Array]
"""A model gives the noise, and the number of independent residuals that measured it in each channel."""


@dataclass(frozen=True, eq=False)
class Selection:
    """This holds what the selection of a noise model goes by, for all channels of a function."""

    estimate: PreliminaryEstimate
    green: PreliminaryEstimate | None
    """That of the G from which a self-energy was made."""

    @cached_property
    def dyson(self) -> Dyson:
        return Dyson(self.estimate, self.green)

    @cached_property
    def variances(self) -> list[Array]:
        if self.estimate.is_dyson and self.green is None:
            return likely_variances(self.dyson.in_time())
        return likely_variances((self.green or self.estimate).in_time())


@dataclass(frozen=True, eq=False)
class Trial:
    """The models are tried on these channels, with what was stated about them."""

    selection: Selection
    columns: Array
    stated: Statement | None = None

    @cached_property
    def scatter(self) -> Measured | None:
        """Measure the noise from point to point, if any shows."""
        estimate = self.selection.estimate
        return _independent(self) if estimate.shows_scatter or estimate.has_tail else None


def shared_between_nodes(trial: Trial) -> Measured | None:
    """The nodes of a sparse mesh share their noise, unless independent scatter is likelier."""
    estimate, columns, rough = trial.selection.estimate, trial.columns, trial.scatter
    if trial.stated is not None or estimate.has_tail or not sparse_mesh.is_sparse(estimate.axis):
        return None
    factor = trial.selection.dyson.factor(columns) if estimate.is_dyson else None
    used = np.ones(len(estimate.values), bool) if rough is None else rough[0].covariance.used
    fit, origin = sparse_mesh.likeliest_noise(estimate, columns, trial.selection.variances, factor, used)
    if rough and Regression(fit.signals, rough[0].covariance, fit.values).log_evidence > fit.log_evidence:
        return None
    origin, wild = origin + THROUGH_DYSON * estimate.is_dyson, rough[0].wild if rough else ()
    # So few residuals miss much of the noise, so their scales are only a start and the group is not `measured`.
    group = NoiseGroup(fit.covariance, columns, fit.scales, origin, wild=wild, white_share=sparse_mesh.UNSHARED)
    return replace(group, through_dyson=estimate.is_dyson), fit.freedom


def legendre_filtered(trial: Trial) -> Measured | None:
    """The noise has passed through a Legendre filter, and so leaves no scatter of its own."""
    if trial.scatter is not None and not _is_only_the_bath(trial, trial.scatter[0]):
        return None
    estimate, green, columns = trial.selection.estimate, trial.selection.green, trial.columns
    values = estimate.values[:, :, columns]
    factor = trial.selection.dyson.factor(columns) if estimate.is_dyson else None
    if (series := Series.on(estimate.axis, factor)) is None:
        return None
    exact = None if estimate.is_dyson else legendre_filter.exact_length(series, values)
    if green is not None and not green.shows_scatter and (of_green := Series.on(green.axis)):
        exact = legendre_filter.exact_length(of_green, green.values)
    guesses = estimate.compiled.guess() / series.size
    unit = guesses.max() if estimate.shows_scatter else guesses.min()
    first = Regression(estimate.everywhere, Covariance.independent(estimate.axis.on_parts(unit * series.size)), values)
    misfit = _largest(first.residuals, series)
    is_loud = not exact and misfit > LOUDEST_FILTERED * _largest(values - estimate.is_dyson * values[0], series)
    if is_loud and not estimate.is_dyson:
        return None
    length = exact or legendre_filter.apparent_length(series, first.residuals)
    if length is None or length > len(series.orders):
        return None
    covariance, fit = legendre_filter.filtered_noise(series, length, first, trial.selection.variances)
    origin = f"like that of {'' if exact else 'about '}{series.orders[length - 1] + 1} Legendre coefficients"
    origin += THROUGH_DYSON * estimate.is_dyson
    # A DLR fit passes for an inexact filter. Its noise looks like a signal, so only the continuation can size it.
    measured = len(values) if exact else 0
    group = NoiseGroup(covariance, columns, fit.scales, origin, measured, length, white_share=QUIETEST)
    if not exact and _largest(group.sigma, series) > AMPLIFIED * misfit:
        return None
    group = replace(
        group, through_dyson=estimate.is_dyson, is_conjecture=is_loud or (estimate.shows_scatter and not exact)
    )
    if min(fit.spare, 2 * fit.freedom.mean()) < FEWEST_SPARE:
        group = _unseen(estimate, group)
    if exact and exact < covariance.count:
        lost = legendre_filter.truncation(series, length, (green or estimate).fit.signals, factor)
        group = replace(group, covariance=covariance.plus(lost / group.scales.min()))
    return group, fit.freedom


def scatter(trial: Trial) -> Measured | None:
    """The noise shows from point to point. It may be correlated, grow through Dyson's equation, or end at a tail."""
    return trial.scatter


def near_the_ends(trial: Trial) -> Measured | None:
    """Noise near τ = 0 and β alone looks smooth in frequency. Unlike a smooth error, it never dies away."""
    estimate = trial.selection.estimate
    if not (estimate.axis.is_analytic and estimate.axis.is_regular):
        return None
    group, freedom = _independent(trial)
    levels = group.covariance.sigma[:, 0]
    if group.covariance.phase is not None:
        levels = levels / np.abs(trial.selection.dyson.factor(trial.columns))
    low, high = np.percentile(levels, [10, 90])
    return (group, freedom) if high < STEADY * low else None


MODELS: list[Callable[[Trial], Measured | None]] = [shared_between_nodes, legendre_filtered, scatter, near_the_ends]
"""The first model that does not give None is taken."""


def smooth(trial: Trial) -> NoiseGroup:
    """Where no model finds any noise, the error is smooth. Only its shape is known, and a fit must size it."""
    estimate, axis, columns = trial.selection.estimate, trial.selection.estimate.axis, trial.columns
    if estimate.is_dyson and (estimate.noisy[columns].any() or estimate.fit.spare < FEWEST_SPARE):
        size, origin = np.abs(trial.selection.dyson.factor(columns)), "smooth" + THROUGH_DYSON
        size /= size.min()
    else:
        # Points that share their error do not average it down.
        size, origin = np.sqrt(axis.redundancy) * estimate.rounding / estimate.floor, "smooth"
    covariance, scales = Covariance.independent(axis.on_parts(size)), np.full(len(columns), estimate.floor)
    group = NoiseGroup(covariance, columns, scales, origin)
    return _unseen(estimate, group) if estimate.fit.spare < FEWEST_SPARE else group


def _independent(trial: Trial) -> Measured:
    estimate, columns, stated = trial.selection.estimate, trial.columns, trial.stated
    axis, asymmetry = estimate.axis, estimate.samples.asymmetry
    is_short = axis.is_analytic and estimate.count < SHORT_SERIES and axis.first(estimate.count).is_regular
    sigma, used, reflections, reliable, phase, scales, freedom, wild = estimate.compiled.rough(
        columns,
        trial.selection.dyson.compiled if estimate.is_dyson else None,
        None if stated is None else steady_bars(axis, stated.bars),
        None if stated is None else stated.bins,
        None if asymmetry is None else asymmetry.reshape(estimate.values.shape),
        trial.selection.variances if is_short else [],
    )
    process = Autoregression(reflections, axis.mirror) if reflections else None
    origin = "scatter" + THROUGH_DYSON * (phase is not None) + ", correlated" * (process is not None)
    if reliable < estimate.tail:
        origin += f", too large to use beyond ωₙ = {axis.points[reliable]:.3g}"
    elif estimate.has_tail:
        origin += f", fitted tail from ωₙ = {axis.points[estimate.tail]:.3g}"
    covariance = Covariance(sigma, used, process, reliable, phase)
    group = NoiseGroup(covariance, columns, scales, origin, reliable, wild=wild, through_dyson=phase is not None)
    return group, freedom


def _is_only_the_bath(trial: Trial, rough: NoiseGroup) -> bool:
    """Whether the scatter of a Σ is that of G₀, on top of the far larger, smooth noise of a filtered G.

    It has not grown through Dyson's equation then, and it is a small part of what the residuals show.
    """
    estimate = trial.selection.estimate
    if not (estimate.is_dyson and estimate.shows_scatter):
        return False
    scatter = estimate.compiled.guess()[: estimate.count]
    ratios = rough.sigma[: estimate.count].max(axis=(1, 2)) / scatter
    if ratios.max() < FAINT_SCATTER or ratios.max() < min(STEADY * np.median(ratios, axis=0), SMOOTHEST):
        return False
    if rough.covariance.phase is None:
        return True
    # Over the last octave, constant scatter falls to a quarter in these units. A short series cannot show that.
    in_green = scatter / np.abs(trial.selection.dyson.factor(rough.columns)[: estimate.count])
    return estimate.count >= SHORT_SERIES and bool(in_green[-1] < in_green[estimate.count // 2] / 2)


def _unseen(estimate: PreliminaryEstimate, group: NoiseGroup) -> NoiseGroup:
    """Assume some noise in data that are too few to show any, since to take them as exact would fit it."""
    scale = max(UNSEEN_NOISE * estimate.range, estimate.floor) / group.covariance.sigma.min()
    scales = np.full(len(group.columns), scale * np.sqrt(group.white_share))
    return replace(group, scales=scales, measured=0, assumed=True)


def _largest(values: Array, series: Series) -> float:
    return float((np.abs(values).max(axis=(1, 2)) / series.size).max())
