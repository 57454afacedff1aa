"""The checkpoints of TRIQS/modest, which keep a self-energy and its Hartree part apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from copy import copy

import h5py
import numpy as np

from ..._base.errors import InputError, Option, OptionError, located
from ..._base.types import Array
from ..._data.channels import as_matrices, hermitian_part
from ..._data.functions import AxisData, Matsubara, require_finite
from ..source import Item, Measurement
from . import layout
from .catalog import abridged, in_block, sorted_keys
from .files import reading
from .nodes import child, member, numbers
from .triqs import TriqsArchive

_DYNAMIC, _HARTREE = "Sigma_imp_list", "Sigma_hartree_list"
_SELF_ENERGY = re.compile(rf"([0-9]+)/{_DYNAMIC}/([0-9]+)(?:/([^/]+))?")
_ALIKE = 0.1
"""A tail within this share of the Hartree part is that part: what is left of Σ without it decays to zero."""


class ModestCheckpoint(TriqsArchive):
    FORMAT = "a checkpoint of modest"
    CHOICES = ("iteration",)
    # All impurities are embedded in one lattice.
    needs_common_mesh = True

    @staticmethod
    def wrote(root: h5py.File) -> bool:
        return bool(_iterations(root))

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths and self.choices.iteration is not None:
            raise OptionError("give either ", Option("iteration"), " or paths, which name their iteration themselves")
        with reading(self.file) as root:
            chosen = paths or _self_energy_paths(root, self.choices.iteration)
        return super().select(chosen)

    def _read(self, item: Item) -> Measurement:
        measured = super()._read(item)
        if (match := _SELF_ENERGY.fullmatch(item.path)) is None:
            return measured
        iteration, impurity, block = match.groups()
        stored = measured.data if isinstance(measured.data, dict) else {block: measured.data}
        place = f"{iteration}/{_HARTREE}/{impurity}"
        with reading(self.file) as root, located(item.path):
            names = list(layout.blocks(root[f"{iteration}/{_DYNAMIC}/{impurity}"]))
            group = member(root, place, h5py.Group)
            if len(group) != len(names):
                raise InputError(f"it has {len(names)} blocks, but {place} has {len(group)}")
            parts = {name: numbers(group, str(names.index(name))) for name in stored}
            whole = {}
            for name, sigma in stored.items():
                with in_block(name):
                    whole[name] = _with_hartree(sigma, parts[name])
        if all(_tends_to(stored[name], part) for name, part in parts.items()):
            return Measurement(measured.data, item.kind, notes=[f"Σ tends to {place} already, so that was not added"])
        data = whole if isinstance(measured.data, dict) else whole[block]
        return Measurement(data, item.kind, notes=[f"Added the Hartree part {place}"])


def _iterations(root: h5py.File) -> list[str]:
    numbered = (key for key in sorted_keys(root) if key.isascii() and key.isdigit())
    return [key for key in numbered if isinstance(child(root, f"{key}/{_DYNAMIC}"), h5py.Group)]


def _self_energy_paths(root: h5py.File, iteration: int | None) -> list[str]:
    saved = _iterations(root)
    chosen = saved[-1] if iteration is None else str(iteration)
    if chosen not in saved or not (impurities := sorted_keys(root[chosen][_DYNAMIC])):
        raise InputError(f"there is no self-energy in iteration {chosen}; the saved iterations are {abridged(saved)}")
    return [f"{chosen}/{_DYNAMIC}/{impurity}" for impurity in impurities]


def _with_hartree(sigma: AxisData, hartree: Array) -> AxisData:
    if not isinstance(sigma, Matsubara):
        raise InputError("it is not on Matsubara frequencies, so its Hartree part cannot be added")
    if hartree.shape != (target := as_matrices(sigma.values).shape[2:]):
        raise InputError(f"its Hartree part has the shape {hartree.shape}, not {target}")
    require_finite(hartree, "its Hartree part")
    whole = copy(sigma)
    whole.values = (as_matrices(sigma.values) + hartree).reshape(sigma.values.shape)
    return whole


def _tends_to(sigma: Matsubara, constant: Array) -> bool:
    size = np.abs(sigma.frequencies)
    tail = hermitian_part(as_matrices(sigma.values)[size >= size.max() / 2]).mean(axis=0)
    return bool(np.abs(tail - constant).max() < _ALIKE * np.abs(constant).max())
