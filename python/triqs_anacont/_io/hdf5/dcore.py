"""DCore saves the self-energy of each iteration, with μ and the double counting, in <seedname>.out.h5."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..._data.functions import Matsubara, require_finite
from ..source import Found, Item, Measurement, Run
from .catalog import plain_path
from .files import reading
from .iterations import matching
from .nodes import member, numbers, optional, sorted_keys
from .triqs import DmftArchive

_SELF_ENERGY = re.compile("dmft_out/Sigma_iw/ite([0-9]+)")
_SAME = 1e-9


class DCoreOutput(DmftArchive):
    """Each iteration is one object, whose blocks are named as those of sigma.dat."""

    FORMAT = "an output of DCore"
    SELF_ENERGY = _SELF_ENERGY

    def items(self) -> list[Item]:
        with reading(self.file) as root:
            paths = [match[0] for match in matching(root, _SELF_ENERGY)]
        return [*map(self._item, paths), *super().items()]

    def one_run(self, items: Sequence[Item]) -> Run:
        """Σ is the solver's, from which DCore subtracts `dc_imp` only in the lattice."""
        run, match = super().one_run(items), _SELF_ENERGY.fullmatch(items[0].path)
        return run if match is None else _with_potentials(run, self.file, match[1])

    def result_path(self, item: Item, method: str) -> str:
        match = _SELF_ENERGY.fullmatch(item.path)
        return super().result_path(item, method) if match is None else f"dmft_out/Sigma_w/ite{match[1]}"

    def _item(self, path: str) -> Item:
        path = plain_path(path)
        try:
            with reading(self.file) as root:
                if _SELF_ENERGY.fullmatch(path) and path in root:
                    return Item.of(path, _blocks(root, path), self.choices.kind or "sigma")
        except InputError as error:
            return Item(path, problem=error)
        return super()._item(path)

    def _stored(self, item: Item) -> Measurement:
        if not _SELF_ENERGY.fullmatch(item.path):
            return super()._stored(item)
        with reading(self.file) as root, located(item.path):
            return Measurement(_blocks(root, item.path), item.kind)


def with_output(run: Run, sigma: Any, files: Iterable[Path]) -> Run:
    """Add μ and the double counting of the iteration, in one of these <seedname>.out.h5, that has this very Σ."""
    own = [each.values for each in (sigma.values() if isinstance(sigma, dict) else [sigma])]
    for file in map(str, files):
        with suppress(InputError), reading(file) as root:
            for match in reversed(matching(root, _SELF_ENERGY)):
                stored = [each.values for each in _blocks(root, match[0]).values()]
                if list(map(np.shape, own)) == list(map(np.shape, stored)) and all(
                    np.allclose(*pair, rtol=_SAME, atol=_SAME) for pair in zip(own, stored, strict=True)
                ):
                    return _with_potentials(run, file, match[1])
    return run


def _with_potentials(run: Run, file: str, iteration: str) -> Run:
    with reading(file) as root, located(file):
        mu, double_counting = (
            None if (stored := optional(root, path)) is None else Found(stored, f"{file}:{path}")
            for path in (f"dmft_out/{name}/{iteration}" for name in ("chemical_potential", "dc_imp"))
        )
        is_fixed = bool(optional(root, "dmft_out/parameters/system/fix_mu"))
    return replace(run, mu=mu, double_counting=double_counting, has_fixed_mu=is_fixed)


def _blocks(root: h5py.File, path: str) -> dict[str, Any]:
    group = member(root, path, h5py.Group)
    blocks = {}
    for number in range(max(len(group), 1)):
        shell = member(group, f"sh{number}", h5py.Group)
        for spin in ["ud"] if sorted_keys(shell) == ["ud"] else ["up", "down"]:
            node = member(shell, spin, h5py.Group)
            parts, frequencies = numbers(node, "data"), numbers(node, "wn")
            require_finite(parts, node.name)
            indices = np.arange(frequencies.size) - frequencies.size // 2
            unit = frequencies.max(initial=0) / max(frequencies.size - 1, 1)
            is_mesh = frequencies.ndim == 1 and unit > 0 and np.allclose(frequencies, (2 * indices + 1) * unit)
            if not is_mesh or parts.ndim != 4 or (len(parts), parts.shape[3]) != (len(indices), 2):
                raise InputError(f"{node.name} is not a matrix on Matsubara frequencies, as DCore writes it")
            blocks[f"shell{number}_{spin}"] = Matsubara(parts @ [1, 1j], float(np.pi / unit), indices=indices)
    return blocks
