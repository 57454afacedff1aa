"""The noise models, and their table.

Noise arises along τ with a varying variance. On its way to the data it may pass through a Fourier transform, a filter,
Dyson's equation and a tail fit. A model fits its few parameters to what the signal leaves of the data.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from . import legendre_filter, sparse_mesh
from .covariance import Covariance, NoiseGroup
from .dyson import THROUGH_DYSON, Dyson
from .legendre_filter import QUIETEST, Series
from .preliminary import PreliminaryEstimate
from .regression import FEWEST_SPARE, Regression
from .scatter import measured_scatter
from .search import SHORT_SERIES
from .shot_noise import FRACTIONS, HEAVY_TAILS, likely_variances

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
FEWEST_TRANSFORMED = 60
"""A smooth misfit with fewer independent values may as well be a mistake, which must not pass for noise."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model proposes this noise."""

    group: NoiseGroup
    freedom: Array
    """So many independent residuals measured it in each channel."""
    log_evidence: float | None = None
    """It is given where it is not that of the group's covariance, which may have been made more cautious."""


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
        if (green := self.green or self.estimate).is_dyson:
            return likely_variances(self.dyson.in_time())
        values = green.fit.on(green.axis.at_times(FRACTIONS * green.axis.beta))
        return likely_variances(np.abs(np.einsum("nbii->nb", values.reshape(-1, *green.shape))).mean(axis=1))


@dataclass(frozen=True, eq=False)
class Trial:
    """The models are tried on these channels, with what was stated about them."""

    selection: Selection
    columns: Array
    bars: Covariance | None = None
    """These are the error bars without their own noise, and without the points that they mark as bad."""
    bins: Array | None = None

    @property
    def estimate(self) -> PreliminaryEstimate:
        return self.selection.estimate

    @cached_property
    def values(self) -> Array:
        return self.estimate.values[:, :, self.columns]

    @cached_property
    def factor(self) -> Array | None:
        """Dyson's equation multiplies the noise of a Σ by this."""
        return self.selection.dyson.factor(self.columns) if self.estimate.is_dyson else None

    @cached_property
    def pointwise(self) -> Candidate:
        return Candidate(*measured_scatter(self))


def scatter(trial: Trial) -> Candidate | None:
    """Each point has noise of its own, which may be correlated, grow through Dyson's equation, or end at a tail."""
    estimate = trial.estimate
    if estimate.shows_scatter or estimate.has_tail:
        return trial.pointwise
    if not (estimate.axis.is_analytic and estimate.axis.is_regular):
        return None
    # Noise near τ = 0 and β alone looks smooth in frequency. Unlike a smooth error, it never dies away.
    covariance = trial.pointwise.group.covariance
    factor = 1 if trial.factor is None or covariance.phase is None else np.abs(trial.factor)
    low, high = np.percentile(covariance.sigma[:, 0] / factor, [10, 90])
    # Correlations can imitate any smooth error, so their evidence does not count against a model that explains it.
    return replace(trial.pointwise, log_evidence=-np.inf) if high < STEADY * low else None


def shared_between_nodes(trial: Trial) -> Candidate | None:
    """The nodes of a sparse mesh share the noise of all times."""
    estimate, columns = trial.estimate, trial.columns
    if trial.bars is not None or estimate.has_tail or not sparse_mesh.is_sparse(estimate.axis):
        return None
    used = trial.pointwise.group.covariance.used
    fit, origin = sparse_mesh.likeliest_noise(estimate, columns, trial.selection.variances, trial.factor, used)
    origin += THROUGH_DYSON * estimate.is_dyson
    # So few residuals miss much of the noise, so their scales are only a start and the group is not `measured`.
    group = NoiseGroup(fit.covariance, columns, fit.scales, origin, white_share=sparse_mesh.UNSHARED)
    return Candidate(replace(group, through_dyson=estimate.is_dyson), fit.freedom)


def from_frequencies(trial: Trial) -> Candidate | None:
    """The times were summed from noisy frequencies, and know as much as if all frequencies had been that noisy."""
    estimate, axis = trial.estimate, trial.estimate.axis
    if not (axis.is_local_in_time and axis.is_regular) or estimate.shows_scatter:
        return None
    squares = (residuals := estimate.fit.residuals[:, 0, trial.columns]) ** 2
    power = np.abs(np.fft.rfft(residuals, axis=0)) ** 2
    # The power at each of these frequencies is exponentially distributed, and holds two values.
    freedom = 4 * power.sum(axis=0) ** 2 / (power**2).sum(axis=0)
    is_even = (squares**2).mean(axis=0) < HEAVY_TAILS * squares.mean(axis=0) ** 2
    if not is_even.all() or freedom.min() < FEWEST_TRANSFORMED:
        return None
    count = min(float(freedom.mean()), len(squares))
    covariance, origin = Covariance.independent(np.ones((len(squares), 1))), "transformed from noisy frequencies"
    scales = np.sqrt(squares.sum(axis=0) / count)
    return Candidate(NoiseGroup(covariance, trial.columns, scales, origin, len(squares), count), freedom)


