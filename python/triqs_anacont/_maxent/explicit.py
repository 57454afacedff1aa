"""This is MaxEnt as in ana_cont, with one default model, one blur width and a rule for α."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import _core
from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._problem.grid import Grid
from .._problem.problem import Problem
from .._problem.system import Channel
from . import rules
from .estimate import Estimate
from .preblur import Preblur

SHORT_MESH = 64
"""χ² counts at most this many data where the errors describe only the few directions that matter."""
BLUR_TOLERANCE = 1.5
"""The widest blur is taken whose χ² stays below this multiple of the χ² without blur."""
BLUR_PRECISION = 1.03
"""The search ends at this ratio of widths, whose spectra look alike."""


@dataclass(frozen=True)
class Fit:
    """A fit holds one channel, which can be solved at any blur."""

    channel: Channel
    grid: Grid
    model: Array
    posneg: bool
    plain_chi2: bool
    """The data are noisy and their errors were given, so χ² is the plain sum over all the data."""

    @classmethod
    def of(cls, problem: Problem, channel: Channel, model: Array, posneg: bool = False) -> Fit:
        noise = problem.noise
        plain_chi2 = noise.stated is not None and noise.measured > 0 and noise.groups[0].freedom is None
        return cls(channel, problem.support.grid, model, posneg, plain_chi2)

    def scan(self, blur: float) -> tuple[rules.Scan, Preblur]:
        channel, preblur = self.channel, Preblur.uniform(self.grid, blur)
        kernel = preblur.operator().gather(channel.kernel) if blur else channel.kernel
        return scan_of(_core.Solver(kernel, channel.data, self.model, self.posneg), [channel], self.plain_chi2), preblur

    def alphas(self) -> Array:
        return rules.alpha_decades(self.channel.kernel[len(self.channel.constraints) :], self.model)

    def widest_blur(self) -> float:
        """Return twice the standard deviation of the model, since no blur can be wider than the spectrum."""
        omega, share = self.grid.omega, self.model / self.model.sum()
        return 2 * math.sqrt(share @ (omega - share @ omega) ** 2)


def scan_of(solver: _core.Solver, channels: list[Channel], plain_chi2: bool) -> rules.Scan:
    """Start a scan with the solver of these `channels`, which share their rows."""
    count, rank = channels[0].count, len(channels[0].data)
    if plain_chi2:
        return rules.Scan(solver, sum(channel.rest for channel in channels), len(channels) * count)
    # Otherwise the errors describe the few directions that matter. Counting the others would tie α to the length of
    # the mesh, or leave χ² without a floor, so χ² is that of a short mesh with this noise.
    count = max(min(count, SHORT_MESH), rank)
    return rules.Scan(solver, len(channels) * (count - rank), len(channels) * count)


@dataclass(frozen=True)
class Outcome:
    scan: rules.Scan
    choice: rules.Choice
    blur: float
    preblur: Preblur
    closest: tuple[Preblur, _core.Solution]
    """This solution has the least χ² of the first scan."""


@dataclass(frozen=True)
class Recipe:
    """A recipe holds the user's rules or values for α and the blur."""

    alpha: str | float
    blur: str | float
    fit_position: float
    resolution: float
    """Blurring by this width or less changes nothing."""

    def apply(self, blurred: Callable[[float], tuple[rules.Scan, Preblur]], alphas: Array, limit: float) -> Outcome:
        """Choose α and the blur. `blurred` sets up the problem for a width, and no width beyond `limit` is tried."""
        choose = partial(rules.choose, self.alpha, alphas=alphas, fit_position=self.fit_position)
        blur = 0.0 if isinstance(self.blur, str) else self.blur
        scan, preblur = blurred(blur)
        choice = choose(scan)
        closest = preblur, min(scan.solutions, key=lambda s: (not s.converged, s.chi2))
        if isinstance(self.blur, str):
            # A wider blur can only raise χ², so bisection finds the widest one that fits.
            fitting, low, high = choice.likeliest, self.resolution, limit
            acceptable = BLUR_TOLERANCE * scan.chi2(fitting)
            while high > BLUR_PRECISION * low:
                trial = blurred(width := math.sqrt(low * high))[0]
                solution = choose(trial).likeliest if self.blur == "own-alpha" else trial.at(fitting.alpha, fitting)
                if solution.converged and trial.chi2(solution) < acceptable:
                    fitting, low, blur = solution, width, width
                else:
                    high = width
            if blur:
                scan, preblur = blurred(blur)
                choice = choose(scan)
        return Outcome(scan, choice, blur, preblur, closest)


def estimates(fits: list[Fit], recipe: Recipe) -> list[Estimate]:
    return [_by_rule(fit, recipe) for fit in fits]


def _by_rule(fit: Fit, recipe: Recipe) -> Estimate:
    checkpoint()
    outcome = recipe.apply(fit.scan, fit.alphas(), fit.widest_blur() if isinstance(recipe.blur, str) else 0)
    choice, best = outcome.choice, outcome.choice.likeliest
    spectra = outcome.preblur.spread(np.array([s.spectrum for s in choice.solutions]))
    weights = choice.probabilities @ spectra
    return Estimate(
        fit.channel,
        weights,
        alpha=best.alpha,
        blur=outcome.blur,
        converged=best.converged,
        closest=outcome.closest[0].spread(outcome.closest[1].spectrum),
        warning=choice.warning,
        scan=outcome.scan.table(),
        deviations=np.sqrt(choice.probabilities)[:, None] * (spectra - weights) if len(spectra) > 1 else None,
    )
