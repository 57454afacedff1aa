"""The checkpoints of TRIQS/modest keep a self-energy and its Hartree part apart."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._data.channels import as_matrices, hermitian_part
from ..._data.functions import Matsubara
from ..beside_sigma import with_hartree
from ..source import Found, Item, Measurement, Run
from . import layout
from .catalog import abridged, in_block
from .files import reading
from .nodes import child, member, numbers, optional, sorted_keys
from .potentials import stored_mu
from .triqs import DmftArchive

_DYNAMIC, _HARTREE = "Sigma_imp_list", "Sigma_hartree_list"
_SELF_ENERGY = re.compile(rf"([0-9]+)/{_DYNAMIC}/([0-9]+)(?:/([^/]+))?")
_ALIKE = 0.1
"""A tail within this share of the Hartree part is that part: what is left of Σ without it decays to zero."""


class ModestCheckpoint(DmftArchive):
    FORMAT = "a checkpoint of modest"
    # All impurities are embedded in one lattice.
    needs_common_mesh = True

    @staticmethod
    def wrote(root: h5py.File) -> bool:
        return bool(_iterations(root))

    def _self_energy_paths(self, root: h5py.File, iteration: int | None) -> list[str]:
        saved = _iterations(root)
        chosen = saved[-1] if iteration is None else str(iteration)
        if chosen not in saved or not (impurities := sorted_keys(root[chosen][_DYNAMIC])):
            held = abridged(saved)
            raise InputError(f"there is no self-energy in iteration {chosen}; the saved iterations are {held}")
        return [f"{chosen}/{_DYNAMIC}/{impurity}" for impurity in impurities]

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
                    whole[name] = with_hartree(sigma, parts[name])
        if all(_tends_to(stored[name], part) for name, part in parts.items()):
            return Measurement(measured.data, item.kind, notes=[f"Σ tends to {place} already, so that was not added"])
        data = whole if isinstance(measured.data, dict) else whole[block]
        return Measurement(data, item.kind, notes=[f"Added the Hartree part {place}"])

    def _partners(self, item: Item) -> Iterator[tuple[str, Any]]:
        yield from super()._partners(item)
        if self._is_lone(item):
            yield f"{item.group}/Gimp_iw", self._imaginary(f"{item.group}/Gimp_iw")

    def _weiss(self, item: Item) -> tuple[str, Any]:
        if not self._is_lone(item) or not (delta := self._imaginary(path := f"{item.group}/Delta_iw")):
            return super()._weiss(item)
        with reading(self.file) as root:
            return path, _weiss(delta, optional(root, f"{item.group}/Eimp"))

    def _is_lone(self, item: Item) -> bool:
        """The examples store more for a lone impurity, with matrices in the order of its blocks."""
        with reading(self.file) as root:
            return bool(_SELF_ENERGY.fullmatch(item.path)) and len(root[f"{item.group}/{_DYNAMIC}"]) == 1

    def one_run(self, items: Sequence[Item]) -> Run:
        """Only μ is always stored. The rest is taken if it has the names of modest's examples."""
        run = super().one_run(items)
        matches = [match for item in items if (match := _SELF_ENERGY.fullmatch(item.path)) and not match[3]]
        if len(matches) != len(items) or len({match[1] for match in matches}) != 1 or not run.sigma:
            return run
        group, sigma = matches[0][1], run.sigma[0]
        run = replace(run, mu=stored_mu([(self.file, group)]))
        with reading(self.file) as root:
            by_spin = _by_spin(sigma, optional(root, f"{group}/Sigma_dc")) if self._is_lone(items[0]) else None
        return replace(run, double_counting=Found(by_spin, f"{self.file}:{group}/Sigma_dc")) if by_spin else run


def _fits(blocks: Any, matrices: Any) -> bool:
    if not (isinstance(blocks, dict) and isinstance(matrices, list)):
        return False
    shapes = [each.values.shape[1:] if isinstance(each, Matsubara) else None for each in blocks.values()]
    return shapes == [getattr(matrix, "shape", ()) for matrix in matrices]


def _weiss(delta: Any, levels: Any) -> dict[str, Matsubara] | None:
    """G₀ = 1/(iωₙ - Eimp - Δ), where Eimp = H - μ - Σ_DC."""
    if not _fits(delta, levels):
        return None
    weiss = {}
    for (name, block), level in zip(delta.items(), levels, strict=True):
        inverse = 1j * block.frequencies[:, None, None] * np.eye(len(level)) - level - block.values
        weiss[name] = Matsubara(np.linalg.inv(inverse), block.beta, indices=block.indices)
    return weiss


def _by_spin(sigma: Any, matrices: Any) -> dict[str, float] | None:
    """Give one value for each spin, or None if its orbitals differ: the file does not say where its blocks belong."""
    if not _fits(sigma, matrices):
        return None
    found: dict[str, float] = {}
    for name, matrix in zip(sigma, matrices, strict=True):
        value = found.setdefault(name.partition("_")[0], float(matrix[0, 0].real))
        if not np.allclose(matrix, value * np.eye(len(matrix))):
            return None
    return found


def _iterations(root: h5py.File) -> list[str]:
    numbered = (key for key in sorted_keys(root) if key.isascii() and key.isdigit())
    return [key for key in numbered if isinstance(child(root, f"{key}/{_DYNAMIC}"), h5py.Group)]


def _tends_to(sigma: Matsubara, constant: Array) -> bool:
    size = np.abs(sigma.frequencies)
    tail = hermitian_part(as_matrices(sigma.values)[size >= size.max() / 2]).mean(axis=0)
    return bool(np.abs(tail - constant).max() < _ALIKE * np.abs(constant).max())
