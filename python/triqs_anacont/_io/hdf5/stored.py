"""Real-frequency functions that are in an archive already."""

from __future__ import annotations

import posixpath
from functools import partial
from typing import Any

import h5py

from ..._base.errors import InputError, brief, located
from ..._base.types import BlockName, BlockPath, Kind
from ..._calls.stored import Posteriors
from ..._results.function import StoredFunction
from ..._results.report import as_lines, taken_from_file
from ..._results.result import Result, functions_of, stored_result
from .. import limits
from ..destination import FileName
from ..naming import RESULT_NAMES, file_kind
from ..source import REAL_FREQUENCY
from . import layout, meshes
from .catalog import abridged, entries, locate, plain_path
from .files import reading
from .nodes import SEQUENCE_TAGS, child, numbers, scalar, tag, text
from .write import FORMAT_VERSION, report_path


def read_result(file: FileName, path: str | None = None) -> Result:
    """Read a real-frequency function with the report of each block, or the results in a group."""
    with reading(file) as root:
        path = plain_path("" if path is None else path)
        if layout.is_function(node := child(root, path or "/")) or not isinstance(node, h5py.Group):
            return _read(root, locate(root, path))
        if len(paths := _results_in(root, path)) == 1:
            return _read(root, paths[0])
        # A list or dict of functions is saved as a group with a result for each member.
        group = posixpath.commonpath(paths)
        is_one = group.rpartition("/")[2] in RESULT_NAMES.values() or path == group != ""
        members = [_read(root, each) for each in paths] if is_one else []
        found = [each for member in members for each in functions_of(member).values()]
        if len({(each.kind, each.omega.tobytes()) for each in found}) != 1:
            raise InputError(f"{file} holds {len(paths)} results; name one: {abridged(paths)}")
        keys = [[int(key) if key.isdecimal() else key for key in each[len(group) + 1 :].split("/")] for each in paths]
        pairs = zip(keys, map(functions_of, members), strict=True)
        return stored_result({(*key, *at): each for key, own in pairs for at, each in own.items()}, group)


def _read(root: h5py.File, path: str) -> Result:
    parent, _, name = path.rpartition("/")
    if tag(root[parent or "/"]) in layout.BLOCK_TAGS and _report_group(root, parent) is not None:
        # The blocks of a result were continued together.
        whole = _read(root, parent)
        keys = {layout.block2_key(each) if isinstance(each, tuple) else each: each for each in whole}
        if name in keys:
            return stored_result(functions_of(whole[keys[name]]), path)
    with located(report_path(path)):
        report = _report(root, path)
    reports: dict[BlockPath, Any] = {(_block_name(block),): block for block in report.pop("blocks", [])} or {(): report}
    kind = next(filter(None, map(file_kind, reversed(path.split("/")))), None)
    with located(path):
        blocks = layout.blocks(root[path or "/"])
        layout.require_room_in_memory(list(blocks.values()))
        gfs = {() if name is None else (name,): gf for name, gf in blocks.items()}
        functions = {at: _function(gf, reports.get(at, {}), kind) for at, gf in gfs.items()}
    posteriors = Posteriors(functions, path)
    for at, function in functions.items() if all("data" in each.report for each in functions.values()) else ():
        function.posterior = partial(posteriors.output, at)
    return stored_result(functions, path, report)


def origin_of(file: FileName, path: str) -> tuple[str, str] | None:
    """Give the file and path of what a result was continued from, if its report tells."""
    with reading(file) as root:
        group = _report_group(root, path)
        if group is None or "source_file" not in group or "source_path" not in group:
            return None
        return text(scalar(group, "source_file")), text(scalar(group, "source_path"))


def _results_in(root: h5py.File, group: str) -> list[str]:
    """Give the paths of the results in a group or, if it has none, of the real-frequency functions."""
    paths = [
        each.path for each in entries(root.filename) if each.is_real and each.path.startswith(group and f"{group}/")
    ]
    if not paths:
        place = f"{brief(group)} in " * bool(group)
        raise InputError(f"{place}{root.filename} holds no real-frequency function; `triqs-anacont run` makes one")
    return [path for path in paths if _report_group(root, path) is not None] or paths


def _report(root: h5py.File, path: str) -> dict[str, Any]:
    if (group := _report_group(root, path)) is None:
        return {}
    if (version := scalar(group, "format_version")) != FORMAT_VERSION:
        raise InputError(f"its format is {brief(version)}, and this version of the package reads only {FORMAT_VERSION}")
    return _decode(group, set())


def _report_group(root: h5py.File, path: str) -> h5py.Group | None:
    node = child(root, report_path(path))
    return node if isinstance(node, h5py.Group) and "format_version" in node else None


def _block_name(report: dict[str, Any]) -> BlockName:
    return tuple(report["name"]) if isinstance(report["name"], list) else report["name"]


def _decode(group: h5py.Group, seen: set[h5py.Group]) -> Any:
    """Read the lists, dicts, strings and arrays that `store` wrote."""
    if group in seen:
        raise InputError(f"it holds {group.name} more than once")
    limits.require_shallow(group.name.count("/"), group.name.lstrip("/"))
    seen.add(group)
    members = {}
    for key in group:
        node = group[key]
        if isinstance(node, h5py.Group):
            members[key] = _decode(node, seen)
        elif h5py.check_string_dtype(node.dtype):
            members[key] = text(scalar(group, key))
        elif node.dtype.kind == "b":
            limits.require_loadable(node)
            members[key] = node[()] if node.shape else scalar(group, key)
        else:
            members[key] = numbers(group, key)[()]
    return [members[str(at)] for at in range(len(members))] if tag(group) in SEQUENCE_TAGS else members


def _function(gf: h5py.Group, report: dict[str, Any], kind: Kind | None) -> StoredFunction:
    mesh = meshes.mesh_of(gf)
    if mesh.kind != REAL_FREQUENCY:
        raise InputError(f"it is not a result: its mesh is {mesh.description}")
    layout.target_shape(gf, mesh)
    values = layout.values(gf, mesh)
    k_mesh = None if mesh.lattice is None else meshes.StoredMesh.of(mesh.lattice)
    function = StoredFunction(meshes.real_frequencies(mesh, len(values)), values, report, kind, k_mesh)
    try:
        [*as_lines({(): function}), *taken_from_file({(): function})]
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"its report is damaged or belongs to another function: {error}") from None
    return function
