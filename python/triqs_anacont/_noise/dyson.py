"""How Dyson's equation hands the noise of G on to Σ: δΣ = G⁻¹ δG G⁻¹."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .._data.axes import Axis
from .._data.channels import dagger, hermitian_part, to_matrices, trace
from .regression import Regression
from .scale import RoughScale
from .shot_noise import FRACTIONS

SUMMED_FREQUENCIES = 256
ASYMPTOTIC = 3
"""At this multiple of its own energies Σ has all but reached its limit. Further out, a fit follows the noise."""
WIDE_BAND = 3
"""By so many times the guessed hybridisation, that of a wide band is larger."""
UNEVEN = 1.3
"""Channels are treated alike if the ratio of their factors varies by less than this."""


@dataclass(frozen=True, eq=False)
class Dyson:
    axis: Axis
    inverse: Array
    """G⁻¹ without noise, of shape (point, batch, d, d)."""
    scale: RoughScale
    """Of Σ."""

    @classmethod
    def from_green(cls, fit: Regression, axis: Axis, shape: tuple[int, ...], scale: RoughScale) -> Dyson:
        """From the fit of G, on any axis. Its noise would bias Σ if it entered the weights."""
        return cls(axis, np.linalg.pinv(_matrices(fit.on(axis), shape)), scale)

    @classmethod
    def from_sigma(cls, fit: Regression, axis: Axis, shape: tuple[int, ...]) -> Dyson:
        """G ≈ 1/(iν + iΓ + Σ(∞) - Σ): a level at the Fermi energy, with the hybridisation Γ to a flat band."""
        scale = fit.signals.scale
        far = ASYMPTOTIC * max(scale.energy, np.sqrt(scale.weight))
        near = np.minimum(axis.points, far)
        sigma = _matrices(fit.on(axis.with_points(np.append(near, far))), shape)
        sigma = (sigma[:-1] - hermitian_part(sigma[-1])) * (near / axis.points)[:, None, None, None]
        rates, states = np.linalg.eigh(1j * (sigma - dagger(sigma)) / 2)
        rates = np.maximum(rates, 0) + axis.points[:, None, None] + _hybridisation(scale)
        return cls(axis, 1j * (states * rates[..., None, :]) @ dagger(states) - hermitian_part(sigma), scale)

    def factor(self, columns: Array) -> Array:
        """The complex factor on the noise of these channels, if all elements of G are equally noisy."""
        diagonal = np.einsum("nbii->nbi", self.inverse)
        products = (diagonal[..., :, None] * diagonal[..., None, :]).reshape(len(diagonal), -1)
        return self._sizes[:, columns].mean(axis=1) * np.exp(1j * np.angle(products[:, columns].sum(axis=1)))

    def in_a_wide_band(self, size: Array) -> Array:
        """The `size` of a factor if the guess at the hybridisation was too small, as it is at weak coupling."""
        return (np.sqrt(size) + WIDE_BAND * _hybridisation(self.scale)) ** 2

    def alike(self, columns: Array) -> list[Array]:
        """The channels, in groups that have nearly the same factor."""
        groups = []
        while len(columns):
            ratios = self._sizes[:, columns] / self._sizes[:, columns[:1]]
            same = ratios.max(axis=0) <= UNEVEN * ratios.min(axis=0)
            groups.append(columns[same])
            columns = columns[~same]
        return groups

    def jump_error(self, columns: Array) -> Array:
        """What Σ gains, (point, part, 1), if G has too much weight at the energy of the interaction. It grows as iν."""
        error = self.factor(columns) / (1j * (self.axis.points + np.sqrt(self.scale.weight)))
        return np.stack([error.real, error.imag], axis=1)[:, :, None]

    def in_time(self) -> Array:
        """|G| at the times of `shot_noise.FRACTIONS`."""
        nu, beta = self.axis.points[:SUMMED_FREQUENCIES], self.axis.beta
        green = trace(np.linalg.pinv(self.inverse[: len(nu)])).mean(axis=1) / self.inverse.shape[-1]
        # A window that falls smoothly to zero keeps the end of the sum from ringing.
        terms = (green - 1 / (1j * nu)) * np.cos(np.pi / 2 * nu / (nu[-1] + nu[0])) ** 2
        return np.abs(2 / beta * (np.exp(-1j * beta * np.outer(FRACTIONS, nu)) @ terms).real - 0.5)

    @cached_property
    def _sizes(self) -> Array:
        """Of shape (point, column)."""
        squared = np.abs(self.inverse) ** 2
        lengths = np.sqrt((squared.sum(axis=-1) + squared.sum(axis=-2)) / 2)
        # No causal G has |1/G| < ν. This keeps the factor finite for one that is singular, or in other units.
        lengths = np.maximum(lengths, 1e-3 * self.axis.points[:, None, None])
        return (lengths[..., :, None] * lengths[..., None, :]).reshape(len(lengths), -1)


def _hybridisation(scale: RoughScale) -> float:
    """It is not known, but is comparable to the interaction √Σ₁ and to the reach of Σ's spectrum."""
    return max(float(np.sqrt(scale.weight)) / 2, scale.energy / 3)


def _matrices(values: Array, shape: tuple[int, ...]) -> Array:
    return to_matrices((values[:, 0] + 1j * values[:, 1]).reshape(-1, *shape))
