"""Solutions under many priors, and their average weighted by the evidence P(data | prior)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base import core
from .._base.cached import cached_property
from .._base.types import Array
from .._problem.grid import Grid
from .._problem.system import Channel
from .estimate import Estimate
from .preblur import Preblur

NEGLIGIBLE = 9.0
"""A prior whose log evidence is this far below the best has no weight."""
LEAST_ODDS = 1e-3
"""The same for one solution, once the odds are tempered."""
DOUBT = 1.5
"""For the uncertainty, odds are tempered by this further factor."""

RELATIVE_ALPHAS = 10.0 ** np.arange(4, -1.6, -0.5)
"""α times the spectral weight, from where the model rules to where a few lines do."""

WIDTH_STEP = 2**0.5
WIDTHS = 0.06 * WIDTH_STEP ** np.arange(6)
NARROW_WIDTHS = WIDTHS[0] / np.array([2, 4])
WIDEST = 0.8
"""Blur widths, in units of the spectrum's standard deviation."""


@dataclass(frozen=True, eq=False)
class Member:
    """A default model and a blur, with their solutions along α."""

    preblur: Preblur
    model: Array
    solutions: list[core.Solution]
    spectra: Array
    log_evidence: Array

    @property
    def likeliest(self) -> core.Solution:
        return self.solutions[int(self.log_evidence.argmax())]

    @cached_property
    def log_odds(self) -> Array:
        """Widths and α are tried in geometric steps, and each trial stands for its step: the prior is flat in the
        width, and in √α, the inverse of the relative fluctuation that the entropy allows."""
        grid, deviation = self.preblur.grid, self.preblur.deviation
        # Without blur, the spacing of the grid is the width.
        weight = self.model.sum()
        width = (grid.widths / 2 if deviation is None else deviation) @ self.model / weight
        return self.log_evidence + np.log(width * np.sqrt([s.alpha * weight for s in self.solutions]))


def temperature(good: float) -> float:
    """The divisor of log evidences. Their Gaussian approximation errs a little in each of the `good` directions that
    the data measure, and taken at face value it would let one lucky prior silence all others."""
    return max(1.5, good / 5)


@dataclass(frozen=True, eq=False)
class Weighing:
    """The solutions that have any weight, with their probabilities and the log of their summed odds."""

    probabilities: Array
    spectra: Array
    log_odds: float

    @classmethod
    def of(cls, log_odds: Array, spectra: Array, temperature: float) -> Weighing:
        odds = np.exp((log_odds - log_odds.max()) / temperature)
        kept = odds > LEAST_ODDS
        return cls(odds[kept] / odds[kept].sum(), spectra[kept], log_odds.max() / temperature + np.log(odds.sum()))

    @property
    def mean(self) -> Array:
        return self.probabilities @ self.spectra

    def deviations(self, centre: Array) -> Array:
        """A few rows whose outer products sum to the second moment of the spectra about the `centre`."""
        deviations = np.sqrt(self.probabilities[:, None]) * (self.spectra - centre)
        return core.compress(deviations, 0.01 * np.abs(deviations).max())[1]


