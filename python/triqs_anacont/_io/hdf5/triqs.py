"""TRIQS archives: from a stored object to the array classes."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array, BlockName, BlockPath
from ..._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara, Momenta, on_momenta
from ..dyson_partner import has_same_blocks, likely_partners, weiss_name
from ..naming import result_name
from ..source import IMAGINARY_TIME, LEGENDRE, MATSUBARA, Item, Measurement, Run, Source
from . import layout, limits, meshes
from .catalog import abridged, entries, entry, in_block, locate
from .files import reading
from .nodes import SEQUENCE_TAGS, child, sorted_keys, tag
from .stored import read_result


class TriqsArchive(Source):
    FORMAT = "a TRIQS archive"

    @classmethod
    def recognises(cls, file: str) -> bool:
        if os.path.isfile(file) and not h5py.is_hdf5(file):
            return False
        with reading(file) as root:
            return cls.wrote(root)

    @staticmethod
    def wrote(root: h5py.File) -> bool:
        """Whether this program wrote the HDF5 file. Any may hold TRIQS objects."""
        return True

    def items(self) -> list[Item]:
        return [self._as_chosen(each) for each in entries(self.file)]

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths:
            return [self._as_chosen(entry(self.file, path)) for path in paths]
        found = self.items()
        usable = [item for item in found if not item.problem]
        if len(usable) > 1:
            names = abridged([item.path for item in usable])
            raise InputError(f"{self.file} holds {len(usable)} objects that can be continued; name one: {names}")
        if not usable:
            reason = f"{found[0].path}: {found[0].problem}" if found else "it holds no TRIQS Green's function"
            raise InputError(f"nothing in {self.file} can be continued ({reason})")
        return usable

    def _read(self, item: Item) -> Measurement:
        with reading(self.file) as root:
            return Measurement(_read_function(root, item.path), item.kind)

    def _partners(self, item: Item) -> Iterator[tuple[str, Any]]:
        group, slash, name = item.owner.rpartition("/")
        with reading(self.file) as root:
            siblings = sorted_keys(root[group or "/"])
        for partner in likely_partners(name, siblings):
            path = group + slash + partner + item.path.removeprefix(item.owner)
            with suppress(InputError):
                yield path, self._read(Item(path)).data

    def run(self, items: Sequence[Item]) -> Run:
        """Take G and the Weiss field from beside Σ. Unlike `load`, it does not ask whether they suit Σ."""
        found = super().run(items)
        green, weiss = [], []
        for item, sigma in zip(items, found.sigma or (), strict=False):
            green += [data for _, data in self._partners(item) if has_same_blocks(sigma, data)][:1]
            group, slash, name = item.owner.rpartition("/")
            path = group + slash + weiss_name(name) + item.path.removeprefix(item.owner)
            with suppress(InputError):
                if path != item.path and has_same_blocks(sigma, data := self._read(Item(path)).data):
                    weiss.append(data)
        return replace(
            found, green=green if len(green) == len(items) else None, weiss=weiss if len(weiss) == len(items) else None
        )

    def read_real(self, path: str) -> Any:
        return read_result(self.file, path)

    def result_path(self, item: Item, method: str) -> str:
        """`it=3/Sigma_iw` gives `it=3/Sigma_w`, and the list item `G_tau/0` gives `G_w/0`."""
        group, slash, name = item.owner.rpartition("/")
        return group + slash + result_name(name) + item.path.removeprefix(item.owner)

    def _as_chosen(self, item: Item) -> Item:
        return replace(item, kind=self.choices.kind or item.kind)


def function_paths(root: h5py.File, path: str) -> dict[BlockPath, str]:
    """The path of the function at `path`, or of each that a list or dict there holds, by its keys."""
    found: dict[BlockPath, tuple[str, BlockName, h5py.Group]] = {}
    if not _collect(child(root, path or "/"), path, (), (), found):
        locate(root, path)
    with located(path):
        layout.require_room_in_memory([gf for _, _, gf in found.values()])
    return {keys if name is None else keys[:-1]: place for keys, (place, name, _) in found.items()}


def _read_function(root: h5py.File, path: str) -> AxisData | dict[BlockName, AxisData]:
    node, functions = root[locate(root, path) or "/"], {}
    with located(path):
        blocks = layout.blocks(node)
        layout.require_room_in_memory(list(blocks.values()))
        for name, gf in blocks.items():
            with in_block(name):
                functions[name] = _function(gf)
    return functions.get(None, functions)


def _collect(
    node: h5py.HLObject | None,
    path: str,
    keys: BlockPath,
    ancestors: tuple[h5py.Group, ...],
    found: dict[BlockPath, tuple[str, BlockName, h5py.Group]],
) -> bool:
    """Add the path, block name and group of every Gf in `node` to `found`. False if it holds anything else."""
    if not isinstance(node, h5py.Group):
        return False
    if layout.is_function(node):
        with located(path):
            for name, gf in layout.blocks(node).items():
                found[keys if name is None else (*keys, name)] = path, name, gf
            limits.require_within(len(found), limits.BLOCKS, "blocks or more")
        return True
    if node in ancestors:
        raise InputError(f"{path} is a link to a group that contains it")
    limits.require_shallow(len(ancestors) + 1, path)
    if tag(node) not in SEQUENCE_TAGS + layout.DICT_TAGS:
        return False
    names = sorted_keys(node) if tag(node) in layout.DICT_TAGS else range(len(node))
    return bool(names) and all(
        _collect(child(node, str(name)), f"{path}/{name}", (*keys, name), (*ancestors, node), found) for name in names
    )


def _function(gf: h5py.Group) -> AxisData:
    header, mesh = layout.header(gf), meshes.mesh_of(gf)
    points, values = _on_points(header, mesh, layout.values(gf, mesh))
    one_k = values if mesh.lattice is None else values[:, 0]
    function: AxisData
    if mesh.kind == LEGENDRE:
        function = Legendre(one_k, header.beta, header.statistic)
    elif mesh.kind in (IMAGINARY_TIME, meshes.DLR_TIME, meshes.CHEBYSHEV):
        function = ImaginaryTime(one_k, header.beta, header.statistic, points)
    else:
        function = Matsubara(one_k, header.beta, header.statistic, points)
    if mesh.lattice is None:
        return function
    return on_momenta(function, values, Momenta(meshes.StoredMesh.of(mesh.lattice), mesh.lattice_first))


def _on_points(header: layout.Header, mesh: meshes.MeshNodes, values: Array) -> tuple[Array | None, Array]:
    """The increasing Matsubara indices or times, where the array class needs them, and the values there."""
    if mesh.kind == MATSUBARA:
        return header.first_index + np.arange(header.size), values
    if mesh.kind in (IMAGINARY_TIME, LEGENDRE):
        return None, values
    if mesh.kind == meshes.CHEBYSHEV:
        return meshes.chebyshev_times(mesh), values
    if mesh.kind == meshes.DLR:
        values = np.tensordot(meshes.dlr_transform(mesh), values, axes=1)
    nodes = meshes.dlr_times(mesh) if mesh.kind == meshes.DLR_TIME else meshes.dlr_indices(mesh)
    points, order = np.unique(nodes, return_index=True)
    return points, values[order]
