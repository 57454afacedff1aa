"""The noise model is selected from the data, and refined by whatever was stated about the errors."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._core import steady_bars
from .._data.samples import Samples
from .covariance import Covariance, DenseCovariance, Noise, NoiseGroup
from .given import Statement, statements
from .models import MODELS, Candidate, Selection, Trial, smooth
from .preliminary import PreliminaryEstimate
from .rare_events import with_unseen_events
from .regression import DECISIVE, Regression

FEWEST_FREE = 8
"""With fewer independent residuals, the continuation sets the size of the noise, since positivity tells more."""
PLENTY = 100
"""With so many independent residuals, any difference from the stated errors that matters is decisive."""
AGREEMENT = (1 / 5, 2.5)
"""Error bars pass without a warning if the noise is within these multiples of them. It may have a part that no
residual shows, so they are lowered only beyond that, but raised as soon as they are significantly too small."""
SIGNIFICANT = 3
"""In standard errors of the measured noise."""
PROFILE_SLACK = 1.3
"""By this factor a measured profile may exceed true error bars here and there."""
UNFILTERED_POINTS = 4
"""Only at the lowest frequencies is filtered noise as large as it was before."""


def select_noise(samples: Samples, self_energy: bool, literal: bool, negligible: float, green: Samples | None) -> Noise:
    """Find the noise. With `literal`, stated errors are kept, unless they are far off or cannot be inverted."""
    estimate = PreliminaryEstimate(samples, self_energy, negligible)
    selection = Selection(
        estimate, PreliminaryEstimate(green, self_energy=False) if green is not None and estimate.is_dyson else None
    )
    if not (stated := statements(samples, estimate.floor)):
        groups = [with_unseen_events(selection, group) for group in _of_all_channels(selection)]
        source: Literal["scatter", "misfit"] = "scatter" if any(group.measured for group in groups) else "misfit"
        too_short = any(group.assumed and (group.freedom or not estimate.axis.is_continuous) for group in groups)
        return Noise(groups, source, findings=[Finding("few_coefficients")] * too_short + _conjectures(groups))
    refined, ratios = zip(*(_refined(selection, statement, literal) for statement in stated), strict=True)
    groups = [group if literal else with_unseen_events(selection, group) for group in refined]
    noise = Noise(groups, "given" if samples.deviations is None else "covariance", fixed=literal)
    bars = noise.joined([statement.bars[:, :, None] * statement.scales for statement in stated])
    ratio = max(ratios, key=lambda ratio: max(ratio / AGREEMENT[1], AGREEMENT[0] / ratio))
    findings = _conjectures(groups)
    if not _agrees(ratio):
        size, factor = ("small", ratio) if ratio > 1 else ("large", 1 / ratio)
        findings.append(Finding("errors_rescaled", {"size": size, "factor": factor}))
    return replace(noise, stated=bars, findings=findings)


def _of_all_channels(selection: Selection) -> list[NoiseGroup]:
    """One covariance serves all, unless Dyson's equation treats the elements of a matrix differently."""
    together = _of_channels(Trial(selection, np.arange(len(selection.estimate.noisy))))[0]
    if not together.through_dyson or len(together.columns) == 1:
        return [together]
    if len(alike := selection.dyson.alike(np.flatnonzero(selection.estimate.noisy))) <= 1:
        return [together]
    first, *others = alike
    first = np.union1d(first, np.flatnonzero(~selection.estimate.noisy))
    return [_of_channels(Trial(selection, columns))[0] for columns in (first, *others)]


def _likeliest(trial: Trial) -> Candidate | None:
    candidates = [candidate for model in MODELS if (candidate := model(trial))]
    if len(candidates) < 2:
        return next(iter(candidates), None)
    fitted = partial(trial.estimate.fitted, columns=trial.columns)
    return max(candidates, key=lambda each: each.log_evidence or fitted(each.group.covariance).log_evidence)


