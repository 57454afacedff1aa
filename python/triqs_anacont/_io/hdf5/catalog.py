"""Find the Green's functions in an archive, without reading their values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from difflib import get_close_matches

import h5py

from ..._base.errors import InputError, block_label, brief, located
from ..._base.types import BlockName
from .. import limits
from ..destination import FileName
from ..naming import named_kind
from ..source import Item
from . import layout
from .files import reading
from .meshes import mesh_of
from .nodes import SEQUENCE_TAGS, child, sorted_keys, tag


def entries(file: FileName) -> list[Item]:
    """List every function in the archive, at any depth, with `it=2` before `it=10`."""
    with reading(file) as root:
        return [_describe(root, path) for path in _function_paths(root, Counter())]


def entry(file: FileName, path: str) -> Item:
    with reading(file) as root:
        return _describe(root, locate(root, path))


def locate(root: h5py.File, path: str) -> str:
    """Give `path` in its plain form if a function lies there. Otherwise the error names the likely alternatives."""
    path = plain_path(path)
    node = child(root, path or "/")
    if node is not None and layout.is_function(node):
        return path
    known = list(_function_paths(root, Counter()))
    if node is None:
        problem = f"there is no {brief(path)} in {root.filename}"
        likely = [other for other in known if other.endswith(f"/{path}")] or get_close_matches(path, known) or known
    else:
        problem = f"{path or '/'!r} in {root.filename} is not a Green's function"
        likely = [other for other in known if other.startswith(f"{path}/")] or known
    raise InputError(f"{problem}; try {abridged(likely)}" if likely else f"{problem}, which holds no TRIQS Gf at all")


def plain_path(path: str) -> str:
    """Remove leading, trailing and doubled slashes."""
    if not isinstance(path, str):
        raise InputError(f"a path in an archive must be a string, not {brief(path)}")
    parts = [part for part in path.split("/") if part not in ("", ".")]
    limits.require_shallow(len(parts), "/".join(parts))
    return "/".join(parts)


def abridged(paths: list[str], limit: int = 8) -> str:
    more = f" or one of {len(paths) - limit} more" if len(paths) > limit else ""
    return ", ".join(paths[:limit]) + more


def only_usable(items: list[Item], file: str, noun: str) -> list[Item]:
    """Give the item that can be continued, if there is one. Among several the user has to choose."""
    if len(usable := [item for item in items if not item.problem]) > 1:
        names = abridged([item.path for item in usable])
        raise InputError(f"{file} holds {len(usable)} {noun} that can be continued; name one: {names}")
    return usable


def in_block(name: BlockName) -> AbstractContextManager[None]:
    return located(block_label(() if name is None else (name,)))


def _describe(root: h5py.File, path: str) -> Item:
    axis, headers, owner = "unknown", {}, _owner(root, path)
    try:
        for name, gf in layout.blocks(root[path or "/"]).items():
            with in_block(name):
                axis = (mesh := mesh_of(gf)).description
                headers[name] = layout.header(gf, mesh)
    except InputError as error:
        return Item(path, axis, problem=error, owner=owner)
    first, shapes = next(iter(headers.values())), {name: each.shapes[None] for name, each in headers.items()}
    kind = "chi" if any(each.kind for each in headers.values()) else named_kind(owner.rpartition("/")[2])
    return replace(first, path=path, shapes=shapes, kind=kind, owner=owner)


def _owner(root: h5py.File, path: str) -> str:
    parent = path.rpartition("/")[0]
    if parent and tag(root[parent]) in SEQUENCE_TAGS + layout.BLOCK_TAGS:
        return _owner(root, parent)
    return path


def _function_paths(
    group: h5py.Group, visits: Counter[h5py.Group], prefix: str = "", ancestors: tuple[h5py.Group, ...] = ()
) -> Iterator[str]:
    ancestors = (*ancestors, group)
    limits.require_shallow(len(ancestors), prefix)
    visits[group] += 1
    for key in sorted_keys(group):
        node = child(group, key)
        if layout.is_function(node):
            yield prefix + key
        # Groups that link to each other have exponentially many names.
        elif isinstance(node, h5py.Group) and node not in ancestors and visits[node] < limits.NAMES_OF_A_GROUP:
            yield from _function_paths(node, visits, f"{prefix}{key}/", ancestors)
