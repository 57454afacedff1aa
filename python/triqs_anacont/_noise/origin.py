"""The noise that the data themselves show.

Noise arises along τ with a varying variance. On its way to the data it may pass through a Fourier transform, a
Legendre filter, Dyson's equation and a tail fit. Each leaves its mark, and is part of the model where it has.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from . import legendre_filter, rough
from .dyson import Dyson
from .legendre_filter import QUIETEST, Series
from .look import Look
from .misfit import chi2_bound
from .model import Covariance, NoiseGroup
from .regression import FEWEST_SPARE, Regression
from .rough import Shape
from .shot_noise import likely_variances
from .statement import Statement

FEWEST_FREE = 8
"""With fewer independent residuals, the continuation sets the size of the noise, since positivity tells more."""
UNSEEN_NOISE = 1e-4
"""Of the range of the data: that of a good Monte Carlo run. It is assumed where none can show."""
DYSON_ODDS, WIDE_BAND_ODDS, STATED_ODDS = 2, -1, 4
"""Log odds for these shapes of the noise against a constant one."""
JUMP_ERROR = 10
"""In units of what independent noise would give. The jump G(0) + G(β) follows the slow modes of the Markov chain."""
WORST_JUMP = 0.03
"""Even a very short run has that jump right to about this."""
QUIET_PART = 1 / 25
"""A part with less than this share of the other's variance has been symmetrised."""
LOUDEST_FILTERED = 0.1
"""Of the size of the data. A larger smooth misfit is no noise but a mistake, and must not be explained away."""
SYSTEMATIC = 2
"""An asymmetry with this multiple of the scatter's variance is as much signal as noise."""
MEDIAN_SQUARED_STEP = 0.91
"""Between independent normal values of unit variance."""
THROUGH_DYSON = ", through Dyson's equation"


