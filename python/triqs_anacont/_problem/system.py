"""Compressed linear systems: K a = b in units of the error, a few dozen rows each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base import core
from .._base.types import Array
from .._data.axes import Axis
from .._noise.misfit import chi2_bound
from .._noise.whitening import Whitening

FAINT = 1e-3
"""A direction is dropped when the whole spectral weight cannot move it by this fraction of the noise."""
LEADING = (1, 3, 8)
"""Numbers of rows in which to look for a signal. A weak one shows in the first few, and drowns among more."""


@dataclass(frozen=True, eq=False)
class Channel:
    """The data of one real spectrum a, whose entries are weights on the grid."""

    rows: Array
    """The kernel for unit `noise`, shared between channels, in order of decreasing size."""
    row_sizes: Array
    noise: float
    data: Array
    """For the constraints, and then for as many rows as are kept."""
    rest: float
    """The χ² that lies outside these rows, and that no spectrum changes."""
    count: int
    """The number of real data behind it all."""
    static_row: Array
    static_value: float
    """The best constant to go with a spectrum a is static_value - static_row·a."""
    static_noise: float
    """The deviation of `static_value`, for unit `noise`."""
    constraints: tuple[Array, ...] = ()
    """The rows of known moments."""

    @property
    def kernel(self) -> Array:
        measured = self.rows[: len(self.measured)] / self.noise
        return np.vstack([*self.constraints, measured]) if self.constraints else measured

    @property
    def measured(self) -> Array:
        """The data without the constraints."""
        return self.data[len(self.constraints) :]

    def static(self, weights: Array) -> float:
        return self.static_value - float(self.static_row @ weights)

    def chi2(self, weights: Array) -> float:
        misfit = self.rows[: len(self.measured)] @ weights / self.noise - self.measured
        return float(misfit @ misfit) + self.rest

    def acceptable(self, weights: Array) -> float:
        """The largest misfit of `data` that is as good as that of these weights, but for chance."""
        return float(np.sum((self.kernel @ weights - self.data) ** 2)) + chi2_bound(len(self.data))

    def regressed(self, functionals: Array, guess: Array, variances: Array) -> tuple[Array, Array]:
        """Each row applied to the weights, and its variance, if the weights have these `variances` about `guess`."""
        kernel, root = self.kernel, np.sqrt(variances)
        left, strengths, right = np.linalg.svd(kernel * root, full_matrices=False)
        overlap, gain = (functionals * root) @ right.T, strengths / (1 + strengths**2)
        found = functionals @ guess + (overlap * gain) @ (left.T @ (self.data - kernel @ guess))
        unseen = ((functionals * root - overlap @ right) ** 2).sum(axis=1)
        return found, unseen + (overlap**2 / (1 + strengths**2)).sum(axis=1)

    def with_noise(self, factor: float) -> Channel:
        """The same data with errors `factor` times as large. Constraints must come later."""
        if factor == 1:
            return self
        return replace(self, noise=self.noise * factor, data=self.data / factor, rest=self.rest / factor**2)

    def visible_rows(self, weight: float, level: float) -> int:
        """How many rows a spectrum of this total weight can move by `level` times the noise; at least one."""
        return max(int(np.count_nonzero(self.row_sizes > level * self.noise / weight)), 1)

    def trimmed(self, weight: float) -> Channel:
        kept = len(self.constraints) + self.visible_rows(weight, FAINT)
        return replace(self, data=self.data[:kept], rest=self.rest + float(self.data[kept:] @ self.data[kept:]))

    def constrained(self, rows: Array, values: Array) -> Channel:
        """With further data, already divided by their error."""
        return replace(self, constraints=(*rows, *self.constraints), data=np.concatenate([values, self.data]))

    @property
    def is_noise(self) -> bool:
        """Whether no spectrum at all fits the directions in which one would show first."""
        return all(self.data[:rows] @ self.data[:rows] <= chi2_bound(min(rows, len(self.data))) for rows in LEADING)


def free_term(axis: Axis) -> Array:
    """The data, (point, part, 1), of a unit of what may be fitted beside the spectrum: Σ(∞), or χ's elastic line."""
    return axis.kernel(np.zeros(1)) if axis.bosonic else axis.constant


class System:
    """One factorisation of the kernel, for all the data that share a noise profile.

    With `free_static`, the `free_term` is projected out of kernel and data. That is the same as fitting it along with
    the spectrum, and keeps its uncertainty in the problem.
    """

    def __init__(self, nodes: Axis, whitening: Whitening, omega: Array, free_static: bool, tolerance: float) -> None:
        self._whitening = whitening
        self.at_nodes = nodes.kernel(omega)
        kernel = whitening.kernel(self.at_nodes)
        self._constant = np.zeros(len(kernel))
        self._static_reader = self._constant
        self._static_row = np.zeros(len(omega))
        if free_static:
            self._constant = whitening.kernel(free_term(nodes))[:, 0]
            self._static_reader = self._constant / (self._constant @ self._constant)
            self._static_row = self._static_reader @ kernel
            kernel -= np.outer(self._constant, self._static_row)
        self._basis, self._rows = core.compress(kernel, tolerance)

    def channels(self, values: Array, scales: Array) -> list[Channel]:
        """For data of shape (point, part, column) whose errors are `scales` times the profile."""
        rows, rest = self._whitening.data(values)
        static = self._static_reader @ rows
        rows = rows - np.outer(self._constant, static)
        data = rows.T @ self._basis.T
        rest = rest + ((rows.T - data @ self._basis) ** 2).sum(axis=1)
        count, static_noise = self._whitening.count, float(np.linalg.norm(self._static_reader))
        sizes = np.maximum.accumulate(np.abs(self._rows).max(axis=1)[::-1])[::-1]
        return [
            Channel(self._rows, sizes, scale, b, r, count, self._static_row, s, static_noise)
            for b, r, s, scale in zip(
                data / scales[:, None], (rest / scales**2).tolist(), static.tolist(), scales.tolist(), strict=True
            )
        ]
