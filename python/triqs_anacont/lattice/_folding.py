"""Bands that Σ does not act on are folded into a bath, once for each k, so that each frequency inverts less."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._data.channels import dagger
from ._model import Model

WEAKEST = 0.03
"""Projectors with smaller singular values are not inverted, which would cost over three digits."""
POINTS = 1024
"""At a time."""


class Folded(NamedTuple):
    """G⁻¹ = z S - H - P† Σ P - Σ_r v_r v_r†/(z - e_r), in the order that the core takes. None is a unit matrix."""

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
        for k in np.split(every, range(POINTS, len(every), POINTS)):
            checkpoint()
            left, strengths[k, :m], right = np.linalg.svd(model.projectors[k, spin, :, :n])
            turned = right @ hamiltonian[k, :n, :n] @ dagger(right)
            inner[k, :m, :m], projectors[k, :, :m] = turned[:, :m, :m], left[:, :, :m] * strengths[k, None, :m]
            if n > m:
                levels[k, : n - m], vectors = np.linalg.eigh(turned[:, m:, m:])
                couplings[k, :m, : n - m] = turned[:, :m, m:] @ vectors
    if strengths.min() < WEAKEST:
        return Folded(counts, inner, None, projectors, levels, couplings, weights)
    back = projectors / strengths[:, None] ** 2  # the adjoint of the inverse
    return Folded(counts, back @ inner @ dagger(back), back @ dagger(back), None, levels, back @ couplings, weights)
