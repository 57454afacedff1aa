"""The orbital basis in which a matrix is nearest to diagonal.

It is found from the data alone, so what is done in it does not depend on the basis of the input. A matrix that
decouples in some fixed basis falls apart in this one.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..._base.types import Array
from ..._data.channels import channel_lengths, connected, dagger, to_channels, to_matrices
from ..._problem.problem import Problem
from ..._problem.system import Channel
from ..estimate import Estimate, Mixture

UNEQUAL_NOISE = 3
"""Where the noise of elements differs by more than this, the input's basis is special and is kept."""
EQUAL_NOISE = 0.12
"""Noise levels whose logarithms scatter by less than this are estimates of the same one."""
ROUNDING = 1e-11
"""Data below this share of the largest are rounding errors."""
SWEEPS = 4
"""Jacobi's method makes so many sweeps. It starts close, and converges quadratically if the matrix decouples."""


@dataclass(frozen=True, eq=False)
class Rotation:
    """A rotation holds a problem with each function of its batch in that basis, and the way back."""

    problem: Problem
    original: Problem
    maps: list[Array | None]
    """Each function has a matrix that gives its new channels from the old ones, or None if it was not rotated."""

    @classmethod
    def of(cls, original: Problem) -> Rotation:
        count = original.shape[-1] ** 2
        functions = [original.channels[start : start + count] for start in range(0, len(original.channels), count)]
        maps = [_channel_map(channels, original.shape[-1]) for channels in functions]
        problem = copy(original)
        problem.channels = [c for part, map_ in zip(functions, maps, strict=True) for c in _rotated(part, map_)]
        problem.moments = {power: _mapped(moment, maps) for power, moment in original.moments.items()}
        problem.values = _mapped(original.values, maps)
        return cls(problem, original, maps)

    def undo(self, estimates: list[Estimate]) -> list[Estimate]:
        size, restored = self.original.shape[-1], list(estimates)
        squares = channel_lengths(size) ** 2
        for batch, map_ in enumerate(self.maps):
            if map_ is None:
                continue
            columns = slice(batch * size**2, (batch + 1) * size**2)
            inverse, found = map_.T * squares / squares[:, None], estimates[columns]
            raised = [e.channel.noise / c.noise for e, c in zip(found, self.problem.channels[columns], strict=True)]
            weights, mixture = inverse @ [e.weights for e in found], Mixture(found, inverse)
            closest = inverse @ [e.weights if e.closest is None else e.closest for e in found]
            shares = inverse**2 / (inverse**2).sum(axis=1, keepdims=True)
            restored[columns] = [
                replace(
                    found[int(np.argmax(shares[k] * [e.weights.any() for e in found]))],
                    channel=channel.with_noise(float(shares[k] @ raised)),
                    weights=weights[k],
                    closest=closest[k] if any(e.closest is not None for e in found) else None,
                    converged=all(e.converged for e in found),
                    scan=found[k].scan,
                    deviations=None,
                    prior=None,
                    mixture=(mixture, k),
                )
                for k, channel in enumerate(self.original.channels[columns])
            ]
        return restored


def _mapped(values: Array, maps: list[Array | None]) -> Array:
    """Rotate the values of each function. The channels are on the last axis."""
    functions = zip(np.split(values, len(maps), axis=-1), maps, strict=True)
    return np.concatenate([x if map_ is None else x @ map_.T for x, map_ in functions], axis=-1)


