"""Integrate over the Brillouin zone to a tolerance, where the hoppings are known."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.channels import dagger, diagonals
from ._broadening import scattering_rates
from ._model import Model

TOLERANCE = 0.01
"""This bounds the estimate of the relative error."""
LEAST_DAMPING = 1e-5
"""Where Σ damps less than this share of the bands' range, η makes up the rest, since a pole cannot be integrated."""
ON_A_LINE, LINES = 40, 20
"""A line takes the first number of points for each halving of the damping. Three directions take the second number of
lines for each multiple of the damping in the bands' range."""
FEWEST_LINES = 128
MOST_WORK = 1e11
"""So many k points times (n + 1)³ take about two minutes on one core."""


class Zone:
    """A zone holds the Fourier series of one spin block, and with `velocities` that of ∇H(k) too."""

    def __init__(self, model: Model, spin: int, velocities: bool = False) -> None:
        hoppings = model.hoppings
        assert hoppings is not None
        vectors, matrices = hoppings.vectors, hoppings.matrices[:, min(spin, hoppings.matrices.shape[1] - 1), None]
        self._projector = None if model.projectors is None else model.projectors[0, spin]
        self._least = LEAST_DAMPING * model.width
        # Shifts and fields were added to the mesh, which begins at Γ.
        self._offset = model.hamiltonian[0, spin] - matrices.sum(axis=0)[0]
        if velocities:
            assert hoppings.cell is not None
            centres = np.zeros((matrices.shape[-1], 3)) if hoppings.centres is None else hoppings.centres
            steps = (vectors @ hoppings.cell)[:, None, None] + centres - centres[:, None]
            matrices = np.concatenate([matrices, 1j * np.moveaxis(steps, -1, 1) * matrices], axis=1)
        used = matrices.any(axis=(1, 2, 3))
        vectors, matrices = vectors[used], matrices[used]
        # The lines run along a diagonal of the zone, since a band that is flat along them would keep its poles.
        vectors = vectors[:, vectors.any(axis=0) | ~vectors.any()]
        vectors = np.column_stack([vectors[:, :-1], vectors @ _diagonal(vectors, matrices[:, 0])])
        reach = np.abs(vectors).max(axis=0, initial=0)
        self._series = np.zeros((*(2 * reach + 1), *matrices.shape[1:]), complex)
        np.add.at(self._series, tuple((vectors + reach).T), matrices)

    def levels(self, z: Array, sigma: Array, more_damping: float = 1) -> Array:
        """Give z - Σ over all bands, for `sigma` of the shape (z, d, d)."""
        if self._projector is not None:
            sigma = dagger(self._projector) @ sigma @ self._projector
        lacking = np.maximum(more_damping * self._least - z.imag - scattering_rates(sigma).min(axis=-1), 0)
        return (z + 1j * lacking)[:, None, None] * np.eye(len(self._offset)) - self._offset - sigma

    def local(self, levels: Array) -> tuple[Array, int]:
        """Give the mean of G as a row of `KSum`, and the number of k points that it took."""
        green, points = _core.zone_mean(self._series, levels[None], TOLERANCE)
        projected = green if self._projector is None else self._projector @ green @ dagger(self._projector)
        return np.append(projected, np.trace(green)), points

    def bubble(self, levels: Array, tolerance: float) -> Array:
        """Give the mean of Re tr(v A v A'), where A and A' belong to the two `levels`."""
        return _core.zone_mean(self._series, levels, tolerance)[0]


def _diagonal(vectors: Array, matrices: Array) -> Array:
    """Choose the diagonal along which the slowest orbital is fastest."""
    choices = np.array([[*signs, 1] for signs in product((1, -1), repeat=vectors.shape[1] - 1)])
    speeds = (choices @ vectors.T) ** 2 @ (np.abs(matrices) ** 2).sum(axis=-1)
    return choices[np.argmax(speeds.min(axis=1) + 1e-3 * speeds.mean(axis=1))]


def is_affordable(model: Model, sigmas: Iterable[Array], z: Array) -> bool:
    """Tell whether to integrate by default. Bands without damping, and many orbitals, would take too long."""
    if model.hoppings is None or not model.has_default_mesh or not model.width:
        return False
    size, directions = model.hamiltonian.shape[-1], np.count_nonzero(np.diag(model.hoppings.spread))
    low, high, work = model.energies.min(), model.energies.max(), 0.0
    for sigma in sigmas:
        reaches_all = sum(len(shell.orbitals) for shell in model.correlated) == size
        damping = z.imag + reaches_all * np.maximum(scattering_rates(sigma).min(axis=-1), 0)
        if not damping.any():
            return False
        levels = z.real[:, None] - diagonals(sigma)
        outside = np.maximum(low - levels, levels - high).min(axis=1).clip(0)
        sharpness = 1 + 1 / np.maximum((damping + outside) / model.width, LEAST_DAMPING)
        line = ON_A_LINE * np.log2(sharpness)
        lines = np.maximum(LINES * sharpness, FEWEST_LINES) if directions == 3 else line ** (directions - 1)
        work += np.sum(lines * (line * (size + 1) ** 3 + directions * model.hoppings.matrices[:, 0].size))
    return work <= MOST_WORK
