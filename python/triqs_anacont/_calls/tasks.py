"""From blocks to distinct tasks, and from their continuations back to blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Any

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._data.functions import momenta_of, points_of
from .._noise.model import described
from .._problem.block import Block
from .._problem.continuation import Continuation, Mapper, OrbitalSpectra, in_turn
from .parallel.ranks import Ranks

BATCH = 64
"""The number of elements of a k-resolved function that share a grid, a noise profile and a factorisation.
It is fixed, so that results do not depend on the number of workers."""


class Plan:
    """Identical blocks and k points become one task.

    With `by_name`, blocks differ by their names too. Without `batched`, each k point is a task of its own.
    """

    def __init__(self, blocks: Sequence[Block], by_name: bool, batched: bool = True) -> None:
        self._by_name = by_name
        tasks: dict[bytes | int, Block] = {}
        self._layouts: list[tuple[list[bytes | int], Array | None]] = []
        for block in blocks:
            # The norm of a χ binds either its elastic line or its spectrum, and a batch cannot mix the two.
            elements = BATCH if batched and not (block.moments and block.data.statistic == "boson") else 1
            parts, order = ([block], None) if momenta_of(block.data) is None else _batches(block, elements)
            # The parts of one block all differ.
            keys = [_fingerprint(part, by_name) if len(blocks) > 1 else k for k, part in enumerate(parts)]
            for key, part in zip(keys, parts, strict=True):
                tasks.setdefault(key, part)
            self._layouts.append((keys, order))
        self._keys, self.tasks = list(tasks), list(tasks.values())

    def is_shared_by(self, ranks: Ranks) -> bool:
        """Whether all have the same tasks. This is collective."""
        if ranks.size == 1:
            return True
        own = [_fingerprint(task, self._by_name) for task in self.tasks]
        return all(other == own for other in ranks.exchange(own))

    def by_block(self, continuations: Sequence[Continuation]) -> Iterator[Continuation]:
        solved = dict(zip(self._keys, continuations, strict=True))
        for keys, order in self._layouts:
            yield solved[keys[0]] if order is None else Joined.of([solved[key] for key in keys], order)


def _digest(*arrays: Array | None) -> bytes:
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
    return _digest(*arrays) + repr(words).encode() + green


def _members(block: Block, members: list[int]) -> Block:
    """The block at these k points."""
    return replace(
        block,
        matrices=block.matrices[:, members],
        error=None if block.error is None else block.error[:, members],
        deviations=None if block.deviations is None else block.deviations[:, :, members],
        green=None if block.green is None else _members(block.green, members),
    )


def _batches(block: Block, elements: int) -> tuple[list[Block], Array]:
    """The distinct k points in batches, and where among them each k point is."""
    records = [np.moveaxis(x, -3, 0) for x in (block.matrices, block.error, block.deviations) if x is not None]
    sameness = _first_equals(records)
    distinct = [k for k, first in enumerate(sameness) if first == k]
    size = max(elements // block.matrices.shape[-1] ** 2, 1)
    batches = [_members(block, distinct[start : start + size]) for start in range(0, len(distinct), size)]
    return batches, np.searchsorted(distinct, sameness)


def _first_equals(arrays: list[Array]) -> list[int]:
    """For each index of the first axis, the first one at which all arrays hold the same."""
    by_hash: dict[int, list[int]] = {}

    def content(k: int) -> list[bytes]:
        return [array[k].tobytes() for array in arrays]

    def first_equal(k: int) -> int:
        own = content(k)
        candidates = by_hash.setdefault(hash(tuple(own)), [])
        for earlier in candidates:
            if content(earlier) == own:
                return earlier
        candidates.append(k)
        return k

    # As a rule, one number tells a point from all others.
    _, group, sizes = np.unique(arrays[0][:, 0, 0, 0], return_inverse=True, return_counts=True)
    return [first_equal(k) if size > 1 else k for k, size in enumerate(sizes[group].tolist())]


@dataclass(eq=False, kw_only=True)
class Joined(Continuation):
    """The batches of a k-resolved function, side by side."""

    parts: list[Continuation]
    order: Array

    @classmethod
    def of(cls, parts: list[Continuation], order: Array) -> Joined:
        def joined(read: Callable[[Continuation], Array]) -> Array:
            return _join([read(part) for part in parts], order)

        groups = [group for part in parts for group in part.noise_groups]
        return cls(
            window=(min(part.window[0] for part in parts), max(part.window[1] for part in parts)),
            static=joined(lambda part: part.static),
            elastic=joined(lambda part: part.elastic),
            elastic_deviation=joined(lambda part: part.elastic_deviation),
            fit=joined(lambda part: part.fit),
            sigma=joined(lambda part: part.sigma),
            noise_groups=groups,
            findings=_joined_findings(parts),
            figures={
                name: _join([part.figures[name] for part in parts], order)
                for name in parts[0].figures
                if all(name in part.figures for part in parts)
            },
            details=_joined_details(parts, order) | {"noise_model": described(groups)},
            parts=parts,
            order=order,
        )

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        return self.evaluate_in_parts(omega, in_turn)

    def evaluate_in_parts(self, omega: Array, mapper: Mapper) -> tuple[Array, Array]:
        """These arrays are the largest of all, so each part goes straight to its place."""
        starts = np.cumsum([0] + [len(part.static) for part in self.parts])
        size = self.static.shape[-1]
        retarded = np.empty((len(omega), starts[-1], size, size), complex)
        spectrum = np.empty(retarded.shape, complex if size > 1 else float)

        def fill(k: int) -> None:
            batch = slice(starts[k], starts[k + 1])
            retarded[:, batch], spectrum[:, batch] = self.parts[k].evaluate(omega)

        mapper(fill, range(len(self.parts)))
        return _repeated(retarded, self.order), _repeated(spectrum, self.order)

    def uncertainty(self, omega: Array) -> Array:
        return _join([part.uncertainty(omega) for part in self.parts], self.order)

    def weight(self, low: float, high: float) -> Array:
        return _join([part.weight(low, high) for part in self.parts], self.order)

    def weight_uncertainty(self, low: float, high: float) -> Array:
        return _join([part.weight_uncertainty(low, high) for part in self.parts], self.order)

    def slope_uncertainty(self, steps: Array) -> Array:
        return _join([part.slope_uncertainty(steps) for part in self.parts], self.order)

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        distinct = [each for part in self.parts for each in part.orbital_spectra()]
        return [distinct[at] for at in self.order]

    def samples(self, count: int, seed: int) -> list[Continuation]:
        drawn = zip(*(part.samples(count, seed) for part in self.parts), strict=True)
        return [Joined.of(list(parts), self.order) for parts in drawn]


def _joined_findings(parts: list[Continuation]) -> list[Finding]:
    """Merge the findings that differ only in numbers and elements. The numbers are those of the first batch."""
    merged: dict[tuple[str, ...], Finding] = {}
    for finding in (finding for part in parts for finding in part.findings):
        key = finding.code, *(value for value in finding.values.values() if isinstance(value, str))
        first = merged.get(key, finding)
        merged[key] = replace(first, elements=tuple(sorted({*first.elements, *finding.elements})), at_some_k=True)
    return list(merged.values())


def _joined_details(parts: list[Continuation], order: Array) -> dict[str, Any]:
    """A flag holds if it does in every batch, a number is the largest, and words and indices are collected."""
    joined: dict[str, Any] = {}
    for name in dict.fromkeys(name for part in parts for name in part.details):
        values = [part.details[name] for part in parts if name in part.details]
        if isinstance(values[0], str):
            joined[name] = "; ".join(dict.fromkeys(values))
        elif isinstance(values[0], bool | np.bool_):
            joined[name] = all(values)
        elif isinstance(values[0], int | float | np.number):
            joined[name] = max(values)
        elif isinstance(values[0], list):
            entries = [entry for value in values for entry in value]
            are_records = any(isinstance(entry, dict) for entry in entries)
            joined[name] = _by_k_point(parts, name, order) if are_records else sorted(set(entries))
    return joined


def _by_k_point(parts: list[Continuation], name: str, order: Array) -> list[dict[str, Any]]:
    """The records that name their function, with `batch` counting the k points of the input."""
    distinct: list[list[dict[str, Any]]] = []
    for part in parts:
        records = part.details.get(name, [])
        distinct += [[each for each in records if each.get("batch") == batch] for batch in range(len(part.static))]
    return [record | {"batch": k} for k, at in enumerate(order) for record in distinct[at]]


def _join(arrays: list[Array], order: Array) -> Array:
    return _repeated(np.concatenate(arrays, axis=-3), order)


def _repeated(distinct: Array, order: Array) -> Array:
    """From the distinct k points to all, along the batch axis."""
    return distinct if distinct.shape[-3] == len(order) else distinct.take(order, axis=-3)
