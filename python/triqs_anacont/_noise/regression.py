"""Telling noise from signal without solving the continuation.

Whatever its spectrum, a function lies in the span of a few dozen kernels. A linear fit in that span, with a wide
Gaussian prior on the spectrum, leaves residuals that are noise alone. Its evidence compares models of that noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base import core
from .._base.cached import cached_property
from .._base.types import Array
from .._data.axes import Axis, sinh_frequencies
from .model import Covariance
from .panels import Panels
from .scale import RoughScale
from .tall import tall_qr
from .whitening import DiagonalWhitening

PRIOR_RATIOS = 10.0 ** np.arange(-12, 8.1, 0.5)
"""The variances of the prior that are tried, over that of the noise. For 1, both are as the first guesses have them."""
NARROWEST_PRIOR = 0.1
"""The least variance of the prior, for a first guess at the signal that has the variance 1."""
FREE_CONSTANT = 100
"""The deviation of the prior on Σ(∞), in units of the size of the data."""
FEWEST_SPARE = 4
"""Data that leave fewer numbers beside the signal cannot tell their noise."""
NEGLIGIBLE_SHARE = 0.003
FAINT = 1e-3
"""Signals below this fraction of the guessed noise are left out."""


@dataclass(frozen=True, eq=False)
class Signals:
    """The functions that a spectrum can give, and how large each may be."""

    scale: RoughScale
    omega: Array
    deviations: Array
    """Of the prior on the weight at each ω."""
    constant: float
    """The same for a constant in frequency."""
    functions: Array
    """Of shape (point, part, function). The data are `functions @ loadings @ directions.T` times the amplitudes."""
    loadings: Array
    directions: Array

    @classmethod
    def of(cls, panels: Panels, sigma: Array, scale: RoughScale, size: float) -> Signals:
        """As far as they show above errors of about `sigma`. `size` is that of data that may hold a constant, or 0."""
        nodes = panels.nodes
        extent = np.clip(3 * nodes.reach, 30 * scale.energy, 300 * scale.energy)
        omega = sinh_frequencies(np.pi / nodes.beta, extent, 0.2)
        shares = scale.density(omega) * np.gradient(omega)
        deviations, constant = scale.weight * np.sqrt(shares / shares.sum()), FREE_CONSTANT * size
        diagonal = DiagonalWhitening(panels, 1 / sigma)
        basis, rows = core.compress(diagonal.kernel(_causes(nodes, omega, deviations, constant)), FAINT)
        directions, triangle = np.linalg.qr(rows.T)
        functions = diagonal.on_points(basis.T) * sigma[:, :, None]
        return cls(scale, omega, deviations, constant, functions, triangle.T, directions)

    def within(self, energy: float) -> Signals:
        """With a prior that falls exponentially, as real spectra do. It is for fitting only."""
        factors = np.exp(-np.abs(self.omega) / energy)
        return replace(
            self, loadings=self.loadings @ (self.directions.T * np.append(factors, [1] * bool(self.constant)))
        )

    def causes(self, axis: Axis) -> Array:
        """On any axis, (point, part, cause): functions whose amplitudes have unit variance under the prior."""
        return _causes(axis, self.omega, self.deviations, self.constant)


def _causes(axis: Axis, omega: Array, deviations: Array, constant: float) -> Array:
    kernel = axis.kernel(omega) * deviations
    return np.dstack([kernel, constant * axis.constant]) if constant else kernel


def cautious_choice(fits: Sequence[Regression]) -> int:
    """Of fits whose covariances have the same mean variance: the one that adds most to the expected variance.

    Noise that looks like a signal leaves no residual, so the evidence may be indifferent to a great deal of it.
    """
    evidence = np.array([fit.log_evidence for fit in fits])
    sizes = np.array([np.log(fit.scales).mean() for fit in fits])
    return int(np.argmax(evidence + 2 * sizes))


class Regression:
    """The fit of `values`, (point, part, column), whose noise is a multiple of the `covariance` in each column."""

    def __init__(self, signals: Signals, covariance: Covariance, values: Array) -> None:
        self.signals, self.covariance, self.values = signals, covariance, values
        white, determinant = covariance.whiten(np.dstack([values, signals.functions]))
        data, functions = np.hsplit(white.reshape(-1, white.shape[-1]), [values.shape[-1]])
        basis, self._triangle = tall_qr(functions)
        self._left, self._strengths, self._right = np.linalg.svd(self._triangle @ signals.loadings, False)
        self._basis, self._data = basis @ self._left, data
        self._projections = self._basis.T @ data
        rest = ((data - self._basis @ self._projections) ** 2).sum(axis=0)

        count = covariance.count
        variances = 1 + PRIOR_RATIOS[:, None] * self._strengths**2
        costs = rest + (1 / variances) @ self._projections**2 + 1e-100
        evidence = -(count * np.log(costs / count) + np.log(variances).sum(axis=1, keepdims=True)) / 2
        # A prior narrower than the signal's known size would hand some of the signal to correlated noise.
        evidence[:-1][(PRIOR_RATIOS[:, None] * costs / count < NARROWEST_PRIOR)[:-1]] = -np.inf
        best, columns = evidence.argmax(axis=0), np.arange(len(rest))
        self.log_evidence = float(evidence[best, columns].sum() + len(rest) * determinant)
        self.scales = np.sqrt(costs[best, columns] / count)
        """The multiple of the covariance's deviations that each column has."""
        self._gains = 1 - 1 / variances[best].T
        self._to_amplitudes = PRIOR_RATIOS[best] * self._strengths[:, None] / variances[best].T
        self.spare = count - int(np.count_nonzero(self._strengths > 1))
        """How many independent numbers the signal leaves free, if the noise is as large as the covariance says."""
        self.freedom = count - self._gains.sum(axis=0)
        """How many independent numbers the residuals of each column hold."""

    @cached_property
    def whitened(self) -> Array:
        """The residuals after whitening, in units of their column's scale."""
        residuals = self._data - self._basis @ (self._gains * self._projections)
        return (residuals / self.scales).reshape(self.values.shape)

    @cached_property
    def shares(self) -> Array:
        """Of shape (point, part): the share of the noise that the fit leaves in the residuals."""
        absorbed = (self._basis**2 @ self._gains.mean(axis=1)).reshape(self.values.shape[:2])
        return np.maximum(1 - absorbed, 1e-9) * self.covariance.used[:, None]

    @cached_property
    def residuals(self) -> Array:
        return self.values - self._unwhitened(self._gains * self._projections)

    def noise_samples(self) -> Array:
        """Functions whose outer products sum to that expected of the noise: the residuals, and what the fit absorbs."""
        gains = self._gains.mean(axis=1)
        # Among very many values, the few absorbed ones make no difference.
        gains = gains * (gains.sum() > NEGLIGIBLE_SHARE * self.covariance.count)
        absorbed = self._unwhitened(np.diag(np.sqrt(gains))[:, gains > 0.01])
        return np.dstack([self.residuals / self.scales / np.sqrt(len(self.scales)), absorbed])

    def leading_directions(self) -> tuple[Array, Array]:
        """The functions, (point, part, direction), in which the signal exceeds the noise, and their orthonormal
        whitened forms, (row, direction)."""
        leading = self._gains.max(axis=1) > 0.5
        return self._unwhitened(np.eye(len(leading))[:, leading]), self._basis[:, leading]

    def _unwhitened(self, projections: Array) -> Array:
        functions = self.signals.functions
        coefficients = np.linalg.lstsq(self._triangle, self._left @ projections, rcond=None)[0]
        return (functions.reshape(-1, len(coefficients)) @ coefficients).reshape(*functions.shape[:2], -1)

    def on(self, axis: Axis) -> Array:
        """The fitted functions on another axis."""
        amplitudes = self._to_amplitudes * self._projections
        return self.signals.causes(axis) @ (self.signals.directions @ (self._right.T @ amplitudes))
