"""A self-energy by way of the auxiliary Green's function G = 1/(z + C - Σ), which has unit weight whatever C is.

z + C - 1/G is not itself the answer. Wherever the spectrum of G vanishes in some direction while its real part passes
through zero, it has a pole that no data ask for. So it is read at the resolution that the data have, and becomes the
default model of a fit of Σ to its own data. That fit is causal, has its own χ², and can impose any moment.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, BlockPath
from .._data.channels import hermitian_part, to_matrices, trace
from .._data.functions import points_of
from .._data.kernels import Kernel
from .._data.samples import axis_type
from .._problem.block import Block
from .._problem.continuation import Continuation, EarlierResult
from .continuation import SpectralContinuation

RESOLUTION, THERMAL_RESOLUTION = 0.3, 2
"""The model is broadened by these multiples of |ω| and of πT: the octave that noisy data resolve, and the spacing of
the Matsubara frequencies. The fit could not remove finer detail from a model, whether true or false."""


def auxiliary_green(sigma: Block) -> Block:
    if not axis_type(sigma.data).is_analytic:
        raise InputError("via='inversion' needs a self-energy on Matsubara frequencies")
    frequencies, identity = points_of(sigma.data), np.eye(sigma.matrices.shape[-1])
    moments = {0: identity}
    if sigma.static is None:
        shift = _near_static(sigma.matrices, frequencies)
    else:
        shift = to_matrices(sigma.static)
        # With C = Σ(∞), G = 1/z + Σ₁/z³ + Σ₂/z⁴ + ... Higher moments are left to the fit of Σ.
        moments |= {1: 0 * identity} | {power + 2: sigma.moments[power] for power in sigma.moments if power < 2}
    green = np.linalg.inv(1j * frequencies[:, None, None, None] * identity + shift - sigma.matrices)
    return replace(
        sigma,
        matrices=green,
        error=None if sigma.error is None else (1 + 1j) * _propagated(green, np.abs(sigma.error) / np.sqrt(2)),
        deviations=None if sigma.deviations is None else green @ sigma.deviations @ green,
        static=None,
        moments=moments,
    )


@dataclass(frozen=True, eq=False)
class InvertedModel(EarlierResult):
    """This model is the spectrum of z + C - 1/G, broadened to the resolution of the data."""

    green: Continuation

    def _diagonal_spectrum(self, path: BlockPath, omega: Array, kernel: Kernel) -> Array:
        assert isinstance(self.green, SpectralContinuation)
        height = np.hypot(RESOLUTION * omega, THERMAL_RESOLUTION * self.green.thermal)
        near, far = (np.linalg.pinv(self.green.off_axis(omega + 1j * y)) for y in (height, 2 * height))
        # This difference of two Lorentzians is positive and lacks their long tails. It also cancels z + C.
        density = np.maximum(np.einsum("wbii->wi", 2 * near - far).imag, 0)
        # The spectrum of Σ lies between the ends of that of G. Beyond them, inverting only magnifies noise by ω².
        low, high = self.green.window
        return density * ((omega > low) & (omega < high))[:, None]


def _near_static(matrices: Array, frequencies: Array) -> Array:
    """Return a C near Σ(∞), which is enough to centre the auxiliary spectrum."""
    hermitian = hermitian_part(matrices[np.abs(frequencies) >= np.median(np.abs(frequencies))])
    # The point with the median trace is safe from a wild tail, and rotates with the basis.
    middle = np.argsort(trace(hermitian).real, axis=0)[len(hermitian) // 2]
    return hermitian[middle, np.arange(len(middle))]


def _propagated(factor: Array, sigma: Array) -> Array:
    """Return the error of factor · δ · factor, for independent errors `sigma` of the elements of δ."""
    squared = np.abs(factor) ** 2
    return np.sqrt(squared @ sigma**2 @ squared)
