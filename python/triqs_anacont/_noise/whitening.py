"""Data and kernel in units of the noise, in a few hundred rows at most."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from .._base import core
from .._base.types import Array
from .._data.axes import sinh_frequencies
from .model import Covariance
from .panels import Panels
from .tall import tall_qr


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
        self.count = int(np.count_nonzero(weights))
        self._pieces = panels.pieces
        self._weights = weights.T[:, :, None]
        distinct = self._weights[:1] if (weights == weights[:, :1]).all() else self._weights
        self._factors = [
            None if p.interpolation is None else _factors(distinct[:, p.points] * p.interpolation) for p in self._pieces
        ]

    def kernel(self, at_nodes: Array) -> Array:
        at_nodes = at_nodes.swapaxes(0, 1)
        rows: Array = np.empty(at_nodes.shape)
        for piece, factors in zip(self._pieces, self._factors, strict=True):
            if factors is None:
                np.multiply(self._weights[:, piece.points], at_nodes[:, piece.nodes], out=rows[:, piece.nodes])
            else:
                np.matmul(factors[1], at_nodes[:, piece.nodes], out=rows[:, piece.nodes])
        return rows.reshape(-1, rows.shape[-1])

    def data(self, values: Array) -> tuple[Array, Array]:
        scaled = values.swapaxes(0, 1) * self._weights
        rows, rest = [], np.zeros(values.shape[-1])
        for piece, factors in zip(self._pieces, self._factors, strict=True):
            part = scaled[:, piece.points]
            rows.append(part if factors is None else factors[0].swapaxes(1, 2) @ part)
            if factors is not None:
                rest += ((part - factors[0] @ rows[-1]) ** 2).sum(axis=(0, 1))
        return np.concatenate(rows, axis=1).reshape(-1, len(rest)), rest

    def on_points(self, rows: Array) -> Array:
        """From (row, column) back to weighted values of shape (point, part, column)."""
        by_part = rows.reshape(len(self._weights), -1, rows.shape[-1])
        pieces = (
            by_part[:, piece.nodes] if factors is None else factors[0] @ by_part[:, piece.nodes]
            for piece, factors in zip(self._pieces, self._factors, strict=True)
        )
        return np.concatenate([piece.swapaxes(0, 1) for piece in pieces])


def _factors(matrices: Array) -> tuple[Array, Array]:
    bases, triangles = zip(*map(tall_qr, matrices), strict=True)
    return np.array(bases), np.array(triangles)


class CorrelatedWhitening:
    """For a `Covariance` with correlations. Only the few dozen functions that span all kernels are whitened in full."""

    def __init__(self, panels: Panels, covariance: Covariance) -> None:
        self._covariance, self._diagonal = covariance, DiagonalWhitening(panels, covariance.weights)
        self.count, nodes = covariance.count, panels.nodes
        kernel = nodes.kernel(sinh_frequencies(np.pi / nodes.beta, 1e3 * nodes.reach, 0.15))
        if nodes.sees_constant:
            kernel = np.dstack([kernel, nodes.constant])
        rows = self._diagonal.kernel(kernel)
        self._span = core.compress(rows / np.maximum(np.linalg.norm(rows, axis=0), np.finfo(float).tiny), 1e-13)[0]
        functions = self._diagonal.on_points(self._span.T) * covariance.sigma[:, :, None]
        self._basis, self._triangle = tall_qr(self._whitened(functions))

    def kernel(self, at_nodes: Array) -> Array:
        return self._triangle @ (self._span @ self._diagonal.kernel(at_nodes))

    def data(self, values: Array) -> tuple[Array, Array]:
        white = self._whitened(values)
        rows = self._basis.T @ white
        return rows, ((white - self._basis @ rows) ** 2).sum(axis=0)

    def _whitened(self, values: Array) -> Array:
        return self._covariance.whiten(values)[0].reshape(-1, values.shape[-1])
