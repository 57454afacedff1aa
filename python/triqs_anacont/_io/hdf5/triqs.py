"""Read the Green's functions in a TRIQS archive into the array classes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import h5py
import numpy as np

from ..._base.errors import InputError, Option, OptionError, located
from ..._base.types import BlockPath
from ..._calls.measurement import of_all
from ..._data.functions import AxisData
from .. import limits
from ..beside_sigma import belong_together, has_same_blocks
from ..dyson import green_of, in_frequency, sigma_of, weiss_of
from ..naming import likely_partners, result_name, weiss_name
from ..source import MATSUBARA, Item, Measurement, Run, Source, mean_run
from . import layout, meshes
from .catalog import abridged, entries, entry, in_block, locate, only_usable, plain_path
from .files import reading
from .iterations import Series, matching, series_of
from .nodes import SEQUENCE_TAGS, child, member, scalar, sorted_keys, tag, text
from .potentials import stored_double_counting, stored_mu
from .stored import read_result

_SOLVER, _FORMED, _DELTA, _MEASURED = "CTHYB_SolverCore", "Sigma_iw", "Delta_tau", "container_set/G_tau"
_COUNT = "constr_parameters/n_iw"
_ITERATION, _LAST = Option("iteration"), Option("last")


class TriqsArchive(Source):
    FORMAT = "a TRIQS archive"
    CHOICES: ClassVar[tuple[str, ...]] = ("iteration", "last")

    @classmethod
    def recognises(cls, file: str) -> bool:
        if os.path.isfile(file) and not h5py.is_hdf5(file):
            return False
        with reading(file) as root:
            return cls.wrote(root)

    @classmethod
    def wrote(cls, root: h5py.File) -> bool:
        """Tell whether this program wrote the HDF5 file. Any may hold TRIQS objects."""
        return True

    def items(self) -> list[Item]:
        stored = entries(self.file)
        made = [formed(self.file, each.group) for each in stored if each.name == _DELTA]
        return [self._as_chosen(each) for each in (*stored, *filter(None, made))]

    def select(self, paths: Sequence[str]) -> list[Item]:
        if self.choices.iteration is not None or self.choices.last is not None:
            return [item for path in paths or [""] for item in self._in_iteration(plain_path(path))]
        if paths:
            return [self._item(path) for path in paths]
        found = self.items()
        if not (usable := only_usable(found, self.file, "objects")):
            reason = f"{found[0].path}: {found[0].problem}" if found else "it holds no TRIQS Green's function"
            raise InputError(f"nothing in {self.file} can be continued ({reason})")
        return usable

    def _in_iteration(self, path: str) -> list[Item]:
        """Find a function by its path with or without the iteration. With no path, it is the only one or the only Σ."""
        wanted = self.choices.iteration
        with reading(self.file) as root:
            if self._series(root, path):
                if wanted is not None:
                    raise OptionError("give either ", _ITERATION, " or paths, which name their iteration themselves")
                return [self._item(path)]
            # Since the items are in numerical order, the last of each name stays.
            usable = (item for item in self.items() if not item.problem)
            every = [(item, its) for item in usable if (its := self._series(root, item.path))]
        # The path names a function, or else one block of it.
        for name in path, path.rpartition("/")[0] or path:
            if named := [(item, its) for item, its in every if not name or f"/{its.name}".endswith(f"/{name}")]:
                break
        else:
            names = abridged(list(dict.fromkeys(its.name for _, its in every)))
            held = f", but of {names}" if names else ", such as it0/Sigma_iw or G_iw-0"
            cause = f": {self.file} has no numbered iterations of {path or 'any function'}{held}"
            raise OptionError(_LAST if wanted is None else _ITERATION, cause)
        if not (found := list({its.name: item for item, its in named if wanted in (None, its.number)}.values())):
            raise self._no_iteration(its.number for _, its in named)
        chosen = only_usable([item for item in found if item.is_named_sigma] or found, self.file, "objects")
        return chosen if name == path else [self._item(item.path + path.removeprefix(name)) for item in chosen]

    def _no_iteration(self, saved: Iterable[object]) -> OptionError:
        held = abridged(list(map(str, dict.fromkeys(saved))))
        return OptionError(_ITERATION, f" is {self.choices.iteration}, but those saved in {self.file} are {held}")

    def _series(self, root: h5py.File, path: str) -> Series | None:
        return series_of(root, path)

    def iterations(self, item: Item) -> list[Item]:
        if (count := self.choices.last) is None:
            return [item]
        with reading(self.file) as root:
            series = self._series(root, item.path)
        if series is None:
            raise OptionError(_LAST, f": no number in {item.path} is clearly that of an iteration, as in it0, it1, ...")
        earlier = [path for number, path in series.paths.items() if number < series.number]
        if len(earlier) + 1 < count:
            saved = f"{len(earlier) + 1} iteration{'s' * bool(earlier)}"
            raise OptionError(_LAST, f" is {count}, but {self.file} has saved only {saved} up to {item.path}")
        items = [self._item(path) for path in earlier[len(earlier) + 1 - count :]]
        for each in items:
            each.require_usable()
        return [replace(each, kind=item.kind) for each in items] + [item]

    def _read(self, item: Item) -> Measurement:
        """A self-energy gets the first G that agrees with it."""
        measured = self._stored(item)
        for place, green in self._greens(item, measured.data) if measured.kind == "sigma" else ():
            if belong_together(measured.data, green):
                return replace(measured, green=green, places=measured.places | {"green": place})
        return measured

    def _stored(self, item: Item) -> Measurement:
        with reading(self.file) as root:
            data = _read_function(root, f"{item.group}/{_MEASURED}" if item.is_formed else item.path)
        if not item.is_formed:
            return Measurement(data, item.kind)
        with located(item.path):
            place, weiss = self._weiss(item)
            return Measurement(sigma_of(weiss, data), item.kind, notes=[f"Formed Σ from {place} and {_MEASURED}"])

    def _greens(self, item: Item, sigma: Any) -> Iterator[tuple[str, Any]]:
        yield from ((path, self._imaginary(path)) for path in self._partners(item))
        place, weiss = self._weiss(item)
        yield f"the G of {place}", green_of(weiss, sigma)

    def _partners(self, item: Item) -> list[str]:
        """List the paths of what may be the G of this self-energy, likeliest first."""
        with reading(self.file) as root:
            names = likely_partners(item.name, sorted_keys(root[item.group or "/"]))
        return [f"{item.group}/{_MEASURED}"] * item.is_formed + [_renamed(item, name) for name in names]

    def _weiss(self, item: Item) -> tuple[str, Any]:
        """Give the place and the data of what may be the Weiss field of this self-energy."""
        path = _renamed(item, weiss_name(item.name))
        with reading(self.file) as root:
            if item.is_formed and child(root, path) is None:
                return f"{item.group}/{_DELTA}", _from_delta(root, item)
        return path, None if path == item.path else self._imaginary(path)

    def _imaginary(self, path: str) -> Any:
        """Read the function at `path`, or give None if there is no sound one on an imaginary axis."""
        with suppress(InputError), reading(self.file) as root:
            return _read_function(root, path) if layout.is_function(child(root, path)) else None

    def run(self, items: Sequence[Item]) -> Run:
        """For several iterations, give the mean of all that they store."""
        if self.choices.last in (None, 1) or any(item.is_real for item in items):
            return self.one_run(items)
        single, runs = type(self)(self.file, replace(self.choices, last=None)), []
        for together in zip(*map(self.iterations, items), strict=True):
            run, first = single.one_run(together), together[0]
            places = [(self.file, first.group), *[(self.file, first.group.rpartition("/")[0])] * first.is_formed]
            subtracted = run.double_counting or stored_double_counting(places)
            runs.append(replace(run, mu=run.mu or stored_mu(places), double_counting=subtracted))
        return mean_run(runs)

    def one_run(self, items: Sequence[Item]) -> Run:
        """Take G and the Weiss field from beside Σ. Unlike `load`, it does not ask whether they suit Σ."""
        if not (found := super().run(items)).sigma:
            return found
        green, weiss = [], []
        for item, sigma in zip(items, found.sigma, strict=True):
            green.append(
                next((g for g in map(self._imaginary, self._partners(item)) if has_same_blocks(sigma, g)), None)
            )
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

    SELF_ENERGY: ClassVar[re.Pattern[str]]
    """This matches the path of each impurity's Σ, and has the name of the iteration as its first group."""

    @classmethod
    def wrote(cls, root: h5py.File) -> bool:
        return bool(matching(root, cls.SELF_ENERGY))

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths:
            return super().select(paths)
        saved: dict[str, list[str]] = {}
        with reading(self.file) as root:
            for match in matching(root, self.SELF_ENERGY):
                saved.setdefault(match[1], []).append(match[0])
        wanted = self.choices.iteration
        if not (found := [name for name in saved if wanted is None or re.fullmatch(rf"\D*{wanted}", name)]):
            raise self._no_iteration(saved)
        return list(map(self._item, saved[found[-1]]))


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


