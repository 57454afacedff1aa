"""Divide the k sums of all spin blocks between threads and ranks, in tiles of frequencies and k points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Literal

import numpy as np

from .._base.errors import Option, OptionError
from .._base.types import Array
from .._calls.parallel.team import Team
from .._data.channels import dagger, transposed
from ._embedding import Embedding, Spin
from ._k_sum import Frames, KSum
from ._model import Model
from ._self_energy import CAUSAL_SAMPLES
from ._zone import Zone

Mode = Literal["local", "resolved", "diagonals"]
Tile = tuple[slice, slice]
Spread = tuple[Array, Array]
"""This holds the deviations of the rows' spectra, and the samples of the change of the trace's spectrum."""
FREQUENCIES = 64
"""A tile has so many. The tiles are fixed, so that results do not depend on the number of workers."""
TILE_VALUES = 2**19
"""A tile of single k points holds at most so many, with all its samples."""
_SUBSPACE_COPIES = 4  # An update of G holds about so many arrays of its size.


class Sums:
    """Arrays have the axes (ω, row) or (ω, k, row), with the rows of `KSum`. Equal spin blocks are done once."""

    def __init__(self, model: Model, embeddings: dict[Spin, Embedding], omega: Array, mode: Mode) -> None:
        self.model, self.embeddings, self.omega, self.mode = model, embeddings, omega, mode
        frames = self._frames = Frames(model, symmetrise=mode == "local")
        self.k_sums = {spin: KSum(model, spin, frames) for spin in {each.spin for each in embeddings.values()}}
        self.sigma = {each: each.at(omega) for each in dict.fromkeys(embeddings.values())}
        self.depends_on_k = any(sigma.ndim == 4 for sigma in self.sigma.values())
        self.cuts_tails = False
        """If so, a local G is 2G(η) - G(2η). That broadens by a positive kernel which falls as 1/ω⁴."""
        self._latest: dict[Embedding, tuple[int, Array]] = {}
        """These are the changes of Σ from a frequency on, which the next tile is likely to need too."""
        orbitals = np.unique(np.concatenate([shell.orbitals for shell in model.correlated]))
        is_plain = model.projectors is None and not frames.changes_anything
        are_few = len(orbitals) <= min(model.size / 2, (8 * model.size) ** 0.5)
        self._subspace = orbitals if is_plain and are_few and not self.depends_on_k else None
        """Σ changes on these orbitals alone, and they are so few that updating G is faster than inverting anew."""

    def retarded(self, shift: complex, team: Team) -> dict[Spin, Array]:
        """Give G of each spin block, where `shift` is μ + iη."""

        def of(frequencies: slice, points: slice) -> list[Array]:
            z = self.omega[frequencies] + shift
            return [self._rows(each, points, z, sigma[frequencies]) for each, sigma in self.sigma.items()]

        found = self._tiled(of, 1, team)
        if not all(np.isfinite(rows).all() for rows in found):
            raise OptionError("a pole of G lies on a frequency of the mesh; give a positive ", Option("eta"))
        return self._by_spin(found)

    def integrated(self, shift: complex, team: Team) -> tuple[dict[Spin, Array], int]:
        """Give the local G from the hoppings, in place of the mesh, and the mean number of k points that it took."""
        rows, counts = [], []
        for embedding, sigma in self.sigma.items():
            zone = Zone(self.model, embedding.spin)
            tasks = [(zone, each) for each in zone.levels(self.omega + shift, sigma)]
            found = team.run(lambda task, _: task[0].local(task[1]), tasks, [1] * len(tasks))
            rows.append(self._frames.of_rows(np.array([row for row, _ in found])))
            counts += [count for _, count in found]
        return self._by_spin(rows), round(np.mean(counts))

    def deviations(self, shift: complex, team: Team) -> tuple[dict[Spin, Array], Array]:
        """Give the standard deviations of the rows' spectra, and of the sum of the traces of all spin blocks."""
        is_linear = self.mode == "local" and not self.depends_on_k
        for embedding in self.sigma:
            for block in embedding.blocks:
                block.draw(causal=not is_linear)

        def of(frequencies: slice, points: slice) -> list[Array]:
            spread = self._linear if is_linear else self._exact
            rows, traces = zip(*(spread(each, frequencies, points, shift) for each in self.sigma), strict=True)
            return [*rows, _root_mean_square(np.sum(list(self._by_spin(traces).values()), axis=0))]

        *each, together = self._tiled(of, CAUSAL_SAMPLES + 1 if self._subspace is None else _SUBSPACE_COPIES, team)
        return self._by_spin(each), together[..., 0]

    def spectral(self, rows: Array) -> Array:
        """Give i(G - G†)/2π, of whole rows or of their kept places."""
        if self.mode == "diagonals" or self.model.size == 1:
            return -rows.imag / np.pi
        order = np.append(np.arange(self.model.size**2).reshape(self.model.size, -1).T, self.model.size**2)
        if rows.shape[-1] < len(order):
            order = np.searchsorted(self._frames.kept, order[self._frames.kept])
        return (rows - rows[..., order].conj()) * (0.5j / np.pi)

    def _by_spin(self, distinct: Iterable[Array]) -> dict[Spin, Array]:
        found = dict(zip(self.sigma, distinct, strict=True))
        return {spin: found[each] for spin, each in self.embeddings.items()}

    def _rows(self, embedding: Embedding, points: slice, z: Array, sigma: Array) -> Array:
        k_sum = self.k_sums[embedding.spin]
        if self.depends_on_k:

            def each(z: Array) -> Array:
                indices, is_diagonal = range(len(self.model.weights))[points], self.mode == "diagonals"
                return np.hstack([k_sum.each(slice(k, k + 1), z, sigma[:, k], is_diagonal) for k in indices])

            return self.model.weights @ self._broadened(each, z) if self.mode == "local" else each(z)
        if self.mode == "local":
            return self._broadened(lambda z: k_sum.local(z, sigma), z)
        return k_sum.each(points, z, sigma, self.mode == "diagonals")

    def _broadened(self, function: Callable[[Array], Array], z: Array) -> Array:
        return 2 * function(z) - function(z + 1j * z.imag) if self.cuts_tails else function(z)

    def _linear(self, embedding: Embedding, frequencies: slice, points: slice, shift: complex) -> Spread:
        """Give the spread of the sum over all `points`, to first order."""
        omega, sigma, k_sum = self.omega[frequencies], self.sigma[embedding][frequencies], self.k_sums[embedding.spin]
        changes, rows = embedding.small_changes(omega), np.zeros((len(omega), self.model.size**2 + 1))
        used = np.union1d([0], np.flatnonzero(changes.any(axis=(0, 1))))
        response = self._broadened(lambda z: k_sum.response(z, sigma, embedding.directions[used]), omega + shift)
        samples = self.spectral(np.ascontiguousarray(changes[..., used]) @ response).swapaxes(0, 1)
        rows[:, self._frames.kept] = _root_mean_square(samples)
        return rows, samples[..., -1:]

    def _exact(self, embedding: Embedding, frequencies: slice, points: slice, shift: complex) -> Spread:
        """Give the spread at single k points by inversion, since a sharp band that moves is no small change."""
        omega, sigma = self.omega[frequencies], self.sigma[embedding][frequencies]
        start, changes = self._latest.get(embedding, (None, sigma))
        if start != frequencies.start:
            changes = embedding.causal_changes(omega, self._subspace)
            self._latest[embedding] = frequencies.start, changes
        if self._subspace is not None:
            rows = self.k_sums[embedding.spin].each(points, omega + shift, sigma, False)
            green = rows[..., :-1].reshape(*rows.shape[:2], self.model.size, -1)
            return _updated(green, self._subspace, changes, self.mode == "diagonals")
        stacked = np.concatenate([sigma[None], sigma + changes]).reshape(-1, *sigma.shape[1:])
        rows = self._rows(embedding, points, np.tile(omega + shift, len(changes) + 1), stacked)
        rows = rows.reshape(len(changes) + 1, len(omega), *rows.shape[1:])
        samples = self.spectral(rows[1:] - rows[0])
        return _root_mean_square(samples), samples[..., -1:]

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


