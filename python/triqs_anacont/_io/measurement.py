"""A function with what its file knows about it, as a whole and block by block."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .._base.types import BlockPath, Kind
from .._data.from_file import FromFile, Loaded, with_facts
from .._data.functions import AxisData

_BY_BLOCK = ("data", "error", "covariance", "moments", "green")


@dataclass(frozen=True)
class Measurement(Loaded):
    """A function and what its file knows about it, as the continue functions take them, with `notes` on both."""

    kind: Kind | None
    error: Any = None
    moments: Any = None
    notes: list[str] = field(default_factory=list)
    covariance: Any = None
    """A matrix or bins, in place of `error`, which may hold its diagonal."""
    green: Any = None
    warnings: list[str] = field(default_factory=list)
    uncut: AxisData | None = field(default=None, repr=False)
    """The first block with all its frequencies, if some were left out."""
    places: dict[str, str] = field(default_factory=dict, repr=False)
    """Where `moments` and `green` lie in the file."""


def carrying(measured: Measurement) -> Measurement:
    """With data that bring what is known about them to the continuation."""
    blocks = split(measured)
    for path, block in blocks.items():
        names = ("error" if block.covariance is None else "covariance", "moments", "green")
        options = {name: value for name in names if (value := getattr(block, name)) is not None}
        blocks[path] = replace(block, data=with_facts(block.data, FromFile(measured.kind, options, measured.places)))
    return replace(measured, data=nested({path: block.data for path, block in blocks.items()}))


def split(measured: Measurement, path: BlockPath = ()) -> dict[BlockPath, Measurement]:
    """One for each block, with its share of what is known."""
    if not isinstance(measured.data, dict):
        return {path: measured}
    blocks: dict[BlockPath, Measurement] = {}
    for name in measured.data:
        shares = {each: _share(getattr(measured, each), name) for each in _BY_BLOCK}
        blocks |= split(Measurement(kind=measured.kind, **shares), (*path, name))
    return blocks


def joined(whole: Measurement, blocks: Mapping[BlockPath, Measurement]) -> Measurement:
    """`whole` with these blocks in place of its own."""
    fields = {each: nested({path: getattr(block, each) for path, block in blocks.items()}) for each in _BY_BLOCK}
    return replace(whole, **fields)


def _share(value: Any, name: Any) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [each[name] for each in value]
    return value[name] if isinstance(value, dict) else value


def nested(values: dict[BlockPath, Any]) -> Any:
    """None if no block has a value."""
    if all(value is None for value in values.values()):
        return None
    if () in values:
        return values[()]
    groups: dict[Any, dict[BlockPath, Any]] = {}
    for path, value in values.items():
        groups.setdefault(path[0], {})[path[1:]] = value
    return {name: nested(group) for name, group in groups.items()}
