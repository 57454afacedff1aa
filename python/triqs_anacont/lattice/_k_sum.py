"""The lattice Green's function of one spin block, and how it changes with Σ.

A row holds the elements of the orbital matrix, or some of them, and then the trace over all bands.
"""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.checkpoint import checkpoint
from .._base.types import Array
from ._folding import fold
from ._frames import Frames
from ._model import Model

OPERATIONS = 2**26
"""In one call of the core, so that an interrupt never waits for long."""
FEWEST_POINTS = 32


class KSum:
    def __init__(self, model: Model, spin: int, frames: Frames) -> None:
        self._frames, self._size, self._bands = frames, model.size, fold(model, spin)

    def local(self, z: Array, sigma: Array) -> Array:
        """Of the shape (z, row)."""
        return self._frames.of_rows(self._summed(z, sigma))

    def response(self, z: Array, sigma: Array, changes: Array) -> Array:
        """The derivatives of the kept places of `local`, (z, change, kept), along `changes` of Σ, (change, d²).

        To first order δG = Σₖ Gₖ δΣ Gₖ, so one sum over k serves all samples of Σ.
        """
        varied = np.flatnonzero(changes.any(axis=0)).astype(np.intc)
        return self._frames.of_kept(changes[:, varied] @ self._summed(z, sigma, self._frames.kept, varied))

    def each(self, points: slice, z: Array, sigma: Array, diagonal: bool) -> Array:
        """Of the shape (z, k, row)."""
        every = np.arange(self._size**2 + 1, dtype=np.intc)
        wanted = np.r_[every[: -1 : self._size + 1], every[-1]] if diagonal else every
        bands, sigma = self._bands.at(points), np.ascontiguousarray(sigma, complex)
        if not self._frames.changes_anything:
            return _core.greens(*bands, z, sigma, wanted)
        return self._frames.of_rows(_core.greens(*bands, z, sigma, every))[..., wanted]

    def _summed(self, z: Array, sigma: Array, *places: Array) -> Array:
        work = (self._size + 1) ** 2 * (self._size + self._bands.levels.shape[1]) + np.prod(list(map(len, places)))
        count, sigma = max(int(OPERATIONS / (len(z) * work)), FEWEST_POINTS), np.ascontiguousarray(sigma, complex)
        total = np.zeros(())
        for start in range(0, len(self._bands.weights), count):
            checkpoint()
            total = total + _core.greens(*self._bands.at(slice(start, start + count)), z, sigma, *places)
        return total