def _of_channels(whole: Trial) -> tuple[NoiseGroup, float]:
    """Give the noise of the likeliest model for these channels, and how many independent residuals measured it."""
    estimate, columns = whole.estimate, whole.columns
    # A channel that is exact, such as an element that symmetry makes zero, says nothing about the others.
    trial = replace(whole, columns=columns[noisy := estimate.noisy[columns]])
    if not (noisy.any() and (found := _likeliest(trial))):
        return smooth(whole), 0
    group, freedom = found.group, found.freedom.tolist()
    covariance, sizes = group.covariance, group.scales.tolist()
    if trial.factor is not None:
        covariance = trial.selection.dyson.with_jump_error(covariance, trial.factor, max(sizes))
    # Errors that are too small do more harm than ones too large, so each scale is raised by half its own error.
    raised = (size * math.exp(0.5 / math.sqrt(2 * max(count, 1))) for size, count in zip(sizes, freedom, strict=True))
    least = estimate.floor / float(covariance.sigma.min())
    scales = np.array([max(next(raised), least) if is_noisy else least for is_noisy in noisy.tolist()])
    if not noisy.all():
        # An off-diagonal element that symmetry makes zero is no more certain than those that it is solved with.
        off_diagonal = columns % estimate.shape[-1] ** 2 % (estimate.shape[-1] + 1) != 0
        scales[~noisy & off_diagonal] = scales[noisy].min()
    measured = group.measured if sum(freedom) >= FEWEST_FREE else 0
    return replace(group, covariance=covariance, columns=columns, scales=scales, measured=measured), sum(freedom)


def _conjectures(groups: list[NoiseGroup]) -> list[Finding]:
    return [Finding("conjectured_filter")] * any(group.is_conjecture for group in groups)


def _refined(selection: Selection, stated: Statement, literal: bool) -> tuple[NoiseGroup, float]:
    """The noise of the statement's channels, and the factor by which it exceeds what was stated."""
    estimate, axis = selection.estimate, selection.estimate.axis
    as_stated = NoiseGroup(Covariance.independent(stated.bars), stated.columns, stated.scales, "as given")
    if (dense := _invertible(estimate, stated, literal)) is not None:
        return replace(as_stated, covariance=dense, measured=len(axis.points)), 1.0
    literal = literal and stated.bins is None
    if literal and _plainly_true(estimate, stated):
        return replace(as_stated, measured=estimate.count), 1.0
    steady, marked = steady_bars(axis, stated.bars)
    trial = Trial(selection, stated.columns, bars := Covariance(steady, ~marked), stated.bins)
    found, freedom = _of_channels(trial)
    noisy, told = estimate.noisy[stated.columns], as_stated.covariance if literal else bars
    is_short = 0 < freedom < PLENTY * len(stated.columns) and found.freedom is None and stated.bins is None
    # Residuals that are too few to measure the noise cannot overrule it either.
    if is_short and not (found.measured and _overrules(estimate, found, told, stated)):
        return replace(as_stated, covariance=told, measured=estimate.count), 1.0
    if (
        estimate.has_tail
        and not estimate.shows_scatter
        and (found.sigma[0] < told.sigma[0, :, None] * stated.scales).all()
    ):
        # A smooth error leaves no scatter, so the lack of any does not show the stated errors to be too large.
        found, freedom = smooth(trial), 0
    if not found.measured or found.freedom is not None:
        if literal:
            return as_stated, 1.0
        if freedom:
            ratios = (found.sigma / stated.bars[:, :, None] / stated.scales)[:UNFILTERED_POINTS]
            excess = np.sqrt((ratios**2).mean(axis=(0, 1)))
            found = replace(
                found, doubt=1.0, scales=found.scales / (excess if found.assumed else np.minimum(excess, 1))
            )
        else:
            # Points that share their error do not average it down.
            shared, tail = stated.bars * np.sqrt(axis.redundancy)[:, None], slice(estimate.tail, None)
            shared[tail] = np.maximum(shared[tail], (found.sigma[tail] / stated.scales).max(axis=2))
            found = replace(as_stated, covariance=Covariance.independent(shared), origin="as given, smooth")
        return _with_bins(estimate, found, stated, 1), 1.0

    count = found.measured
    if stated.bins is not None:
        steady = found.covariance.sigma * _size_of_bins(estimate, found, stated.bins)
    ratios = (found.sigma / steady[:, :, None] / stated.scales)[:count, :, noisy]
    ratio = float(np.median(ratios))
    factor = 1 if _agrees(ratio) else ratio
    if literal:
        scales = np.maximum(stated.scales * factor, estimate.floor / stated.bars.min())
        correlated = found.covariance.process is not None
        return replace(as_stated, scales=scales, measured=count, hides_correlations=correlated), ratio
    chance, (low, high) = 1 + SIGNIFICANT / np.sqrt(2 * freedom), np.percentile(ratios, [2, 98])
    if ratio < chance and AGREEMENT[0] < low and high < chance * PROFILE_SLACK:
        beyond = np.maximum(steady, found.sigma[:, :, noisy.argmax()] / stated.scales[noisy.argmax()])[count:]
        found = _rescaled(found, np.vstack([steady[:count], beyond]), ~marked, stated.scales)
    return _with_bins(estimate, found, stated, factor), ratio


