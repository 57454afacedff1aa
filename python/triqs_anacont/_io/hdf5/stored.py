"""Real-frequency functions that are in an archive already."""

from __future__ import annotations

from typing import Any

import h5py

from ..._base.errors import InputError, brief, located
from ..._base.types import BlockName, BlockPath, Kind
from ..._results.function import StoredFunction
from ..._results.result import Result, stored_result
from .. import limits
from ..destination import FileName
from ..naming import file_kind
from ..source import REAL_FREQUENCY
from . import layout, meshes
from .catalog import abridged, entries, locate
from .files import reading
from .nodes import SEQUENCE_TAGS, child, numbers, scalar, tag, text
from .write import FORMAT_VERSION, report_path


def read_result(file: FileName, path: str) -> Result:
    """Read a real-frequency function, and the report of each of its blocks if this package wrote one."""
    with reading(file) as root:
        path = locate(root, path)
        with located(report_path(path)):
            reports = _reports(root, path)
        kind = next(filter(None, map(file_kind, reversed(path.split("/")))), None)
        with located(path):
            blocks = layout.blocks(root[path or "/"])
            layout.require_room_in_memory(list(blocks.values()))
            gfs = {() if name is None else (name,): gf for name, gf in blocks.items()}
            return stored_result({at: _function(gf, reports.get(at, {}), kind) for at, gf in gfs.items()}, path)


def origin_of(file: FileName, path: str) -> tuple[str, str] | None:
    """Give the file and path of what a result was continued from, if its report tells."""
    with reading(file) as root:
        group = _report_group(root, path)
        if group is None or "source_file" not in group or "source_path" not in group:
            return None
        return text(scalar(group, "source_file")), text(scalar(group, "source_path"))


def only_result(file: FileName) -> str:
    """Give the path of the only result or, in an archive without results, of the only real-frequency function."""
    paths = [entry.path for entry in entries(file) if entry.is_real]
    with reading(file) as root:
        paths = [path for path in paths if _report_group(root, path) is not None] or paths
    if not paths:
        raise InputError(f"{file} holds no real-frequency function; `triqs-anacont run` makes one")
    if len(paths) > 1:
        raise InputError(f"{file} holds {len(paths)} results; name one: {abridged(paths)}")
    return paths[0]


def _reports(root: h5py.File, path: str) -> dict[BlockPath, dict[str, Any]]:
    parent, _, name = path.rpartition("/")
    is_block = tag(root[parent or "/"]) in layout.BLOCK_TAGS
    if (group := _report_group(root, parent if is_block else path)) is None:
        return {}
    if (version := scalar(group, "format_version")) != FORMAT_VERSION:
        raise InputError(f"its format is {brief(version)}, and this version of the package reads only {FORMAT_VERSION}")
    report = _decode(group, set())
    blocks = {_block_name(block): block for block in report.get("blocks", [])}
    if is_block:
        return {(): {layout.block2_key(n) if isinstance(n, tuple) else n: b for n, b in blocks.items()}.get(name, {})}
    return {(name,): block for name, block in blocks.items()} or {(): report}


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
    return StoredFunction(meshes.real_frequencies(mesh, len(values)), values, report, kind, k_mesh)
