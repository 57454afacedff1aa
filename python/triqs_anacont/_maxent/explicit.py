"""MaxEnt as in the paper: one default model, one blur width, and a rule for α."""

from __future__ import annotations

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
"""The most data that χ² counts where the errors describe only the few directions that matter."""
BLUR_TOLERANCE = 1.5
"""The widest blur is taken whose χ² stays below this multiple of the χ² without blur."""
BLUR_PRECISION = 1.03
"""The search ends at this ratio of widths, whose spectra look alike."""


@dataclass(frozen=True)
class Fit:
    """One channel, ready to be solved at any blur."""

    channel: Channel
    grid: Grid
    model: Array
    posneg: bool
    plain_chi2: bool
    """The data are noisy and their errors were given, so χ² is just what the paper defines."""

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
        """Decades, from where the model rules to far below the α at which χ² stops falling. α scales as 1/weight."""
        return _core.alpha_decades(self.channel.kernel[len(self.channel.constraints) :], self.model)


def scan_of(solver: _core.Solver, channels: list[Channel], plain_chi2: bool) -> rules.Scan:
    """For a solver of these `channels`, which share their rows."""
    return rules.Scan(solver, *_rest_and_count(channels, plain_chi2))


def _rest_and_count(channels: list[Channel], plain_chi2: bool) -> tuple[float, int]:
    """The χ² outside the rows, and the number of real data."""
    count, rank = channels[0].count, len(channels[0].data)
    if plain_chi2:
        return sum(channel.rest for channel in channels), len(channels) * count
    # Otherwise the errors describe the few directions that matter. Counting the others would tie α to the length of
    # the mesh, or leave χ² without a floor, so χ² is that of a short mesh with this noise.
    count = max(min(count, SHORT_MESH), rank)
    return len(channels) * (count - rank), len(channels) * count


@dataclass(frozen=True)
class Outcome:
    scan: rules.Scan
    choice: rules.Choice
    blur: float
    preblur: Preblur
    closest: tuple[Preblur, _core.Solution]
    """The solution of least χ² among all that were tried."""


@dataclass(frozen=True)
class Recipe:
    """The user's rules or values for α and the blur."""

    alpha: str | float
    blur: str | float
    fit_position: float
    resolution: float
    """A width so small that blurring by it changes nothing."""

    def apply(self, blurred: Callable[[float], tuple[rules.Scan, Preblur]], alphas: Array, limit: float) -> Outcome:
        """`blurred` sets up the problem for a width; no width beyond `limit` is tried."""
        choose = partial(rules.choose, self.alpha, alphas=alphas, fit_position=self.fit_position)
        blur = 0.0 if isinstance(self.blur, str) else self.blur
        scan, preblur = blurred(blur)
        choice = choose(scan)
        closest = preblur, min(scan.solutions, key=lambda s: (not s.converged, s.chi2))
        if isinstance(self.blur, str):
            alpha, acceptable = choice.likeliest.alpha, BLUR_TOLERANCE * scan.chi2(choice.likeliest)

            def fits(width: float) -> bool:
                trial = blurred(width)[0]
                solution = choose(trial).likeliest if self.blur == "own-alpha" else trial.at(alpha)
                return solution.converged and trial.chi2(solution) < acceptable

            if blur := widest(fits, self.resolution, limit):
                scan, preblur = blurred(blur)
                choice = choose(scan)
        return Outcome(scan, choice, blur, preblur, closest)


def estimates(fits: list[Fit], recipe: Recipe) -> list[Estimate]:
    """For fits on one grid and with one kind of entropy."""
    return _by_kink(fits, recipe) if recipe.alpha == "chi2kink" else [_by_rule(fit, recipe) for fit in fits]


def _by_rule(fit: Fit, recipe: Recipe) -> Estimate:
    checkpoint()
    omega, share = fit.grid.omega, fit.model / fit.model.sum()
    # No blur can be wider than the spectrum.
    outcome = recipe.apply(fit.scan, fit.alphas(), 2 * float(np.sqrt(share @ (omega - share @ omega) ** 2)))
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


def _by_kink(fits: list[Fit], recipe: Recipe) -> list[Estimate]:
    """`Recipe.apply` for the rule that is used on large meshes, in one call that leaves the interpreter to others."""
    channels = [fit.channel for fit in fits]
    problems = [
        (c.constraints, c.rows, c.noise, c.data, fit.model, *_rest_and_count([c], fit.plain_chi2))
        for c, fit in zip(channels, fits, strict=True)
    ]
    search = recipe.resolution, BLUR_TOLERANCE, BLUR_PRECISION, recipe.blur == "own-alpha"
    widths = search if isinstance(recipe.blur, str) else recipe.blur
    found = _core.fits_by_kink(problems, fits[0].grid.omega, fits[0].posneg, recipe.fit_position, widths)
    return [
        Estimate(c, weights, alpha, blur, converged, False, closest, rules.KINK_WARNINGS[kink], rules.scan_table(scan))
        for c, (weights, closest, scan, alpha, blur, converged, kink) in zip(channels, found, strict=True)
    ]


def widest(fits: Callable[[float], bool], smallest: float, largest: float) -> float:
    """The largest width that fits, by bisection: a wider blur can only raise χ². 0 if there is none."""
    low, high = smallest, largest
    while high > BLUR_PRECISION * low:
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low if low > smallest else 0.0
