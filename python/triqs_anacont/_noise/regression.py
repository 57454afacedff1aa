"""A regression tells noise from signal without solving the continuation.

Whatever its spectrum, a function lies in the span of a few dozen kernels. A linear fit in that span, with a wide
Gaussian prior on the spectrum, leaves residuals that are noise alone. Its evidence compares models of that noise.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._core import singular_values
from .._data.axes import Axis, applied
from .covariance import Covariance
from .signals import Signals

DECISIVE = 7
"""Log odds of a thousand to one overrule what is expected before the data are seen."""
FEWEST_SPARE = 4
"""Data that leave fewer numbers beside the signal cannot tell their noise."""
RATIOS = np.logspace(-12, 8, 81)
"""These variances of the prior are tried, over that of the noise. For 1, both are as the first guesses have them."""
MANY_VALUES = 300
"""With so many, every other ratio will do: noise models then differ by more evidence than the wider steps lose."""
NARROWEST_PRIOR = 0.1
"""A prior with less variance would hand some of the signal, whose size is known, to correlated noise."""
NEGLIGIBLE_SHARE = 0.003
"""A fit that absorbs a smaller share of the values makes no difference to them."""
LEAST_GAIN = 0.01
"""A direction with a smaller gain adds nothing to the samples of the noise."""


class Regression:
    """The noise of each column of the `values`, (point, part, column), is a multiple of the `covariance`."""

    def __init__(self, signals: Signals, covariance: Covariance, values: Array) -> None:
        checkpoint()
        self.signals, self.covariance, self.values = signals, covariance, values
        self._basis, factor, self._inverse, along, self._rest = covariance.whitener.project(signals.functions, values)
        self._design = factor.T @ signals.loadings
        self._left, self._strengths, _ = singular_values(self._design, False)
        self._projections, count = along @ self._left.T, covariance.count
        ratios = RATIOS if count < MANY_VALUES else RATIOS[::2]
        kept = 1 / (1 + ratios[:, None] * self._strengths**2)
        self._chi2 = self._projections**2 @ kept.T + ((self._rest**2).sum(axis=1, keepdims=True) + 1e-100)
        variances = self._chi2 / count
        self._evidences = (np.log(kept).sum(axis=1) - count * np.log(variances)) / 2
        self._evidences[:, :-1][(ratios * variances < NARROWEST_PRIOR)[:, :-1]] = -np.inf
        best = np.arange(len(along)), self._evidences.argmax(axis=1)
        self.ratios, self._kept = ratios[best[1]], kept[best[1]]
        self.log_evidence = float(self._evidences[best].sum()) + len(along) * covariance.whitener.log_determinant
        self.scales = np.sqrt(variances[best])
        """Each column has this multiple of the covariance's deviations."""
        self.freedom = count - (1 - self._kept).sum(axis=1)
        """The residuals of each column hold so many independent numbers."""

    def again(self, **changes: Any) -> Regression:
        """Fit the same data, with these changes to the covariance."""
        return Regression(self.signals, replace(self.covariance, **changes), self.values)

    @property
    def spare(self) -> int:
        """The signal leaves so many independent numbers free, if the noise is as large as the covariance says."""
        return self.covariance.count - int(np.count_nonzero(self._strengths > 1))

    @property
    def interpolates(self) -> bool:
        """Tell whether the fit passes through all points, so that rounding would choose among correlations."""
        return bool(self.freedom.sum() < 1e-3)

    def expected_scales(self) -> tuple[Array, float]:
        """Give the mean scales over all that the data allow, and the factor by which they may well be exceeded."""
        odds = np.exp(self._evidences - self._evidences.max(axis=1, keepdims=True))
        odds /= odds.sum(axis=1, keepdims=True)
        mean = (odds * self._chi2).sum(axis=1)
        doubt = np.sqrt((odds * (self._chi2 / mean[:, None]) ** 2).sum(axis=1).max())
        return np.sqrt(mean / max(self.covariance.count - 2, 1)), float(doubt)

    @cached_property
    def residuals(self) -> Array:
        return self.values - self._plain((self._projections * (1 - self._kept)) @ self._left)

    @cached_property
    def whitened(self) -> Array:
        """Give the residuals after whitening, in units of their column's scale."""
        return self._shaped(self._rest + (self._projections * self._kept) @ self._left @ self._basis) / self.scales

    @cached_property
    def shares(self) -> Array:
        """Give the share of the noise, (point, part), that the fit leaves in the residuals."""
        rows = self._absorbed(0) @ self._basis
        left = self._shaped(1 - np.einsum("ki,ki->i", rows, rows)[None])[:, :, 0]
        return np.maximum(left, 1e-9) * self.covariance.used[:, None]

    def noise_samples(self) -> Array:
        """Give functions whose outer products sum to that expected of the noise: residuals, and what is absorbed."""
        samples = self.residuals / (self.scales * len(self.scales) ** 0.5)
        if self.freedom.sum() / len(self.scales) >= (1 - NEGLIGIBLE_SHARE) * self.covariance.count:
            return samples
        return np.concatenate([samples.T, self._plain(self._absorbed(LEAST_GAIN)).T]).T

    def leading_directions(self) -> tuple[Array, Array]:
        """Give the functions in which the signal exceeds the noise, and their whitened forms, (row, direction)."""
        leading = self._left[self.ratios.max() * self._strengths**2 > 1]
        return self._plain(leading), self._shaped(leading @ self._basis).reshape(self._rest.shape[1], -1)

    def on(self, axis: Axis) -> Array:
        """Give the fitted functions on any axis."""
        # Few fits need the right vectors. The left ones that go with them may differ in sign from those of the fit.
        left, strengths, right = singular_values(self._design, True)
        gains = strengths / (1 / self.ratios[:, None] + strengths**2)
        amplitudes = (self._projections @ self._left @ left.T * gains) @ right @ self.signals.directions
        sizes = amplitudes * self.signals.deviations
        return applied(axis.kernel(self.signals.omega), sizes[:, :-2]) + axis.constant * sizes[:, -2]

    def slopes(self) -> Array:
        """Give for each column the ε of an error ε·iν if the evidence demands one, or else 0."""
        seen = self._left @ self._design @ self.signals.directions[:, -1]
        pull = self.ratios[:, None] * seen * self._kept
        mean, variance = (pull * self._projections).sum(axis=1), np.maximum(1 - pull @ seen, 1e-14)
        # The odds are the density of the prior at zero over that of the posterior (Savage and Dickey).
        log_odds = ((mean / self.scales) ** 2 / (variance * self.ratios) + np.log(variance)) / 2
        # A G can fall faster than its spectrum demands, but to fall more slowly is a sign of far weight.
        return mean * self.signals.deviations[-1] * ((log_odds > DECISIVE) & (self.signals.has_constant | (mean > 0)))

    def _absorbed(self, least: float) -> Array:
        """Give the singular directions whose mean gain exceeds `least`, each times the root of that gain."""
        gains = (1 - self._kept).sum(axis=0) / len(self._kept)
        return (np.sqrt(gains)[:, None] * self._left)[gains > least]

    def _plain(self, coefficients: Array) -> Array:
        """Give the functions whose whitened forms are these combinations of the basis."""
        return self._shaped(coefficients @ self._inverse @ self.signals.functions.T.reshape(-1, self._rest.shape[1]))

    def _shaped(self, rows: Array) -> Array:
        return rows.reshape(len(rows), *self.values.shape[1::-1]).T
