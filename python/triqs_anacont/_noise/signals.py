"""The signals are the functions that a spectrum can give, each with the size that it may have."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._core import DiagonalWhitening, Panels, sinh_frequencies
from .._data.axes import Axis
from .scale import RoughScale

FAINT_SIGNAL = 1e-3
"""Signals below this fraction of the guessed noise are left out."""
FREE_CONSTANT = 100
"""The prior on Σ(∞) has this deviation, in units of the size of the data."""
STEP = 0.2
SCALE_ERROR = 0.01
"""A G that is too large by the share ε leaves ε·iν in Σ. This is the deviation of the prior on that share."""
BINNING_ERROR = 0.03
"""Bins in τ damp G by a share that grows as ν². This is the deviation of the prior on it at the last frequency."""


@dataclass(frozen=True, eq=False)
class Signals:
    """The data are `functions @ loadings @ directions` times the amplitudes of the causes, which have unit variance.

    The causes are the weights at `omega`, a constant in frequency, and a term ε·iν.
    """

    scale: RoughScale
    omega: Array
    deviations: Array
    """The wide Gaussian prior has these deviations for the causes."""
    functions: Array
    loadings: Array
    directions: Array

    @classmethod
    def on(cls, axis: Axis, sigma: Array, scale: RoughScale, size: float) -> Signals:
        """Keep those that show above errors of about `sigma`. `size` is that of a Σ, which holds a constant, or 0."""
        nodes = (panels := Panels(axis)).nodes
        extent = min(max(3 * nodes.reach, 30 * scale.energy), 300 * scale.energy)
        omega = sinh_frequencies(np.pi / axis.beta, extent, STEP)
        # The tails are long enough to forgive a wrong energy.
        shares = np.hypot(omega, np.pi / axis.beta) / (1 + (omega / scale.energy) ** 2) ** 2
        constant, slope = FREE_CONSTANT * size, 0.0
        if axis.signed_part:
            of_green = BINNING_ERROR * scale.weight / max(axis.reach, scale.energy) ** 2
            slope = min(SCALE_ERROR, constant / axis.reach) if size else of_green
        deviations = np.concatenate([scale.weight * np.sqrt(shares / shares.sum()), [constant, slope]])
        # Much of the weight may lie in a pole at ω = 0, as in the Σ of a Mott insulator.
        deviations[len(omega) // 2] = scale.weight / 2
        causes = _units(nodes, omega, axis.signed_part * nodes.points) * deviations
        span = DiagonalWhitening(panels, 1 / sigma).span(causes, sigma, len(omega) // 2, FAINT_SIGNAL)
        return cls(scale, omega, deviations, *span)

    @property
    def has_constant(self) -> bool:
        return bool(self.deviations[-2])

    def causes(self, axis: Axis) -> Array:
        """Give the data, (point, part, cause), of unit amplitudes on any axis. The term in iν is an error, and is 0."""
        return _units(axis, self.omega, 0) * self.deviations


def _units(axis: Axis, omega: Array, slope: Array | float) -> Array:
    units = np.zeros((axis.parts, len(axis.points), len(omega) + 2)).swapaxes(0, 1)
    units[:, :, :-2], units[:, 0, -2], units[:, -1, -1] = axis.kernel(omega), axis.sees_constant, slope
    return units
