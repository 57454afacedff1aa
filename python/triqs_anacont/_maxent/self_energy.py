"""The further priors of a self-energy: that it is a Fermi liquid's, and that the G which it produces is smooth.

A correlated metal has tall, narrow peaks in Im Σ although its A(ω) is plain. On a Bethe lattice with the hopping t,
Σ = z + μ - t²G - 1/G. About a Σ that fits, the data are linear in the spectrum of that G, so the usual priors can be
put on it, and their evidence refers to the same data.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.channels import from_parts, positive_part, to_matrices
from .._problem.grid import Outline
from .._problem.problem import Problem
from .._problem.spectrum import GridSpectrum
from .._problem.system import FAINT
from .averages import averages
from .causal_fit import blended, causal_fit
from .elements import CONSTRAINT_PRECISION
from .estimate import Estimate
from .matrix.fit import MatrixFit
from .matrix.whole import Part
from .models import gaussian
from .priors import FERMI_LIQUID, SEARCH, THROUGH_GREEN, On, table
from .unresolved import FREE_ALPHA

SUBDIVISIONS = 3
"""G is inverted at so many frequencies in each cell of the grid, since Σ is sharper than G."""
MINOR = 1e-3
"""A smaller share changes nothing that shows."""


def with_fermi_liquid(problem: Problem, estimates: list[Estimate]) -> list[Estimate]:
    """Mix in spectra that are (ω² + (πT)²)/(ω² + (πT)² + E²) times a smooth function, by their evidence."""
    grid, tasks, valleys = problem.support.grid, [], []
    for estimate in estimates:
        energy = FERMI_LIQUID.energy * Outline.of(grid, estimate.weights).deviation
        valley = 1 / (1 + energy**2 / (grid.omega**2 + problem.thermal**2))
        outline = Outline.of(grid, estimate.weights / np.maximum(valley, 0.5))
        tasks.append((estimate.channel.times(valley), gaussian(grid, outline), outline.deviation))
        valleys.append(valley)
    found = []
    for estimate, liquid, valley in zip(estimates, averages(problem, tasks, table(On.VALLEY)), valleys, strict=True):
        lead = _lead(liquid, estimate)
        share = _probabilities([0, FERMI_LIQUID.log_odds + lead / FERMI_LIQUID.tempering])[1]
        if share > MINOR and liquid.deviations is not None:
            estimate = _better(estimate.blended(share, liquid.weights * valley, liquid.deviations * valley), lead)
        found.append(replace(estimate, valley=1 - share + share * valley))
    return found


def through_green(problem: Problem, column: int, estimate: Estimate, direct: Estimate) -> Estimate:
    """Mix in the Σ of smooth G on Bethe lattices. They keep the estimate's valley, so they compete with `direct`."""
    grid, channel, sigma = problem.support.grid, estimate.channel, estimate.weights
    hopping, level = _bath(problem, column, float(sigma.sum()))
    probes = _core.Probes(grid, problem.thermal)
    (readers, of_weight), on_probes = probes.readers(channel.kernel), probes.kernel @ sigma
    misfit, mu = channel.data - channel.kernel @ sigma, level + on_probes[0].real
    on_axis = grid.omega + mu - GridSpectrum(grid, sigma[None]).resolvent(grid.omega)[0]
    fit, spectra, log_odds = MatrixFit([channel], 1), [sigma], [0.0]
    for t in hopping * np.array(THROUGH_GREEN.hoppings):
        # Σ(∞) is μ plus the mean of A, and the weight of Σ is the variance of A less t².
        green, variance = _bethe(probes.z + mu - on_probes, t), sigma.sum() + t**2
        rows = (readers @ ((green**-2 - t**2)[:, None] * (probes.kernel - green[:, None]) - (grid.omega + mu))).real
        widening = (grid.omega + mu) ** 2 - variance
        linear = channel.with_rows(rows + np.outer(of_weight, widening), misfit, FAINT)
        linear = linear.constrained(np.ones((1, len(sigma))) / CONSTRAINT_PRECISION, np.ones(1) / CONSTRAINT_PRECISION)
        linear = linear.constrained(widening[None] / (THROUGH_GREEN.weight_change * sigma.sum()), np.zeros(1))
        model = _core.gaussian_model(grid, 1, -mu, variance**0.5)
        [found] = averages(problem, [(linear, model, variance**0.5)], table(On.GREEN, fixed_model=False))
        # A weight that is 1 by construction is no datum, and what the compression dropped stays a misfit.
        lead = _lead(found, direct) - np.log(CONSTRAINT_PRECISION * FREE_ALPHA**0.5)
        lead -= linear.rest / 2
        if not (log_odd := THROUGH_GREEN.log_odds + lead / THROUGH_GREEN.tempering) > np.log(MINOR):
            continue
        # Where Im Σ is far below t, as in a Fermi liquid's valley, it is a small difference that G cannot give.
        first = _bethe(on_axis, t)
        trust = 1 / (1 + (THROUGH_GREEN.valley / np.maximum(1 - np.abs(t * first) ** 2, MINOR)) ** 4)
        trust *= 1 - (1 - np.min(estimate.valley)) * np.exp(-((grid.omega / problem.thermal / THROUGH_GREEN.core) ** 4))
        # Beyond the bulk of G, inverting would only magnify its faint tails by ω².
        trust *= grid.plateau(Outline.of(grid, found.weights).window)
        model = trust * _inverted(GridSpectrum(grid, found.weights[None]), t) + (1 - trust) * sigma
        model = fit.matrices((model + SEARCH.model_floor * sigma)[None])
        if (fitted := causal_fit(fit, model, sigma[None], trust + THROUGH_GREEN.freedom)) is not None:
            plainer = grid.variation(first.imag / np.pi * grid.widths) / grid.variation(found.weights)
            spectra.append(fitted[0])
            log_odds.append(log_odd + THROUGH_GREEN.variation_power * np.log(plainer))
    probabilities = _probabilities(log_odds)
    mean = probabilities @ spectra
    kept = np.sqrt(probabilities[0] + THROUGH_GREEN.kept * (1 - probabilities[0]))
    deviations = np.vstack([kept * np.array(estimate.deviations), np.sqrt(probabilities)[:, None] * (spectra - mean)])
    estimate = replace(estimate, weights=mean, deviations=deviations, through_green=1 - probabilities[0])
    return _better(estimate, float(np.logaddexp.reduce(log_odds)) * THROUGH_GREEN.tempering / 2)