class Search:
    """The solutions for one target, scalar or matrix, under the priors that were tried."""

    def __init__(self, target: core.Target, grid: Grid) -> None:
        self.grid, self.relative_alphas = grid, RELATIVE_ALPHAS
        self.members: list[Member] = []
        self.log_evidence = -np.inf
        """Of the best solution so far."""
        self.good = 0.0
        """The number of directions that the data measure in that solution."""
        self._target = target
        self._start: Array | None = None

    @staticmethod
    def deviation(wanted: Array, spread: float) -> Array:
        return np.minimum(wanted, WIDEST * spread)

    def add(self, model: Array, deviation: Array | None, shape: str = "gaussian", handicap: float = 0) -> float:
        """Solve for one more prior, and return its log evidence, less the `handicap`."""
        preblur = Preblur(self.grid, deviation, shape, thin=True)
        alphas, rival = (self.relative_alphas / model.sum()).tolist(), self.log_evidence + handicap - NEGLIGIBLE
        solutions, spectra = core.scan_evidence(self._target, model, preblur.operator(), alphas, rival, self._start)
        return self._keep(preblur, model, solutions, spectra, handicap) if solutions else -np.inf

    def add_widths(
        self,
        model: Array,
        spread: float,
        families: list[tuple[str, Array]],
        handicap: float = 0,
        wider: Array = WIDTHS,
        narrower: Array = NARROW_WIDTHS,
    ) -> None:
        """Blurs of many widths for each (line shape, profile). `spread` is the spectrum's standard deviation."""
        shapes, profiles = [shape for shape, _ in families], spread * np.array([profile for _, profile in families])
        trials = core.search_widths(
            self._target,
            model,
            self.grid.omega,
            self.grid.widths,
            profiles,
            shapes,
            limit=WIDEST * spread,
            alphas=(self.relative_alphas / model.sum()).tolist(),
            wider=wider.tolist(),
            narrower=narrower.tolist(),
            negligible=NEGLIGIBLE,
            best=self.log_evidence + handicap,
            start=[] if self._start is None else self._start.tolist(),
        )
        for family, width, solutions, spectra in trials:
            preblur = Preblur(self.grid, self.deviation(width * profiles[family], spread), shapes[family], thin=True)
            self._keep(preblur, model, solutions, spectra, handicap)

    def _keep(
        self, preblur: Preblur, model: Array, solutions: list[core.Solution], spectra: Array, handicap: float = 0
    ) -> float:
        self._start = solutions[0].multipliers
        evidence = [solution.log_evidence - handicap for solution in solutions]
        self.members.append(Member(preblur, model, solutions, spectra, np.array(evidence)))
        if max(evidence) > self.log_evidence:
            self.log_evidence, self.good = max(evidence), self.members[-1].likeliest.good
        return max(evidence)


class Ensemble(Search):
    """For one channel."""

    def __init__(self, channel: Channel, grid: Grid, posneg: bool) -> None:
        super().__init__(core.Target(channel.kernel, channel.data, posneg), grid)
        self.channel = channel

    def log_odds(self) -> Array:
        return np.concatenate([member.log_odds for member in self.members])

    def spectra(self) -> Array:
        return np.concatenate([member.spectra for member in self.members])

    def weighing(self) -> Weighing:
        return Weighing.of(self.log_odds(), self.spectra(), temperature(self.good))

    def mean(self) -> Array:
        return self.weighing().mean

    def share_of(self, shape: str) -> float:
        """The probability of the priors with this line shape."""
        return float(self._shares() @ [member.preblur.shape == shape for member in self.members])

    def estimate(self, fallback: Array) -> Estimate:
        """`fallback` is returned, as not converged, if no prior gave a solution."""
        if not self.members:
            return Estimate(self.channel, fallback, converged=False)
        weighing, best = self.weighing(), self.members[int(self._shares().argmax())]
        weights = weighing.mean
        deviation = best.preblur.deviation
        return Estimate(
            self.channel,
            weights,
            alpha=best.likeliest.alpha,
            blur=0.0
            if deviation is None
            else float(np.average(deviation, weights=np.abs(weights) + 1e-12 * best.model)),
            scan={
                "alpha": np.array([s.alpha for s in best.solutions]),
                "chi2": np.array([s.chi2 for s in best.solutions]) + self.channel.rest,
                "entropy": np.array([s.entropy for s in best.solutions]),
            },
            deviations=self._not_ruled_out().deviations(weights),
        )

    def _not_ruled_out(self) -> Weighing:
        """By the evidence alone. The preference for smooth spectra makes a good guess, but rules nothing out."""
        evidence = np.concatenate([member.log_evidence for member in self.members])
        return Weighing.of(evidence, self.spectra(), DOUBT * temperature(self.good))

    def _shares(self) -> Array:
        """The probability of each member."""
        odds = self.log_odds()
        odds = np.exp((odds - odds.max()) / temperature(self.good))
        return np.add.reduceat(odds / odds.sum(), np.cumsum([0] + [len(m.solutions) for m in self.members[:-1]]))
