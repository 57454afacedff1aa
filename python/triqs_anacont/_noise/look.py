"""A first look at a function: where its noise shows, and a fit that separates the two."""

from __future__ import annotations

import sys

import numpy as np

from .._base.cached import cached_property
from .._base.noise_core import FEWEST_POINTS
from .._base.types import Array
from .._data.axes import FrequencyAxis, TimeAxis
from .._data.legendre import LegendreAxis
from .._data.samples import Samples
from .mesh import mesh_of
from .model import Covariance
from .panels import Panels
from .regression import FAINT, FEWEST_SPARE, Regression, Signals
from .scale import RoughScale, rough_scale
from .shot_noise import FRACTIONS

PRECISION = 2e-8
"""No data are taken to be more precise than this fraction of their range: χ² would drown in rounding."""
TYPICAL_NOISE = 1e-5
"""As a fraction of the range. It starts the fit where no scatter shows, and may be off by some decades."""
BREAKDOWN = 0.15
"""Dyson's equation gives δΣ/ν = δG/G. Beyond this ratio, the inversion leaves a bias and not just noise."""
LOW_POINTS = 64
"""These set the range of the data, since the others may hold anything."""


class Look:
    def __init__(self, samples: Samples, self_energy: bool, negligible: float = 0) -> None:
        self.samples, self.axis, self.shape = samples, samples.axis, samples.values.shape[2:]
        self.is_dyson = self_energy and isinstance(self.axis, FrequencyAxis)
        self.values = values = samples.values.reshape(*samples.values.shape[:2], -1)
        self.range = float(np.abs(values - self_energy * values[0])[:LOW_POINTS].max())
        self.floor = max(PRECISION * self.range, negligible, sys.float_info.min**0.25)
        self.rounding, self.tail, self.scatter = mesh_of(self.axis).roughness(values, self.floor)
        """`tail` is the index from which the data are a fitted tail; their number if there is none."""
        self.count = self.tail if self.scatter is None else self.reliable_count(self.scatter)
        """So many points hold the signal plus noise, and nothing else."""

    @property
    def has_tail(self) -> bool:
        return self.tail < len(self.values)

    def reliable_count(self, sigma: Array) -> int:
        """How many points come before Dyson's equation breaks down, for this noise on the first ones."""
        broken = (sigma > BREAKDOWN * self.axis.points[: len(sigma)]) & (sigma > 10 * sigma.min()) & self.is_dyson
        broken[:FEWEST_POINTS] = False
        return int(broken.argmax()) if broken.any() else len(sigma)

    @cached_property
    def fit(self) -> Regression:
        """Of the first `count` points, with a rough guess at their errors."""
        sigma = self._guess[: self.count]
        signals = Signals.of(Panels(self.axis.first(self.count)), sigma, self._scale, self._constant)
        return Regression(signals, Covariance.independent(sigma), self.values[: self.count])

    @cached_property
    def noisy(self) -> Array:
        """Whether each channel has noise above its rounding. Where a tail was fitted, any that varies has."""
        if isinstance(self.axis, LegendreAxis) and self.fit.freedom.min() < FEWEST_SPARE:
            # A fit that can pass through all coefficients does not prove them exact.
            return np.abs(self.values).max(axis=(0, 1)) > self.floor
        left = (self.values - self.values[0])[: self.count] if self.has_tail else self.fit.residuals
        least = np.maximum(self.rounding[:, None], FAINT * self._guess)[: self.count, :, None]
        return (np.abs(left) / least).max(axis=(0, 1)) > 3

    def in_time(self) -> Array:
        """The size of the function at the times of `shot_noise.FRACTIONS`."""
        values = self.fit.on(TimeAxis(FRACTIONS * self.axis.beta, self.axis.beta, self.axis.bosonic, self.axis.even))
        return np.abs(np.einsum("nbii->nb", values.reshape(-1, *self.shape))).mean(axis=1)

    @cached_property
    def everywhere(self) -> Signals:
        """The signals of that fit, on all points."""
        if self.count == len(self.values):
            return self.fit.signals
        return Signals.of(Panels(self.axis), self._guess, self._scale, self._constant)

    @cached_property
    def _guess(self) -> Array:
        nu = self.axis.points
        if self.scatter is not None:
            growth = (nu[self.count :] / nu[self.count - 1]) ** (2 * self.is_dyson)
            return self.axis.on_parts(np.append(self.scatter[: self.count], self.scatter[self.count - 1] * growth))
        size = np.sqrt(self.axis.redundancy) * self.floor * (TYPICAL_NOISE / PRECISION)
        if self.is_dyson:
            # Beyond the frequency at which Im Σ is largest, G soon falls as 1/ν.
            peak = max(np.abs(self.values[:LOW_POINTS, 1]).sum(axis=1).argmax(), min(4, len(nu) - 1))
            size = size * (1 + (nu / nu[peak]) ** 2)
        return self.axis.on_parts(size)

    @cached_property
    def _scale(self) -> RoughScale:
        mean = np.einsum("npbii->np", self.samples.values) / np.prod(self.shape[:2])
        count = self.count if self.count < self.tail else len(mean)
        # Either sign will do here: a wrong one is refused once the noise says that it is significant.
        return rough_scale(self.axis.first(count), mean[:count], self._guess[:count], self.is_dyson, either_sign=True)

    @property
    def _constant(self) -> float:
        return float(np.abs(self.values[0]).max() + self.floor) * self.is_dyson
