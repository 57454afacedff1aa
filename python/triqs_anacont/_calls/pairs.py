"""Blocks that are named by pairs (a, b), such as ⟨n↑ n↓⟩, are continued as the one matrix that they form.

A cross block is an off-diagonal element: its spectrum has either sign, and is bounded by those of the diagonal blocks.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .._base.findings import Finding
from .._base.types import Array, BlockPath
from .._checks.hermiticity import MISTAKES, asymmetries
from .._data.channels import dagger, hermitian_part, to_channels, to_matrices, transposed
from .._data.functions import momenta_of, points_of
from .._data.kernels import Kernel
from .._data.samples import ROUNDING, axis_type
from .._problem.block import Block
from .._problem.continuation import Continuation, EarlierResult, earlier_spectrum
from .composite import Submatrix

INDEFINITE = 0.05
"""Noise takes a vanishing eigenvalue of χ(iν = 0) below zero, but in no usable run by this share of the largest."""

Rows = list[list[Block]]


@dataclass(frozen=True)
class Tiling:
    """The blocks (a, b) below `parent`, for all a and b in `names`, tile one matrix. Each is `size`×`size`."""

    parent: BlockPath
    names: list[Any]
    size: int

    @property
    def places(self) -> dict[BlockPath, tuple[int, int]]:
        pairs = product(enumerate(self.names), repeat=2)
        return {(*self.parent, (a, b)): (row, column) for (row, a), (column, b) in pairs}

    def shared_out(self, findings: list[Finding]) -> dict[BlockPath, list[Finding]]:
        """Give each finding to the blocks whose elements it names, or else to all, under the user's names."""
        places = self.places
        shares: dict[BlockPath, list[Finding]] = {path: [] for path in places}
        for finding in findings:
            named = {(i // self.size, j // self.size) for i, j in finding.elements}
            for path, place in places.items():
                if not named or named & {place, place[::-1]}:
                    shares[path].append(replace(finding, labels=tuple(map(self._label, finding.elements))))
        return shares

    def split(self, whole: Continuation) -> dict[BlockPath, Continuation]:
        findings = self.shared_out(whole.findings)
        block = partial(Submatrix.of, whole, size=self.size, answers={})
        return {path: block(place, findings=findings[path]) for path, place in self.places.items()}

    def _label(self, element: tuple[int, int]) -> str:
        (a, i), (b, j) = (divmod(index, self.size) for index in element)
        return repr((self.names[a], self.names[b])) + f"[{i}, {j}]" * (self.size > 1)


class PairBlocks:
    """This turns blocks into the `functions` to continue, and their continuations back into those of the blocks."""

    def __init__(self, blocks: Sequence[Block], assemble: bool) -> None:
        self._paths = [block.path for block in blocks]
        self._tilings: dict[BlockPath, Tiling] = {}
        self._findings: dict[BlockPath, list[Finding]] = {}
        functions = {block.path: block for block in blocks}
        for parent in dict.fromkeys(path[:-1] for path in self._paths if path and assemble):
            members = {b.path[-1]: b for b in blocks if b.path and b.path[:-1] == parent}
            if (names := _names(list(members))) is None:
                continue
            rows = [[members[a, b] for b in names] for a in names]
            if not _are_alike(list(members.values())):
                continue
            whole, tiling = _assembled(parent, rows), Tiling(parent, names, rows[0][0].matrices.shape[-1])
            if faults := asymmetries(whole.data, whole.matrices):
                # Without the mark of a mistake, these are unrelated functions that happen to be named by pairs.
                self._findings |= tiling.shared_out([fault for fault in faults if fault.code in MISTAKES])
            elif _is_definite(whole):
                for block in members.values():
                    del functions[block.path]
                functions[parent], self._tilings[parent] = whole, tiling
        self.functions = list(functions.values())

    def by_block(self, continuations: Sequence[Continuation]) -> list[Continuation]:
        solved = {block.path: each for block, each in zip(self.functions, continuations, strict=True)}
        for parent, tiling in self._tilings.items():
            solved |= tiling.split(solved.pop(parent))
        for path, findings in self._findings.items():
            solved[path] = replace(solved[path], findings=findings + solved[path].findings)
        return [solved[path] for path in self._paths]

    def as_model(self, earlier: EarlierResult) -> EarlierResult:
        return _DiagonalBlocks(earlier, self._tilings) if self._tilings else earlier


@dataclass(frozen=True, eq=False)
class _DiagonalBlocks(EarlierResult):
    """This presents the blocks of an earlier result as the matrices that they tile."""

    earlier: EarlierResult
    tilings: dict[BlockPath, Tiling]

    def _diagonal_spectrum(self, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
        if (tiling := self.tilings.get(path)) is None:
            return earlier_spectrum(self.earlier, path, omega, kernel)
        spectra = []
        for name in tiling.names:
            spectrum = earlier_spectrum(self.earlier, (*path, (name, name)), omega, kernel)
            if spectrum is None:
                return None
            spectra.append(np.tile(spectrum, tiling.size) if spectrum.shape[1] == 1 else spectrum)
        return np.hstack(spectra)


def _names(keys: list[Any]) -> list[Any] | None:
    """Return the names if the keys are all the pairs of two or more of them."""
    if not all(isinstance(key, tuple) and len(key) == 2 for key in keys):
        return None
    names = list(dict.fromkeys(first for first, _ in keys))
    return names if len(names) > 1 and set(keys) == set(product(names, names)) else None


def _are_alike(blocks: list[Block]) -> bool:
    """Tell whether the blocks have one mesh and shape, and the same things are known about each."""

    def traits(block: Block) -> tuple[object, ...]:
        mesh = type(block.data), block.data.beta, points_of(block.data).tobytes(), momenta_of(block.data) is None
        return *mesh, block.matrices.shape, block.error is None, block.deviations is None, list(block.moments)

    return all(traits(block) == traits(blocks[0]) for block in blocks)


def _assembled(path: BlockPath, rows: Rows) -> Block:
    def tiled(read: Callable[[Block], Any]) -> Array:
        return np.block([[read(block) for block in row] for row in rows])

    first = rows[0][0]
    moments = {}
    if first.moments:
        moments[0] = to_channels(hermitian_part(tiled(lambda block: to_matrices(block.moments[0])))).real
    return replace(
        first,
        path=path,
        matrices=tiled(lambda block: block.matrices),
        error=None if first.error is None else tiled(lambda block: block.error),
        deviations=None if first.deviations is None else _deviations(rows),
        moments=moments,
    )


def _deviations(rows: Rows) -> Array:
    """Bins of one run say how the blocks vary together. Otherwise, (a, b) and (b, a) are independent or copies."""
    given = [[np.asarray(block.deviations) for block in row] for row in rows]
    every = [each for row in given for each in row]
    count = max(map(len, every))
    # Deviations from a mean sum to zero, which the factors of a covariance matrix do not.
    if all(len(each) == count and _vanishes(each.sum(axis=0), np.sqrt(ROUNDING) * each) for each in every):
        return np.block(given)

    def placed(a: int, b: int) -> Array:
        if a > b:
            lower, upper = rows[a][b].matrices, rows[b][a].matrices
            for mirror in (transposed, dagger):
                if _vanishes(lower - mirror(upper), ROUNDING * upper):
                    return mirror(placed(b, a))
        room = np.zeros((2, count, *every[0].shape[1:]), given[a][b].dtype)
        room[int(a > b), : len(given[a][b])] = given[a][b]
        return room.reshape(-1, *room.shape[2:])

    stacked = np.block([[placed(a, b) for b in range(len(rows))] for a in range(len(rows))])
    return stacked[stacked.reshape(len(stacked), -1).any(axis=1)]


def _vanishes(values: Array, tolerance: Array) -> bool:
    return bool(np.abs(values).max() <= np.abs(tolerance).max())


def _is_definite(whole: Block) -> bool:
    """Tell whether the static value has one sign in every direction, as that of a matrix of correlators must."""
    lowest = np.argmin(np.abs(points_of(whole.data)))
    static = whole.matrices.mean(axis=0) if axis_type(whole.data).is_local_in_time else whole.matrices[lowest]
    eigenvalues = np.linalg.eigvalsh(hermitian_part(static))
    return bool(min(eigenvalues.max(), -eigenvalues.min()) <= INDEFINITE * np.abs(eigenvalues).max())
