"""Real-frequency functions that are in an archive already."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import h5py
import numpy as np

from ..._base.brief import brief, brief_list
from ..._base.errors import InputError, located
from ..._base.types import Array, BlockName, BlockPath
from ..._data.channels import as_matrices
from ..._data.kernels import Kernel
from ..._problem.continuation import EarlierResult
from ..._problem.spectrum import interpolate
from ..destination import FileName
from ..source import REAL_FREQUENCY
from . import layout, limits, meshes
from .catalog import abridged, entries, locate
from .encode import RealFrequency
from .files import reading
from .nodes import SEQUENCE_TAGS, child, numbers, scalar, tag, text
from .write import FORMAT_VERSION, report_path

NEAR_ZERO = 1e-9
"""Of the width of a mesh: a frequency below this is ω = 0 but for rounding."""


@dataclass(frozen=True, eq=False, repr=False)
class StoredResult(EarlierResult):
    """A real-frequency function from an archive. `result[name]` is one of its blocks."""

    functions: dict[BlockPath, RealFrequency]
    path: str
    reports: dict[BlockPath, dict[str, Any]] = field(default_factory=dict)

    @property
    def blocks(self) -> list[BlockName]:
        """The names of the blocks, in order; empty for a single function."""
        return [path[0] for path in self.functions if path]

    def __getitem__(self, name: BlockName) -> StoredResult:
        if name not in self.blocks:
            raise KeyError(f"there is no block {brief(name)}; the blocks are {brief_list(self.blocks)}")
        return StoredResult({(): self.functions[name,]}, self.path, {(): self.reports.get((name,), {})})

    def __iter__(self) -> Iterator[BlockName]:
        return iter(self.blocks)

    def __repr__(self) -> str:
        return f"stored result {self.path!r}" + f" with the blocks {self.blocks}" * bool(self.blocks)

    def _diagonal_spectrum(self, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
        function = self.functions.get((), self.functions.get(path))
        if function is None:
            return None
        points, diagonal = function.omega, np.einsum("wbii->iw", as_matrices(function.values)).imag
        if not kernel.is_resolvent:
            away = np.abs(points) > NEAR_ZERO * np.ptp(points)
            points, diagonal = points[away], -diagonal[:, away] / kernel.residue(points[away])
        return (interpolate(points, diagonal, omega) * ((omega >= points[0]) & (omega <= points[-1]))).T


def read_result(file: FileName, path: str) -> StoredResult:
    with reading(file) as root:
        path = locate(root, path)
        with located(path):
            blocks = layout.blocks(root[path or "/"])
            layout.require_room_in_memory(list(blocks.values()))
            functions = {() if name is None else (name,): _real_frequency(gf) for name, gf in blocks.items()}
    return StoredResult(functions, path)


def read_with_report(file: FileName, path: str) -> StoredResult:
    """The function, and the report of each of its blocks if this package wrote one."""
    result = read_result(file, path)
    parent, _, name = result.path.rpartition("/")
    with reading(file) as root, located(report_path(result.path)):
        is_block = tag(root[parent or "/"]) in layout.BLOCK_TAGS
        group = _report_group(root, parent if is_block else result.path)
        if group is None:
            return result
        if (version := scalar(group, "format_version")) != FORMAT_VERSION:
            raise InputError(
                f"its format is {brief(version)}, and this version of the package reads only {FORMAT_VERSION}"
            )
        report = _decode(group, set())
        reports = {(_block_name(block),): block for block in report.get("blocks", [])} or {(): report}
        if is_block:
            keys = {layout.block2_key(n) if isinstance(n, tuple) else n: block for (n,), block in reports.items()}
            reports = {(): keys.get(name, {})}
    return replace(result, reports=reports)


def origin_of(file: FileName, path: str) -> tuple[str, str] | None:
    """The file and path of what a result was continued from, if its report tells."""
    with reading(file) as root:
        group = _report_group(root, path)
        if group is None or "source_file" not in group or "source_path" not in group:
            return None
        return text(scalar(group, "source_file")), text(scalar(group, "source_path"))


def only_result(file: FileName) -> str:
    """The path of the only result or, in an archive without results, of the only real-frequency function."""
    paths = [entry.path for entry in entries(file) if REAL_FREQUENCY in entry.mesh]
    with reading(file) as root:
        paths = [path for path in paths if _report_group(root, path) is not None] or paths
    if not paths:
        raise InputError(f"{file} holds no real-frequency function; `triqs-anacont run` makes one")
    if len(paths) > 1:
        raise InputError(f"{file} holds {len(paths)} results; name one: {abridged(paths)}")
    return paths[0]


def _report_group(root: h5py.File, path: str) -> h5py.Group | None:
    node = child(root, report_path(path))
    return node if isinstance(node, h5py.Group) and "format_version" in node else None


def _block_name(report: dict[str, Any]) -> BlockName:
    return tuple(report["name"]) if isinstance(report["name"], list) else report["name"]


def _decode(group: h5py.Group, seen: set[h5py.Group]) -> Any:
    """The lists, dicts, strings and arrays that `store` wrote."""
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


def _real_frequency(gf: h5py.Group) -> RealFrequency:
    mesh = meshes.mesh_of(gf)
    if mesh.kind != REAL_FREQUENCY:
        raise InputError(f"it is not a result: its mesh is {mesh.description}")
    layout.target_shape(gf, mesh)
    values = layout.values(gf, mesh)
    k_mesh = None if mesh.lattice is None else meshes.StoredMesh.of(mesh.lattice)
    return RealFrequency(meshes.real_frequencies(mesh, len(values)), values, k_mesh)
