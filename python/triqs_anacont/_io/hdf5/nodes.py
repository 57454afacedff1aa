"""TRIQS stores type tags, strings, complex numbers, lists and dicts in HDF5 nodes by these conventions."""

from __future__ import annotations

import re
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from ..limits import require_loadable, require_shallow

SEQUENCE_TAGS = ("List", "Tuple", "PythonListWrap", "PythonTupleWrap")


def tag(node: h5py.HLObject) -> str:
    """Give the TRIQS type of a node; empty for a plain group or dataset."""
    return text(node.attrs.get("Format", node.attrs.get("TRIQS_HDF5_data_scheme", "")))


def child(group: h5py.Group, path: str) -> h5py.HLObject | None:
    """Give the node at `path`, or None if there is none, or only a link that leads nowhere or in a circle."""
    try:
        return group.get(path)
    except RuntimeError:
        return None


def member(group: h5py.Group, key: str, expected: type) -> Any:
    node = child(group, key)
    if not isinstance(node, expected):
        raise InputError(f"it is incomplete: {group.name} lacks {key!r}")
    return node


def scalar(group: h5py.Group, key: str) -> Any:
    dataset = member(group, key, h5py.Dataset)
    if dataset.size != 1:
        raise InputError(f"{dataset.name} must be a single value, but has the shape {dataset.shape}")
    require_loadable(dataset)
    return np.asarray(dataset[()]).item()


def shape(group: h5py.Group, key: str) -> tuple[int, ...]:
    """Give the shape that `numbers` would give."""
    dataset = member(group, key, h5py.Dataset)
    if dataset.dtype.kind not in "iufc":
        raise InputError(f"{dataset.name} must hold numbers, not {dataset.dtype}")
    require_loadable(dataset)
    stored = dataset.shape or ()
    if "__complex__" not in dataset.attrs:
        return stored
    if stored[-1:] != (2,):
        raise InputError(f"{dataset.name} is marked as complex, but its shape {stored} does not end in 2")
    return stored[:-1]


def numbers(group: h5py.Group, key: str) -> Array:
    expected, dataset = shape(group, key), group[key]
    if "__complex__" in dataset.attrs:
        return np.ascontiguousarray(dataset[()], dtype=float).view(complex).reshape(expected)
    return np.asarray(dataset[()])


def text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def sorted_keys(group: h5py.Group) -> list[str]:
    # h5py gives names that are not UTF-8 as bytes; TRIQS cannot reach those either.
    return sorted((key for key in group if isinstance(key, str)), key=_natural_order)


def _natural_order(name: str) -> list[str | int]:
    return [int(part) if position % 2 else part for position, part in enumerate(re.split(r"([0-9]+)", name))]


def value(group: h5py.Group, key: str, depth: int = 0) -> Any:
    node = member(group, key, h5py.HLObject)
    if isinstance(node, h5py.Group):
        require_shallow(depth, node.name.lstrip("/"))
        members = {name: value(node, name, depth + 1) for name in sorted_keys(node)}
        return list(members.values()) if tag(node) in SEQUENCE_TAGS else members
    if node.dtype.kind in "iufc":
        array = numbers(group, key)
        return array if array.ndim else array.item()
    require_loadable(node)
    if node.dtype.kind == "b":
        return node[()].tolist()
    return [text(each) for each in node[()]] if node.shape else text(node[()])


def optional(group: h5py.Group, key: str, default: Any = None) -> Any:
    return default if child(group, key) is None else value(group, key)
