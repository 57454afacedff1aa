"""Dyson's equation hands the noise of G on to Σ: δΣ = G⁻¹ δG G⁻¹."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._data.channels import from_parts, positive_part, to_matrices, to_parts, trace
from .covariance import Covariance
from .preliminary import PreliminaryEstimate
from .shot_noise import FRACTIONS

THROUGH_DYSON = ", through Dyson's equation"
SUMMED_FREQUENCIES = 256
UNEVEN = 1.3
"""Channels are treated alike if the ratio of their factors varies by less than this."""
ASYMPTOTIC = 3
"""At this multiple of its own energies Σ has all but reached its limit. Further out, a fit follows the noise."""
WIDE_BAND = 3
"""By so many times the guessed hybridisation, that of a wide band is larger."""
JUMP_NOISE = 10
"""The jump G(0) + G(β) follows the slow modes of the Markov chain, with this multiple of independent noise's error."""
WORST_JUMP = 0.03
"""Even a very short run has that jump right to about this."""


class Dyson:
    def __init__(self, sigma: PreliminaryEstimate, green: PreliminaryEstimate | None) -> None:
        """The fit of G is used, since its noise would bias Σ if it entered the weights. Without G, it is guessed."""
        self._axis, scale = sigma.axis, sigma.fit.signals.scale
        self._interaction = scale.weight**0.5
        # The hybridisation is not known, but is comparable to the interaction √Σ₁ and to the reach of Σ's spectrum.
        self._hybridisation = max(self._interaction / 2, scale.energy / 3)
        if green is None:
            self._inverse = self._guessed_inverse(sigma, ASYMPTOTIC * max(scale.energy, self._interaction))
        else:
            self._inverse = np.linalg.pinv(to_matrices(from_parts(green.fit.on(sigma.axis)).reshape(-1, *sigma.shape)))
        squares, nu = np.abs(self._inverse) ** 2, sigma.axis.points[:, None, None]
        # No causal G has |1/G| < ν. This keeps the factor finite for one that is singular, or in other units.
        self._sizes = _products(np.maximum(np.sqrt((squares.sum(axis=2) + squares.sum(axis=3)) / 2), 1e-3 * nu))

    def _guessed_inverse(self, sigma: PreliminaryEstimate, far: float) -> Array:
        """Give iν + iΓ + Σ(∞) - Σ, as for a level at the Fermi energy with the hybridisation Γ to a flat band."""
        nu = self._axis.points
        near = self._axis.with_points(np.append(nu[nu < far], far))
        real, imaginary = sigma.fit.on(near).swapaxes(0, 1).reshape(2, -1, *sigma.shape)
        dynamic = to_matrices(real - real[-1]) - 1j * positive_part(to_matrices(-imaginary))
        dynamic = dynamic.take(np.arange(len(nu)), axis=0, mode="clip") * (far / nu.clip(far))[:, None, None, None]
        return 1j * (nu + self._hybridisation)[:, None, None, None] * np.eye(sigma.shape[-1]) - dynamic

    def factor(self, columns: Array) -> Array:
        """Give the complex factor on the noise of these channels, if all elements of G are equally noisy."""
        total = _products(np.einsum("...ii->...i", self._inverse))[:, columns].sum(axis=1)
        phase = np.divide(total, np.abs(total), out=np.ones_like(total), where=total != 0)
        return self._sizes[:, columns].mean(axis=1) * phase

    def in_a_wide_band(self, size: Array) -> Array:
        """Give the `size` of a factor if the guess at the hybridisation was too small, as it is at weak coupling."""
        return (np.sqrt(size) + WIDE_BAND * self._hybridisation) ** 2

    def alike(self, columns: Array) -> list[Array]:
        """Divide the channels into groups that have nearly the same factor."""
        groups = []
        while len(columns):
            ratios = self._sizes[:, columns] / self._sizes[:, columns[:1]]
            same = ratios.max(axis=0) <= UNEVEN * ratios.min(axis=0)
            groups.append(columns[same])
            columns = columns[~same]
        return groups

    def with_jump_error(self, covariance: Covariance, factor: Array, scale: float) -> Covariance:
        """Add what Σ gains if G has too much weight at the energy of the interaction, which grows as iν.

        The noise of the channels has this `factor`, and is at most `scale` times the covariance.
        """
        error = to_parts(-1j * factor / (self._axis.points + self._interaction))[:, :, None]
        size = min(JUMP_NOISE / float(np.linalg.norm(covariance.whiten(error)[0])), WORST_JUMP / scale)
        return covariance.plus(size * error)

    def in_time(self) -> Array:
        """Give |G| at the times of `shot_noise.FRACTIONS`."""
        nu, beta = self._axis.points[:SUMMED_FREQUENCIES], self._axis.beta
        green = trace(np.linalg.pinv(self._inverse[: len(nu)])).mean(axis=1) / self._inverse.shape[-1]
        # A window that falls smoothly to zero keeps the end of the sum from ringing.
        terms = (green - 1 / (1j * nu)) * np.cos(np.pi / 2 * nu / (nu[-1] + nu[0])) ** 2
        return np.abs(2 / beta * (np.exp(-1j * beta * np.outer(FRACTIONS, nu)) @ terms).real - 0.5)


def _products(orbitals: Array) -> Array:
    """Turn (point, batch, d) into (point, column), by the product for the two orbitals of each channel."""
    return (orbitals[..., None] * orbitals[..., None, :]).reshape(len(orbitals), -1)


def times_factor(factor: Array, functions: Array) -> Array:
    """Multiply functions of shape (point, part, function) by a complex factor at each point."""
    return to_parts(factor[:, None] * from_parts(functions))
