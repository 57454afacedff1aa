"""The noise that the data themselves show.

Noise arises along τ with a varying variance. On its way to the data it may pass through a Fourier transform, a
Legendre filter, Dyson's equation and a tail fit. Each leaves its mark, and is part of the model where it has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base.cached import cached_property
from .._base.checkpoint import checkpoint
from .._base.records import changed
from .._base.types import Array
from .._core import FEWEST_SPARE, SHORT_SERIES
from .._data.medians import median
from . import legendre_filter, sparse_mesh
from .dyson import Dyson
from .legendre_filter import QUIETEST, Series
from .look import Look
from .model import Autoregression, Covariance, NoiseGroup
from .regression import Regression
from .shot_noise import likely_variances
from .statement import Statement

FEWEST_FREE = 8
"""With fewer independent residuals, the continuation sets the size of the noise, since positivity tells more."""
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


@dataclass(frozen=True, eq=False)
class Origin:
    look: Look
    green: Look | None
    """At the G that a self-energy was made from."""

    def of_all_channels(self) -> list[NoiseGroup]:
        """One covariance serves all, unless Dyson's equation treats the elements of a matrix differently."""
        together = self.of(np.arange(len(self.look.noisy)))[0]
        if not together.through_dyson or len(together.columns) == 1:
            return [together]
        if len(alike := self.dyson.alike(np.flatnonzero(self.look.noisy))) <= 1:
            return [together]
        first, *others = alike
        return [self.of(columns)[0] for columns in (np.union1d(first, np.flatnonzero(~self.look.noisy)), *others)]

    def of(self, columns: Array, stated: Statement | None = None) -> tuple[NoiseGroup, float]:
        """The noise of these channels, and how many independent residuals measured it."""
        look = self.look
        # A channel that is exact, such as an element that symmetry makes zero, says nothing about the others.
        noisy, found = look.noisy[columns], None
        if len(measurable := columns[noisy]):
            found = self._measured(measurable, stated)
        if found is None:
            return self._smooth(columns), 0
        group, freedom = found[0], found[1].tolist()
        covariance, sizes = group.covariance, group.scales.tolist()
        if look.is_dyson:
            covariance = self.dyson.with_jump_error(covariance, measurable, max(sizes))
        # Errors that are too small do more harm than ones too large, so each scale is raised by half its own error.
        raised = (
            size * math.exp(0.5 / math.sqrt(2 * max(count, 1))) for size, count in zip(sizes, freedom, strict=True)
        )
        least = look.floor / float(covariance.sigma.min())
        scales = np.array([max(next(raised), least) if is_noisy else least for is_noisy in noisy.tolist()])
        if len(measurable) < len(columns):
            # An off-diagonal element that symmetry makes zero is no more certain than those that it is solved with.
            off_diagonal = columns % look.shape[-1] ** 2 % (look.shape[-1] + 1) != 0
            scales[~noisy & off_diagonal] = scales[noisy].min()
        measured = group.measured if sum(freedom) >= FEWEST_FREE else 0
        return changed(group, covariance=covariance, columns=columns, scales=scales, measured=measured), sum(freedom)

    def _measured(self, columns: Array, stated: Statement | None) -> tuple[NoiseGroup, Array] | None:
        """The noise, and the freedom of each channel's residuals; None if it is smooth in no known way."""
        look = self.look
        rough = self._rough(columns, stated) if look.shows_scatter or look.has_tail else None
        if stated is None and sparse_mesh.is_sparse(look.axis) and not look.has_tail:
            return self._on_nodes(columns, rough)
        if rough is None:
            return self._filtered(columns) or self._near_the_ends(columns, stated)
        return (self._is_only_the_bath(rough[0]) and self._filtered(columns)) or rough

    def _near_the_ends(self, columns: Array, stated: Statement | None) -> tuple[NoiseGroup, Array] | None:
        """Noise near τ = 0 and β alone looks smooth in frequency. Unlike a smooth error, it never dies away."""
        look = self.look
        if not (look.axis.is_analytic and look.axis.is_regular):
            return None
        group, freedom = self._rough(columns, stated)
        levels = group.covariance.sigma[:, 0]
        if group.covariance.phase is not None:
            levels = levels / np.abs(self.dyson.factor(columns))
        low, high = np.percentile(levels, [10, 90])
        return (group, freedom) if high < STEADY * low else None

    def _is_only_the_bath(self, rough: NoiseGroup) -> bool:
        """Whether the scatter of a Σ is that of G₀, on top of the far larger, smooth noise of a filtered G.

        It has not grown through Dyson's equation then, and it is a small part of what the residuals show.
        """
        look = self.look
        if not (look.is_dyson and look.shows_scatter):
            return False
        scatter = look.compiled.guess()[: look.count]
        ratios = rough.sigma[: look.count].max(axis=(1, 2)) / scatter
        if ratios.max() < FAINT_SCATTER or ratios.max() < min(STEADY * median(ratios), SMOOTHEST):
            return False
        if rough.covariance.phase is None:
            return True
        # Over the last octave, constant scatter falls to a quarter in these units. A short series cannot show that.
        in_green = scatter / np.abs(self.dyson.factor(rough.columns)[: look.count])
        return look.count >= SHORT_SERIES and bool(in_green[-1] < in_green[look.count // 2] / 2)

    @cached_property
    def dyson(self) -> Dyson:
        return Dyson(self.look, self.green)

    @cached_property
    def _variances(self) -> list[Array]:
        if self.look.is_dyson and self.green is None:
            return likely_variances(self.dyson.in_time())
        return likely_variances((self.green or self.look).in_time())

    def _smooth(self, columns: Array) -> NoiseGroup:
        look, axis = self.look, self.look.axis
        if look.is_dyson and (look.noisy[columns].any() or look.fit.spare < FEWEST_SPARE):
            size, origin = np.abs(self.dyson.factor(columns)), "smooth" + THROUGH_DYSON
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
        look, axis, asymmetry = self.look, self.look.axis, self.look.samples.asymmetry
        is_short = axis.is_analytic and look.count < SHORT_SERIES and axis.first(look.count).is_regular
        sigma, used, reflections, reliable, phase, scales, freedom, wild = look.compiled.rough(
            columns,
            self.dyson.compiled if look.is_dyson else None,
            None if stated is None else stated.steady_bars(axis),
            None if stated is None else stated.bins,
            None if asymmetry is None else asymmetry.reshape(look.values.shape),
            self._variances if is_short else [],
            checkpoint,
        )
        process = Autoregression(reflections, axis.mirror) if reflections else None
        origin = "scatter" + THROUGH_DYSON * (phase is not None) + ", correlated" * (process is not None)
        if reliable < look.tail:
            origin += f", too large to use beyond ωₙ = {axis.points[reliable]:.3g}"
        elif look.has_tail:
            origin += f", fitted tail from ωₙ = {axis.points[look.tail]:.3g}"
        covariance = Covariance(sigma, used, process, reliable, phase)
        return NoiseGroup(
            covariance, columns, scales, origin, reliable, wild=wild, through_dyson=phase is not None
        ), freedom

    def _on_nodes(self, columns: Array, rough: tuple[NoiseGroup, Array] | None) -> tuple[NoiseGroup, Array]:
        """The likeliest noise that the nodes of a sparse mesh share, unless the independent `rough` one is likelier."""
        look = self.look
        factor = self.dyson.factor(columns) if look.is_dyson else None
        used = np.ones(len(look.values), bool) if rough is None else rough[0].covariance.used
        fit, origin = sparse_mesh.likeliest_noise(look, columns, self._variances, factor, used)
        if rough and Regression(fit.signals, rough[0].covariance, fit.values).log_evidence > fit.log_evidence:
            return rough
        origin, wild = origin + THROUGH_DYSON * look.is_dyson, rough[0].wild if rough else ()
        # So few residuals miss much of the noise, so their scales are only a start and the group is not `measured`.
        group = NoiseGroup(fit.covariance, columns, fit.scales, origin, wild=wild, white_share=sparse_mesh.UNSHARED)
        return replace(group, through_dyson=look.is_dyson), fit.freedom

    def _filtered(self, columns: Array) -> tuple[NoiseGroup, Array] | None:
        look, values = self.look, self.look.values[:, :, columns]
        factor = self.dyson.factor(columns) if look.is_dyson else None
        if (series := Series.on(look.axis, factor)) is None:
            return None
        exact = None if look.is_dyson else legendre_filter.exact_length(series, values)
        if self.green is not None and not self.green.shows_scatter and (of_green := Series.on(self.green.axis)):
            exact = legendre_filter.exact_length(of_green, self.green.values)
        guesses = look.compiled.guess() / series.size
        unit = guesses.max() if look.shows_scatter else guesses.min()
        first = Regression(look.everywhere, Covariance.independent(look.axis.on_parts(unit * series.size)), values)
        misfit = _largest(first.residuals, series)
        is_loud = not exact and misfit > LOUDEST_FILTERED * _largest(values - look.is_dyson * values[0], series)
        if is_loud and not look.is_dyson:
            return None
        length = exact or legendre_filter.apparent_length(series, first.residuals)
        if length is None or length > len(series.orders):
            return None
        covariance, fit = legendre_filter.filtered_noise(series, length, first, self._variances)
        origin = f"like that of {'' if exact else 'about '}{series.orders[length - 1] + 1} Legendre coefficients"
        origin += THROUGH_DYSON * look.is_dyson
        # A DLR fit passes for an inexact filter. Its noise looks like a signal, so only the continuation can size it.
        measured = len(values) if exact else 0
        group = NoiseGroup(covariance, columns, fit.scales, origin, measured, length, white_share=QUIETEST)
        if not exact and _largest(group.sigma, series) > AMPLIFIED * misfit:
            return None
        group = replace(group, through_dyson=look.is_dyson, is_conjecture=is_loud or (look.shows_scatter and not exact))
        if min(fit.spare, 2 * fit.freedom.mean()) < FEWEST_SPARE:
            group = self._unseen(group)
        if exact and exact < covariance.count:
            lost = legendre_filter.truncation(series, length, (self.green or look).fit.signals, factor)
            group = replace(group, covariance=covariance.plus(lost / group.scales.min()))
        return group, fit.freedom


def _largest(values: Array, series: Series) -> float:
    return float((np.abs(values).max(axis=(1, 2)) / series.size).max())
