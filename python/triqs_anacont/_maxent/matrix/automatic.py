"""The automatic method for a whole matrix: the trace proposes blurs, and the evidence of the matrix weighs them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import product
from operator import itemgetter

import numpy as np

from ..._base.core import Solution
from ..._base.types import Array
from ..._noise.misfit import chi2_bound
from ..automatic import GROWTHS, growing_profile
from ..elements import Diagonal
from ..ensemble import NEGLIGIBLE, RELATIVE_ALPHAS, WIDEST, WIDTH_STEP, WIDTHS, Ensemble, temperature
from ..estimate import Estimate, Preblur
from .fit import Candidate, MatrixFit

TOLERANCE = 2e-3
"""Solutions are averaged, so each needs little precision."""

EFFORT = 4e9
"""A solve costs the cube of the number of unknowns, and this over that cube is the number of blurs that are tried."""

FEWEST_BLURS, MOST_BLURS = 3, 20


@dataclass(frozen=True, eq=False)
class Trial:
    preblur: Preblur
    solutions: list[Solution]

    @property
    def likeliest(self) -> Solution:
        return max(self.solutions, key=lambda solution: solution.log_evidence)


@dataclass(eq=False)
class Search:
    fit: MatrixFit
    mean: Diagonal
    model: Array
    remaining: int
    trials: list[Trial] = field(default_factory=list)
    """The likeliest first."""

    def attempt(self, preblur: Preblur) -> float:
        """Descend in α to past the peak of the log evidence, and return that."""
        if self.trials and self.remaining <= 0:
            return -np.inf
        self.remaining -= 1
        alphas, rival = RELATIVE_ALPHAS / self.model.sum(), -np.inf
        if self.trials:
            leader = self.trials[0].likeliest
            alphas, rival = alphas[alphas < 5 * leader.alpha], leader.log_evidence - NEGLIGIBLE
        solver, solutions = self.fit.solver(preblur, self.model, TOLERANCE), []
        for alpha in alphas:
            if not (solution := solver.solve(alpha)).converged:
                break
            solutions.append(solution)
            evidence = np.array([s.log_evidence for s in solutions])
            # Gains shrink from step to step, so a few more of the present size bound what is still to come.
            hopeless = len(evidence) > 1 and evidence[-1] + 4 * (evidence[-1] - evidence[-2]) < rival
            if hopeless or evidence[-1] < evidence.max() - 2:
                break
        if not solutions:
            return -np.inf
        self.trials.append(trial := Trial(preblur, solutions))
        self.trials.sort(key=lambda t: -t.likeliest.log_evidence)
        return trial.likeliest.log_evidence

    def climb(self, here: Preblur, height: float, factor: float) -> None:
        """From `here`, whose log evidence is `height`, scale the blur for as long as that pays."""
        while here.deviation is not None and self.remaining > 0:
            following = replace(here, deviation=factor * here.deviation)
            # A blur that is too wide is the slowest to solve, and the trace often shows it at no cost.
            if self.trace_evidence(following) < self.trace_evidence(here) - 10 * NEGLIGIBLE:
                break
            if (evidence := self.attempt(following)) <= height + 1:
                break
            here, height = following, evidence

    def explore(self, start: Preblur, step: float, height: float | None = None) -> None:
        """Widen a blur, or narrow it if it may be what keeps the spectrum from fitting."""
        height = self.attempt(start) if height is None else height
        chi2 = [t.likeliest.chi2 for t in self.trials if t.preblur is start]
        self.climb(start, height, step if chi2 and chi2[0] < chi2_bound(self.fit.data.size) else 1 / step)

    def trace_evidence(self, preblur: Preblur) -> float:
        return Ensemble(self.mean.channel, preblur.grid, posneg=False).add(self.model, preblur.deviation, preblur.shape)

    def estimates(self) -> list[Estimate]:
        channels = self.fit.channels
        if not self.trials:
            units = np.eye(self.fit.size).ravel()
            return [Estimate(c, unit * self.model, converged=False) for c, unit in zip(channels, units, strict=True)]
        best = self.trials[0]
        peak, heat = best.likeliest.log_evidence, temperature(best.likeliest.good / len(self.fit.data))
        trials = [trial for trial in self.trials if trial.likeliest.log_evidence > peak - NEGLIGIBLE]
        odds = [np.exp(np.array([s.log_evidence - peak for s in t.solutions]) / heat) for t in trials]
        total, rest = sum(o.sum() for o in odds), sum(channel.rest for channel in channels)
        columns = np.array([(s.alpha, s.chi2 + rest, s.entropy) for s in best.solutions]).T
        return self.fit.estimates(
            [Candidate(t.preblur, t.solutions, o / total) for t, o in zip(trials, odds, strict=True)],
            dict(zip(("alpha", "chi2", "entropy"), columns, strict=True)),
        )


def estimate(fit: MatrixFit, mean: Diagonal, scalar: Estimate, model: Array, free_blur: bool) -> list[Estimate]:
    """`scalar` is the automatic estimate of the `mean` of the diagonal. Without `free_blur` its blur is kept."""
    search = Search(fit, mean, model, int(np.clip(EFFORT / fit.data.size**3, FEWEST_BLURS, MOST_BLURS)))
    if scalar.fluctuations and not free_blur:
        search.attempt(scalar.fluctuations[0].preblur)
    elif scalar.fluctuations:
        for start in _proposals(search, scalar.fluctuations[0].preblur):
            search.explore(start, WIDTH_STEP)
        if search.trials:
            search.explore(search.trials[0].preblur, WIDTH_STEP**0.5, search.trials[0].likeliest.log_evidence)
    return search.estimates()


def _proposals(search: Search, favourite: Preblur) -> list[Preblur]:
    """The trace's `favourite` and its best width for each kind of line, the likeliest first.

    The favourite may owe its place to a model made from the trace, which does not suit the single elements.
    """
    grid, spread, evidence = favourite.grid, search.mean.outline.deviation, search.trace_evidence
    proposals = [(evidence(favourite), favourite)]
    for shape, growth in product(("gaussian", "band"), GROWTHS[:-1]):
        profile, ladder = growing_profile(grid, spread, growth), []
        for width in WIDTHS:
            preblur = Preblur(grid, spread * np.minimum(width * profile, WIDEST), shape, thin=True)
            ladder.append((evidence(preblur), preblur))
            if ladder[-1][0] < ladder[0][0] - NEGLIGIBLE:
                break
        proposals.append(max(ladder, key=itemgetter(0)))
    # The favourite may be among the others, and shows it by having the same evidence.
    distinct = {round(height, 6): preblur for height, preblur in proposals}
    return [distinct[height] for height in sorted(distinct, reverse=True)]
