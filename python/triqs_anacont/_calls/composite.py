"""A composite is a view of other continuations: the batches of k points side by side, or one block of a matrix."""

from __future__ import annotations

import pickle
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.findings import Finding
from .._base.types import Array
from .._data.channels import transposed
from .._noise.covariance import described
from .._problem.continuation import Continuation, Mapper, OrbitalSpectra, Window


@dataclass(eq=False, kw_only=True)
class Composite(Continuation):
    """A composite puts each question to its parts, and arranges their answers along the axes (batch, d, d)."""

    parts: list[Continuation]

    @classmethod
    def _of(cls, parts: list[Continuation], arrange: Callable[[list[Array]], Array], **own: Any) -> Any:
        names = "static", "elastic", "fit", "sigma"
        own |= {name: arrange([getattr(part, name) for part in parts]) for name in names}
        shared = [name for name in parts[0].figures if all(name in part.figures for part in parts)]
        return cls(
            figures={name: arrange([part.figures[name] for part in parts]) for name in shared},
            window=(min(part.window[0] for part in parts), max(part.window[1] for part in parts)),
            noise_groups=[group for part in parts for group in part.noise_groups],
            parts=parts,
            **own,
        )

    @abstractmethod
    def _arranged(self, answers: list[Array]) -> Array: ...

    def _ask(self, method: str, *arguments: Any) -> Array:
        return self._arranged([getattr(part, method)(*arguments) for part in self.parts])

    def above_axis(self, z: Array) -> Array:
        return self._ask("above_axis", z)

    def uncertainty(self, omega: Array) -> Array:
        return self._ask("uncertainty", omega)

    def weight(self, low: float, high: float) -> Array:
        return self._ask("weight", low, high)

    def weight_uncertainty(self, low: float, high: float) -> Array:
        return self._ask("weight_uncertainty", low, high)

    def bounds(self, windows: Sequence[Window], confidence: float) -> Array:
        return self._arranged([part.bounds(windows, confidence) for part in self.parts])

    def constant_uncertainty(self) -> Array:
        return self._ask("constant_uncertainty")

    def slope_uncertainty(self, steps: Array) -> Array:
        return self._ask("slope_uncertainty", steps)


@dataclass(eq=False, kw_only=True)
class Joined(Composite):
    """The parts are the batches of the distinct k points of a function."""

    order: Array
    """The position of each k point of the input among the distinct ones."""

    @classmethod
    def of(cls, parts: list[Continuation], order: Array) -> Joined:
        joined = cls._of(parts, lambda arrays: _joined(arrays, order), order=order, findings=_joined_findings(parts))
        joined.details = _joined_details(parts, order) | {"noise_model": described(joined.noise_groups)}
        return joined

    def _arranged(self, answers: list[Array]) -> Array:
        return _joined(answers, self.order)

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        retarded, spectra = zip(*(part.evaluate(omega) for part in self.parts), strict=True)
        return _joined(list(retarded), self.order), _joined(list(spectra), self.order)

    def on_mesh(self, omega: Array, mapper: Mapper) -> tuple[Array, Array]:
        # These arrays are the largest of all, so each part is written straight to its place.
        starts = np.cumsum([0] + [len(part.static) for part in self.parts])
        size = self.static.shape[-1]
        retarded = np.empty((len(omega), starts[-1], size, size), complex)
        spectrum = np.empty(retarded.shape, complex if size > 1 else float)

        def fill(k: int) -> None:
            batch = slice(starts[k], starts[k + 1])
            retarded[:, batch], spectrum[:, batch] = self.parts[k].on_mesh(omega, mapper)

        mapper(fill, range(len(self.parts)))
        return _joined([retarded], self.order), _joined([spectrum], self.order)

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        distinct = [each for part in self.parts for each in part.orbital_spectra()]
        return [distinct[at] for at in self.order]

    def samples(self, count: int, seed: int) -> list[Continuation]:
        drawn = zip(*(part.samples(count, seed) for part in self.parts), strict=True)
        return [Joined.of(list(parts), self.order) for parts in drawn]


