"""Which elements of which blocks get a curve."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import isqrt
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.errors import InputError, brief, located
from .._base.types import Array, BlockPath
from .._data.channels import as_matrices, dagger, hermitian_part, orbital_indices, transposed
from .._results.function import RealFunction
from .._results.report import block_text
from .._results.result import Result, functions_of, settings_of, stored_at

Item = TypeVar("Item")
Element = tuple[int, ...]
Results = Result | Sequence[Result] | Mapping[Any, Result]

_SAME = 1e-6
"""Curves that differ by less than this share of their height are one line on any page."""
_LISTED_NAMES = 4


class FittedData(NamedTuple):
    """The data and the fit on the imaginary axis. The error of an element is σ(Re) + iσ(Im)."""

    axis: str
    points: Array
    data: Array
    fit: Array
    error: Array


@dataclass(frozen=True)
class Curve:
    """One element of one block, at one k point or at all."""

    path: BlockPath
    function: RealFunction
    method: dict[str, Any]
    fitted: FittedData | None
    element: tuple[int, int] = (0, 0)
    k: int | None = None
    label: str = ""
    style: dict[str, Any] = field(default_factory=dict)
    """These are matplotlib's properties of its line. The colour is set once, and is the same in every panel."""

    @property
    def indices(self) -> str:
        """Name the element as the user's arrays do."""
        return str(orbital_indices(self.function.retarded, self.element))

    def at_each_k(self, values: Array) -> Array:
        """Take this element from an array of the function, as an array of the shape (point, k)."""
        row, column = self.element
        return as_matrices(values)[:, slice(None) if self.k is None else slice(self.k, self.k + 1), row, column]

    def of(self, values: Array) -> Array:
        """Take this element, and average it over k."""
        return self.at_each_k(values).mean(axis=-1)

    def figure(self, name: str) -> Array:
        """Take this element from a figure of the report, such as α."""
        return self.of(self.function.matrices(self.function.report[name]))[0]

    @property
    def measurement(self) -> FittedData:
        assert self.fitted is not None
        return self.fitted


def named(results: Results, label: str | Sequence[str] | None = None) -> list[tuple[str, Result]]:
    """Give each result with its name: its label or key, or else its path, β or position, whichever tells them apart."""
    each: list[Any] = list(results.values()) if isinstance(results, Mapping) else [results]
    each = list(results) if isinstance(results, list | tuple) else each
    for result in each or [results]:
        if not isinstance(result, Result):
            raise InputError(f"a plot needs a Result or what plot.load returns, not {type(result).__name__}")
    names: Any = label if isinstance(label, list | tuple) else ["" if label is None else label]
    if label is None and isinstance(results, Mapping):
        names = list(results)
    elif label is None and len(each) > 1:
        betas = [f"β = {next(iter(functions_of(result).values())).beta or np.nan:g}" for result in each]
        choices: list[Any] = [list(map(stored_at, each)), betas, range(len(each))]
        names = next(names for names in choices if len(set(names) - {None, "β = nan"}) == len(each))
    if len(names) != len(each):
        raise InputError(f"label must hold a name for each of the {len(each)} results, not {brief(label)}")
    return list(zip(map(str, names), each, strict=True))


def curves_of(
    results: Results, element: Element | None = None, k: int | None = None, label: str | Sequence[str] | None = None
) -> list[Curve]:
    """Give the diagonal, or `element` of the blocks that have it. A result's identical curves become one."""
    curves, each = [], named(results, label)
    for prefix, result in each:
        with located(prefix * (len(each) > 1)):
            found = [replace(curve, k=k) for curve in every_curve(result, element, [] if k is None else [k])]
        for group in alike(found, _identical):
            names = [f"{block_text(c.path)} {c.indices * (c.function.shape[-1] > 1)}".strip(" ") for c in group]
            if len(names) > _LISTED_NAMES:
                names = [f"{names[0]} and {len(names) - 1} more"]
            curves.append(replace(group[0], label=": ".join(filter(None, [prefix, " = ".join(names)]))))
    return curves


def alike(items: Iterable[Item], is_same: Callable[[Item, Item], Any]) -> list[list[Item]]:
    """Group the items that would be drawn as one."""
    groups: list[list[Item]] = []
    for item in items:
        if group := next((group for group in groups if is_same(item, group[0])), None):
            group.append(item)
        else:
            groups.append([item])
    return groups


