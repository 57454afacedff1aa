"""Data and kernel in units of the noise, in a few hundred rows at most."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from .._base import noise_core
from .._base.types import Array
from .model import Covariance
from .panels import Panels


class Whitening(Protocol):
    """A map to rows that have independent noise of unit variance."""

    count: int
    """The number of independent real data."""

    def kernel(self, at_nodes: Array) -> Array:
        """From (node, part, column) to (row, column)."""

    def data(self, values: Array) -> tuple[Array, Array]:
        """From (point, part, column) to (row, column), and the χ² of what no spectrum can fit."""


def whitening_of(panels: Panels, covariance: Covariance) -> Whitening:
    return (
        DiagonalWhitening(panels, covariance.weights)
        if covariance.is_diagonal
        else CorrelatedWhitening(panels, covariance)
    )


class DiagonalWhitening:
    """For independent errors. The `weights`, of shape (point, part), are their inverses."""

    def __init__(self, panels: Panels, weights: Array) -> None:
        self.count, self._arguments = int(np.count_nonzero(weights)), (panels, weights)
        self._compiled = noise_core.DiagonalWhitening(panels.compiled, weights)

    def __reduce__(self) -> tuple[type, tuple[Panels, Array]]:
        return DiagonalWhitening, self._arguments

    def kernel(self, at_nodes: Array) -> Array:
        return self._compiled.kernel(at_nodes)

    def data(self, values: Array) -> tuple[Array, Array]:
        return self._compiled.data(values)


class CorrelatedWhitening:
    """For a `Covariance` with correlations. Only the few dozen functions that span all kernels are whitened in full."""

    def __init__(self, panels: Panels, covariance: Covariance) -> None:
        self.count, self._arguments, nodes = covariance.count, (panels, covariance), panels.nodes
        kernel = nodes.kernel(noise_core.sinh_frequencies(np.pi / nodes.beta, 1e3 * nodes.reach, 0.15))
        if nodes.sees_constant:
            kernel = np.concatenate([kernel, nodes.constant], axis=2)
        self._compiled = noise_core.CorrelatedWhitening(panels.compiled, covariance.compiled, kernel)

    def __reduce__(self) -> tuple[type, tuple[Panels, Covariance]]:
        return CorrelatedWhitening, self._arguments

    def kernel(self, at_nodes: Array) -> Array:
        return self._compiled.matrix @ at_nodes.swapaxes(0, 1).reshape(-1, at_nodes.shape[-1])

    def data(self, values: Array) -> tuple[Array, Array]:
        return self._compiled.data(values)
