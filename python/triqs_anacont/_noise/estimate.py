"""The noise of a function: found from the data, and refined by whatever the user has stated about it."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from .._base.findings import Finding
from .._base.records import changed
from .._base.types import Array
from .._data.samples import Samples
from .look import Look
from .model import Covariance, DenseCovariance, Noise, NoiseGroup
from .origin import Origin
from .rare_events import with_unseen_events
from .regression import Regression
from .statement import Statement, statements, with_collective_modes

AGREEMENT = (1 / 5, 2.5)
"""Error bars pass without a warning if the noise is within these multiples of them. It may have a part that no
residual shows, so they are lowered only beyond that, but raised as soon as they are significantly too small."""
SIGNIFICANT = 3
"""In standard errors of the measured noise."""
PROFILE_SLACK = 1.3
"""By this factor a measured profile may exceed true error bars here and there."""
UNFILTERED_POINTS = 4
"""Only at the lowest frequencies is filtered noise as large as it was before."""


def assess_noise(samples: Samples, self_energy: bool, literal: bool, negligible: float, green: Samples | None) -> Noise:
    """With `literal`, what was stated is taken as it is, unless it is far off or cannot be inverted."""
    look = Look(samples, self_energy, negligible)
    origin = Origin(look, Look(green, self_energy=False) if green is not None and look.is_dyson else None)
    if not (stated := statements(samples, look.floor)):
        groups = [with_unseen_events(origin, group) for group in origin.of_all_channels()]
        source: Literal["scatter", "misfit"] = "scatter" if any(group.measured for group in groups) else "misfit"
        too_short = any(group.assumed and (group.freedom or not look.axis.is_continuous) for group in groups)
        return Noise(groups, source, findings=[Finding("few_coefficients")] * too_short + _conjectures(groups))
    refined, ratios = zip(*(_refined(origin, statement, literal) for statement in stated), strict=True)
    groups = [group if literal else with_unseen_events(origin, group) for group in refined]
    noise = Noise(groups, "given" if samples.deviations is None else "covariance", fixed=literal)
    bars = noise.joined([statement.bars[:, :, None] * statement.scales for statement in stated])
    ratio = max(ratios, key=lambda ratio: max(ratio / AGREEMENT[1], AGREEMENT[0] / ratio))
    findings = _conjectures(groups)
    if not _agrees(ratio):
        size, factor = ("small", ratio) if ratio > 1 else ("large", 1 / ratio)
        findings.append(Finding("errors_rescaled", {"size": size, "factor": factor}))
    return changed(noise, stated=bars, findings=findings)


def _conjectures(groups: list[NoiseGroup]) -> list[Finding]:
    return [Finding("conjectured_filter")] * any(group.is_conjecture for group in groups)


def _refined(origin: Origin, stated: Statement, literal: bool) -> tuple[NoiseGroup, float]:
    """The noise of the statement's channels, and the factor by which it exceeds what was stated."""
    look, axis = origin.look, origin.look.axis
    as_stated = NoiseGroup(Covariance.independent(stated.bars), stated.columns, stated.scales, "as given")
    if (dense := _invertible(look, stated, literal)) is not None:
        return replace(as_stated, covariance=dense, measured=len(axis.points)), 1.0
    literal = literal and stated.bins is None
    if literal and look.compiled.plainly_confirms(stated.columns, stated.bars, stated.scales):
        return changed(as_stated, measured=look.count), 1.0
    found, freedom = origin.of(stated.columns, stated)
    noisy = look.noisy[stated.columns]
    if not found.measured or found.freedom is not None:
        if literal:
            return as_stated, 1.0
        if freedom:
            ratios = (found.sigma / stated.bars[:, :, None] / stated.scales)[:UNFILTERED_POINTS]
            excess = np.sqrt((ratios**2).mean(axis=(0, 1)))
            found = replace(found, scales=found.scales / (excess if found.assumed else np.minimum(excess, 1)))
        else:
            # Points that share their error do not average it down.
            shared = Covariance.independent(stated.bars * np.sqrt(axis.redundancy)[:, None])
            found = replace(as_stated, covariance=shared, origin="as given, smooth")
        return _with_bins(look, found, stated, 1), 1.0

    steady, marked = stated.steady_bars(axis)
    count = found.measured
    if stated.bins is not None:
        steady = found.covariance.sigma * _size_of_bins(look, found, stated.bins)
    ratios = (found.sigma / steady[:, :, None] / stated.scales)[:count, :, noisy]
    ratio = float(np.median(ratios))
    factor = 1 if _agrees(ratio) else ratio
    if literal:
        scales = np.maximum(stated.scales * factor, look.floor / stated.bars.min())
        correlated = found.covariance.process is not None
        return replace(as_stated, scales=scales, measured=count, hides_correlations=correlated), ratio
    chance, (low, high) = 1 + SIGNIFICANT / np.sqrt(2 * freedom), np.percentile(ratios, [2, 98])
    if ratio < chance and AGREEMENT[0] < low and high < chance * PROFILE_SLACK:
        beyond = np.maximum(steady, found.sigma[:, :, noisy.argmax()] / stated.scales[noisy.argmax()])[count:]
        found = _rescaled(found, np.vstack([steady[:count], beyond]), ~marked, stated.scales)
    return _with_bins(look, found, stated, factor), ratio


def _agrees(ratio: float) -> bool:
    return AGREEMENT[0] < ratio < AGREEMENT[1]


def _rescaled(group: NoiseGroup, sigma: Array, used: Array, scales: Array) -> NoiseGroup:
    """With the same correlations, and other errors."""
    covariance = group.covariance.times(np.sqrt((sigma**2).sum(axis=1) / (group.covariance.sigma**2).sum(axis=1)))
    return replace(group, covariance=replace(covariance, sigma=sigma, used=covariance.used & used), scales=scales)


def _size_of_bins(look: Look, group: NoiseGroup, bins: Array) -> float:
    """In units of the group's covariance, and in just those combinations of points that its residuals measure."""
    covariance = group.measured_covariance
    directions = Regression(look.everywhere, covariance, look.values[:, :, group.columns]).leading_directions()[1]
    white = covariance.whiten(bins)[0].reshape(len(directions), -1)
    beside = white - directions @ (directions.T @ white)
    return float(np.sqrt((beside**2).sum() / max(covariance.count - directions.shape[1], 1)))


def _invertible(look: Look, stated: Statement, literal: bool) -> DenseCovariance | None:
    """The stated covariance, if it can be taken as it is. One from barely enough bins overrates its quietest
    directions, and the residuals show that."""
    if stated.bins is None or stated.bins.shape[-1] < np.count_nonzero(stated.bins.any(axis=-1)):
        return None
    dense = DenseCovariance.of(stated.bins)
    if dense.dropped or literal:
        return None if dense.dropped else dense
    fit = Regression(look.everywhere, dense, look.values[:, :, stated.columns])
    return dense if (fit.scales**2 < 1 + SIGNIFICANT * np.sqrt(2 / np.maximum(fit.freedom, 1))).all() else None


def _with_bins(look: Look, group: NoiseGroup, stated: Statement, factor: float) -> NoiseGroup:
    """`factor` corrects the size of the bins."""
    if stated.bins is None:
        return group
    fit = Regression(look.everywhere, group.covariance, look.values[:, :, group.columns])
    return replace(group, covariance=with_collective_modes(fit, stated.bins * factor / group.scales.max()))
