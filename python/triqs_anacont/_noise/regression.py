"""Telling noise from signal without solving the continuation.

Whatever its spectrum, a function lies in the span of a few dozen kernels. A linear fit in that span, with a wide
Gaussian prior on the spectrum, leaves residuals that are noise alone. Its evidence compares models of that noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base import noise_core
from .._base.cached import cached_property
from .._base.types import Array
from .._data.axes import Axis, applied
from .model import Covariance
from .panels import Panels
from .scale import RoughScale

FREE_CONSTANT = 100
"""The deviation of the prior on Σ(∞), in units of the size of the data."""
FEWEST_SPARE = 4
"""Data that leave fewer numbers beside the signal cannot tell their noise."""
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
        extent = min(max(3 * nodes.reach, 30 * scale.energy), 300 * scale.energy)
        omega = noise_core.sinh_frequencies(np.pi / nodes.beta, extent, 0.2)
        deviations, constant = noise_core.prior_deviations(omega, scale.weight, scale.energy), FREE_CONSTANT * size
        visible = panels.compiled.signals(sigma, _causes(nodes, omega, deviations, constant), FAINT)
        return cls(scale, omega, deviations, constant, *visible)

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

    def __init__(
        self, signals: Signals, covariance: Covariance, values: Array, compiled: noise_core.Fit | None = None
    ) -> None:
        """`compiled` is this fit, if it has been made already."""
        self.signals, self.covariance, self.values = signals, covariance, values
        self.compiled = compiled or noise_core.Fit(signals.functions, signals.loadings, values, covariance.compiled)
        self.log_evidence = self.compiled.log_evidence
        self.scales = self.compiled.scales
        """The multiple of the covariance's deviations that each column has."""
        self.spare = self.compiled.spare
        """How many independent numbers the signal leaves free, if the noise is as large as the covariance says."""
        self.freedom = self.compiled.freedom
        """How many independent numbers the residuals of each column hold."""

    @cached_property
    def whitened(self) -> Array:
        """The residuals after whitening, in units of their column's scale."""
        return self.compiled.whitened()

    @cached_property
    def residuals(self) -> Array:
        return self.compiled.residuals()

    def leading_directions(self) -> tuple[Array, Array]:
        """The functions, (point, part, direction), in which the signal exceeds the noise, and their orthonormal
        whitened forms, (row, direction)."""
        white = self.compiled.leading_directions(whitened=True)
        rows = white.reshape(self.covariance.sigma.size, white.shape[-1])
        return self.compiled.leading_directions(whitened=False), rows

    def on(self, axis: Axis) -> Array:
        """The fitted functions on another axis."""
        signals, amplitudes = self.signals, self._amplitudes
        fitted = applied(axis.kernel(signals.omega), amplitudes[: len(signals.omega)].T * signals.deviations)
        if signals.constant and axis.sees_constant:
            fitted[:, 0] += signals.constant * amplitudes[-1]
        return fitted

    @cached_property
    def _amplitudes(self) -> Array:
        return self.signals.directions @ self.compiled.amplitudes()
