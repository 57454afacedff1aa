"""Telling noise from signal without solving the continuation.

Whatever its spectrum, a function lies in the span of a few dozen kernels. A linear fit in that span, with a wide
Gaussian prior on the spectrum, leaves residuals that are noise alone. Its evidence compares models of that noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array
from .._data.axes import Axis
from .covariance import Covariance


@dataclass(frozen=True, eq=False)
class Signals:
    """The functions that a spectrum can give, and how large each may be."""

    compiled: _core.Signals
    functions: Array
    """Of shape (point, part, function)."""
    loadings: Array
    """Their coefficients are these times amplitudes of unit variance."""

    @classmethod
    def of(cls, compiled: _core.Signals) -> Signals:
        return cls(compiled, compiled.functions, compiled.loadings)

    @property
    def energy(self) -> float:
        """Roughly, that of the spectrum."""
        return self.compiled.scale[1]

    @property
    def has_constant(self) -> bool:
        return bool(self.compiled.constant)

    def within(self, energy: float) -> Signals:
        """With a prior that falls exponentially, as real spectra do. It is for fitting only."""
        factors = np.append(np.exp(-np.abs(self.compiled.omega) / energy), [1] * self.has_constant)
        return replace(self, loadings=self.loadings @ (self.compiled.directions.T * factors))

    def causes(self, axis: Axis) -> Array:
        """On any axis, (point, part, cause): functions whose amplitudes have unit variance under the prior."""
        return self.compiled.causes(axis)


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
        self, signals: Signals, covariance: Covariance, values: Array, compiled: _core.Fit | None = None
    ) -> None:
        """`compiled` is this fit, if it has been made already."""
        self.signals, self.covariance, self.values = signals, covariance, values
        self.compiled = compiled or _core.Fit(signals.functions, signals.loadings, values, covariance.compiled)
        self.log_evidence = self.compiled.log_evidence
        self.scales = self.compiled.scales
        """The multiple of the covariance's deviations that each column has."""
        self.spare = self.compiled.spare
        """How many independent numbers the signal leaves free, if the noise is as large as the covariance says."""
        self.freedom = self.compiled.freedom
        """How many independent numbers the residuals of each column hold."""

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
        return self.signals.compiled.fitted(self.compiled, axis)