def _channel_map(channels: list[Channel], size: int) -> Array | None:
    levels = np.array([channel.noise for channel in channels]) * channel_lengths(size)
    if not len(channels[0].data):
        return None
    if any(c.rows is not channels[0].rows for c in channels) or levels.max() > UNEQUAL_NOISE * levels.min():
        return None
    data = np.array([channel.noise * channel.data for channel in channels]).T
    data[np.abs(data) < ROUNDING * np.abs(data).max()] = 0
    matrices, basis = to_matrices(data.reshape(-1, size, size)), np.eye(size, dtype=complex)
    # Blocks that are apart stay apart, even if they are degenerate.
    coupled = np.reshape([not channel.is_noise for channel in channels], (size, size))
    parts = [part for part in connected(coupled & (np.abs(matrices).max(axis=0) > 0)) if len(part) > 1]
    for part in parts:
        basis[np.ix_(part, part)] = _nearest_to_diagonal(matrices[:, part][:, :, part])
    units = to_matrices(np.eye(size**2).reshape(-1, size, size))
    map_ = to_channels(dagger(basis) @ units @ basis).real.reshape(size**2, -1).T
    return np.where(np.abs(map_) < 1e-3 * ROUNDING, 0, map_) if parts else None


def _nearest_to_diagonal(matrices: Array) -> Array:
    """Return the unitary U that minimises the off-diagonal elements of U† M U for all these Hermitian M together."""
    size = matrices.shape[-1]
    matrices = matrices if matrices.imag.any() else matrices.real
    # The eigenvectors of any generic combination rotate with the input, and so does all that follows from them.
    basis = np.linalg.eigh(np.tensordot(np.cos(np.arange(len(matrices))), matrices, 1))[1]
    matrices = dagger(basis) @ matrices @ basis
    for pair in list(map(list, combinations(range(size), 2))) * SWEEPS:
        turn = _jacobi_rotation(matrices[:, pair][:, :, pair])
        basis[:, pair], matrices[:, :, pair] = basis[:, pair] @ turn, matrices[:, :, pair] @ turn
        matrices[:, pair] = dagger(turn) @ matrices[:, pair]
    if np.iscomplexobj(basis):
        # Each orbital gets the phase that makes its strongest coupling as real as can be, so real data are real again.
        squares, strengths, joined = (matrices**2).sum(axis=0), (np.abs(matrices) ** 2).sum(axis=0), np.arange(size) < 1
        phases = np.ones(size, complex)
        while not joined.all():
            old, new = divmod(int(np.argmax(np.where(np.outer(joined, ~joined), strengths, -1))), size)
            phases[new], joined[new] = phases[old] * np.exp(-0.5j * np.angle(squares[old, new])), True
        basis = basis * phases
    return basis


def _jacobi_rotation(blocks: Array) -> Array:
    """Return the rotation that turns the principal Bloch axis of these 2×2 matrices to z (Cardoso and Souloumiac)."""
    bloch = np.array([(blocks[:, 0, 0] - blocks[:, 1, 1]).real, 2 * blocks[:, 0, 1].real, -2 * blocks[:, 0, 1].imag])
    axis = np.linalg.eigh(bloch @ bloch.T)[1][:, -1]
    z, x, y = axis if axis[0] >= 0 else -axis
    cosine = np.sqrt((1 + z) / 2)
    sine = (x + 1j * y if np.iscomplexobj(blocks) else x) / (2 * cosine)
    return np.array([[cosine, -np.conj(sine)], [sine, cosine]]) if bloch[1:].any() else np.eye(2)


def _rotated(channels: list[Channel], map_: Array | None) -> list[Channel]:
    if map_ is None:
        return channels
    noise, lengths = np.array([channel.noise for channel in channels]), channel_lengths(round(len(map_) ** 0.5))
    data, statics = map_ @ (noise[:, None] * [c.data for c in channels]), map_ @ [c.static_value for c in channels]
    data[np.abs(data).max(axis=1) < ROUNDING * np.abs(data).max()] = 0
    if np.log(noise * lengths).std() < EQUAL_NOISE:
        levels = np.sqrt(np.mean((noise * lengths) ** 2)) / lengths
    else:
        levels = np.sqrt(map_**2 @ noise**2)
    rest = float(np.mean([channel.rest for channel in channels]))
    return [
        replace(channels[0], noise=level, data=row / level, rest=rest, static_value=static)
        for level, row, static in zip(levels.tolist(), data, statics.tolist(), strict=True)
    ]