def _plainly_true(estimate: PreliminaryEstimate, stated: Statement) -> bool:
    """Whether the first fit already shows plenty of white noise of the stated size, which spares the search."""
    if estimate.count < len(stated.bars) or estimate.fit.freedom[stated.columns].min() < PLENTY:
        return False
    white = estimate.fit.residuals[:, :, stated.columns] / (stated.bars[:, :, None] * stated.scales)
    halves = [(half**2).mean(axis=(0, 1)) for half in np.array_split(white, 2)]
    neighbours = (white[1:] * white[:-1]).sum(axis=(0, 1)) / np.sqrt(white[..., 0].size)
    return bool(np.min(halves) > 1 / 4 and np.max(halves) < PROFILE_SLACK**2 and neighbours.max() < SIGNIFICANT)


def _overrules(estimate: PreliminaryEstimate, found: NoiseGroup, told: Covariance, stated: Statement) -> bool:
    """Whether the evidence for the noise that was found, against the stated errors, is decisive."""
    if estimate.has_tail or (found.covariance.used != told.used).any():
        return True
    noisy = estimate.noisy[found.columns]
    given, own = (estimate.fitted(each, found.columns[noisy]) for each in (told, found.covariance))
    # Both fits choose their own size of the noise, but the stated errors have theirs already.
    ratios = given.scales / stated.scales[noisy]
    of_size = given.freedom @ ((ratios**2 - 1) / 2 - np.log(ratios))
    return bool(own.log_evidence - given.log_evidence + of_size > DECISIVE + len(ratios) / 2)


def _agrees(ratio: float) -> bool:
    return AGREEMENT[0] < ratio < AGREEMENT[1]


def _rescaled(group: NoiseGroup, sigma: Array, used: Array, scales: Array) -> NoiseGroup:
    """With the same correlations, and other errors."""
    covariance = group.covariance.times(np.sqrt((sigma**2).sum(axis=1) / (group.covariance.sigma**2).sum(axis=1)))
    return replace(group, covariance=replace(covariance, sigma=sigma, used=covariance.used & used), scales=scales)


def _size_of_bins(estimate: PreliminaryEstimate, group: NoiseGroup, bins: Array) -> float:
    """In units of the group's covariance, and in just those combinations of points that its residuals measure."""
    covariance = group.measured_covariance
    directions = estimate.fitted(covariance, group.columns).leading_directions()[1]
    white = covariance.whiten(bins)[0].reshape(len(directions), -1)
    beside = white - directions @ (directions.T @ white)
    return float(np.sqrt((beside**2).sum() / max(covariance.count - directions.shape[1], 1)))


def _invertible(estimate: PreliminaryEstimate, stated: Statement, literal: bool) -> DenseCovariance | None:
    """The stated covariance, if it can be taken as it is. One from barely enough bins overrates its quietest
    directions, and the residuals show that."""
    if stated.bins is None or stated.bins.shape[-1] < np.count_nonzero(stated.bins.any(axis=-1)):
        return None
    dense = DenseCovariance.of(stated.bins)
    if dense.dropped or literal:
        return None if dense.dropped else dense
    fit = estimate.fitted(dense, stated.columns)
    return dense if (fit.scales**2 < 1 + SIGNIFICANT * np.sqrt(2 / np.maximum(fit.freedom, 1))).all() else None


def _with_bins(estimate: PreliminaryEstimate, group: NoiseGroup, stated: Statement, factor: float) -> NoiseGroup:
    """`factor` corrects the size of the bins."""
    if stated.bins is None:
        return group
    fit = estimate.fitted(group.covariance, group.columns)
    return replace(group, covariance=_with_collective_modes(fit, stated.bins * factor / group.scales.max()))


def _with_collective_modes(fit: Regression, bins: Array) -> Covariance:
    """The fit's covariance, plus what more the bins vary in the few directions that hold the signal.

    Few bins cannot measure every correlation, but they can measure these, where slow modes of the Markov chain are.
    The estimate is shrunk toward the model as far as its own scatter demands (Ledoit and Wolf).
    """
    functions, directions = fit.leading_directions()
    seen = directions.T @ fit.covariance.whiten(bins)[0].reshape(len(directions), -1)
    variances, combinations = np.linalg.eigh(seen @ seen.T)
    scatter = (variances.sum() ** 2 + variances @ variances) / bins.shape[-1]
    trust = max(1 - scatter / max(((variances - 1) ** 2).sum(), np.finfo(float).tiny), 0)
    if not trust or not (louder := variances > 1).any():
        return fit.covariance
    return fit.covariance.plus(functions @ (combinations[:, louder] * np.sqrt(trust * (variances[louder] - 1))))
