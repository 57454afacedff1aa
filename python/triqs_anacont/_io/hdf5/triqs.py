"""Read the Green's functions in a TRIQS archive into the array classes."""

from __future__ import annotations

import os
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, Option, OptionError, located
from ..._base.types import Array, BlockName, BlockPath
from ..._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara, Momenta, on_momenta
from .. import limits
from ..beside_sigma import belong_together, has_same_blocks
from ..dyson import green_of, sigma_of, weiss_of
from ..measurement import of_all
from ..naming import likely_partners, result_name, weiss_name
from ..source import IMAGINARY_TIME, LEGENDRE, MATSUBARA, Item, Measurement, Run, Source
from . import layout, meshes
from .catalog import entries, entry, in_block, locate, only_usable, plain_path
from .files import reading
from .nodes import SEQUENCE_TAGS, child, member, scalar, sorted_keys, tag, text
from .stored import read_result

_SOLVER, _FORMED, _DELTA, _MEASURED = "CTHYB_SolverCore", "Sigma_iw", "Delta_tau", "container_set/G_tau"
_COUNT = "constr_parameters/n_iw"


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
        """Tell whether this program wrote the HDF5 file. Any may hold TRIQS objects."""
        return True

    def items(self) -> list[Item]:
        stored = entries(self.file)
        made = [formed(self.file, each.group) for each in stored if each.name == _DELTA]
        return [self._as_chosen(each) for each in (*stored, *filter(None, made))]

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths:
            return [self._item(path) for path in paths]
        found = self.items()
        if not (usable := only_usable(found, self.file, "objects")):
            reason = f"{found[0].path}: {found[0].problem}" if found else "it holds no TRIQS Green's function"
            raise InputError(f"nothing in {self.file} can be continued ({reason})")
        return usable

    def _read(self, item: Item) -> Measurement:
        with reading(self.file) as root:
            if not item.is_formed:
                return Measurement(_read_function(root, item.path), item.kind)
            green = _read_function(root, f"{item.group}/{_MEASURED}")
        with located(item.path):
            place, weiss = self._weiss(item)
            return Measurement(sigma_of(weiss, green), item.kind, notes=[f"Formed Σ from {place} and {_MEASURED}"])

    def _with_green(self, item: Item, measured: Measurement) -> Measurement:
        if (measured := super()._with_green(item, measured)).green is None:
            place, weiss = self._weiss(item)
            if belong_together(measured.data, green := green_of(weiss, measured.data)):
                return replace(measured, green=green, places=measured.places | {"green": f"the G of {place}"})
        return measured

    def _weiss(self, item: Item) -> tuple[str, Any]:
        """Give the place and the data of what may be the Weiss field of this self-energy."""
        path = _renamed(item, weiss_name(item.name))
        with reading(self.file) as root:
            if item.is_formed and child(root, path) is None:
                return f"{item.group}/{_DELTA}", _from_delta(root, item)
        return path, None if path == item.path else self._imaginary(path)

    def _partners(self, item: Item) -> Iterator[tuple[str, Any]]:
        if item.is_formed:
            yield f"{item.group}/{_MEASURED}", self._imaginary(f"{item.group}/{_MEASURED}")
        with reading(self.file) as root:
            siblings = sorted_keys(root[item.group or "/"])
        for name in likely_partners(item.name, siblings):
            yield _renamed(item, name), self._imaginary(_renamed(item, name))

    def _imaginary(self, path: str) -> Any:
        """Read the function at `path`, or give None if there is no sound one on an imaginary axis."""
        with reading(self.file) as root:
            is_there = layout.is_function(child(root, path))
        with suppress(InputError):
            return self._read(Item(path)).data if is_there else None

    def run(self, items: Sequence[Item]) -> Run:
        """Take G and the Weiss field from beside Σ. Unlike `load`, it does not ask whether they suit Σ."""
        if not (found := super().run(items)).sigma:
            return found
        green, weiss = [], []
        for item, sigma in zip(items, found.sigma, strict=True):
            green.append(next((data for _, data in self._partners(item) if has_same_blocks(sigma, data)), None))
            weiss.append(data if has_same_blocks(sigma, data := self._weiss(item)[1]) else None)
        return replace(found, green=of_all(green), weiss=of_all(weiss))

    def read_real(self, path: str) -> Any:
        return read_result(self.file, path)

    def result_path(self, item: Item, method: str) -> str:
        """`it=3/Sigma_iw` gives `it=3/Sigma_w`, and the list item `G_tau/0` gives `G_w/0`."""
        return _renamed(item, result_name(item.name))

    def _item(self, path: str) -> Item:
        return self._as_chosen(formed(self.file, path) or entry(self.file, path))

    def _as_chosen(self, item: Item) -> Item:
        return replace(item, kind=self.choices.kind or item.kind)


