"""Blocks are divided into distinct tasks, whose continuations are then put back together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from hashlib import blake2b

import numpy as np

from .._base.types import Array
from .._data.functions import momenta_of, points_of
from .._problem.block import Block
from .._problem.continuation import Continuation
from .composite import Joined
from .parallel.ranks import Ranks

BATCH = 64
"""This many elements of a k-resolved function share a grid, a noise profile and a factorisation. The number is fixed,
so that results do not depend on the number of workers."""


class Tasks:
    """Identical blocks and k points become one task.

    With `by_name`, blocks differ by their names too.
    """

    def __init__(self, blocks: Sequence[Block], by_name: bool) -> None:
        self._by_name = by_name
        tasks: dict[bytes | int, Block] = {}
        self._blocks: list[tuple[list[bytes | int], Array | None]] = []
        for block in blocks:
            # The norm of a χ binds either its elastic line or its spectrum, and a batch cannot mix the two.
            elements = 1 if block.moments and block.data.statistic == "boson" else BATCH
            parts, order = ([block], None) if momenta_of(block.data) is None else _batches(block, elements)
            # The parts of one block all differ.
            keys = [_fingerprint(part, by_name) if len(blocks) > 1 else k for k, part in enumerate(parts)]
            for key, part in zip(keys, parts, strict=True):
                tasks.setdefault(key, part)
            self._blocks.append((keys, order))
        self._keys, self.distinct = list(tasks), list(tasks.values())

    def is_shared_by(self, ranks: Ranks) -> bool:
        """Tell whether all ranks have the same tasks. This is collective."""
        if ranks.size == 1:
            return True
        own = [_fingerprint(task, self._by_name) for task in self.distinct]
        return all(other == own for other in ranks.exchange(own))

    def by_block(self, continuations: Sequence[Continuation]) -> Iterator[Continuation]:
        solved = dict(zip(self._keys, continuations, strict=True))
        for keys, order in self._blocks:
            yield solved[keys[0]] if order is None else Joined.of([solved[key] for key in keys], order)


def digest_of(*arrays: Array | None) -> bytes:
    digest = blake2b(digest_size=16)
    for array in arrays:
        digest.update(repr(None if array is None else (array.shape, array.dtype.char)).encode())
        digest.update(b"" if array is None else np.ascontiguousarray(array).data)
    return digest.digest()


def _fingerprint(block: Block, by_name: bool) -> bytes:
    data = block.data
    words = type(data).__name__, data.beta, data.statistic, list(block.moments), block.path if by_name else None
    arrays = points_of(data), block.matrices, block.error, block.deviations, block.static, *block.moments.values()
    green = b"" if block.green is None else _fingerprint(block.green, by_name=False)
    return (
        digest_of(*arrays, block.symmetry.invariant) + repr((words, block.signed, block.symmetry.even)).encode() + green
    )


def _at_k_points(block: Block, k: Array) -> Block:
    return replace(
        block,
        matrices=block.matrices[:, k],
        error=None if block.error is None else block.error[:, k],
        deviations=None if block.deviations is None else block.deviations[:, :, k],
        green=None if block.green is None else _at_k_points(block.green, k),
    )


def _batches(block: Block, elements: int) -> tuple[list[Block], Array]:
    """Return the distinct k points in batches, and the position of each k point among them."""
    arrays = [np.moveaxis(x, -3, 0) for x in (block.matrices, block.error, block.deviations) if x is not None]
    # As a rule one number tells a point from all others, and only the rest need a digest.
    _, group, sizes = np.unique(arrays[0][:, 0, 0, 0], return_inverse=True, return_counts=True)
    first_equal, seen = np.arange(len(group)), dict[bytes, int]()
    for k in np.flatnonzero(sizes[group] > 1).tolist():
        first_equal[k] = seen.setdefault(digest_of(*(array[k] for array in arrays)), k)
    distinct, order = np.unique(first_equal, return_inverse=True)
    size = max(elements // block.matrices.shape[-1] ** 2, 1)
    return [_at_k_points(block, distinct[start : start + size]) for start in range(0, len(distinct), size)], order
