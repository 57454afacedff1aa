"""What is done to the solved spectra before they are shown. Weights have the shape (channel, ω)."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._data.channels import dagger, matrix_power, positive_part, to_channels, to_matrices
from .._problem.grid import Grid
from .._problem.spectrum import GridSpectrum, interpolate

POLE_IN_THERMAL, POLE_IN_OMEGA = 0.1, 0.02
"""Data hardly ever tell a peak from a pole if it is narrower than these shares of πT or of its frequency."""
SHARP, FLANKS, NEGLIGIBLE = 2, 3, 1e-9
"""A summit exceeds the first multiple of the blurred spectrum, plus the third share of the weight. Its pole
includes nearby weight, up to the second multiple of its own."""
COARSE = 1.5
"""A mesh misses weight of a peak that a blur by this multiple of its spacing lowers to less than half."""


def made_causal(weights: Array, shape: tuple[int, ...]) -> tuple[Array, float]:
    """Project the weights on the positive matrices at every ω, and also return the largest share that moved."""
    if shape[-1] == 1:
        return weights, 0.0
    matrices = to_matrices(weights.T.reshape(-1, *shape))
    projected = positive_part(matrices)
    moved, size = (np.linalg.norm(x, axis=(2, 3)).sum(axis=0) for x in (projected - matrices, projected))
    if not moved.any():
        return weights, 0.0
    # Projection only ever adds weight. A congruence restores the sum rule and keeps every matrix positive.
    restore = matrix_power(matrices.sum(axis=0), 0.5) @ matrix_power(projected.sum(axis=0), -0.5)
    channels = to_channels(restore @ projected @ dagger(restore)).real.reshape(len(matrices), -1)
    return np.ascontiguousarray(channels.T), float(np.max(moved / np.maximum(size, np.finfo(float).tiny)))


def poles_of(spectrum: GridSpectrum, size: int, deviation: Array) -> Array | None:
    """Return the weights that are narrower than half the `deviation`, if any are. The trace of each matrix decides."""
    blur, matrices = spectrum.grid.blur(deviation), spectrum.weights.reshape(-1, size**2, len(deviation))
    traces = np.abs(matrices[:, :: size + 1].sum(axis=1))
    nearby = blur.spread(traces) + NEGLIGIBLE * traces.sum(axis=1, keepdims=True) + np.finfo(float).tiny
    if not (traces > SHARP * nearby).any():
        return None
    shares = np.minimum(FLANKS * blur.spread(traces * np.clip(traces / nearby - SHARP, 0, 1)) / nearby, 1)
    return (matrices * shares[:, None]).reshape(spectrum.weights.shape)


def poles_on_mesh(spectrum: GridSpectrum, size: int, thermal: float, omega: Array) -> Array | None:
    """Return what the values on a mesh, (ω, channel), need in order to hold the weight of narrower poles, if any.

    The two neighbouring points share each pole, so that its weight and its place are kept.
    """
    grid, widths = spectrum.grid.omega, Grid(omega).widths
    spacing = np.interp(grid, omega, np.gradient(omega), 0, 0)
    narrow = np.minimum(COARSE * spacing, np.hypot(POLE_IN_THERMAL * thermal, POLE_IN_OMEGA * grid))
    if (poles := poles_of(spectrum, size, narrow)) is None:
        return None
    inside = poles.any(axis=0) & (spacing > 0)
    above = np.clip(np.searchsorted(omega, grid[inside]), 1, len(omega) - 1)
    shares, held = (omega[above] - grid[inside]) / (omega[above] - omega[above - 1]), np.zeros((len(omega), len(poles)))
    np.add.at(held, np.r_[above - 1, above], np.r_[shares, 1 - shares][:, None] * np.tile(poles.T[inside], (2, 1)))
    sampled = GridSpectrum(spectrum.grid, poles * inside)
    return held / widths[:, None] - interpolate(sampled.nodes, sampled.values, omega).T