def _from_delta(root: h5py.File, item: Item) -> dict[str, AxisData]:
    """With `delta_interface`, the levels are an operator. It counts its modes from 1, and annihilators from -1."""
    limits.require_within(item.points, limits.MESH_POINTS, "frequencies")
    operator = member(root, f"{item.group}/solve_parameters/h_loc0", h5py.Dataset)
    delta = _read_function(root, f"{item.group}/{_DELTA}")
    modes = [[text(part)[1:] for part in mode] for mode in operator.attrs["fundamental_operator_set"]]
    levels = {name: np.zeros(block.values.shape[1:], complex) for name, block in delta.items()}
    for _, real, imaginary, (created, removed, *more) in operator[()]:
        if any(more) or (created and modes[created - 1][0] != modes[-removed - 1][0]):
            raise InputError("it cannot be formed, since h_loc0 is no one-particle operator within the blocks")
        if created:
            (name, row), (_, column) = modes[created - 1], modes[-removed - 1]
            levels[name][int(row), int(column)] = complex(real, imaginary)
    return {name: weiss_of(in_frequency(block, item.points), levels[name]) for name, block in delta.items()}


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


def _read_function(root: h5py.File, path: str) -> Any:
    functions = {}
    with located(path):
        blocks = layout.blocks(root[path or "/"])
        layout.require_room_in_memory(list(blocks.values()))
        for name, gf in blocks.items():
            with in_block(name):
                layout.header(gf, mesh := meshes.mesh_of(gf))
                functions[name] = meshes.on_axis(mesh, layout.values(gf, mesh))
    return functions.get(None, functions)
