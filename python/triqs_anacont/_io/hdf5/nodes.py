"""TRIQS's conventions for single HDF5 nodes: type tags, strings and complex numbers."""

from __future__ import annotations

from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from .limits import require_loadable


def tag(node: h5py.HLObject) -> str:
    """The TRIQS type of a node; empty for a plain group or dataset."""
    return text(node.attrs.get("Format", node.attrs.get("TRIQS_HDF5_data_scheme", "")))


def child(group: h5py.Group, path: str) -> h5py.HLObject | None:
    """The node at `path`; None if there is none, or only a link that leads nowhere or in a circle."""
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
    """The shape that `numbers` would give."""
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
