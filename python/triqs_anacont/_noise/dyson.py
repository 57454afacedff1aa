"""How Dyson's equation hands the noise of G on to Σ: δΣ = G⁻¹ δG G⁻¹."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.channels import from_parts, to_matrices, to_parts, trace
from .covariance import Covariance
from .preliminary import PreliminaryEstimate
from .shot_noise import FRACTIONS

SUMMED_FREQUENCIES = 256
UNEVEN = 1.3
"""Channels are treated alike if the ratio of their factors varies by less than this."""


class Dyson:
    def __init__(self, sigma: PreliminaryEstimate, green: PreliminaryEstimate | None) -> None:
        """The fit of G is used, since its noise would bias Σ if it entered the weights. Without G, it is guessed."""
        self._axis, self._shape, inverse = sigma.axis, sigma.shape, None
        if green is not None:
            inverse = np.linalg.pinv(to_matrices(from_parts(green.fit.on(sigma.axis)).reshape(-1, *sigma.shape)))
        self.compiled = _core.Dyson(sigma.compiled, inverse)

    def factor(self, columns: Array) -> Array:
        """The complex factor on the noise of these channels, if all elements of G are equally noisy."""
        return self.compiled.factor(columns)

    def alike(self, columns: Array) -> list[Array]:
        """The channels, in groups that have nearly the same factor."""
        groups, sizes = [], self.compiled.sizes()
        while len(columns):
            ratios = sizes[:, columns] / sizes[:, columns[:1]]
            same = ratios.max(axis=0) <= UNEVEN * ratios.min(axis=0)
            groups.append(columns[same])
            columns = columns[~same]
        return groups

    def with_jump_error(self, covariance: Covariance, columns: Array, scale: float) -> Covariance:
        """Plus what Σ gains if G has too much weight. The noise of the channels is at most `scale` times this one."""
        return covariance.plus(self.compiled.jump_error(columns, covariance.compiled, scale))

    def in_time(self) -> Array:
        """|G| at the times of `shot_noise.FRACTIONS`."""
        nu, beta = self._axis.points[:SUMMED_FREQUENCIES], self._axis.beta
        inverse = self.compiled.inverse().reshape(-1, *self._shape)[: len(nu)]
        green = trace(np.linalg.pinv(inverse)).mean(axis=1) / self._shape[-1]
        # A window that falls smoothly to zero keeps the end of the sum from ringing.
        terms = (green - 1 / (1j * nu)) * np.cos(np.pi / 2 * nu / (nu[-1] + nu[0])) ** 2
        return np.abs(2 / beta * (np.exp(-1j * beta * np.outer(FRACTIONS, nu)) @ terms).real - 0.5)


def times_factor(factor: Array, functions: Array) -> Array:
    """Functions of shape (point, part, function), multiplied by a complex factor at each point."""
    return to_parts(factor[:, None] * from_parts(functions))
