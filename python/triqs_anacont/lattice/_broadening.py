"""Find how much broadening a k mesh needs, from its energies and weights alone.

The density of a continuous band changes almost linearly with a small broadening. The ripples of single levels vanish
exponentially, and so do true features once the broadening is large. The best lies between, where it bends least.
"""

from __future__ import annotations

from collections.abc import Iterable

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


def broadening(
    model: Model, sigmas: Iterable[Array], shifted: Array, eta: float | None, is_local: bool
) -> tuple[float, list[Finding]]:
    """Choose η, by default as what Im Σ lacks to smooth the k mesh or, at single k, to show on `shifted` = ω + μ."""
    if eta is not None and not is_local:
        return eta, []
    damping, points = _least_damping(model, sigmas, shifted), len(model.weights)
    if (is_local or len(shifted) == 1) and (judged := _ripples(model, shifted[0], shifted[-1])):
        widths, changes, best = judged
    else:
        judged, best = None, float(np.median(np.diff(shifted))) if len(shifted) > 1 else 0.0
    eta = max(best - damping, 0.0) if eta is None else eta
    width = eta + damping
    if not (is_local and judged) or np.interp(min(width, best), widths, changes) <= NOTICEABLE or damping >= best:
        return eta, []
    if width < best / 2:
        return eta, [Finding("k_mesh_ripples", {"points": points, "eta": eta, "needed": best - damping})]
    return eta, [] if width > 2 * best else [Finding("k_mesh_blurs", {"points": points, "width": 2 * best})]


def _ripples(model: Model, low: float, high: float) -> tuple[Array, Array, float] | None:
    """Judge the bands that reach between these energies, or give None if they are flat.

    Give rising widths of Lorentzians, the share of the bare density that moves when each is doubled, and the best.
    """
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
    return widths, changes, float(widths[falling & (bends <= AS_GOOD * bends.min())][-1])


def scattering_rates(sigma: Array) -> Array:
    """Give the eigenvalues of -Im Σ, in any order."""
    matrices = (dagger(sigma) - sigma) / 2j
    is_diagonal = np.count_nonzero(matrices) == np.count_nonzero(diagonals(matrices))
    return diagonals(matrices) if is_diagonal else np.linalg.eigvalsh(matrices)


def _least_damping(model: Model, sigmas: Iterable[Array], shifted: Array) -> float:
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