def every_curve(result: Result, element: Element | None, momenta: list[int]) -> list[Curve]:
    """Give the same without merging any, and check that the function has the k points with these indices."""
    if not isinstance(result, Result):
        raise InputError(f"a plot needs a Result or what plot.load returns, not {type(result).__name__}")
    functions, method = functions_of(result), settings_of(result)
    if momenta and not all(function.has_k for function in functions.values()):
        raise InputError("the result does not depend on k")
    count, size = min(f.shape[0] for f in functions.values()), max(f.shape[-1] for f in functions.values())
    for index in momenta:
        if not _is_index(index, count):
            raise InputError(f"k must be an index from 0 to {count - 1}, not {brief(index)}")
    orbitals, given = isqrt(size), tuple(element) if isinstance(element, tuple | list) else ()
    has_four = all(f.retarded.ndim > 4 and f.shape[-1] == size for f in functions.values())
    if has_four and len(given) == 4 and all(_is_index(i, orbitals) for i in given):
        given = given[0] * orbitals + given[1], given[3] * orbitals + given[2]
    if element is not None and not (len(given) == 2 and all(_is_index(i, size) for i in given)):
        four = f", or four up to {orbitals - 1}" * has_four
        raise InputError(f"element must be a pair (i, j) of integers from 0 to {size - 1}{four}, not {brief(element)}")
    pairs = [(i, i) for i in range(size)] if element is None else [(int(given[0]), int(given[1]))]
    try:
        for function in functions.values():
            _require_diagnostics(function)
        blocks = [Curve(path, function, method, _fitted(function)) for path, function in functions.items()]
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        cause = f"the report of {stored_at(result)} is damaged or belongs to another function"
        raise InputError(f"{cause}: {error}") from None
    return [replace(block, element=pair) for block in blocks for pair in pairs if max(pair) < block.function.shape[-1]]


def _require_diagnostics(function: RealFunction) -> None:
    """Look up all that the diagnostics draw, so that a damaged report raises before anything is drawn."""
    report = function.report
    for name in ["alpha"] * bool(report.get("scans")) + ["static"] * (function.kind == "sigma" and "data" in report):
        np.reshape(report[name], function.shape).astype(complex)
    for name, keys in (("scans", ("element", "alpha", "chi2")), ("roots", ("element", "batch", "poles", "zeros"))):
        for entry, key in product(report.get(name, []), keys):
            np.asarray(entry[key], complex)


def _fitted(function: RealFunction) -> FittedData | None:
    """Read the data from the report. Each negative frequency is averaged into its positive partner, as in the fit."""
    report, shape = function.report, function.shape
    if function.uncertainty is None or "data" not in report or "lattice" in report:
        return None
    axis, points = report["axis"], np.asarray(report["points"])
    data, fit, error = (function.matrices(report[key], len(points)) for key in ("data", "fit", "error"))
    # The report has the errors of the channels, and an off-diagonal element is one channel plus i times another.
    if axis == "frequency":
        other = transposed(error)
        combined = np.hypot(error.real, other.imag) + 1j * np.hypot(error.imag, other.real)
    else:
        real, imaginary = error.real, transposed(error.real)
        combined = np.where(np.tri(shape[-1], dtype=bool), imaginary + 1j * real, real + 1j * imaginary)
    error = np.where(np.eye(shape[-1], dtype=bool), error, combined)
    if axis != "frequency":
        return FittedData(axis, points, hermitian_part(data), fit, error)
    positive, first, target, counts = np.unique(np.abs(points), True, True, True)

    def folded(values: Array) -> Array:
        total = np.zeros((len(positive), *shape), complex)
        np.add.at(total, target, np.where(points[:, None, None, None] < 0, dagger(values), values))
        return total / counts[:, None, None, None]

    return FittedData(axis, positive, folded(data), folded(fit), error[first])


def _is_index(value: object, size: int) -> bool:
    return isinstance(value, Integral) and 0 <= int(value) < size


def _identical(one: Curve, other: Curve) -> bool:
    def arrays(curve: Curve) -> list[Array]:
        function, data = curve.function, [] if curve.fitted is None else [curve.fitted.data]
        return [function.omega, *map(curve.at_each_k, (function.spectrum, function.retarded, *data))]

    return all(
        a.shape == b.shape and np.abs(a - b).max() <= _SAME * np.abs(a).max()
        for a, b in zip(arrays(one), arrays(other), strict=False)
    )
