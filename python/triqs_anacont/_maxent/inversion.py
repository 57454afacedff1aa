"""A self-energy by way of the auxiliary Green's function G = 1/(z + C - Σ), which has unit weight whatever C is.

Σ = z + C - 1/G is then causal because G is.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data.channels import dagger, hermitian_part, to_matrices, trace
from .._data.functions import Matsubara
from .._problem.block import Block
from .._problem.continuation import Continuation
from .continuation import SpectralContinuation


class Inversion:
    """Turns a self-energy into its auxiliary function, and the continuation of that back."""

    def __init__(self, block: Block) -> None:
        if not isinstance(block.data, Matsubara):
            raise InputError("via='inversion' needs a self-energy on Matsubara frequencies")
        self._block, self._frequencies = block, block.data.frequencies
        identity = np.eye(block.matrices.shape[-1])
        moments = {0: identity}
        if block.static is None:
            # C need only be near Σ(∞), to centre the auxiliary spectrum.
            upper = block.matrices[np.abs(self._frequencies) >= np.median(np.abs(self._frequencies))]
            hermitian = hermitian_part(upper)
            # The point with the median trace is safe from a wild tail, and rotates with the basis.
            middle = np.argsort(trace(hermitian).real, axis=0)[len(upper) // 2]
            self._shift = hermitian[middle, np.arange(len(middle))]
            if 0 in block.moments:
                raise InputError("via='inversion' can impose the norm only if static is given too")
        else:
            self._shift = to_matrices(block.static)
            moments |= {1: 0 * identity} | {power + 2: block.moments[power] for power in block.moments if power < 2}
        green = np.linalg.inv(1j * self._frequencies[:, None, None, None] * identity + self._shift - block.matrices)
        self.auxiliary = replace(
            block,
            matrices=green,
            error=None if block.error is None else (1 + 1j) * _propagated(green, np.abs(block.error) / np.sqrt(2)),
            deviations=None if block.deviations is None else green @ block.deviations @ green,
            static=None,
            moments=moments,
        )

    def undo(self, green: Continuation) -> Continuation:
        assert isinstance(green, SpectralContinuation)
        inverse = np.linalg.inv(green.fit)
        z = 1j * self._frequencies[:, None, None, None] * np.eye(inverse.shape[-1])
        return InvertedContinuation(
            window=green.window,
            static=self._shift + green.moment(1),
            fit=z + self._shift - inverse,
            sigma=(1 + 1j) * _propagated(inverse, green.sigma.real),
            warnings=green.warnings,
            figures=green.figures,
            details=green.details,
            green=green,
            shift=self._shift,
        )


@dataclass(eq=False, kw_only=True)
class InvertedContinuation(Continuation):
    green: SpectralContinuation
    shift: Array

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        green, auxiliary_spectrum = self.green.evaluate(omega)
        inverse = _inverse(green)
        spectrum = hermitian_part(inverse @ auxiliary_spectrum @ dagger(inverse))
        hermitian = omega[:, None, None, None] * np.eye(green.shape[-1]) + self.shift - hermitian_part(inverse)
        return hermitian - 1j * np.pi * spectrum, spectrum.real if spectrum.shape[-1] == 1 else spectrum

    def uncertainty(self, omega: Array) -> Array:
        return _propagated(_inverse(self.green.evaluate(omega)[0]), self.green.uncertainty(omega))

    def weight(self, low: float, high: float) -> Array:
        z, steps, inverse = self._arc(low, high)
        dynamic = z[:, None, None, None] * np.eye(inverse.shape[-1]) + self.shift - inverse - self.static
        integral = np.tensordot(steps, dynamic, 1)
        weight = 1j * (integral - dagger(integral)) / (2 * np.pi)
        return weight.real if weight.shape[-1] == 1 else weight

    def weight_uncertainty(self, low: float, high: float) -> Array:
        """From δΣ = G⁻¹ δG G⁻¹, keeping the diagonal of G⁻¹."""
        z, steps, inverse = self._arc(low, high)
        diagonal = np.einsum("zbii->zbi", inverse)
        factors = (diagonal[..., :, None] * diagonal[..., None, :]).reshape(len(z), -1).T * steps
        functionals = -(factors @ (1 / (z[:, None] - self.green.spectrum.grid.omega))).imag / np.pi
        return self.green.per_element(np.diagonal(self.green.variance(functionals))[:, None])[0]

    def _arc(self, low: float, high: float) -> tuple[Array, Array, Array]:
        """Points, steps and G⁻¹ on a half circle from `low` to `high`. It catches poles that no real mesh would."""
        reach = 2 * np.abs(self.green.spectrum.nodes).max()
        low, high = (min(max(end, -reach), reach) for end in (low, high))
        x, weights = np.polynomial.legendre.leggauss(48)
        radius = (high - low) / 2 * np.exp(0.5j * np.pi * (1 - x))
        z = (low + high) / 2 + radius + 1e-12j * reach
        return z, -0.5j * np.pi * radius * weights, np.linalg.inv(self.green.off_axis(z))


def _inverse(green: Array) -> Array:
    """G vanishes where Σ has a pole, which may be on a point of the mesh."""
    return np.linalg.inv(green - 1e-14j * np.abs(green).max() * np.eye(green.shape[-1]))


def _propagated(factor: Array, sigma: Array) -> Array:
    """The error of factor δ factor, for independent errors `sigma` of the elements of δ."""
    squared = np.abs(factor) ** 2
    return np.sqrt(squared @ sigma**2 @ squared)