class DmftArchive(TriqsArchive):
    """A DMFT program saves the self-energies of each iteration. By default the last are taken."""

    CHOICES = ("iteration",)

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths and self.choices.iteration is not None:
            raise OptionError("give either ", Option("iteration"), " or paths, which name their iteration themselves")
        with reading(self.file) as root:
            chosen = paths or self._self_energy_paths(root, self.choices.iteration)
        return super().select(chosen)

    @abstractmethod
    def _self_energy_paths(self, root: h5py.File, iteration: int | None) -> list[str]:
        """List the self-energies of an iteration, or raise an error that names the saved iterations."""


def formed(file: str, path: str) -> Item | None:
    """A stored `Solver` of cthyb has G(τ), and G₀ or Δ. Its Σ goes by the name that it had in the live one."""
    solver = plain_path(path).removesuffix(f"/{_FORMED}")
    with reading(file) as root:
        if not solver or (node := child(root, solver)) is None or tag(node) != _SOLVER or _FORMED in node:
            return None
        if not all(each in node for each in (_DELTA, _MEASURED, _COUNT)):
            return None
        path, points = f"{solver}/{_FORMED}", int(scalar(node, _COUNT))
    like = entry(file, f"{solver}/{_MEASURED}")
    return replace(like, path=path, owner=path, kind="sigma", mesh=MATSUBARA, points=points, is_formed=True)


def _from_delta(root: h5py.File, item: Item) -> dict[str, Matsubara]:
    """With `delta_interface`, the levels are an operator. It counts its modes from 1, and annihilators from -1."""
    limits.require_within(item.points, limits.MESH_POINTS, "frequencies")
    operator = member(root, f"{item.group}/solve_parameters/h_loc0", h5py.Dataset)
    delta: Any = _read_function(root, f"{item.group}/{_DELTA}")
    modes = [[text(part)[1:] for part in mode] for mode in operator.attrs["fundamental_operator_set"]]
    levels = {name: np.zeros(block.values.shape[1:], complex) for name, block in delta.items()}
    for _, real, imaginary, (created, removed, *more) in operator[()]:
        if any(more) or (created and modes[created - 1][0] != modes[-removed - 1][0]):
            raise InputError("it cannot be formed, since h_loc0 is no one-particle operator within the blocks")
        if created:
            (name, row), (_, column) = modes[created - 1], modes[-removed - 1]
            levels[name][int(row), int(column)] = complex(real, imaginary)
    return {name: weiss_of(block, levels[name], item.points) for name, block in delta.items()}


def _renamed(item: Item, name: str) -> str:
    """Give the path of the same block or list item in the neighbour of this name."""
    owner = item.owner or item.path
    return owner.removesuffix(item.name) + name + item.path.removeprefix(owner)


def function_paths(root: h5py.File, path: str) -> dict[BlockPath, str]:
    """Give the path of the function at `path`, or of each that a list or dict there holds, by its keys."""
    found = {}
    gfs: list[h5py.Group] = []
    for keys, node in _leaves(child(root, path or "/"), path, (), ()):
        if not layout.is_function(node):
            locate(root, path)  # This raises, and names the functions that are there.
        found[keys] = "/".join([path, *map(str, keys)])
        with located(found[keys]):
            gfs += layout.blocks(node).values()
            limits.require_within(len(gfs), limits.BLOCKS, "blocks or more")
    with located(path):
        layout.require_room_in_memory(gfs)
    return found


def _leaves(node: Any, path: str, keys: BlockPath, ancestors: tuple[Any, ...]) -> Iterator[tuple[BlockPath, Any]]:
    """Walk through lists and dicts, and give all else with its keys."""
    if not (isinstance(node, h5py.Group) and tag(node) in SEQUENCE_TAGS + layout.DICT_TAGS and len(node)):
        yield keys, node
        return
    if node in ancestors:
        raise InputError(f"{path} is a link to a group that contains it")
    limits.require_shallow(len(ancestors) + 1, path)
    for name in sorted_keys(node) if tag(node) in layout.DICT_TAGS else range(len(node)):
        yield from _leaves(child(node, str(name)), f"{path}/{name}", (*keys, name), (*ancestors, node))


def _read_function(root: h5py.File, path: str) -> AxisData | dict[BlockName, AxisData]:
    node, functions = root[locate(root, path) or "/"], {}
    with located(path):
        blocks = layout.blocks(node)
        layout.require_room_in_memory(list(blocks.values()))
        for name, gf in blocks.items():
            with in_block(name):
                functions[name] = _function(gf)
    return functions.get(None, functions)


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
    """Give the increasing Matsubara indices or times, where the array class needs them, and the values there."""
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
