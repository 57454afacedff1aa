"""The quasiparticle weight of a self-energy, and whether there is a quasiparticle to have it."""

from __future__ import annotations

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._data.channels import diagonals, hermitian_part
from .._data.samples import ROUNDING
from .._problem.continuation import Continuation

STEP = 0.5
"""The slope is taken between ω = ±STEP πT, since the data resolve no finer."""
WIDER = 2 ** np.arange(0, 8, 0.25)
"""The width of each orbital's peak is rounded down to one of these multiples of that step."""
WIDEST = 0.5
"""A peak that is wider than this share of the energy at which Re Σ turns does not lie where Σ is linear."""
POLE_SHARE, POLE_DISTANCE = 0.5, 0.5
"""A pole of weight w opens a gap between bands at about ±√w. It is a Mott pole if it has this share of the weight of Σ,
and lies within this multiple of √w from ω = 0."""


class Quasiparticles:
    """Arrays have the shape (batch, d, d)."""

    def __init__(self, continuation: Continuation, thermal: float) -> None:
        """`thermal` is πT."""
        self._continuation, self._step = continuation, STEP * thermal
        retarded, spectrum = continuation.evaluate(self._step * np.array([-1, -0.5, 0, 0.5, 1]))
        left, near_left, _, near_right, right = hermitian_part(retarded - continuation.static)
        self._shift, self._slope = (left + right) / 2, (right - left) / (2 * self._step)
        self._near_slope = (near_right - near_left) / self._step
        self._weight = np.linalg.pinv(np.eye(left.shape[-1]) - self._slope)
        self._half_width = np.abs(np.pi * diagonals(spectrum[2]) * diagonals(self._weight))

    @property
    def weight(self) -> Array:
        """Give Z = (1 - ∂Re Σ/∂ω)⁻¹ at ω = 0."""
        return self._weight.real

    @cached_property
    def deviation(self) -> Array:
        # Σ is made of the quasiparticles' own spectra, so it has no detail finer than their width.
        widths = np.maximum(np.searchsorted(self._step * WIDER, self._half_width, "right") - 1, 0)
        widths = np.minimum(widths[:, :, None], widths[:, None])
        of_slope = self._continuation.slope_uncertainty(self._step * WIDER[: widths.max() + 1])
        # A secant is off the tangent in proportion to the square of its step.
        curved = 4 / 3 * np.abs(self._slope - self._near_slope)
        variance = np.take_along_axis(of_slope, widths[None], 0)[0] ** 2 + curved**2
        return np.sqrt(np.abs(self._weight) ** 2 @ variance @ np.abs(self._weight) ** 2)

    @cached_property
    def exist(self) -> Array:
        """Tell, with the shape (batch, d), whether 0 < Z ≤ 1, the peak is narrow, and Σ has no Mott pole."""
        z, norm = diagonals(self._weight), np.abs(diagonals(self._continuation.weight(-np.inf, np.inf)))
        # Two poles at ±E give a small Z of E²/norm.
        is_narrow = self._half_width**2 <= WIDEST**2 * z * norm
        # One pole of weight w at ε gives Re Σ(0) - Σ(∞) = -w/ε and the slope -w/ε².
        shift, fall = diagonals(self._shift), -diagonals(self._slope)
        is_mott = (shift**2 > POLE_SHARE * norm * fall) & (fall > POLE_DISTANCE**-2)
        return (z > 0) & (z <= 1 + ROUNDING) & is_narrow & ~is_mott