def _updated(green: Array, own: Array, changes: Array, diagonal: bool) -> Spread:
    """Use Woodbury's identity for Σ on few orbitals. It is exact: δG = L T R, with T = (1 - δΣ G)⁻¹ δΣ among them."""
    left, right, changes = green[..., own], transposed(green[..., own, :]), changes.swapaxes(0, 1)[:, None]
    outer, count, size = green.shape[:2], changes.shape[2], len(own)

    def pairs(first: Array, second: Array) -> Array:
        return (first[..., :, None] * second[..., None, :]).reshape(*outer, -1, size**2)

    def regrouped(moments: Array, order: str) -> Array:
        return np.einsum(f"wkabcd->wk{order}", moments.reshape(*outer, *[size] * 4)).reshape(moments.shape) / count

    product = (changes.reshape(len(green), 1, -1, size) @ left[..., own, :]).reshape(*outer, count, size, size)
    t, both = np.linalg.solve(np.eye(size) - product, changes).reshape(*outer, count, -1), pairs(left, right)
    samples = np.moveaxis((t @ transposed(both)).imag, 2, 0) / -np.pi
    traces = samples.sum(axis=-1, keepdims=True)
    if diagonal:
        rows = _root_mean_square(samples)
    else:
        # The means of |δGᵢⱼ|² and δGᵢⱼ δGⱼᵢ follow from the second moments of T, so no sample of all G is formed.
        squares = pairs(left.conj(), left) @ regrouped(dagger(t) @ t, "acbd") @ transposed(pairs(right.conj(), right))
        crossed = both @ regrouped(transposed(t) @ t, "adcb") @ transposed(both)
        variances = squares.real + transposed(squares.real) - 2 * crossed.real
        rows = np.sqrt(variances.clip(0)).reshape(*outer, -1) / (2 * np.pi)
    return np.concatenate([rows, _root_mean_square(traces)], axis=-1), traces


def _root_mean_square(samples: Array) -> Array:
    parts = (samples.real, samples.imag) if np.iscomplexobj(samples) else (samples,)
    return np.sqrt(sum(np.einsum("s...,s...->...", part, part) for part in parts) / len(samples))