@dataclass(frozen=True, eq=False)
class Origin:
    look: Look
    green: Look | None
    """At the G that a self-energy was made from."""

    def of_all_channels(self) -> list[NoiseGroup]:
        """One covariance serves all, unless Dyson's equation treats the elements of a matrix differently."""
        together, noisy = self.of(np.arange(len(self.look.noisy)))[0], np.flatnonzero(self.look.noisy)
        if THROUGH_DYSON not in together.origin or not len(noisy) or len(alike := self._dyson.alike(noisy)) == 1:
            return [together]
        first, *others = alike
        return [self.of(columns)[0] for columns in (np.union1d(first, np.flatnonzero(~self.look.noisy)), *others)]

    def of(self, columns: Array, stated: Statement | None = None) -> tuple[NoiseGroup, float]:
        """The noise of these channels, and how many independent residuals measured it."""
        look = self.look
        # A channel that is exact, such as an element that symmetry makes zero, says nothing about the others.
        noisy, found = look.noisy[columns], None
        if noisy.any():
            is_rough = look.scatter is not None or look.has_tail
            found = self._rough(columns[noisy], stated) if is_rough else self._filtered(columns[noisy])
        if found is None:
            return self._smooth(columns), 0
        group, freedom = found
        covariance = group.covariance
        if look.is_dyson:
            error = self._dyson.jump_error(columns[noisy])
            size = min(JUMP_ERROR / np.linalg.norm(covariance.whiten(error)[0]), WORST_JUMP / group.scales.max())
            covariance = covariance.plus(size * error)
        # Errors that are too small do more harm than ones too large, so each scale is raised by half its own error.
        scales = np.full(len(columns), look.floor / covariance.sigma.min())
        scales[noisy] = np.maximum(scales[noisy], group.scales * np.exp(0.5 / np.sqrt(2 * np.maximum(freedom, 1))))
        # An off-diagonal element that symmetry makes zero is no more certain than the others, with which it is solved.
        off_diagonal = columns % look.shape[-1] ** 2 % (look.shape[-1] + 1) != 0
        scales[~noisy & off_diagonal] = scales[noisy].min()
        measured = group.measured if freedom.sum() >= FEWEST_FREE else 0
        return replace(group, covariance=covariance, columns=columns, scales=scales, measured=measured), freedom.sum()

    @cached_property
    def _dyson(self) -> Dyson:
        if self.green is None:
            return Dyson.from_sigma(self.look.fit, self.look.axis, self.look.shape)
        return Dyson.from_green(self.green.fit, self.look.axis, self.look.shape, self.look.fit.signals.scale)

    @cached_property
    def _variances(self) -> list[Array]:
        if self.look.is_dyson and self.green is None:
            return likely_variances(self._dyson.in_time())
        return likely_variances((self.green or self.look).in_time())

    def _smooth(self, columns: Array) -> NoiseGroup:
        look, axis = self.look, self.look.axis
        if look.is_dyson and (look.noisy[columns].any() or look.fit.spare < FEWEST_SPARE):
            size, origin = np.abs(self._dyson.factor(columns)), "smooth" + THROUGH_DYSON
            size /= size.min()
        else:
            # Points that share their error do not average it down.
            size, origin = np.sqrt(axis.redundancy) * look.rounding / look.floor, "smooth"
        covariance, scales = Covariance.independent(axis.on_parts(size)), np.full(len(columns), look.floor)
        group = NoiseGroup(covariance, columns, scales, origin)
        return self._unseen(group) if look.fit.spare < FEWEST_SPARE else group

    def _unseen(self, group: NoiseGroup) -> NoiseGroup:
        """For data that are too few to show any noise. To take them as exact would fit that noise."""
        scale = max(UNSEEN_NOISE * self.look.range, self.look.floor) / group.covariance.sigma.min()
        scales = np.full(len(group.columns), scale * np.sqrt(group.white_share))
        return replace(group, scales=scales, measured=0, assumed=True)

    def _rough(self, columns: Array, stated: Statement | None) -> tuple[NoiseGroup, Array]:
        look, count = self.look, self.look.count
        shapes, guess = [Shape("scatter", np.ones(len(look.values)))], look.fit.covariance
        if look.is_dyson:
            size = np.abs(factor := self._dyson.factor(columns))
            shapes.append(Shape("scatter" + THROUGH_DYSON, size, factor / size, DYSON_ODDS))
            if self.green is None:
                shapes.append(replace(shapes[-1], size=self._dyson.in_a_wide_band(size), log_odds=WIDE_BAND_ODDS))
        if stated is not None:
            bars, marked = stated.steady_bars(look.axis)
            size = np.sqrt((bars**2).mean(axis=1))
            alike = min(shapes, key=lambda shape: np.log(shape.size / size)[:count].std())
            shapes.append(replace(alike, size=size, log_odds=STATED_ODDS))
            guess = Covariance(guess.sigma * (bars / size[:, None])[:count], ~marked[:count])
        first = Regression(look.fit.signals, guess, look.values[:count, :, columns])
        bins = None if stated is None else stated.bins
        shape, fit = rough.measure(look.axis.first(count), first, shapes, bins, lambda: self._variances)

        found, scales = fit.covariance, self._with_asymmetry(columns, fit, fit.scales * _for_the_louder_part(fit))
        # A fitted tail is no more precise than the points that it was fitted to, and its points share their error.
        beyond = (shape.size * np.sqrt(look.axis.redundancy))[count:, None] * found.sigma[-1] / shape.size[count - 1]
        reliable = look.reliable_count(found.sigma[:, 0] * scales.max())
        used = np.append(found.used, np.ones(len(beyond), bool))
        used[reliable:] &= reliable == look.tail
        covariance = Covariance(np.vstack([found.sigma, beyond]), used, found.process, reliable, shape.phase)
        origin = shape.origin + ", correlated" * (found.process is not None)
        if reliable < look.tail:
            origin += f", too large to use beyond ωₙ = {look.axis.points[reliable]:.3g}"
        elif look.has_tail:
            origin += f", fitted tail from ωₙ = {look.axis.points[look.tail]:.3g}"
        wild = tuple(np.flatnonzero((guess.used & ~found.used)[:reliable]).tolist())
        return NoiseGroup(covariance, columns, scales, origin, reliable, wild=wild), fit.freedom

    def _with_asymmetry(self, columns: Array, fit: Regression, scales: Array) -> Array:
        """What broke the symmetry is a second sample of the noise, unless it is far smaller, or systematic."""
        if self.look.samples.asymmetry is None:
            return scales
        asymmetry = self.look.samples.asymmetry.reshape(self.look.values.shape)[: self.look.count, :, columns]
        count = fit.covariance.count
        white = fit.covariance.whiten(asymmetry)[0]
        variances = (white**2).sum(axis=(0, 1)) / count
        # Noise is as large from point to point as it is in all. The median ignores the few points that hold a signal.
        scatter = np.median(np.diff(white, axis=0) ** 2, axis=(0, 1)) / MEDIAN_SQUARED_STEP
        is_noise = variances < max(SYSTEMATIC, chi2_bound(count) / count) * np.maximum(scatter, scales**2)
        pooled = np.sqrt((count * variances + fit.freedom * scales**2) / (count + fit.freedom))
        return np.where(is_noise & (variances > scales**2 / 4), pooled, scales)

    def _filtered(self, columns: Array) -> tuple[NoiseGroup, Array] | None:
        look, values = self.look, self.look.values[:, :, columns]
        factor = self._dyson.factor(columns) if look.is_dyson else None
        if (series := Series.on(look.axis, factor)) is None:
            return None
        exact = None if look.is_dyson else legendre_filter.exact_length(series, values)
        if self.green is not None and self.green.scatter is None and (of_green := Series.on(self.green.axis)):
            exact = legendre_filter.exact_length(of_green, self.green.values)
        unit = (look.fit.covariance.sigma[:, 0] / series.size).min()
        first = Regression(look.fit.signals, Covariance.independent(look.axis.on_parts(unit * series.size)), values)
        if not exact and _largest(first.residuals, series) > LOUDEST_FILTERED * _largest(
            values - look.is_dyson * values[0], series
        ):
            return None
        length = exact or legendre_filter.apparent_length(series, first.residuals)
        if length is None or length > len(series.orders):
            return None
        covariance, fit = legendre_filter.filtered_noise(series, length, first, self._variances)
        origin = f"like that of {'' if exact else 'about '}{series.orders[length - 1] + 1} Legendre coefficients"
        origin += THROUGH_DYSON * look.is_dyson
        group = NoiseGroup(covariance, columns, fit.scales, origin, len(values), length, white_share=QUIETEST)
        if min(fit.spare, 2 * fit.freedom.mean()) < FEWEST_SPARE:
            group = self._unseen(group)
        if exact and exact < covariance.count:
            lost = legendre_filter.truncation(series, length, (self.green or look).fit.signals, factor)
            group = replace(group, covariance=covariance.plus(lost / group.scales.min()))
        return group, fit.freedom


def _largest(values: Array, series: Series) -> float:
    return float((np.abs(values).max(axis=(1, 2)) / series.size).max())


def _for_the_louder_part(fit: Regression) -> Array:
    """Imposing particle-hole symmetry takes the noise out of one part, and leaves that of the other as it was."""
    power = (fit.whitened**2).sum(axis=0)
    return np.where(power.min(axis=0) < QUIET_PART * power.max(axis=0), np.sqrt(2), 1)
