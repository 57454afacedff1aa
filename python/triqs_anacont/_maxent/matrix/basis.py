"""The orbital basis in which a matrix is nearest to diagonal, and the elements that are equivalent in it.

It is found from the data alone, so what is done in it does not depend on the basis of the input. A matrix that
decouples in some fixed basis falls apart in this one.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np

from ..._base.types import Array
from ..._core import chi2_bound
from ..._data.channels import channel_lengths, connected, dagger, to_channels, to_matrices
from ..._problem.problem import Problem
from ..._problem.system import Channel
from ..elements import CONSTRAINT_PRECISION
from ..estimate import Estimate, Mixture

UNEQUAL_NOISE = 3
"""Where the noise of elements differs by more than this, the input's basis is special and is kept."""
EQUAL_NOISE = 0.12
"""Noise levels whose logarithms scatter by less than this are estimates of the same one."""
ROUNDING = 1e-11
"""Data below this share of the largest are rounding errors."""
SWEEPS = 4
"""Jacobi's method makes so many sweeps. It starts close, and converges quadratically if the matrix decouples."""
SPLITTING = 0.1
"""A difference between elements that their noise hides may change a spectrum by about this share."""


@dataclass(frozen=True, eq=False)
class Rotation:
    """A rotation holds a problem with each function of its batch in that basis, and the way back."""

    problem: Problem
    original: Problem
    maps: list[Array | None]
    """Each function has a matrix that gives its new channels from the old ones, or None if it was not rotated."""
    merged: list[dict[int, tuple[int, Channel]]]
    """Each merged channel of a function has the first of its group, and what their mean leaves of its own data."""

    @classmethod
    def of(cls, original: Problem, merging: bool) -> Rotation:
        count = original.shape[-1] ** 2
        functions = [original.channels[start : start + count] for start in range(0, len(original.channels), count)]
        maps = [_channel_map(channels, original.shape[-1]) for channels in functions]
        problem = copy(original)
        problem.channels = [c for part, map_ in zip(functions, maps, strict=True) for c in _rotated(part, map_)]
        problem.moments = {power: _mapped(moment, maps) for power, moment in original.moments.items()}
        problem.values = _mapped(original.values, maps)
        problem.green = None if original.green is None else _mapped(original.green, maps)
        merged = [_merge(problem, batch, map_ is not None) if merging else {} for batch, map_ in enumerate(maps)]
        return cls(problem, original, maps, merged)

    def undo(self, estimates: list[Estimate]) -> list[Estimate]:
        size, restored = self.original.shape[-1], list(estimates)
        squares, same = channel_lengths(size) ** 2, np.eye(size**2)
        for batch, (map_, merged) in enumerate(zip(self.maps, self.merged, strict=True)):
            if map_ is None and not merged:
                continue
            columns = slice(batch * size**2, (batch + 1) * size**2)
            inverse, found = same if map_ is None else map_.T * squares / squares[:, None], estimates[columns]
            raised = [e.channel.noise / c.noise for e, c in zip(found, self.problem.channels[columns], strict=True)]
            # Merged elements share the error of their mean. Each has a splitting of its own, unless they are copies.
            split = {k: _splitting(found[k], left) for k, (_, left) in merged.items() if left.data @ left.data > 1}
            sources = np.c_[same[[merged.get(k, (k,))[0] for k in range(size**2)]], same[:, list(split)]]
            mixture = Mixture([*found, *split.values()], inverse @ sources)
            weights, closest = np.stack([(e.weights, e.weights if e.closest is None else e.closest) for e in found], 1)
            shares = inverse**2 / (inverse**2).sum(axis=1, keepdims=True)
            for k in merged if map_ is None else range(size**2):
                restored[columns.start + k] = replace(
                    found[int(np.argmax(shares[k] * [e.weights.any() for e in found]))],
                    channel=self.original.channels[columns.start + k].with_noise(float(shares[k] @ raised)),
                    weights=inverse[k] @ weights,
                    closest=inverse[k] @ closest if any(e.closest is not None for e in found) else None,
                    converged=all(e.converged for e in found),
                    scan=found[k].scan,
                    deviations=None,
                    rival=None,
                    unresolved=None,
                    mixture=(mixture, k),
                )
        return restored


def _mapped(values: Array, maps: list[Array | None]) -> Array:
    """Rotate the values of each function. The channels are on the last axis."""
    functions = zip(np.split(values, len(maps), axis=-1), maps, strict=True)
    return np.concatenate([x if map_ is None else x @ map_.T for x, map_ in functions], axis=-1)


