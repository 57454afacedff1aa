"""Measurements of one function scatter about their mean. That tells of the noise, or that they are not equal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.errors import rounded
from .._base.types import Array
from .._data.channels import as_matrices, in_shape_of, to_channels, to_parts
from .._data.functions import AxisData, ImaginaryTime, Matsubara
from .._data.samples import ROUNDING, Samples, fold, fold_values
from .._noise.covariance import Noise, NoiseGroup, described
from .._noise.given import correlated_errors, error_bars
from .._noise.preliminary import PreliminaryEstimate
from .._noise.regression import Regression
from .._noise.select import select_noise
from .._problem.block import Block
from .._problem.problem import Problem
from .measurement import Measurement, bins_in

_LOW_FREQUENCIES = 8
"""The size of a difference is taken over so many frequencies: the noise of a self-energy grows beyond them."""
SIGNAL_DIRECTIONS = 12
"""About so many combinations of the points hold a spectrum, and with it any true difference."""
FAR_MORE = 10
"""Slow modes of a Markov chain can make the noise in those combinations some times larger than the scatter."""
CHANCE = 2
"""A χ² per point up to this may come from a misjudged noise, or from noise of opposite sign in two blocks."""
LARGEST_SMOOTH_NOISE = 0.02
"""Where no noise shows, a difference above this share of the function's range is taken to be real."""
OUTLYING = 10
"""A bin is an outlier at this many typical distances from the median. Even one slow mode rarely gets so far."""
MIXING = 3
"""The variance of a mean of iterations is so many times s²/N. For a correlation ρ between neighbours the factor is
about (1 + ρ)/(1 - ρ) at any N. A few iterations cannot measure ρ, so that of the usual mixing, 1/2, is taken."""
UNSEEN = 2
"""A smooth error is about so many times the misfit that it leaves."""
TREND = 4
"""Iterations drift if the first and the last differ by this multiple of what their jitter about a line explains."""
FALSE_ALARMS = 0.01
"""At most this share of converged runs shows a significant slope."""
CONVERGED = 1e-3
"""The iterations of a solver without noise never cease to move one way. This share of the range no longer matters."""
MOVED = 0.2
"""A slow mode moves weight between spins or orbitals, and leaves their sum within this share of its range."""
BY_CHANCE = 4
"""Noise hardly ever moves any of some dozen values by so many standard deviations."""


@dataclass(frozen=True, eq=False)
class Spread:
    """Distinct measurements lie about their mean like this, compared with the `noise` that the mean alone shows."""

    noise: Noise
    bars: Array
    """Independent measurements would give the mean these error bars."""
    size: float
    """This is the largest of them at the lowest frequencies, or over all times or orders."""
    share: float
    """This is `size` over the function's range."""
    ratio: float | None
    """The spread is so many times the noise, where that is known."""
    excess: str | None
    """These words say how large the spread is, if it is more than noise."""
    step: Array
    """These are the last measurement less the first, its variance, and the mean, in the trace's slowest components."""

    @classmethod
    def of(cls, mean: Measurement, values: Array) -> Spread:
        """`values` has the measurements along its first axis."""
        data, low = mean.data, _lowest_points(mean.data)
        deviations = _of_the_mean(values - values.mean(axis=0))
        bars, signal = _smoothed(data, deviations), as_matrices(data.values)[low]
        constant = signal[-1].real if mean.kind == "sigma" and isinstance(data, Matsubara) else 0
        size = float(bars[low[0]].max())
        share = size / (float(np.abs(signal - constant).max()) or size or 1)
        samples, green = _samples(mean), None if mean.green is None else fold_values(mean.green)
        noise = select_noise(samples, mean.kind == "sigma", literal=False, negligible=0, green=green)
        folded, count = _folded(samples, deviations), len(values)
        if _is_sized(noise):
            chi2, points = _misfit(noise, folded)
            times = np.sqrt(max((chi2 - CHANCE * points).max(), 0) / SIGNAL_DIRECTIONS)
            ratio, variance = float(np.sqrt((chi2 / points).max())), count * noise.sigma**2
            excess = f"{rounded(times)} times their noise" * bool(times > FAR_MORE)
        else:
            # Only iterations tell the size of hidden noise: those after the first, or those that each block averages.
            ratio, variance = None, noise.is_hidden * folded[..., 1:].var(-1) * (count - 1) ** 2 / max(count - 2, 1)
            shown = 0 if mean.scatter is None else _smoothed(data, _of_the_mean(mean.scatter))[low[0]].max()
            is_real = share > LARGEST_SMOOTH_NOISE and size > BY_CHANCE * shown
            excess = f"more than {LARGEST_SMOOTH_NOISE:.0%} of their size" * bool(is_real)
        step = (folded[..., -1] - folded[..., 0]) * np.sqrt(count - 1)
        rows, own = _slowest(data, samples), _folded(samples, (as_matrices(data.values) - constant)[None])[..., 0]
        trace = np.resize(np.eye(signal.shape[-1]), step.shape[2])
        step = np.array([rows @ (step @ trace), 2 * rows**2 @ (variance @ trace), rows @ (own @ trace)])
        return cls(noise, in_shape_of(data.values, bars), size, share, ratio, excess or None, step)

    def is_drift(self, data: AxisData, values: Array) -> bool:
        """Tell whether these iterations, in their order, move one way by more than noise, or swing widely."""
        from scipy.special import stdtrit  # slow to import, and only needed here

        series = values[:, _lowest_points(data)].reshape(len(values), -1)
        # Hidden noise may have any size, so only a trend can tell a change from it.
        swings = bool(self.excess) and (self.ratio is not None or not self.noise.is_hidden)
        if len(series) == 2 or (swings and self.share > LARGEST_SMOOTH_NOISE):
            return swings
        # For independent errors of variance σ², a second difference has the variance 6σ², and a first one 2σ².
        jitter = np.median(np.linalg.norm(np.diff(series, 2, axis=0), axis=1)) / np.sqrt(6)
        is_large = self.share > CONVERGED if self.ratio is None else self.excess
        if is_large and np.linalg.norm(series[-1] - series[0]) / np.sqrt(2) > TREND * jitter:
            return True
        # Steps within the noise may still add up. Student's test asks for a slope where the noise is least.
        first = values[:, _lowest_points(data)[0]].reshape(len(values), -1) if isinstance(data, Matsubara) else series
        steps, freedom = np.arange(len(first)) - (len(first) - 1) / 2, len(first) - 2
        line = np.outer(steps, steps @ first) / (steps @ steps)
        error = np.linalg.norm(first - first.mean(axis=0) - line) * np.sqrt(MIXING / freedom)
        return bool(self.share > CONVERGED and np.linalg.norm(line) > stdtrit(freedom, 1 - FALSE_ALARMS / 2) * error)


