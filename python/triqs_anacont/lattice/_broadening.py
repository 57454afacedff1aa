"""Find how much broadening a k mesh needs, from its energies and weights alone.

The density of a continuous band changes almost linearly with a small broadening. The ripples of single levels vanish
exponentially, and so do true features once the broadening is large. The best lies between, where it bends least.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._data.channels import dagger, diagonals
from ._model import Model

MOST_BINS, BINS_PER_POINT = 2**14, 64
WIDTHS_PER_OCTAVE = 3
AS_GOOD = 1.25
"""Where a band is flat in one direction, its levels form clusters, and smoothing each by itself is a minimum too. So
the widest minimum within this factor of the least is taken."""
NOTICEABLE = 0.1
"""The mesh is called too coarse once ripples or broadening move this share of the spectrum."""


@dataclass(frozen=True)
class KMesh:
    widths: Array
    """These are rising widths of Lorentzians."""
    changes: Array
    """This share of the bare density of states moves when each is doubled."""
    best: float

    @classmethod
    def of(cls, model: Model, low: float, high: float) -> KMesh | None:
        """Judge the bands that reach between these energies, or give None if they are flat."""
        energies = model.energies
        near = (np.fmax.reduce(energies) >= low) & (np.fmin.reduce(energies) <= high)
        shown = np.isfinite(energies) & (near | ~near.any())
        levels, weights = energies[shown], np.broadcast_to(model.weights[:, None, None], shown.shape)[shown]
        if not (np.fmax.reduce(energies) - np.fmin.reduce(energies) > 1e-9 * np.abs(levels).max()).any():
            return None
        span = np.ptp(levels) or model.width
        bins = min(MOST_BINS, BINS_PER_POINT * 2 ** len(energies).bit_length())
        counts = np.histogram(levels, bins, (levels.min(), levels.min() + 4 * span), weights=weights / weights.sum())[0]
        step = 4 * span / bins
        widths = 2 * step * 2 ** np.arange(0, np.log2(span / 8 / step), 1 / WIDTHS_PER_OCTAVE)
        damping = np.exp(-widths[:, None] * 2 * np.pi * np.fft.rfftfreq(bins, step))
        first = np.fft.rfft(counts) * damping * (1 - damping)
        changes, bends = (np.abs(np.fft.irfft(each)).sum(axis=1) for each in (first, first * (1 - damping)))
        falling = np.diff(bends, prepend=np.inf) < 0
        return cls(widths, changes, float(widths[falling & (bends <= AS_GOOD * bends.min())][-1]))

    def change(self, width: float) -> float:
        return float(np.interp(width, self.widths, self.changes))


def scattering_rates(sigma: Array) -> Array:
    """Give the eigenvalues of -Im Σ, in any order."""
    matrices = (dagger(sigma) - sigma) / 2j
    is_diagonal = np.count_nonzero(matrices) == np.count_nonzero(diagonals(matrices))
    return diagonals(matrices) if is_diagonal else np.linalg.eigvalsh(matrices)


def least_damping(model: Model, sigmas: Iterable[Array], shifted: Array) -> float:
    """Give the smallest -Im Σ at the frequencies where there are bands. `shifted` is ω + μ."""
    if model.projectors is not None and model.hamiltonian.shape[-1] > model.size:
        return 0.0  # some bands may have no correlated weight
    low, high, rates = np.nanmin(model.energies), np.nanmax(model.energies), []
    for sigma in sigmas:
        levels = shifted[:, None] - diagonals(sigma).reshape(len(shifted), -1)
        crossing = (levels.max(axis=1) >= low) & (levels.min(axis=1) <= high)
        chosen = sigma[crossing] if crossing.any() else sigma
        rates.append(scattering_rates(chosen).min())
    return max(float(min(rates)), 0.0)


def coarse_mesh_findings(mesh: KMesh | None, points: int, eta: float, damping: float) -> list[Finding]:
    width = eta + damping
    if mesh is None or mesh.change(min(width, mesh.best)) <= NOTICEABLE or damping >= mesh.best:
        return []
    if width < mesh.best / 2:
        return [Finding("k_mesh_ripples", {"points": points, "eta": eta, "needed": mesh.best - damping})]
    return [] if width > 2 * mesh.best else [Finding("k_mesh_blurs", {"points": points, "width": 2 * mesh.best})]
