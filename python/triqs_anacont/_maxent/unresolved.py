"""What the data leave open beyond the differences between the solutions that were averaged.

That is their noise, structure finer than any of those solutions has, and the sharpest spectra that fit.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array
from .._problem.grid import Grid, Outline
from .._problem.problem import Problem
from .._problem.system import Channel
from .priors import NARROW_LINES, ODDS, SEARCH

NOISE_DOUBT = 1.4
"""The error bars assume this multiple of the noise, which is uncertain in the few directions that matter."""
SMOOTH_ALPHA, FREE_ALPHA = 100, 7
"""These are α times the weight for a typical solution, and for an entropic prior that leaves nearly all to the data."""
FREE_MODES = 24
"""That prior's fluctuations are followed down to this fraction of the weight. Finer ones are the narrow lines'."""
EVEN_DIRECTIONS, DIRECTIONS_POWER, MOST_LEAD, DECISIVE_LEAD = 6, 6, 4, 5
"""The odds against it are 1 + (n/6)⁶ exp(4 tanh(lead/5)). Each of the n measured directions could have called for
it, and `lead` is the log evidence by which the best prior beats it. It saturates, as the best has seen the data."""
NARROW_TEMPERING = 10
"""The odds against narrow lines are this root of the factor by which the best prior beats them, and at least 1."""
CORE_CHANGE, CORE_WIDTHS = 0.05, np.array([[0.5], [1.5], [4.5]])
"""Within these multiples of πT, any spectrum may be off by this share."""
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Unresolved:
    """This is what the error bars need to know beside an estimate."""

    grid: Grid
    thermal: float
    doubt: float
    """The noise may be larger by this further factor, if the data are too few to show it."""
    parities: int
    """An imposed parity drops the odd directions from the fit. They were measured all the same, so each counts as 2."""
    bound: Array
    """On the diagonal these are the weights themselves, and off it the size that positivity allows."""
    is_positive: bool = False
    is_even: bool = False
    self_energy: bool = False
    valley: Array | float = 1.0
    """All that may be added to a Fermi liquid's Im Σ vanishes towards ω = 0 as this factor does."""
    support: Array | bool = True

    @classmethod
    def of(cls, problem: Problem, *fields: Any) -> Unresolved:
        """Take the first four fields from the problem."""
        doubt, parities = max(group.doubt for group in problem.noise.groups), 1 + (problem.even > problem.axis.even)
        return cls(problem.support.grid, problem.thermal, doubt, parities, *fields)

    def core_modes(self) -> Array:
        """Return relative changes near the Fermi level, where the temperature sets a scale that no prior knows of."""
        return CORE_CHANGE * np.exp(-((self.grid.omega / self.thermal / CORE_WIDTHS) ** 2) / 2) * self.bound

    def free_modes(self) -> Array:
        """Return rows whose outer products sum to the covariance of the entropic prior at `FREE_ALPHA`."""
        grid, bound, outline = self.grid, self.bound, Outline.of(self.grid, self.bound)
        phases = np.pi * np.arange(FREE_MODES)[:, None] * (np.cumsum(bound) - bound / 2) / outline.weight
        # Broad weight may also lie where the result has none, for Σ out to the interaction energy √Σ₁.
        spread = max(outline.deviation, self.self_energy * outline.weight**0.5)
        envelope = grid.normalised((4 + ((grid.omega - outline.mean) / spread) ** 2) ** -2.0, outline.weight**2)
        blur = grid.blur(np.hypot(grid.omega, spread) / 2, thin=True)
        far = blur.spread(np.diag(np.sqrt(blur.collect(envelope)))) * self.valley
        return np.vstack([np.cos(phases) * bound * np.sqrt(2 / FREE_ALPHA), far])


@dataclass(eq=False)
class Scatter:
    """The posterior scatters about an estimate as a Gaussian, and a share of it consists of narrow lines."""

    channel: Channel
    deviations: Array
    """The outer products of these rows sum to the covariance between the solutions."""
    log_evidence: float | None
    unresolved: Unresolved | None
    shift: Array | None = None
    """If the estimate had only one prior, the average over all differs by this. It gets half of the rest."""

    def variance(self, functionals: Array, sharp: bool) -> Array:
        variance = ((functionals @ self.modes.T) ** 2).sum(axis=1)
        return variance + (functionals @ self.others[1].T) ** 2 @ self.others[0] if sharp else variance

    def draw(self, count: int, random: np.random.Generator, sharp: bool) -> Array:
        # Steps of the golden ratio give the narrow lines their share even among a few draws.
        chances = (random.random() + GOLDEN * np.arange(count)) % 1
        draws = random.standard_normal((count, len(self.modes))) @ self.modes
        if sharp:
            probabilities, changes = self.others
            draws += np.pad(changes, ((0, 1), (0, 0)))[np.searchsorted(np.cumsum(probabilities), chances)]
        return draws

    @cached_property
    def modes(self) -> Array:
        """Return rows whose outer products sum to the covariance of the Gaussian."""
        if (given := self.unresolved) is None:
            return self.deviations
        kernel, bound = self.channel.kernel / given.doubt, given.bound
        squares = np.linalg.svd(kernel * np.sqrt(bound * bound.sum()), compute_uv=False) ** 2
        lead = 0 if self.log_evidence is None else self.log_evidence + np.log1p(squares / FREE_ALPHA).sum() / 2
        odds = (given.parities * np.sum(squares / (SMOOTH_ALPHA + squares)) / EVEN_DIRECTIONS) ** DIRECTIONS_POWER
        share = 1 / (2 + odds * np.exp(MOST_LEAD * np.tanh(lead / DECISIVE_LEAD)))

        stiff, core = (FREE_ALPHA / SMOOTH_ALPHA) ** 0.5, given.core_modes()
        free = np.vstack([core / stiff, given.free_modes()]) * given.support
        directions, strengths, _ = np.linalg.svd(free @ kernel.T / NOISE_DOUBT, full_matrices=False)
        measured = directions.T @ free
        # The noise moves a solution along the same modes, but under a stiffer prior.
        noise = (strengths / (stiff**-2 + strengths**2))[:, None] * measured
        left = free - (directions * (1 - 1 / np.hypot(1, strengths))) @ measured
        return np.vstack([self.deviations, noise, stiff * left[: len(core)], share**0.5 * left[len(core) :]])

    @cached_property
    def others(self) -> tuple[Array, Array]:
        """Return the probabilities of the spectra beside that Gaussian, and how they differ from the estimate."""
        probabilities, changes = self._narrow()
        if self.shift is None:
            return probabilities, changes
        return np.append(probabilities, (1 - probabilities.sum()) / 2), np.vstack([changes, self.shift])

    def _narrow(self) -> tuple[Array, Array]:
        if (given := self.unresolved) is None or not given.is_positive or self.log_evidence is None:
            return np.empty(0), self.deviations[:0]
        spread = Outline.of(given.grid, given.bound).deviation
        task = self.channel.times(given.valley), given.bound / given.valley, spread
        spectra, evidences, log_odds = _core.line_spectra(given.grid, task, NARROW_LINES, SEARCH, given.is_even)
        best = evidences.max(initial=-np.inf)
        odds = np.exp((evidences - best) / (ODDS.tempering * SEARCH.least_tempering) + log_odds)
        share = np.exp(-np.logaddexp(0, max(self.log_evidence - best, 0) / NARROW_TEMPERING))
        return share * odds / odds.sum(), spectra * given.support * given.valley - given.bound
