"""One channel's spectrum, with what is needed to say how certain it is."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._problem.system import Channel
from .unresolved import Scatter, Unresolved

MOST_KEPT = 64
"""So many estimates keep their scatter, which takes milliseconds to find but is too large for a whole k mesh."""

_kept: WeakKeyDictionary[Estimate, Scatter] = WeakKeyDictionary()
_keeping = threading.Lock()


@dataclass(eq=False)
class Estimate:
    """An estimate is the spectrum of one channel, with what says how certain it is. It is never changed."""

    channel: Channel
    weights: Array
    alpha: float = np.inf
    blur: float = 0.0
    converged: bool = True
    omitted: bool = False
    """The user asked for this element to be left out."""
    closest: Array | None = None
    """These weights fit best, where a rule chose smoother ones. They tell faults of the data from those of the rule."""
    warning: Finding | None = None
    scan: dict[str, Array] = field(default_factory=dict)
    deviations: Array | None = None
    """The outer products of these rows sum to the covariance between the solutions that were averaged."""
    log_evidence: float | None = None
    """This is that of the best of those solutions, if the whole table of priors was tried."""
    rival: Callable[[], Estimate] | None = None
    """Otherwise this tries it, once error bars are wanted."""
    unresolved: Unresolved | None = None
    mixture: tuple[Mixture, int] | None = None
    """An estimate that was made in another basis has the uncertainty of this row of a mixture."""
    resolvent: float = 0.0
    through_green: float = 0.0
    """Priors on Δ, and those on the G of a self-energy, have these shares in the weights."""
    valley: Array | float = 1.0
    """This is 1, or less near ω = 0 as far as a self-energy is known to be a Fermi liquid's."""

    def blended(self, share: float, weights: Array, deviations: Array | None = None) -> Estimate:
        """Mix in a `share` of other weights that fit the data, and of their `deviations`."""
        parts = [(1 - share, self.deviations), (share, deviations), (share * (1 - share), [weights - self.weights])]
        rows = np.concatenate([np.sqrt(probability) * np.array(x) for probability, x in parts if x is not None])
        return replace(self, weights=self.weights + share * (weights - self.weights), deviations=rows)

    def doubted_by(self, rival: Estimate) -> Estimate:
        """Count the solutions behind a `rival` estimate of the same data as possible too."""
        parts = self.deviations, rival.deviations, [rival.weights - self.weights]
        rows = np.vstack([part for part in parts if part is not None])
        return replace(self, deviations=rows, log_evidence=rival.log_evidence, valley=rival.valley)

    def within(self, support: Array | bool) -> Estimate:
        """Drop the weight outside the `support`, which the channel does not see."""
        if np.all(support):
            return self
        parts = {name: getattr(self, name) for name in ("weights", "closest", "deviations")}
        return replace(self, **{name: part * support for name, part in parts.items() if part is not None})

    def variance(self, functionals: Array, sharp: bool = True) -> Array:
        """Return the variance of each row of `functionals` applied to the weights, with the narrow lines if `sharp`."""
        own = self._scatter().variance(functionals, sharp)
        return own if self.mixture is None else own + self.mixture[0].variance(functionals, sharp)[self.mixture[1]]

    def draw(self, count: int, seed: list[int], column: int, sharp: bool) -> Array:
        """Draw changes of the weights with that variance. The channels of a function share the `seed`."""
        draws = self._scatter().draw(count, np.random.default_rng([*seed, column]), sharp)
        return draws if self.mixture is None else draws + self.mixture[0].draw(count, seed, sharp)[self.mixture[1]]

    def _scatter(self) -> Scatter:
        if (found := _kept.get(self)) is None:
            rival = self if self.rival is None else self.rival()
            rows = np.empty((0, len(self.weights))) if rival.deviations is None else rival.deviations
            shift = None if rival is self else rival.weights - self.weights
            found = Scatter(self.channel, rows, rival.log_evidence, self.unresolved, shift)
            with _keeping:
                _kept[self] = found
                for oldest in list(_kept)[:-MOST_KEPT]:
                    del _kept[oldest]
        return found


class Mixture:
    """A mixture combines independent estimates linearly. Its rows ask the same in turn, so it keeps the last answer."""

    def __init__(self, estimates: list[Estimate], coefficients: Array) -> None:
        self._estimates, self._coefficients = estimates, coefficients
        self._variances = False, np.empty(0), np.empty(0)
        self._draws: tuple[list[int], Array] = [], np.empty(0)

    def variance(self, functionals: Array, sharp: bool) -> Array:
        if (last := self._variances)[0] != sharp or not np.array_equal(last[1], functionals):
            variances = [estimate.variance(functionals, sharp) for estimate in self._estimates]
            last = self._variances = sharp, functionals, self._coefficients**2 @ variances
        return last[2]

    def draw(self, count: int, seed: list[int], sharp: bool) -> Array:
        if (last := self._draws)[0] != [count, sharp, *seed]:
            # A longer seed keeps these apart from the draws that the combinations make themselves.
            draws = [estimate.draw(count, [*seed, 0], k + 1, sharp) for k, estimate in enumerate(self._estimates)]
            last = self._draws = [count, sharp, *seed], np.tensordot(self._coefficients, draws, 1)
        return last[1]
