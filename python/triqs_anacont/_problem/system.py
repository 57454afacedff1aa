"""The data are compressed to linear systems K a = b in units of their errors, with a few dozen rows each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.types import Array
from .._core import Whitening, chi2_bound
from .._data.axes import Axis

FAINT = 1e-3
"""A direction is dropped when the whole spectral weight cannot move it by this fraction of the noise."""
LEADING = (1, 3, 8)
"""A signal is sought in this many rows. A weak one shows in the first few, and drowns among more."""


@dataclass(eq=False)
class Channel:
    """A channel holds the data of one real spectrum a, whose entries are weights on the grid.

    It is never changed. It is not frozen only because each k point makes several, which would take thrice as long.
    """

    rows: Array
    """This is the kernel for unit `noise`, shared between channels, with its largest rows first."""
    row_sizes: Array
    """Each entry is the largest element of its row and of all later ones."""
    noise: float
    data: Array
    """The values of the constraints come first, and then one for each row that is kept."""
    rest: float
    """This much χ² lies outside these rows, and no spectrum changes it."""
    count: int
    """There were this many real data before the compression."""
    static_row: Array
    static_value: float
    """The best constant to go with a spectrum a is static_value - static_row·a."""
    static_noise: float
    """`static_value` has this deviation for unit `noise`."""
    constraints: tuple[Array, ...] = ()
    """Each known moment adds one such row."""
    support: Array | bool = True
    """The rows are zero wherever this is false, since the spectrum is known to be."""

    @property
    def kernel(self) -> Array:
        measured = self.rows[: len(self.data) - len(self.constraints)] * (1 / self.noise)
        return np.vstack([*self.constraints, measured]) if self.constraints else measured

    @property
    def measured(self) -> Array:
        """Return the data without the constraints."""
        return self.data[len(self.constraints) :]

    def chi2(self, weights: Array) -> float:
        misfit = self.rows[: len(self.measured)] @ weights / self.noise - self.measured
        return float(misfit @ misfit) + self.rest

    def regressed(self, functionals: Array, guess: Array, variances: Array) -> tuple[Array, Array]:
        """Return the posterior mean and variance of each functional f·a, for the prior a ~ N(guess, variances)."""
        # Each datum is a vector of its independent causes, the weights and the noise. Orthonormalising these vectors
        # makes the data independent without squaring the condition number, which is large.
        kernel, rank = self.kernel, len(self.data)
        causes = np.vstack([kernel, functionals]) * np.sqrt(variances)
        factor = np.transpose(np.linalg.qr(np.vstack([causes.T, np.eye(rank, len(causes))]), "r"))
        innovations = np.linalg.solve(factor[:rank, :rank], self.data - kernel @ guess)
        return functionals @ guess + factor[rank:, :rank] @ innovations, (factor[rank:, rank:] ** 2).sum(axis=1)

    def with_rows(self, rows: Array, data: Array, tolerance: float) -> Channel:
        """Return a channel without constraints for another kernel and its data, compressed to the `tolerance`."""
        basis, rows = _core.compress(rows, tolerance)
        rest = float(np.sum((data - (kept := basis @ data) @ basis) ** 2))
        return replace(self, rows=rows, row_sizes=_sizes(rows), noise=1.0, data=kept, rest=rest, constraints=())

    def with_noise(self, factor: float) -> Channel:
        """Multiply the errors by `factor`. Constraints must be added afterwards."""
        if factor == 1:
            return self
        return replace(self, noise=self.noise * factor, data=self.data / factor, rest=self.rest / factor**2)

    def trimmed(self, weight: float) -> Channel:
        """Drop the rows that a spectrum of this total weight cannot move. One always stays."""
        invisible = int(self.row_sizes[::-1].searchsorted(FAINT * self.noise / weight, "right"))
        kept = len(self.constraints) + max(len(self.row_sizes) - invisible, 1)
        if kept >= len(self.data):
            return self
        dropped = self.data[kept:]
        return replace(self, data=self.data[:kept], rest=self.rest + float(dropped.dot(dropped)))

    def constrained(self, rows: Array, values: Array) -> Channel:
        """Add further data, which are already divided by their errors."""
        return replace(self, constraints=(*rows, *self.constraints), data=np.concatenate([values, self.data]))

    def within(self, support: Array | bool) -> Channel:
        """Hide the weight outside the `support` from the data. Constraints must be added before."""
        return self if np.all(support) else replace(self.times(support), support=support)

    def times(self, factor: Array | float) -> Channel:
        """Return the channel for the function that gives the spectrum when it is multiplied by this factor."""
        return replace(self, rows=self.rows * factor, constraints=tuple(row * factor for row in self.constraints))

    @property
    def is_noise(self) -> bool:
        """Tell whether a spectrum of zero fits the directions in which any other would show first."""
        return all(first.dot(first) <= chi2_bound(len(first)) for first in (self.data[:rows] for rows in LEADING))


def _sizes(rows: Array) -> Array:
    return np.maximum.accumulate(np.abs(rows).max(axis=1)[::-1])[::-1]


class System:
    """One factorisation of the kernel serves all the data that share a noise profile.

    With `free_static`, the `free_term` is projected out of kernel and data. That is the same as fitting it along with
    the spectrum, and keeps its uncertainty in the problem.
    """

    def __init__(self, nodes: Axis, whitening: Whitening, omega: Array, free_static: bool, tolerance: float) -> None:
        self._whitening, self.at_nodes = whitening, nodes.kernel(omega)
        kernel = whitening.kernel(self.at_nodes)
        self._term, self._variance, self._row = np.zeros(len(kernel)), 0.0, np.zeros(len(omega))
        if free_static:
            self._term = whitening.kernel(nodes.free_term)[:, 0]
            self._variance = 1 / float(self._term @ self._term)
            self._row = self._variance * self._term @ kernel
            kernel -= self._term[:, None] * self._row
        self._basis, self._rows = _core.compress(kernel, tolerance)

    def channels(self, values: Array, scales: Array) -> list[Channel]:
        """Compress data of shape (point, part, column) whose errors are `scales` times the profile."""
        whitened, outside = self._whitening.data(values)
        statics = self._variance * (self._term @ whitened)
        left = whitened.T - statics[:, None] * self._term
        compressed = left @ self._basis.T
        rests = (((left - compressed @ self._basis) ** 2).sum(axis=1) + outside) / scales**2
        sizes, count, deviation = _sizes(self._rows), self._whitening.count, self._variance**0.5
        return [
            Channel(self._rows, sizes, scale, data / scale, rest, count, self._row, static, deviation)
            for scale, data, rest, static in zip(
                scales.tolist(), compressed, rests.tolist(), statics.tolist(), strict=True
            )
        ]
