"""The default method: many priors, each weighted by how probable it makes the data.

None of them is right for every spectrum, but the evidence says which suit these data, and the spread of the ones that
do says what the data leave open. They are put on the spectrum itself, on the Δ of its resolvent, and on its variation.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from .._base.types import Array
from .._problem.grid import Grid, Outline
from .._problem.problem import Problem
from .._problem.system import Channel
from . import models, rounds
from .edges import with_hard_edges
from .ensemble import Ensemble, Weighing, temperature
from .estimate import Estimate
from .resolvent import Hybridisation, Probes, first_fit

RESOLVENT_ODDS, SIMPLICITY, PLAINEST = -2.7, 9, 0.4
"""The log odds of the resolvent before the evidence counts: the first, plus the second times the negentropy by which Δ
is plainer than the spectrum, up to the third. A prior suits a function the better, the less structure that has."""
RESOLVENT_TRUST = 0.5
"""The power of the evidence in those odds. Its errors cancel among priors on one function, but not between two."""
HOPELESS = -5
"""Log odds. Below them the first priors on Δ are the last."""
EDGES_SHARE = 0.6
"""In a gapped spectrum that may consist of bands. The data do not tell hard edges from soft ones."""
GAP_WIDTH, GAP_DEPTH = 0.1, 0.03
"""In units of the spread and of weight over spread: a spectrum is gapped if it is below the second within the first."""
LEAST_BAND = 0.2
"""With a smaller share of the weight on one side, ω = 0 is beside the spectrum rather than in a gap."""
MINOR = 0.02
"""A smaller share of a result changes nothing that shows."""


def estimate_diagonal(
    problem: Problem, channel: Channel, model: Array, spread: float, blur: float | None, refine: bool
) -> Estimate:
    """`spread` is the spectrum's standard deviation. A given `blur` is kept, and without `refine` so is the model."""
    grid = problem.survey.grid
    ensemble = Ensemble(channel, grid, posneg=False)
    ensemble.add(model, np.full(len(model), blur) if blur else None)
    if blur is not None or not ensemble.members:
        return ensemble.estimate(fallback=model)
    rounds.add_plain_lines(ensemble, model, spread, ("gaussian", "band"))
    if refine:
        rounds.add_two_sided_model(ensemble, model, spread)
    rounds.add_adaptive_lines(ensemble, model, spread)
    if not refine:
        return ensemble.estimate(fallback=model)
    flat_topped = ensemble.share_of("band")
    rounds.add_refined_model(ensemble, model, spread)
    estimate = ensemble.estimate(fallback=model)
    if problem.axis.bosonic:
        return estimate
    if problem.kind == "gf":
        estimate = _with_edges(estimate, grid, spread, flat_topped)
    return _with_resolvents(estimate, ensemble, spread, problem.thermal)


def estimate_off_diagonal(channel: Channel, grid: Grid, model: Array, spread: float, blur: float | None) -> Estimate:
    """The model has the edges and peaks of the diagonal already, so plain lines are enough."""
    ensemble = Ensemble(channel, grid, posneg=True)
    ensemble.add(model, np.full(len(model), blur) if blur else None)
    if blur is None and ensemble.members:
        rounds.add_plain_lines(ensemble, model, spread, ("gaussian",), rounds.GROWTHS[:-1])
    return ensemble.estimate(fallback=0 * model)


def _with_edges(estimate: Estimate, grid: Grid, spread: float, flat_topped: float) -> Estimate:
    """States beside a gap have nothing to decay into, so the bands of an insulator end sharply."""
    weights, near = estimate.weights, np.exp(-0.5 * (grid.omega / (GAP_WIDTH * spread)) ** 2)
    height = (near @ weights) / (near @ grid.widths) * spread / weights.sum()
    filling = weights[grid.omega < 0].sum() / weights.sum()
    gapped = min(filling / LEAST_BAND, (1 - filling) / LEAST_BAND, 1) / (1 + (height / GAP_DEPTH) ** 4)
    # Data that cannot tell give flat tops even odds, and those of poles or long tails rule them out.
    if (share := EDGES_SHARE * gapped * min(2 * flat_topped, 1)) < MINOR:
        return estimate
    return _blended(estimate, grid, share, with_hard_edges(estimate.channel, grid, weights, spread))


def _with_resolvents(estimate: Estimate, direct: Ensemble, spread: float, thermal: float) -> Estimate:
    grid = direct.grid
    if len(direct.channel.data) < Hybridisation.FEWEST_DATA:
        return estimate
    delta = Hybridisation(direct.channel, Probes.of(grid, thermal), estimate.weights, spread)
    outline = Outline.of(grid, first_fit(delta.channel, grid, spread), thermal)
    ensemble, model = Ensemble(delta.channel, grid, posneg=False), models.gaussian(grid, outline)
    rival, structure = direct.weighing(), _negentropy(grid, estimate.weights)

    def weighed() -> tuple[Weighing, float]:
        solutions = [solution for member in ensemble.members for solution in member.solutions]
        alphas, chi2 = np.array([(s.alpha * outline.weight, s.chi2) for s in solutions]).T
        deltas = ensemble.spectra()
        log_odds = ensemble.log_odds() + np.log(spread / outline.deviation)
        log_odds -= delta.price(alphas) + (delta.chi2(deltas) - chi2) / 2
        found = Weighing.of(log_odds, deltas, temperature(direct.good))
        plainer = min(structure - _negentropy(grid, found.mean), PLAINEST)
        return found, RESOLVENT_ODDS + SIMPLICITY * plainer + RESOLVENT_TRUST * (found.log_odds - rival.log_odds)

    rounds.add_plain_lines(ensemble, model, outline.deviation, ("gaussian",), rounds.GROWTHS[::2])
    if not ensemble.members or weighed()[1] < HOPELESS:
        return estimate
    rounds.add_plain_lines(ensemble, model, outline.deviation, ("band",), rounds.GROWTHS[::2])
    rounds.add_two_sided_model(ensemble, model, outline.deviation)
    rounds.add_adaptive_lines(ensemble, model, outline.deviation)
    found, log_odds = weighed()
    if not (share := float(expit(log_odds))) > MINOR:
        return estimate
    found = replace(found, spectra=delta.spectra(found.spectra))
    return replace(_blended(estimate, grid, share, found.mean, found.deviations(found.mean)), resolvent=share)


def _blended(estimate: Estimate, grid: Grid, share: float, model: Array, deviations: Array | None = None) -> Estimate:
    """With a share of the spectrum that fits the data and is nearest to the `model`."""
    ensemble = Ensemble(estimate.channel, grid, posneg=False)
    ensemble.add(model + rounds.FLOOR * estimate.weights, None)
    if not ensemble.members or ensemble.members[0].likeliest.chi2 > estimate.channel.acceptable(estimate.weights):
        return estimate
    return estimate.blended(share, ensemble.mean(), deviations)


def _negentropy(grid: Grid, weights: Array) -> float:
    """The relative entropy of a spectrum with respect to the Gaussian of its mean and variance."""
    shares = np.maximum(weights / weights.sum(), np.finfo(float).tiny)
    variance = shares @ ((grid.omega - shares @ grid.omega) ** 2 + grid.widths**2 / 12)
    return float(shares @ np.log(shares / grid.widths) + np.log(2 * np.pi * np.e * variance) / 2)
