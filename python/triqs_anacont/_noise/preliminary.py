"""A preliminary estimate finds where the noise of a function shows, and makes a fit that separates the two."""

from __future__ import annotations

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._core import FEWEST_POINTS, TYPICAL_NOISE, roughness, rounding
from .._data.evenness import PRECISION
from .._data.samples import Samples
from .covariance import Covariance
from .regression import DECISIVE, FEWEST_SPARE, Regression
from .scale import RoughScale, rough_scale
from .signals import FAINT_SIGNAL, Signals
from .splice import TINY, fitted_tail

BREAKDOWN = 0.15
"""Dyson's equation gives δΣ/ν = δG/G. Beyond this ratio, the inversion leaves a bias and not just noise."""
LOW_POINTS = 64
"""So many frequencies set the range of the data, since the others may hold anything."""
STEEPEST = 0.02
"""A term ε·iν in Σ is an error up to about this ε, and beyond that the mass of the quasiparticles."""
STRAINED, WIDENING = 100, 3
"""If the amplitudes need more than this variance, where 1 was expected, a spectrum so much wider is tried."""
ONLY_SCATTER = 2
"""Residuals that are scatter alone exceed the guess, which is a median, by less than this factor."""


class PreliminaryEstimate:
    def __init__(self, samples: Samples, self_energy: bool, negligible: float = 0) -> None:
        """Values of the size `negligible` are rounding errors."""
        self.samples, self.axis, self.shape = samples, (axis := samples.axis), samples.values.shape[2:]
        self.is_dyson = self_energy and axis.is_analytic
        self.values = values = np.asfortranarray(samples.values.reshape(*samples.values.shape[:2], -1))
        low = values[: LOW_POINTS if axis.is_analytic else None]
        self.floor = max(PRECISION * float(np.abs(low - self_energy * low[0]).max()), negligible, TINY**0.25)
        """No data are taken to be more precise than this: χ² would drown in rounding."""
        self.rounding = np.maximum(rounding(axis, values), self.floor)
        self._size = float(np.abs(values[0]).max()) + self.floor if self.is_dyson else 0
        mean = np.einsum("npbii->np", samples.values)[:, :, None] / (self.shape[0] * self.shape[1])
        self.tail = fitted_tail(axis, mean, self.floor, self._size)
        """The index from which the data are a fitted tail; their number if there is none."""
        self.has_tail = self.tail < len(values)
        scatter = roughness(axis, values, self.tail, self.rounding)
        self.shows_scatter = bool(len(scatter))
        self.count = self.reliable_count(scatter) if self.shows_scatter else self.tail
        """So many points hold the signal plus noise, and nothing else."""
        self.guess = self._extended(scatter[: self.count]) if self.shows_scatter else self._guess_if_smooth()
        """This is a rough guess at the error of each point."""
        end, sigma = self.count if self.count < self.tail else len(values), np.array([self.guess] * axis.parts).T
        # Either sign will do here: a wrong one is refused once the noise says that it is significant.
        scale = rough_scale(axis.first(end), mean[:end, :, 0], sigma[:end], self.is_dyson * STEEPEST, either_sign=True)
        self.fit = self._widened(Covariance.independent(sigma[: self.count]), scale)
        """It fits the first `count` points, with that guess."""

    def reliable_count(self, sigma: Array) -> int:
        """Count the points that come before Dyson's equation breaks down, if the first ones have this noise."""
        if not self.is_dyson:
            return len(sigma)
        broken = (sigma > np.maximum(BREAKDOWN * self.axis.points[: len(sigma)], 10 * sigma.min()))[FEWEST_POINTS:]
        return FEWEST_POINTS + int(broken.argmax()) if broken.any() else len(sigma)

    @cached_property
    def noisy(self) -> Array:
        """Tell whether each channel has noise above its rounding."""
        # A fit that can pass through all Legendre coefficients does not prove them exact, and a solver that fits a tail
        # has noise, however smooth.
        if self.has_tail or (not self.axis.is_continuous and self.fit.freedom.min() < FEWEST_SPARE):
            return np.abs(self.fit.values - self.has_tail * self.values[0]).max(axis=(0, 1)) > self.floor
        least = 3 * np.maximum(self.rounding, FAINT_SIGNAL * self.guess)[: self.count, None, None]
        return (np.abs(self.fit.residuals) - least).max(axis=(0, 1)) > 0

    @cached_property
    def everywhere(self) -> Signals:
        """Give the signals of the fit on all points."""
        if self.count == len(self.values):
            return self.fit.signals
        return Signals.on(self.axis, self.axis.on_parts(self.guess), self.fit.signals.scale, self._size)

    def fitted(self, covariance: Covariance, columns: Array) -> Regression:
        """Fit all points of these channels."""
        return Regression(self.everywhere, covariance, self.values[:, :, columns])

    def _extended(self, sigma: Array) -> Array:
        beyond = self.axis.points[len(sigma) :] / self.axis.points[len(sigma) - 1]
        return np.concatenate([sigma, sigma[-1] * beyond ** (2 * self.is_dyson)])

    def _guess_if_smooth(self) -> Array:
        sigma, nu = np.sqrt(self.axis.redundancy) * self.floor * (TYPICAL_NOISE / PRECISION), self.axis.points
        if not self.is_dyson:
            return sigma
        # Beyond the frequency at which Im Σ is largest, G soon falls as 1/ν.
        peak = int(np.abs(self.values[:LOW_POINTS, 1]).sum(axis=1).argmax())
        return sigma * (1 + (nu / nu[max(peak, min(4, len(nu) - 1))]) ** 2)

    def _widened(self, guess: Covariance, scale: RoughScale) -> Regression:
        """Make the spectrum wider than the `scale` for as long as the evidence demands it."""

        def fitted(scale: RoughScale) -> Regression:
            signals = Signals.on(self.axis.first(self.count), guess.sigma, scale, self._size)
            return Regression(signals, guess, self.values[: self.count])

        best = last = fitted(scale)
        while self.shows_scatter and (last.ratios * last.scales**2).max() > STRAINED:
            tried = fitted(scale := RoughScale(scale.weight * WIDENING, scale.energy * WIDENING))
            if not tried.log_evidence >= last.log_evidence + DECISIVE:
                break
            # A wide prior also takes up some smooth noise, but only a spectrum leaves nothing more than the scatter.
            best, last = tried if tried.scales.max() < ONLY_SCATTER else best, tried
        return best