def _channel_map(channels: list[Channel], size: int) -> Array | None:
    levels = np.array([channel.noise for channel in channels]) * channel_lengths(size)
    shares_rows = len(channels[0].data) and all(channel.rows is channels[0].rows for channel in channels)
    if not shares_rows or levels.max() > UNEQUAL_NOISE * levels.min():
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
    is_equal = np.log(noise * lengths).std() < EQUAL_NOISE
    levels = np.sqrt(np.mean((noise * lengths) ** 2) / lengths**2 if is_equal else map_**2 @ noise**2)
    rest = float(np.mean([channel.rest for channel in channels]))
    return [
        replace(channels[0], noise=level, data=row / level, rest=rest, static_value=static)
        for level, row, static in zip(levels.tolist(), data, statics.tolist(), strict=True)
    ]


def _merge(problem: Problem, batch: int, rotated: bool) -> dict[int, tuple[int, Channel]]:
    """Replace the channels of one function that differ by no more than noise with their mean, in place."""
    size, outline, merged = problem.shape[-1], problem.support.outline, {}
    columns, reach = slice(batch * size**2, (batch + 1) * size**2), np.hypot(outline.mean, outline.deviation)
    channels, moments = problem.channels[columns], {p: problem.moments[p][columns] for p in problem.known.moments}

    def agree(group: list[int]) -> bool:
        # A basis from the data is only as precise as they are. In a degenerate block it moves noise to the diagonal,
        # so the rest of the block is tested too. A difference may show in the first rows alone, or in many.
        slack = outline.weight * max(rotated / np.linalg.norm(channels[group[0]].data), CONSTRAINT_PRECISION)
        block = [channels[i + j % size - i % size].data for i, j in permutations(group, 2) if rotated and on[i]]
        noise = _mean([channels[k] for k in group])[1] + [data for data in block if data.any()]
        chi2 = np.cumsum(sum(x[: min(map(len, noise))] ** 2 for x in noise))
        fits = all(x < chi2_bound(rows * (len(noise) - 1)) for rows, x in enumerate(chi2, 1))
        return fits and all(np.ptp(values[group]) <= slack * reach**power for power, values in moments.items())

    # The most precise element leads its group. Off the diagonal, only those between equivalent orbitals are compared.
    on, loud = np.eye(size, dtype=bool).ravel(), [k for k, channel in enumerate(channels) if not channel.is_noise]
    first, groups = np.arange(size**2), dict[object, dict[int, list[int]]]()
    for k in sorted(loud, key=lambda k: (not on[k], -np.linalg.norm(channels[k].data))):
        ends = () if on[k] else (k // size > k % size, *sorted(first[on][[k // size, k % size]]))
        alike = groups.setdefault((problem.elastic[columns][k], ends), {})
        first[k] = next((lead for lead, group in alike.items() if agree([*group, k])), k)
        alike.setdefault(first[k], []).append(k)
    for group in (group for alike in groups.values() for group in alike.values() if len(group) > 1):
        data, left = _mean([channels[k] for k in group])
        # The noise falls only as far as the elements scatter. A fit of coupled orbitals counts each of them anyway.
        variance = max(1 / len(group), 1 - np.mean(left[0] ** 2)) if on[loud].all() else 1
        for k, own in zip(group, left, strict=True):
            problem.channels[columns.start + k] = replace(channels[group[0]], data=data).with_noise(variance**0.5)
            merged[k] = group[0], replace(channels[k], data=own)
        for values in problem.values[..., columns], *moments.values():
            values[..., group] = values[..., group].mean(axis=-1, keepdims=True)
    return merged


def _mean(channels: list[Channel]) -> tuple[Array, list[Array]]:
    """Return the data for the first channel's rows that fit all channels best, and what they leave of each."""
    first, ratios = channels[0], np.array([channels[0].noise / c.noise for c in channels])
    if all(c.rows is first.rows for c in channels):
        data = ratios @ [c.data for c in channels] / (ratios @ ratios)
        return data, [c.data - ratio * data for c, ratio in zip(channels, ratios, strict=True)]
    dual = first.rows / first.row_sizes[:, None] ** 2
    stacked = np.vstack(maps := [np.linalg.solve(dual @ first.kernel.T, dual @ c.kernel.T).T for c in channels])
    data = np.linalg.solve(stacked.T @ stacked, stacked.T @ np.concatenate([c.data for c in channels]))
    return data, [c.data - map_ @ data for c, map_ in zip(channels, maps, strict=True)]


def _splitting(mean: Estimate, left: Channel) -> Estimate:
    """Return the error of taking the mean for an element: the linear response to what is `left`, and to its noise."""
    root = SPLITTING * np.sqrt(np.abs(mean.weights) * np.abs(mean.weights).sum())
    u, s, vt = np.linalg.svd(np.vstack([*mean.channel.constraints, left.kernel]) * root, full_matrices=False)
    response = (u[len(mean.channel.constraints) :] * s / (1 + s**2)) @ vt * root
    rows = np.vstack([left.data @ response, np.sqrt(np.mean(left.data**2)) * response])
    return Estimate(left, 0 * root, deviations=rows)
