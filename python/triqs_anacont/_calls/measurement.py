"""A measurement is a function with what is known about it. It can be split into blocks, and put together again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.findings import Finding
from .._base.types import Array, BlockPath, Kind
from .._data.from_file import FromFile, Loaded, with_facts
from .._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara, points_of
from .._data.samples import ROUNDING
from .._results.report import block_text

FACTS = ("error", "covariance", "scatter", "moments", "green")
"""These are known of each block, and reach its continuation under the same names."""
_SAME_MESH = 1e-6
"""Text files round β and the times."""
AXIS_NAMES = {Matsubara: "matsubara", ImaginaryTime: "time", Legendre: "legendre"}
AXIS_POINTS = {"matsubara": "Matsubara frequencies", "time": "imaginary times", "legendre": "Legendre coefficients"}


@dataclass(frozen=True)
class Measurement(Loaded):
    """The continue functions take this: a function, what its file knows about it, and `notes` on both."""

    kind: Kind | None
    error: Any = None
    moments: Any = None
    notes: list[str] = field(default_factory=list)
    covariance: Any = None
    """This matrix, or these bins, take the place of `error`, which may hold the diagonal."""
    green: Any = None
    scatter: Any = field(default=None, repr=False)
    """The iterations whose mean this is deviate from it by these values, along a first axis."""
    findings: list[Finding] = field(default_factory=list, repr=False)
    uncut: AxisData | None = field(default=None, repr=False)
    """This is the first block with all its frequencies, if some were left out."""
    places: dict[str, str] = field(default_factory=dict, repr=False)
    """`moments` and `green` lie at these paths in the file."""

    @property
    def warnings(self) -> list[str]:
        """These sentences say why the data may not be what they seem."""
        return list(map(str, self.findings))


def facts_in(block: Measurement) -> dict[str, Any]:
    """Give what is known of a single block as the options of its continuation."""
    return {name: getattr(block, name) for name in FACTS} | ({} if block.covariance is None else {"error": None})


def carrying(measured: Measurement) -> Measurement:
    """Attach to the data what is known about them, so that it reaches the continuation."""
    functions = {}
    for path, block in split(measured).items():
        options = {key: value for key, value in facts_in(block).items() if value is not None}
        name = block_text(path)
        own = tuple(each for each in measured.findings if name in each.values.get("names", [name]))
        functions[path] = with_facts(block.data, FromFile(measured.kind, options, measured.places, own))
    return replace(measured, data=nested(functions))


def split(measured: Measurement, path: BlockPath = ()) -> dict[BlockPath, Measurement]:
    """Give a measurement for each block, with its share of what is known."""
    if not isinstance(measured.data, dict):
        return {path: measured}
    blocks: dict[BlockPath, Measurement] = {}
    for name, data in measured.data.items():
        shares = {each: v[name] if isinstance(v := getattr(measured, each), dict) else v for each in FACTS}
        blocks |= split(Measurement(data, measured.kind, **shares), (*path, name))
    return blocks


def joined(whole: Measurement, blocks: Mapping[BlockPath, Measurement]) -> Measurement:
    """Give `whole` with these blocks in place of its own."""
    fields = {name: nested({path: getattr(each, name) for path, each in blocks.items()}) for name in ("data", *FACTS)}
    return replace(whole, **fields)


def nested(values: dict[BlockPath, Any]) -> Any:
    """Nest the values of the blocks as dicts, or give None if no block has one."""
    if all(value is None for value in values.values()):
        return None
    if () in values:
        return values[()]
    groups: dict[Any, dict[BlockPath, Any]] = {}
    for path, value in values.items():
        groups.setdefault(path[0], {})[path[1:]] = value
    return {name: nested(group) for name, group in groups.items()}


def mismatch(one: AxisData, other: AxisData) -> str | None:
    """Say why two functions cannot be added, as what `one` has against what `other` has."""
    if type(one) is not type(other) or len(one.values) != len(other.values):
        return " against ".join(f"{len(each.values)} {AXIS_POINTS[AXIS_NAMES[type(each)]]}" for each in (one, other))
    if one.statistic != other.statistic:
        return f"a {one.statistic}ic mesh against a {other.statistic}ic one"
    if not np.isclose(one.beta, other.beta, rtol=_SAME_MESH, atol=0):
        return f"β = {one.beta:.8g} against {other.beta:.8g}"
    if one.values.shape != other.values.shape:
        return f"values of shape {one.values.shape} against {other.values.shape}"
    here, there = points_of(one), points_of(other)
    if (apart := np.flatnonzero(np.abs(here - there) > 2 * _SAME_MESH * np.abs(there).max())).size:
        return f"point {apart[0]} at {here[apart[0]]:.8g} against {there[apart[0]]:.8g}"
    return None


def are_copies(one: AxisData, other: AxisData) -> bool:
    return not mismatch(one, other) and bool(
        np.abs(one.values - other.values).max() <= ROUNDING * np.abs(one.values).max()
    )


def with_values(mesh: AxisData, values: Array) -> AxisData:
    data = copy(mesh)
    data.values = values
    return data


def of_all(values: Iterable[Any]) -> list[Any] | None:
    """List the values, or give None if any is missing."""
    found = list(values)
    return None if any(each is None for each in found) else found


def bins_in(covariance: Any, data: AxisData) -> Array | None:
    """Give the bins along a first axis, if that is what the covariance holds. A square array is a matrix."""
    if isinstance(covariance, list | tuple) and isinstance(covariance[0], AxisData):
        return np.array([each.values for each in covariance])
    array = np.asarray(covariance)
    is_square = array.ndim == 2 and len(array) == array.shape[1]
    return array if array.shape[1:] == data.values.shape and not is_square else None


def error_of_mean(bins: Array) -> Array:
    """Give the standard error s/√N of the mean, as σ(Re) + iσ(Im), or as σ for real values."""
    real, imaginary = (part.std(axis=0, ddof=1) / np.sqrt(len(bins)) for part in (bins.real, bins.imag))
    return real + 1j * imaginary if imaginary.any() else real