def legendre_filtered(trial: Trial) -> Candidate | None:
    """The noise has passed through a Legendre filter, and so leaves no scatter of its own."""
    estimate, green, columns = trial.estimate, trial.selection.green, trial.columns
    is_rough = estimate.has_tail or (estimate.shows_scatter and not _is_only_the_bath(trial))
    if is_rough and (green is None or green.shows_scatter):
        return None
    values, factor = trial.values, trial.factor
    if (series := Series.on(estimate.axis, factor)) is None:
        return None
    exact = None if estimate.is_dyson else legendre_filter.exact_length(series, values)
    if green is not None and not green.shows_scatter and (of_green := Series.on(green.axis)):
        exact = legendre_filter.exact_length(of_green, green.values)
    if is_rough and not exact:
        return None
    guesses = estimate.guess / series.size
    unit = guesses.max() if estimate.shows_scatter else guesses.min()
    first = estimate.fitted(Covariance.independent(estimate.axis.on_parts(unit * series.size)), columns)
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
        group = _unseen(group, fit, estimate.floor)
    lost = np.zeros((*values.shape[:2], 0))
    if exact and exact < covariance.count:
        lost = legendre_filter.truncation(series, length, (green or estimate).fit.signals, factor)
        group = replace(group, covariance=covariance.plus(lost / group.scales.min()))
    if not (is_rough and estimate.is_dyson):
        # Data that a short series gives, exactly or but for the bath, are far likelier under this model than any other.
        return Candidate(group, fit.freedom, np.inf if exact or estimate.shows_scatter else None)
    # A Σ from a filtered G still has the scatter of its bath, beneath the far larger noise of the filter.
    modes = np.dstack([unit * fit.scales.max() * series.functions[:, :, :length], lost])
    with_bath = Covariance(estimate.axis.on_parts(estimate.guess), trial.pointwise.group.covariance.used)
    return Candidate(group, fit.freedom, estimate.fitted(with_bath.plus(modes), columns).log_evidence)


MODELS: list[Callable[[Trial], Candidate | None]] = [scatter, shared_between_nodes, from_frequencies, legendre_filtered]
"""A model gives None for data that it cannot have made. Of the others, the one with the most evidence is taken."""


def smooth(trial: Trial) -> NoiseGroup:
    """Where no model finds any noise, the error is smooth. Only its shape is known, and a fit must size it."""
    estimate, axis, columns = trial.estimate, trial.estimate.axis, trial.columns
    if estimate.is_dyson and (estimate.noisy[columns].any() or estimate.fit.spare < FEWEST_SPARE):
        size, origin = np.abs(trial.selection.dyson.factor(columns)), "smooth" + THROUGH_DYSON
        size /= size.min()
    else:
        # Points that share their error do not average it down.
        size, origin = np.sqrt(axis.redundancy) * estimate.rounding / estimate.floor, "smooth"
    sigma, values = estimate.floor * size, trial.values
    if estimate.has_tail:
        # A tail that was spliced to precise data is as wrong as it is far from what these predict.
        misses = np.abs(estimate.fit.on(axis)[:, :, columns] - values).max(axis=(1, 2))[estimate.tail :]
        sigma[estimate.tail :] += np.maximum.accumulate(misses) * np.sqrt(axis.redundancy[estimate.tail :])
        origin += f", fitted tail from ωₙ = {axis.points[estimate.tail]:.3g}"
    group = NoiseGroup(Covariance.independent(axis.on_parts(sigma)), columns, np.ones(len(columns)), origin)
    if estimate.fit.spare >= FEWEST_SPARE:
        return group
    return _unseen(group, estimate.fitted(group.covariance, columns), estimate.floor)


def _is_only_the_bath(trial: Trial) -> bool:
    """Whether the scatter of a Σ is that of G₀, on top of the far larger, smooth noise of a filtered G.

    It has not grown through Dyson's equation then, and it is a small part of what the residuals show.
    """
    estimate = trial.estimate
    if trial.factor is None:
        return False
    found, scatter = trial.pointwise.group, estimate.guess[: estimate.count]
    ratios = found.sigma[: estimate.count].max(axis=(1, 2)) / scatter
    if ratios.max() < FAINT_SCATTER or ratios.max() < min(STEADY * np.median(ratios), SMOOTHEST):
        return False
    # Over the last octave, constant scatter falls to a quarter in these units. A short series cannot show that.
    in_green = scatter / np.abs(trial.factor[: estimate.count])
    has_grown = estimate.count < SHORT_SERIES or in_green[-1] > in_green[estimate.count // 2] / 2
    return not (found.through_dyson and has_grown)


def _unseen(group: NoiseGroup, fit: Regression, floor: float) -> NoiseGroup:
    """Give data that are too few to show their noise as much as they are expected to hide."""
    expected, doubt = fit.expected_scales()
    scales = np.maximum(expected, floor / group.covariance.sigma.min())
    return replace(group, scales=scales, measured=0, assumed=True, doubt=doubt)


def _largest(values: Array, series: Series) -> float:
    return float((np.abs(values).max(axis=(1, 2)) / series.size).max())
