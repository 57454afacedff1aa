"""Which elements of which blocks get a curve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from .._base.brief import brief
from .._base.errors import InputError
from .._base.types import Array
from .._results.report import block_text
from ._record import FittedData, Record

Element = tuple[int, int]

_SAME = 1e-6
"""Curves that differ by less than this share of their height are one line on any page."""
_LISTED_NAMES = 4


@dataclass(frozen=True)
class Curve:
    record: Record
    element: Element
    k: int | None
    label: str = ""
    position: int = 0
    """Sets the colour, which is then the same in every panel."""

    def at_each_k(self, values: Array) -> Array:
        """This element of an array that ends in (k, d, d), at the chosen k or at all."""
        row, column = self.element
        return values[..., slice(None) if self.k is None else slice(self.k, self.k + 1), row, column]

    def of(self, values: Array) -> Array:
        return self.at_each_k(values).mean(axis=-1)

    @property
    def measurement(self) -> FittedData:
        assert self.record.measurement is not None
        return self.record.measurement


def select(
    records: list[Record], element: Element | None = None, k: int | None = None, label: str | None = None
) -> list[Curve]:
    """The diagonal, or `element` of the blocks that have it. Identical curves become one, with all their names."""
    if k is not None:
        require_k(records, [k])
    groups: list[tuple[Curve, list[str]]] = []
    for record, pair in elements(records, element):
        curve = Curve(record, pair, k)
        name = f"{block_text(record.path)} {f'({pair[0]}, {pair[1]})' * (record.size > 1)}".strip(" ")
        if twin := next((names for other, names in groups if _identical(curve, other)), None):
            twin.append(name)
        else:
            groups.append((curve, [name]))
    return [
        replace(curve, label=_label(names, label), position=position) for position, (curve, names) in enumerate(groups)
    ]


def elements(records: list[Record], element: Element | None) -> list[tuple[Record, Element]]:
    if element is None:
        return [(record, (i, i)) for record in records for i in range(record.size)]
    size = max(record.size for record in records)
    if not (isinstance(element, tuple | list) and len(element) == 2 and all(_is_index(i, size) for i in element)):
        raise InputError(f"element must be a pair (i, j) of integers from 0 to {size - 1}, not {brief(element)}")
    return [(record, (element[0], element[1])) for record in records if max(element) < record.size]


def require_k(records: list[Record], indices: list[int]) -> None:
    if not all(record.has_k for record in records):
        raise InputError("the result does not depend on k")
    count = min(record.momenta for record in records)
    for index in indices:
        if not _is_index(index, count):
            raise InputError(f"k must be an index from 0 to {count - 1}, not {brief(index)}")


def _is_index(value: object, size: int) -> bool:
    return isinstance(value, Integral) and 0 <= int(value) < size


def _identical(one: Curve, other: Curve) -> bool:
    def arrays(curve: Curve) -> list[Array]:
        record = curve.record
        data = [] if record.measurement is None else [curve.at_each_k(record.measurement.data)]
        return [record.omega, curve.at_each_k(record.spectrum), curve.at_each_k(record.retarded), *data]

    return all(
        a.shape == b.shape and np.abs(a - b).max() <= _SAME * np.abs(a).max()
        for a, b in zip(arrays(one), arrays(other), strict=False)
    )


def _label(names: list[str], prefix: str | None) -> str:
    if len(names) > _LISTED_NAMES:
        names = [f"{names[0]} and {len(names) - 1} more"]
    return ": ".join(filter(None, [None if prefix is None else str(prefix), " = ".join(names)]))