def with_elements(part: Part, alone: list[Estimate]) -> list[Estimate]:
    """Mix into a whole matrix the nearest one that has the peaks which these priors gave its elements `alone`."""
    share = float(np.mean([each.through_green for each in alone[:: part.size + 1]]))
    channels = np.transpose([each.weights for each in alone]).reshape(-1, part.size, part.size)
    return blended(part, share, positive_part(to_matrices(channels)))


def _better(estimate: Estimate, lead: float) -> Estimate:
    """Credit an estimate with the `lead` that a further prior has in log evidence."""
    return replace(estimate, log_evidence=(estimate.log_evidence or 0) + max(lead, 0))


def _bath(problem: Problem, column: int, weight: float) -> tuple[float, float]:
    """Return t and μ - Re Σ(iω₀) of the Bethe lattice that is most like the given G's, or else the usual ones."""
    if problem.green is not None:
        green = problem.green[:, column]
        nu, sigma = problem.axis.points[: len(green)], from_parts(problem.values[: len(green)])[:, column]
        # The hybridisation is z + μ - 1/G - Σ, and on a Bethe lattice t²G.
        square = (nu - (1 / green + sigma).imag) @ nu / (green.imag @ nu)
        if square > THROUGH_GREEN.least_hopping**2 * weight:
            return float(square**0.5), float((1 / green[0] + square * green[0]).real)
    return THROUGH_GREEN.usual_hopping * weight**0.5, 0.0


def _bethe(z: Array, hopping: float) -> Array:
    z = z.real + 1j * np.abs(z.imag)
    return 2 / (z + np.sqrt(z - 2 * hopping) * np.sqrt(z + 2 * hopping))


def _inverted(green: GridSpectrum, hopping: float) -> Array:
    """Return the weights of the Σ that gives this G, as far as they are positive."""

    def density(omega: Array) -> Array:
        values = green.resolvent(omega)[0]
        return np.maximum((1 / values + hopping**2 * values).imag, 0) / np.pi

    return green.grid.integrated(density, SUBDIVISIONS)


def _lead(estimate: Estimate, rival: Estimate) -> float:
    """Return the log evidence by which the best prior of an estimate beats that of its `rival`."""
    if estimate.log_evidence is None or rival.log_evidence is None:
        return -np.inf
    own, other = (np.sum((e.channel.kernel @ e.weights - e.channel.data) ** 2) for e in (estimate, rival))
    return float(estimate.log_evidence - rival.log_evidence - (own - other) / 2)


def _probabilities(log_odds: list[float]) -> Array:
    odds = np.exp(np.array(log_odds) - max(log_odds))
    return odds / odds.sum()
