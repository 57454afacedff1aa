"""Python's lists, dicts, numbers and arrays, as TRIQS stores them."""

from __future__ import annotations

from typing import Any

import h5py

from . import limits
from .catalog import sorted_keys
from .layout import SEQUENCE_TAGS
from .nodes import child, member, numbers, tag, text


def value(group: h5py.Group, key: str, depth: int = 0) -> Any:
    node = member(group, key, h5py.HLObject)
    if isinstance(node, h5py.Group):
        limits.require_shallow(depth, node.name.lstrip("/"))
        members = {name: value(node, name, depth + 1) for name in sorted_keys(node)}
        return list(members.values()) if tag(node) in SEQUENCE_TAGS else members
    if node.dtype.kind in "iufc":
        array = numbers(group, key)
        return array if array.ndim else array.item()
    limits.require_loadable(node)
    if node.dtype.kind == "b":
        return node[()].tolist()
    return [text(each) for each in node[()]] if node.shape else text(node[()])


def optional(group: h5py.Group, key: str, default: Any = None) -> Any:
    return default if child(group, key) is None else value(group, key)
