"""How much broadening a k mesh needs, from its energies and weights alone.

Doubling a small broadening changes the density of states by taking away the ripples of single levels, and doubling a
large one by taking away true features. The best lies between them, where the change is least.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._base.errors import rounded
from .._base.types import Array
from .._data.channels import dagger, diagonals
from .model import Model

BINS = 2**14
WIDTHS_PER_OCTAVE = 4
MARGIN = 1.5
"""On the width of least change, since a false peak misleads more than a rounded one."""
NOTICEABLE = 0.08
"""The share of the spectrum that ripples or broadening may move before the mesh is called too coarse."""


@dataclass(frozen=True)
class KMesh:
    widths: Array
    """Of Lorentzians, rising."""
    changes: Array
    """The share of the bare density of states that moves when each is doubled."""

    @classmethod
    def of(cls, model: Model, low: float, high: float) -> KMesh | None:
        """For the bands that reach between these energies. None if they are flat."""
        energies = model.energies
        near = (np.fmax.reduce(energies) >= low) & (np.fmin.reduce(energies) <= high)
        shown = np.isfinite(energies) & (near | ~near.any())
        levels, weights = energies[shown], np.broadcast_to(model.weights[:, None, None], shown.shape)[shown]
        if not (np.fmax.reduce(energies) - np.fmin.reduce(energies) > 1e-9 * np.abs(levels).max()).any():
            return None
        span = np.ptp(levels) or np.nanmax(energies) - np.nanmin(energies)
        counts = np.histogram(levels, BINS, (levels.min(), levels.min() + 4 * span), weights=weights / weights.sum())[0]
        step = 4 * span / BINS
        widths = 2 * step * 2 ** np.arange(0, np.log2(span / 8 / step), 1 / WIDTHS_PER_OCTAVE)
        damping = np.exp(-widths[:, None] * 2 * np.pi * np.fft.rfftfreq(BINS, step))
        return cls(widths, np.abs(np.fft.irfft(np.fft.rfft(counts) * (damping - damping**2))).sum(axis=1))

    @property
    def best(self) -> float:
        return MARGIN * float(self.widths[self.changes.argmin()])

    def change(self, width: float) -> float:
        return float(np.interp(width, self.widths, self.changes))


def least_damping(model: Model, sigmas: Iterable[Array], shifted: Array) -> float:
    """The smallest -Im Σ at the frequencies where there are bands. `shifted` is ω + μ."""
    if model.projectors is not None and model.hamiltonian.shape[-1] > model.size:
        return 0.0  # some bands may have no correlated weight
    low, high, rates = np.nanmin(model.energies), np.nanmax(model.energies), []
    for sigma in sigmas:
        levels = shifted[:, None] - diagonals(sigma)
        crossing = (levels.max(axis=1) >= low) & (levels.min(axis=1) <= high)
        chosen = sigma[crossing] if crossing.any() else sigma
        rates.append(np.linalg.eigvalsh((dagger(chosen) - chosen) / 2j).min())
    return max(float(min(rates)), 0.0)


def coarse_mesh_warnings(mesh: KMesh | None, points: int, eta: float, damping: float) -> list[str]:
    width = eta + damping
    if mesh is None or mesh.change(min(width, mesh.best / MARGIN)) <= NOTICEABLE or damping >= mesh.best:
        return []
    cause = f"The mesh of {points} k points is too coarse"
    if width < mesh.best / 2:
        return [
            f"{cause} for a broadening of {rounded(eta)}: where Im Σ is small, ripples come from single levels. "
            f"Use more k points, or a broadening of {rounded(mesh.best - damping)}."
        ]
    if width > 2 * mesh.best:
        return []
    return [
        f"{cause} for details narrower than {rounded(2 * mesh.best)}: where Im Σ is small, true ones are smoothed away "
        "and others may be ripples. Use more k points."
    ]
