"""The continuation of a matrix, seen as the blocks that it was put together from."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from .._base.findings import Finding
from .._base.types import Array, BlockPath
from .._data.channels import transposed
from .._problem.continuation import Continuation, Mapper, OrbitalSpectra, in_turn


@dataclass(frozen=True)
class Layout:
    """The blocks (a, b) below `parent`, for all a and b in `names`. Each is a `size`×`size` matrix."""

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

    def _label(self, element: tuple[int, int]) -> str:
        (a, i), (b, j) = (divmod(index, self.size) for index in element)
        return repr((self.names[a], self.names[b])) + f"[{i}, {j}]" * (self.size > 1)


def split(whole: Continuation, layout: Layout) -> dict[BlockPath, Continuation]:
    shared, findings = _Shared(whole), layout.shared_out(whole.findings)
    return {path: Submatrix.of(shared, *place, layout.size, findings[path]) for path, place in layout.places.items()}


@dataclass(eq=False)
class _Shared:
    """Remembers the last answer of each kind, since every block asks the same of the whole matrix in turn."""

    whole: Continuation
    _last: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def answer(self, question: str, key: Hashable, ask: Callable[[Continuation], Any]) -> Any:
        last = self._last.get(question)
        if last is None or last[0] != key:
            last = self._last[question] = key, ask(self.whole)
        return last[1]


@dataclass(eq=False, kw_only=True)
class Submatrix(Continuation):
    shared: _Shared
    rows: slice
    columns: slice

    @classmethod
    def of(cls, shared: _Shared, row: int, column: int, size: int, findings: list[Finding]) -> Submatrix:
        whole = shared.whole
        rows, columns = (slice(index * size, (index + 1) * size) for index in (row, column))

        def of_channels(values: Array) -> Array:
            # Below the diagonal these describe the imaginary part of the spectrum, which most cross blocks lack.
            return (transposed(values) if row > column else values)[..., rows, columns]

        def of_records(value: Any) -> Any:
            if not (isinstance(value, list) and all(isinstance(each, dict) and "element" in each for each in value)):
                return value
            found = [(each, *each["element"][:: -1 if row > column else 1]) for each in value]
            inside = [(each, i, j) for each, i, j in found if (i // size, j // size) == (row, column)]
            return [each | {"element": [i % size, j % size]} for each, i, j in inside]

        return cls(
            window=whole.window,
            static=whole.static[..., rows, columns],
            elastic=_real_if_scalar(whole.elastic[..., rows, columns], row == column),
            elastic_deviation=whole.elastic_deviation[..., rows, columns],
            fit=whole.fit[..., rows, columns],
            sigma=of_channels(whole.sigma),
            noise_groups=whole.noise_groups,
            findings=findings,
            figures={name: of_channels(values) for name, values in whole.figures.items()},
            details={name: of_records(value) for name, value in whole.details.items()} | {"cross_block": row != column},
            shared=shared,
            rows=rows,
            columns=columns,
        )

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        return self.evaluate_in_parts(omega, in_turn)

    def evaluate_in_parts(self, omega: Array, mapper: Mapper) -> tuple[Array, Array]:
        retarded, spectrum = self.shared.answer("values", omega.tobytes(), lambda c: c.evaluate_in_parts(omega, mapper))
        return self._cut(retarded), _real_if_scalar(self._cut(spectrum), self.rows == self.columns)

    def uncertainty(self, omega: Array) -> Array:
        return self._cut(self.shared.answer("band", omega.tobytes(), lambda c: c.uncertainty(omega)))

    def weight(self, low: float, high: float) -> Array:
        whole = self.shared.answer("weight", (low, high), lambda c: c.weight(low, high))
        return _real_if_scalar(self._cut(whole), self.rows == self.columns)

    def weight_uncertainty(self, low: float, high: float) -> Array:
        return self._cut(self.shared.answer("deviation", (low, high), lambda c: c.weight_uncertainty(low, high)))

    def slope_uncertainty(self, steps: Array) -> Array:
        return self._cut(self.shared.whole.slope_uncertainty(steps))

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        whole = self.shared.whole.orbital_spectra()
        return [OrbitalSpectra(omega, *(each[:, self.rows] for each in columns)) for omega, *columns in whole]

    def samples(self, count: int, seed: int) -> list[Continuation]:
        wholes = self.shared.answer("samples", (count, seed), lambda c: list(map(_Shared, c.samples(count, seed))))
        size = self.rows.stop - self.rows.start
        place = self.rows.start // size, self.columns.start // size
        return [Submatrix.of(whole, *place, size, self.findings) for whole in wholes]

    def _cut(self, matrices: Array) -> Array:
        return matrices[..., self.rows, self.columns].copy()


def _real_if_scalar(values: Array, on_diagonal: bool) -> Array:
    """As for any scalar function, unless this is a cross block whose spectrum has an imaginary part."""
    is_real = values.shape[-1] == 1 and (on_diagonal or not np.imag(values).any())
    return values.real if is_real else values
