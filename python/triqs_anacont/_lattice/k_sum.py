"""The lattice Green's function of one spin block, and how it changes with Σ.

A row holds the elements of the orbital matrix, or only its diagonal, and then the trace over all bands.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base import lattice_core
from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._data.channels import transposed
from .frames import Frames
from .model import Model

OPERATIONS = 2**26
"""In one call of the core, so that an interrupt never waits for long."""
VALUES = 2**17
"""Held for single k points at a time, so that they stay in the cache."""
FEWEST_POINTS = 32


class KSum:
    def __init__(self, model: Model, spin: int, frames: Frames) -> None:
        self.frames, self.size, self._weights = frames, model.size, np.ascontiguousarray(model.weights, float)
        self._hamiltonian = np.ascontiguousarray(model.hamiltonian[:, spin], complex)
        self._counts = np.ascontiguousarray(model.band_counts[:, spin], np.intc)
        self._projectors = None
        if model.projectors is not None:
            self._projectors = np.ascontiguousarray(model.projectors[:, spin], complex)

    def local(self, z: Array, sigma: Array) -> Array:
        """Rows of the shape (z, row)."""
        rows = np.zeros((len(z), self.size**2 + 1), complex)
        for points in self._parts(len(z), 0):
            rows += self._greens(points, z, sigma)[0]
        return self._in_frames(rows)

    def local_changes(self, z: Array, sigma: Array, changes: Array, groups: list[list[int]]) -> Array:
        """For `changes` of Σ, (sample, z, d, d), that lie within the `groups` of orbitals: (sample, z, row).

        To first order δG = Σₖ Gₖ δΣ Gₖ, so one sum over k serves all samples.
        """
        size, every = self.size, np.arange(self.size**2, dtype=np.intc)
        pairs = [(np.array(outer), np.array(inner)) for outer in self.frames.groups for inner in groups]
        responses = [np.zeros((len(z), len(a) * len(i), len(a) * len(i)), complex) for a, i in pairs]
        squared = np.zeros(sigma.shape, complex)
        for points in self._parts(len(z), size**2):
            greens, square = self._greens(points, z, sigma, every, squared=True)
            greens *= np.sqrt(self._weights[points])
            squared += square
            for (a, i), response in zip(pairs, responses, strict=True):
                left, right = greens[:, (a[:, None] * size + i).ravel()], greens[:, (i[:, None] * size + a).ravel()]
                response += left @ transposed(right)
        by_z, matrices = changes.swapaxes(0, 1), np.zeros((len(z), len(changes), size, size), complex)
        for (a, i), response in zip(pairs, responses, strict=True):
            linear = response.reshape(len(z), len(a), len(i), len(i), len(a)).transpose(0, 2, 3, 1, 4)
            inner = by_z[..., i[:, None], i].reshape(len(z), len(changes), -1)
            outer = inner @ linear.reshape(len(z), len(i) ** 2, -1)
            matrices[..., a[:, None], a] += outer.reshape(len(z), len(changes), len(a), len(a))
        traces = by_z.reshape(len(z), len(changes), -1) @ transposed(squared).reshape(len(z), -1, 1)
        return self._in_frames(np.concatenate([matrices.reshape(*traces.shape[:2], -1), traces], -1)).swapaxes(0, 1)

    def each(self, points: slice, z: Array, sigma: Array, diagonal: bool) -> Array:
        """Rows of the shape (z, k, row)."""
        every = np.arange(self.size**2 + 1, dtype=np.intc)
        kept = np.r_[every[: -1 : self.size + 1], every[-1]] if diagonal else every
        if not self.frames.changes_anything:
            return transposed(self._greens(points, z, sigma, kept)[0])
        return self._in_frames(transposed(self._greens(points, z, sigma, every)[0]))[..., kept]

    def _parts(self, frequencies: int, values: int) -> Iterator[slice]:
        """Of the k points, for each of which this many `values` are held at each frequency."""
        count = OPERATIONS // (frequencies * (self._hamiltonian.shape[-1] + 1) ** 3)
        count = max(min(count, VALUES // (frequencies * values)) if values else count, FEWEST_POINTS)
        return (slice(start, start + count) for start in range(0, len(self._weights), count))

    def _greens(
        self, points: slice, z: Array, sigma: Array, chosen: Array | None = None, squared: bool = False
    ) -> tuple[Array, Array]:
        checkpoint()
        projectors = None if self._projectors is None else self._projectors[points]
        bands = self._hamiltonian[points], self._counts[points], projectors, self._weights[points]
        return lattice_core.greens(*bands, z, np.ascontiguousarray(sigma, complex), chosen, squared)

    def _in_frames(self, rows: Array) -> Array:
        if not self.frames.changes_anything:
            return rows
        matrices = self.frames(rows[..., :-1].reshape(*rows.shape[:-1], self.size, self.size))
        return np.concatenate([matrices.reshape(*rows.shape[:-1], -1), rows[..., -1:]], axis=-1)
