"""Compute the lattice Green's function of one spin block, and how it changes with Σ.

A row holds the elements of the orbital matrix, or some of them, and then the trace over all bands.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._data.channels import dagger, transposed
from ._model import Model

OPERATIONS = 2**26
"""One call of the core does so many, so that an interrupt never waits for long."""
FEWEST_POINTS_AT_ONCE = 32
SMALLEST_SINGULAR_VALUE = 0.03
"""Projectors with smaller singular values are not inverted, which would cost over three digits."""
POINTS_AT_ONCE = 1024


class KSum:
    def __init__(self, model: Model, spin: int, frames: Frames) -> None:
        self._frames, self._size, self._bands = frames, model.size, fold(model, spin)

    def local(self, z: Array, sigma: Array) -> Array:
        """Give Σₖ wₖ Gₖ(z), with the shape (z, row)."""
        return self._frames.of_rows(self._summed(z, sigma))

    def response(self, z: Array, sigma: Array, changes: Array) -> Array:
        """Differentiate the kept places of `local` along `changes` of Σ, (change, d²). The shape is (z, change, kept).

        To first order δG = Σₖ Gₖ δΣ Gₖ, so one sum over k serves all samples of Σ.
        """
        varied = np.flatnonzero(changes.any(axis=0)).astype(np.intc)
        return self._frames.of_kept(changes[:, varied] @ self._summed(z, sigma, self._frames.kept, varied))

    def each(self, points: slice, z: Array, sigma: Array, diagonal: bool) -> Array:
        """Give Gₖ(z), with the shape (z, k, row)."""
        every = np.arange(self._size**2 + 1, dtype=np.intc)
        wanted = np.r_[every[: -1 : self._size + 1], every[-1]] if diagonal else every
        bands, sigma = self._bands.at(points), np.ascontiguousarray(sigma, complex)
        if not self._frames.changes_anything:
            return _core.greens(*bands, z, sigma, wanted)
        return self._frames.of_rows(_core.greens(*bands, z, sigma, every))[..., wanted]

    def _summed(self, z: Array, sigma: Array, *places: Array) -> Array:
        work = (self._size + 1) ** 2 * (self._size + self._bands.levels.shape[1]) + np.prod(list(map(len, places)))
        count = max(int(OPERATIONS / (len(z) * work)), FEWEST_POINTS_AT_ONCE)
        total, sigma = np.zeros(()), np.ascontiguousarray(sigma, complex)
        for start in range(0, len(self._bands.weights), count):
            checkpoint()
            total = total + _core.greens(*self._bands.at(slice(start, start + count)), z, sigma, *places)
        return total


class Folded(NamedTuple):
    """Folding the bands without Σ into a bath gives G⁻¹ = z S - H - P† Σ P - Σ_r v_r v_r†/(z - e_r). None is 1."""

    counts: Array
    hamiltonian: Array
    overlap: Array | None
    projectors: Array | None
    levels: Array
    couplings: Array
    weights: Array

    def at(self, points: slice) -> Folded:
        parts: list[Any] = [None if array is None else array[points] for array in self]
        return Folded(*parts)


def fold(model: Model, spin: int) -> Folded:
    hamiltonian, bands, weights = model.hamiltonian[:, spin], model.band_counts[:, spin], np.array(model.weights, float)
    points, size = len(weights), min(model.size, hamiltonian.shape[-1])
    counts = np.stack([np.minimum(bands, size), np.maximum(bands - size, 0)], axis=1).astype(np.intc)
    levels, couplings = np.zeros((points, counts[:, 1].max())), np.zeros((points, size, counts[:, 1].max()), complex)
    if model.projectors is None:
        return Folded(counts, np.ascontiguousarray(hamiltonian, complex), None, None, levels, couplings, weights)
    inner, projectors = np.zeros((points, size, size), complex), np.zeros((points, model.size, size), complex)
    strengths = np.zeros((points, model.size))
    for n in np.unique(bands[bands > 0]):
        every, m = np.flatnonzero(bands == n), min(n, size)
        for k in np.split(every, range(POINTS_AT_ONCE, len(every), POINTS_AT_ONCE)):
            checkpoint()
            left, strengths[k, :m], right = np.linalg.svd(model.projectors[k, spin, :, :n])
            turned = right @ hamiltonian[k, :n, :n] @ dagger(right)
            inner[k, :m, :m], projectors[k, :, :m] = turned[:, :m, :m], left[:, :, :m] * strengths[k, None, :m]
            if n > m:
                levels[k, : n - m], vectors = np.linalg.eigh(turned[:, m:, m:])
                couplings[k, :m, : n - m] = turned[:, :m, m:] @ vectors
    if strengths.min() < SMALLEST_SINGULAR_VALUE:
        return Folded(counts, inner, None, projectors, levels, couplings, weights)
    back = projectors / strengths[:, None] ** 2  # the adjoint of the inverse
    return Folded(counts, back @ inner @ dagger(back), back @ dagger(back), None, levels, back @ couplings, weights)


class Frames:
    """Symmetrise sums over k, and turn them into each atom's own frame. What lies between two atoms is left out."""

    def __init__(self, model: Model, symmetrise: bool) -> None:
        self._model, size = model, model.size
        self._symmetries = model.symmetries if symmetrise else ()
        turned = any(shell.rotation is not None or shell.time_reversed for shell in model.shells)
        self.changes_anything = turned or bool(self._symmetries)
        owners = np.zeros(size)
        for number, shell in enumerate(model.shells if self.changes_anything else (), 1):
            owners[list(shell.orbitals)] = number
        self.kept = np.flatnonzero(np.append(owners[:, None] == owners, True)).astype(np.intc)
        """These places of a row are not left out."""
        if self.changes_anything:
            elements = self.kept[:-1]
            units = (np.arange(size**2) == elements[:, None]).reshape(-1, size, size).astype(complex)
            self._map = np.eye(len(self.kept), dtype=complex)
            self._map[:-1, :-1] = self._mapped(units).reshape(len(units), -1)[:, elements]

    def of_kept(self, rows: Array) -> Array:
        if not self.changes_anything:
            return rows
        return (rows.reshape(-1, rows.shape[-1]) @ self._map).reshape(rows.shape)

    def of_rows(self, rows: Array) -> Array:
        if not self.changes_anything:
            return rows
        mapped = np.zeros(rows.shape, complex)
        mapped[..., self.kept] = self.of_kept(rows[..., self.kept])
        return mapped

    def _mapped(self, matrices: Array) -> Array:
        if self._symmetries:
            total = np.zeros_like(matrices)
            for matrix, time_reversed in self._symmetries:
                total += matrix @ (transposed(matrices) if time_reversed else matrices) @ dagger(matrix)
            matrices = total / len(self._symmetries)
        for shell in self._model.shells:
            own: Any = (slice(None), *np.ix_(shell.orbitals, shell.orbitals))
            block = matrices[own] if shell.rotation is None else dagger(shell.rotation) @ matrices[own] @ shell.rotation
            matrices[own] = transposed(block) if shell.time_reversed else block
        return matrices