def has_moved(spreads: list[Spread]) -> bool:
    """Tell whether the sum of these blocks differs widely between the first iteration and the last, noise aside.

    A few noisy iterations can show no significant trend, however far from converged the first one is.
    """
    step, variance, mean = np.sum([each.step for each in spreads if each.step.shape == spreads[0].step.shape], axis=0)
    return bool((np.abs(step) - BY_CHANCE * np.sqrt(variance)).max() > MOVED * np.abs(mean).max())


def outliers(rows: Array) -> Array:
    """Mark the rows that lie far from the median. Of two, neither can be told to be the wrong one."""
    parts = np.hstack([rows.real, rows.imag])
    offsets = np.abs(parts - np.median(parts, axis=0))
    # The noise may grow along the axis, so each value has its own unit.
    units = np.sort(offsets, axis=0)[len(rows) // 2]
    if not (varies := units > ROUNDING * np.abs(parts).max()).any():
        return np.zeros(len(rows), bool)
    return np.median(offsets[:, varies] / units[varies], axis=1) > OUTLYING


def with_scatter(block: Block, problem_of: Callable[[Samples], Problem]) -> Problem:
    """Make the problem of a block. The scatter of its iterations, if it has any, can only add to its noise."""
    problem = problem_of(block.samples())
    if block.scatter is None:
        return problem
    deviations, origin = _of_the_mean(block.scatter), None
    if not _is_sized(problem.noise):
        own = problem.sigma_on_input_points(problem.sigma * problem.support.inflation).real
        bars = _smoothed(block.data, deviations) * np.sqrt(MIXING)
        # A batch of k points, or a matrix of several blocks, has other elements than the scatter.
        bars = bars if bars.shape == own.shape else bars.max(axis=(1, 2, 3), keepdims=True)
        if not (bars > own)[_lowest_points(block.data)].any():
            return problem
        # These errors are not the user's, so the report keeps the name of the model that they come from.
        origin = described(problem.noise.groups)
        problem = problem_of(replace(block, error=(1 + 1j) * UNSEEN * own).samples())
    signals, noise = PreliminaryEstimate(problem.samples, problem.kind == "sigma").everywhere, problem.noise
    folded, groups = _folded(problem.samples, deviations), []
    for group in noise.groups:
        is_own = folded.shape[2] == len(noise.order)
        rows = folded[:, :, group.columns] / group.scales[:, None] if is_own else folded / group.scales.max()
        named = replace(group, origin=origin or group.origin)
        groups.append(_widened(named, signals, rows.reshape(*rows.shape[:2], -1)))
    problem.set_noise(replace(noise, groups=groups))
    return problem


def _widened(group: NoiseGroup, signals: Any, deviations: Array) -> NoiseGroup:
    """Add what more the deviations vary in each of the directions that hold the signal.

    A smooth error lies in those directions, where no residual can show it. The few deviations are not taken as the
    shapes of the error, since that of the mean has another. They only give each direction a variance.
    """
    covariance = group.covariance
    shapes, directions = Regression(signals, covariance, deviations[:, :, :1].copy()).leading_directions()
    seen = directions.T @ covariance.whiten(deviations)[0].reshape(len(directions), -1)
    excess = MIXING * ((seen**2).mean(axis=1) - 1)
    if not (louder := excess > 0).any():
        return group
    modes, origin = shapes[:, :, louder] * np.sqrt(excess[louder]), f"{group.origin}, spread of measurements"
    return replace(group, covariance=covariance.plus(modes), scatter=np.linalg.norm(modes, axis=2), origin=origin)


def _of_the_mean(scatter: Array) -> Array:
    """Scale deviations from a mean so that each has the variance of that mean, if the measurements are independent."""
    return np.array([as_matrices(each) for each in scatter]) / np.sqrt(len(scatter) - 1)


def _is_sized(noise: Noise) -> bool:
    """Tell whether the size of the noise is stated or shows in the data, and so is not left to the misfit."""
    return noise.stated is not None or all(group.measured and not group.assumed for group in noise.groups)


def _folded(samples: Samples, functions: Array) -> Array:
    """Fold functions of the shape (n, batch, d, d) as the samples were, to (point, part, channel, function)."""
    mirrored = samples.folding.mirrored[:, None, None, None]
    upright = (np.where(mirrored, channels.conj(), channels) for channels in map(to_channels, functions))
    parts = np.stack([to_parts(samples.folding.average(each), samples.axis.parts) for each in upright], axis=-1)
    return parts.reshape(*parts.shape[:2], -1, len(functions))


def _samples(mean: Measurement) -> Samples:
    """A covariance matrix is slow to factorise, so error bars stand in for it where there are any."""
    data, bars, deviations = mean.data, None, None
    if mean.covariance is not None and (mean.error is None or bins_in(mean.covariance, data) is not None):
        bars, deviations = correlated_errors(mean.covariance, data)
    elif mean.error is not None:
        bars = error_bars(mean.error, data)
    return fold(data, as_matrices(data.values), bars, deviations)


def _misfit(noise: Noise, deviations: Array) -> tuple[Array, Array]:
    """Give χ² of each folded deviation in each channel, and the number of values that it counts."""
    chi2, points = [], []
    for group in noise.groups:
        rows = (deviations[:, :, group.columns] / group.scales[:, None]).reshape(*deviations.shape[:2], -1)
        chi2 += list((group.covariance.whiten(rows)[0] ** 2).sum(axis=(0, 1)))
        points += [group.freedom or group.covariance.count] * rows.shape[2]
    return np.array(chi2), np.array(points)


def _lowest_points(data: AxisData) -> Array:
    if isinstance(data, Matsubara):
        return np.argsort(np.abs(data.frequencies), kind="stable")[: _LOW_FREQUENCIES * (1 + (data.indices[0] < 0))]
    return np.arange(len(data.values))


def _slowest(data: AxisData, samples: Samples) -> Array:
    """Give rows that take the lowest frequencies or orders from the points."""
    points = samples.axis.points
    if not isinstance(data, ImaginaryTime):
        return np.eye(min(_LOW_FREQUENCIES, len(points)), len(points))
    phases = np.outer(np.arange(1, _LOW_FREQUENCIES, 2), np.pi * points / data.tau.max())
    return np.r_[np.cos(phases), np.sin(phases)] / len(points)


def _smoothed(data: AxisData, deviations: Array) -> Array:
    """Give error bars of shape (n, batch, d, d). A smooth difference passes through zero, but its error does not."""
    variance = (np.abs(deviations) ** 2).mean(axis=0) / (1 + deviations.imag.any())
    if not isinstance(data, Matsubara):
        return np.sqrt(variance.mean(axis=0)) * np.ones(variance.shape)
    order, width = np.argsort(np.abs(data.frequencies), kind="stable"), len(_lowest_points(data))
    running = np.lib.stride_tricks.sliding_window_view(variance[order], width, axis=0).mean(axis=-1)
    # A filter hides noise at high frequencies, but does not make the data there more precise.
    rising = np.maximum.accumulate(running, axis=0)
    return np.sqrt(rising[np.clip(np.argsort(order) - width // 2, 0, len(rising) - 1)])
