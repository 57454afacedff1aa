"""Data and kernel in units of the noise, in a few hundred rows at most."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _core
from .._base.types import Array
from .model import Covariance
from .panels import Panels

FEW_MODES = 4
"""Each may add a row, so more are cheaper to whiten together with the rest of the noise."""


class Whitening:
    """A map to rows that have independent noise of unit variance."""

    def __init__(self, compiled: _core.Whitening, count: int, *arguments: object) -> None:
        """The subclass makes the same map again from the `arguments`."""
        self.compiled, self._arguments = compiled, arguments
        self.count = count
        """The number of independent real data."""

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), self._arguments

    def kernel(self, at_nodes: Array) -> Array:
        """From (node, part, column) to (row, column)."""
        return self.compiled.kernel(at_nodes)

    def data(self, values: Array) -> tuple[Array, Array]:
        """From (point, part, column) to (row, column), and the χ² of what no spectrum can fit."""
        return self.compiled.data(values)


def whitening_of(panels: Panels, covariance: Covariance) -> Whitening:
    if covariance.is_diagonal:
        return DiagonalWhitening(panels, covariance.weights)
    if covariance.modes is not None and covariance.modes.shape[2] <= FEW_MODES:
        return WidenedWhitening(whitening_of(panels, replace(covariance, modes=None)), covariance.modes)
    return CorrelatedWhitening(panels, covariance)


class DiagonalWhitening(Whitening):
    """For independent errors. The `weights`, of shape (point, part), are their inverses."""

    def __init__(self, panels: Panels, weights: Array) -> None:
        compiled = _core.Whitening.diagonal(panels.compiled, weights)
        super().__init__(compiled, int(np.count_nonzero(weights)), panels, weights)


class CorrelatedWhitening(Whitening):
    """For a `Covariance` with correlations. Only the few dozen functions that span all kernels are whitened in full."""

    def __init__(self, panels: Panels, covariance: Covariance) -> None:
        compiled = _core.Whitening.correlated(panels.compiled, covariance.compiled)
        super().__init__(compiled, covariance.count, panels, covariance)


class WidenedWhitening(Whitening):
    """For the noise of another whitening plus `modes`, (point, part, mode), each with an amplitude of unit variance."""

    def __init__(self, narrow: Whitening, modes: Array) -> None:
        super().__init__(narrow.compiled.widened(modes), narrow.count, narrow, modes)