def _joined(batches: list[Array], order: Array) -> Array:
    distinct = np.concatenate(batches, axis=-3) if len(batches) > 1 else batches[0]
    return distinct if distinct.shape[-3] == len(order) else distinct.take(order, axis=-3)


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
    """Collect the records that name their function, so that `batch` counts the k points of the input."""
    distinct: list[list[dict[str, Any]]] = []
    for part in parts:
        records = part.details.get(name, [])
        distinct += [[each for each in records if each.get("batch") == batch] for batch in range(len(part.static))]
    return [record | {"batch": k} for k, at in enumerate(order) for record in distinct[at]]


@dataclass(eq=False, kw_only=True)
class Submatrix(Composite):
    """The one part is a matrix that was assembled from square blocks, and this is the block at `place`."""

    place: tuple[int, int]
    answers: dict[str, tuple[bytes, Any]]
    """The whole matrix's last answer to each question. All its blocks share them, since each asks the same in turn."""

    @classmethod
    def of(cls, whole: Continuation, place: tuple[int, int], size: int, **own: Any) -> Submatrix:
        row, column = place

        def of_channels(values: Array) -> Array:
            # Below the diagonal, channels describe the imaginary part of the spectrum, which most cross blocks lack.
            return _cut(transposed(values) if row > column else values, place, size)

        def of_records(value: Any) -> Any:
            if not (isinstance(value, list) and all(isinstance(each, dict) and "element" in each for each in value)):
                return value
            found = [(each, *each["element"][:: -1 if row > column else 1]) for each in value]
            inside = [(each, i, j) for each, i, j in found if (i // size, j // size) == place]
            return [each | {"element": [i % size, j % size]} for each, i, j in inside]

        block = cls._of([whole], lambda arrays: _cut(arrays[0], place, size), place=place, **own)
        block.elastic, block.sigma = block.cut_weights(whole.elastic), of_channels(whole.sigma)
        block.figures = {name: of_channels(values) for name, values in whole.figures.items()}
        block.details = {name: of_records(each) for name, each in whole.details.items()}
        block.details["cross_block"] = row != column
        return block

    def _arranged(self, answers: list[Array]) -> Array:
        return self.cut_weights(answers[0])

    def _ask(self, method: str, *arguments: Any) -> Array:
        return self.cut_weights(self._answer(method, arguments, lambda whole: getattr(whole, method)(*arguments)))

    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        return self._cut_both(*self._answer("evaluate", omega, lambda whole: whole.evaluate(omega)))

    def above_axis(self, z: Array) -> Array:
        return _cut(self._answer("above_axis", z, lambda whole: whole.above_axis(z)), self.place, self.static.shape[-1])

    def on_mesh(self, omega: Array, mapper: Mapper) -> tuple[Array, Array]:
        return self._cut_both(*self._answer("on_mesh", omega, lambda whole: whole.on_mesh(omega, mapper)))

    def _cut_both(self, retarded: Array, spectrum: Array) -> tuple[Array, Array]:
        return _cut(retarded, self.place, self.static.shape[-1]), self.cut_weights(spectrum)

    def orbital_spectra(self) -> list[OrbitalSpectra]:
        size, whole = self.static.shape[-1], self.parts[0].orbital_spectra()
        orbitals = self.place[0] * size + np.arange(size)
        return [OrbitalSpectra(omega, *(each[:, orbitals] for each in columns)) for omega, *columns in whole]

    def samples(self, count: int, seed: int) -> list[Continuation]:
        drawn = self._answer("samples", (count, seed), lambda whole: [(s, {}) for s in whole.samples(count, seed)])
        size = self.static.shape[-1]
        return [Submatrix.of(each, self.place, size, findings=self.findings, answers=kept) for each, kept in drawn]

    def _answer(self, question: str, arguments: object, ask: Callable[[Continuation], Any]) -> Any:
        key, last = pickle.dumps(arguments), self.answers.get(question)
        if last is None or last[0] != key:
            last = self.answers[question] = key, ask(self.parts[0])
        return last[1]

    def cut_weights(self, matrices: Array) -> Array:
        """Cut out spectral weights. Those of a scalar are real, unless a cross block has an imaginary part."""
        values = _cut(matrices, self.place, self.static.shape[-1])
        is_real = values.shape[-1] == 1 and (self.place[0] == self.place[1] or not np.imag(values).any())
        return values.real if is_real else values


def _cut(matrices: Array, place: tuple[int, int], size: int) -> Array:
    rows, columns = (slice(index * size, (index + 1) * size) for index in place)
    return matrices[..., rows, columns].copy()
