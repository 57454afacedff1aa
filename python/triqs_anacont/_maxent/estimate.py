"""One channel's spectrum, with what is needed to say how certain it is."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._problem.system import Channel
from .prior_covariance import PriorCovariance

NOISE_DOUBT = 1.4
"""The error bars assume this multiple of the noise, which is uncertain in the few directions that matter."""
MOST_KEPT = 64
"""So many estimates keep their modes, which take milliseconds to find but are too large for a whole k mesh."""

_kept: WeakKeyDictionary[Estimate, Array] = WeakKeyDictionary()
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
    prior: PriorCovariance | None = None
    doubt: float = 1.0
    """The noise may be larger by this further factor, if the data are too few to show it."""
    mixture: tuple[Mixture, int] | None = None
    """An estimate that was made in another basis has the uncertainty of this row of a mixture."""
    resolvent: float = 0.0
    """Priors on Δ have this share in the weights."""

    def blended(self, share: float, weights: Array, deviations: Array | None = None) -> Estimate:
        """Mix in a `share` of other weights that fit the data, and of their `deviations`."""
        parts = [(1 - share, self.deviations), (share, deviations), (share * (1 - share), [weights - self.weights])]
        rows = np.concatenate([np.sqrt(probability) * np.array(x) for probability, x in parts if x is not None])
        return replace(self, weights=self.weights + share * (weights - self.weights), deviations=rows)

    def variance(self, functionals: Array) -> Array:
        """Return the variance of each row of `functionals` applied to the weights."""
        variance = ((functionals @ self._modes().T) ** 2).sum(axis=1)
        return variance if self.mixture is None else variance + self.mixture[0].variance(functionals)[self.mixture[1]]

    def draw(self, count: int, seed: list[int], column: int) -> Array:
        """Draw Gaussian changes of the weights with that variance. The channels of a function share the `seed`."""
        modes = self._modes()
        draws = np.random.default_rng([*seed, column]).standard_normal((count, len(modes))) @ modes
        return draws if self.mixture is None else draws + self.mixture[0].draw(count, seed)[self.mixture[1]]

    def _modes(self) -> Array:
        """Return rows whose outer products sum to the covariance that is left once the data are known."""
        if (modes := _kept.get(self)) is None:
            modes = self._find_modes()
            with _keeping:
                _kept[self] = modes
                for oldest in list(_kept)[:-MOST_KEPT]:
                    del _kept[oldest]
        return modes

    def _find_modes(self) -> Array:
        modes = np.empty((0, len(self.weights))) if self.prior is None else self.prior.modes(self.channel)
        if self.deviations is not None:
            modes = np.vstack([modes, self.deviations])
        if not len(modes):
            return modes
        measured, strengths, _ = np.linalg.svd(
            modes @ self.channel.kernel.T / (NOISE_DOUBT * self.doubt), full_matrices=False
        )
        return modes - (measured * (1 - 1 / np.hypot(1, strengths))) @ (measured.T @ modes)


class Mixture:
    """A mixture combines independent estimates linearly. Its rows ask the same in turn, so it keeps the last answer."""

    def __init__(self, estimates: list[Estimate], coefficients: Array) -> None:
        self._estimates, self._coefficients = estimates, coefficients
        self._variances = np.empty(0), np.empty(0)
        self._draws: tuple[list[int], Array] = [], np.empty(0)

    def variance(self, functionals: Array) -> Array:
        if not np.array_equal((last := self._variances)[0], functionals):
            variances = [estimate.variance(functionals) for estimate in self._estimates]
            last = self._variances = functionals, self._coefficients**2 @ variances
        return last[1]

    def draw(self, count: int, seed: list[int]) -> Array:
        if (last := self._draws)[0] != [count, *seed]:
            # A longer seed keeps these apart from the draws that the combinations make themselves.
            draws = [estimate.draw(count, [*seed, 0], k + 1) for k, estimate in enumerate(self._estimates)]
            last = self._draws = [count, *seed], np.tensordot(self._coefficients, draws, 1)
        return last[1]
