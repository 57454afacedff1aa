"""The checkpoints of TRIQS/modest keep a self-energy and its Hartree part apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._data.channels import as_matrices, hermitian_part
from ..._data.functions import Matsubara
from ..beside_sigma import with_hartree
from ..dyson import weiss_of
from ..source import Found, Item, Measurement, Run
from . import layout
from .files import reading
from .nodes import member, numbers, optional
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
    SELF_ENERGY = re.compile(rf"([0-9]+)/{_DYNAMIC}/[0-9]+")

    def _stored(self, item: Item) -> Measurement:
        measured = super()._stored(item)
        if (match := _SELF_ENERGY.fullmatch(item.path)) is None:
            return measured
        iteration, impurity, block = match.groups()
        place = f"{iteration}/{_HARTREE}/{impurity}"
        blocks = measured.data if isinstance(measured.data, dict) else {block: measured.data}
        with reading(self.file) as root, located(item.path):
            names = list(layout.blocks(root[f"{iteration}/{_DYNAMIC}/{impurity}"]))
            if len(group := member(root, place, h5py.Group)) != len(names):
                raise InputError(f"it has {len(names)} blocks, but {place} has {len(group)}")
            parts = {name: numbers(group, str(at)) for at, name in enumerate(names)}
            whole = with_hartree(measured.data, parts, block)
        if all(_tends_to(sigma, parts[name]) for name, sigma in blocks.items()):
            return replace(measured, notes=[f"Σ tends to {place} already, so that was not added"])
        return replace(measured, data=whole, notes=[f"Added the Hartree part {place}"])

    def _partners(self, item: Item) -> list[str]:
        return super()._partners(item) + [f"{item.group}/Gimp_iw"] * self._is_lone(item)

    def _weiss(self, item: Item) -> tuple[str, Any]:
        """G₀ follows from Δ and from Eimp = H - μ - Σ_DC."""
        if not self._is_lone(item) or not (delta := self._imaginary(path := f"{item.group}/Delta_iw")):
            return super()._weiss(item)
        with reading(self.file) as root:
            levels = optional(root, f"{item.group}/Eimp")
        if not _fits(delta, levels):
            return path, None
        return path, {name: weiss_of(delta[name], level) for name, level in zip(delta, levels, strict=True)}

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


def _tends_to(sigma: Matsubara, constant: Array) -> bool:
    size = np.abs(sigma.frequencies)
    tail = hermitian_part(as_matrices(sigma.values)[size >= size.max() / 2]).mean(axis=0)
    return bool(np.abs(tail - constant).max() < _ALIKE * np.abs(constant).max())
