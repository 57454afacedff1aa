"""The k sums of all spin blocks, divided between threads and ranks in tiles of frequencies and k points."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Literal

import numpy as np

from .._base.errors import Option, OptionError
from .._base.types import Array
from .._calls.parallel.team import Team
from .._data.channels import dagger
from .embedding import Embedding
from .frames import Frames
from .k_sum import KSum
from .model import Model
from .self_energy import SAMPLES

Mode = Literal["local", "resolved", "diagonals"]
Spin = str | None
Tile = tuple[slice, slice]
FREQUENCIES = 64
"""In a tile. The tiles are fixed, so that results do not depend on the number of workers."""
TILE_VALUES = 2**19
"""The most that a tile of single k points holds, with all its samples."""
RESOLVED_SAMPLES = SAMPLES // 2
"""Each needs its own inversions, since a sharp band that moves is no small change."""


class Sums:
    """Arrays have the axes (ω, row) or (ω, k, row), with the rows of `KSum`. Equal spin blocks are done once."""

    def __init__(self, model: Model, embeddings: dict[Spin, Embedding], omega: Array, mode: Mode) -> None:
        self.model, self.embeddings, self.omega, self.mode = model, embeddings, omega, mode
        frames = Frames(model, symmetrise=mode == "local")
        self.k_sums = {spin: KSum(model, spin, frames) for spin in {each.spin for each in embeddings.values()}}
        first: dict[Hashable, Spin] = {}
        self._twins = {spin: first.setdefault(each.identity, spin) for spin, each in embeddings.items()}
        self.sigma = {spin: embeddings[spin].at(omega) for spin in first.values()}
        """For the distinct spin blocks."""

    def retarded(self, shift: complex, team: Team) -> dict[Spin, Array]:
        """`shift` is μ + iη."""

        def of(frequencies: slice, points: slice) -> list[Array]:
            z = self.omega[frequencies] + shift
            return [self._rows(spin, points, z, sigma[frequencies]) for spin, sigma in self.sigma.items()]

        found = dict(zip(self.sigma, self._tiled(of, 1, team), strict=True))
        if not all(np.isfinite(rows).all() for rows in found.values()):
            raise OptionError("a pole of G lies on a frequency of the mesh; give a positive ", Option("eta"))
        return {spin: found[twin] for spin, twin in self._twins.items()}

    def deviations(self, shift: complex, team: Team) -> tuple[dict[Spin, Array], Array]:
        """Of the spectra of the rows, and of the sum of the traces of all spin blocks."""
        for spin in self.sigma:
            for block in self.embeddings[spin].blocks:
                block.draw()
        count = SAMPLES if self.mode == "local" else RESOLVED_SAMPLES
        drawn: dict[int, dict[Spin, Array]] = {}

        def of(frequencies: slice, points: slice) -> list[Array]:
            omega = self.omega[frequencies]
            if (of_sigma := drawn.get(frequencies.start)) is None:
                of_sigma = {spin: self.embeddings[spin].changes(omega, count) for spin in self.sigma}
                drawn.clear()  # tiles come in the order of their frequencies
                drawn[frequencies.start] = of_sigma
            changes = {
                spin: self.spectral(self._changes(spin, points, omega + shift, sigma[frequencies], of_sigma[spin]))
                for spin, sigma in self.sigma.items()
            }
            together = np.sum([changes[twin][..., -1:] for twin in self._twins.values()], axis=0)
            return [np.sqrt(np.mean(np.abs(each) ** 2, axis=0)) for each in (*changes.values(), together)]

        *each, together = self._tiled(of, count + 1, team)
        found = dict(zip(self.sigma, each, strict=True))
        return {spin: found[twin] for spin, twin in self._twins.items()}, together[..., 0]

    def spectral(self, rows: Array) -> Array:
        """i(G - G†)/2π."""
        if self.mode == "diagonals" or self.model.size == 1:
            return -rows.imag / np.pi
        order = np.arange(rows.shape[-1])
        order[:-1] = dagger(order[:-1].reshape(self.model.size, -1)).ravel()
        return (rows - rows[..., order].conj()) * (0.5j / np.pi)

    def _rows(self, spin: Spin, points: slice, z: Array, sigma: Array) -> Array:
        k_sum = self.k_sums[self.embeddings[spin].spin]
        return k_sum.local(z, sigma) if self.mode == "local" else k_sum.each(points, z, sigma, self.mode == "diagonals")

    def _changes(self, spin: Spin, points: slice, z: Array, sigma: Array, changes: Array) -> Array:
        embedding = self.embeddings[spin]
        if self.mode == "local":
            return self.k_sums[embedding.spin].local_changes(z, sigma, changes, embedding.groups)
        stacked = np.concatenate([sigma[None], sigma + changes]).reshape(-1, *sigma.shape[1:])
        rows = self._rows(spin, points, np.tile(z, len(changes) + 1), stacked)
        rows = rows.reshape(len(changes) + 1, len(z), *rows.shape[1:])
        return rows[1:] - rows[0]

    def _tiled(self, compute: Callable[[slice, slice], list[Array]], copies: int, team: Team) -> list[Array]:
        count, is_local = len(self.model.weights), self.mode == "local"
        values = copies * min(FREQUENCIES, len(self.omega)) * (self.model.size**2 + 1)
        step = count if is_local else max(TILE_VALUES // values, 1)
        tiles = [
            (slice(start, start + FREQUENCIES), slice(first, first + step))
            for start in range(0, len(self.omega), FREQUENCIES)
            for first in range(0, count, step)
        ]

        def solve(tile: Tile, _: Any) -> list[Array]:
            with np.errstate(invalid="ignore"):
                return compute(*tile)

        parts = team.run(solve, tiles, [1] * len(tiles))
        shape = (len(self.omega),) if is_local else (len(self.omega), count)
        wholes = [np.empty((*shape, part.shape[-1]), part.dtype) for part in parts[0]]
        for tile in reversed(tiles):
            for whole, part in zip(wholes, parts.pop(), strict=True):
                whole[tile[: len(shape)]] = part
        return wholes
