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

from ..._base.errors import InputError, Option, OptionError, located
from ..._data.functions import Matsubara, require_finite
from ..source import Found, Item, Measurement, Run
from .catalog import abridged, plain_path
from .files import reading
from .nodes import child, member, numbers, optional, sorted_keys
from .triqs import DmftArchive

_SIGMA = "dmft_out/Sigma_iw"
_ITERATION = re.compile(rf"{_SIGMA}/ite(\d+)")
_SAME = 1e-9


class DCoreOutput(DmftArchive):
    """Each iteration is one object, whose blocks are named as those of sigma.dat."""

    FORMAT = "an output of DCore"

    @staticmethod
    def wrote(root: h5py.File) -> bool:
        return bool(_iterations(root))

    def items(self) -> list[Item]:
        with reading(self.file) as root:
            paths = _iterations(root)
        return [*map(self._item, paths), *super().items()]

    def _self_energy_paths(self, root: h5py.File, iteration: int | None) -> list[str]:
        saved = _iterations(root)
        if (path := saved[-1] if iteration is None else f"{_SIGMA}/ite{iteration}") not in saved:
            held = abridged([path.rpartition("ite")[2] for path in saved])
            raise OptionError(Option("iteration"), f" is {iteration}, but {self.file} has {held}")
        return [path]

    def one_run(self, items: Sequence[Item]) -> Run:
        """Σ is the solver's, from which DCore subtracts `dc_imp` only in the lattice."""
        run, match = super().one_run(items), _ITERATION.fullmatch(items[0].path)
        return run if match is None else _with_potentials(run, self.file, match[1])

    def result_path(self, item: Item, method: str) -> str:
        match = _ITERATION.fullmatch(item.path)
        return super().result_path(item, method) if match is None else f"dmft_out/Sigma_w/ite{match[1]}"

    def _item(self, path: str) -> Item:
        path = plain_path(path)
        try:
            with reading(self.file) as root:
                if path in _iterations(root):
                    return Item.of(path, _blocks(root, path), self.choices.kind or "sigma")
        except InputError as error:
            return Item(path, problem=error)
        return super()._item(path)

    def _read(self, item: Item) -> Measurement:
        if not _ITERATION.fullmatch(item.path):
            return super()._read(item)
        with reading(self.file) as root, located(item.path):
            return Measurement(_blocks(root, item.path), item.kind)


def with_output(run: Run, sigma: Any, files: Iterable[Path]) -> Run:
    """Add μ and the double counting of the iteration, in one of these <seedname>.out.h5, that has this very Σ."""
    own = [each.values for each in (sigma.values() if isinstance(sigma, dict) else [sigma])]
    for file in map(str, files):
        with suppress(InputError), reading(file) as root:
            for path in reversed(_iterations(root)):
                stored = [each.values for each in _blocks(root, path).values()]
                if list(map(np.shape, own)) == list(map(np.shape, stored)) and all(
                    np.allclose(*pair, rtol=_SAME, atol=_SAME) for pair in zip(own, stored, strict=True)
                ):
                    return _with_potentials(run, file, path.rpartition("ite")[2])
    return run


def _with_potentials(run: Run, file: str, iteration: str) -> Run:
    with reading(file) as root, located(file):
        mu, double_counting = (
            None if (stored := optional(root, path)) is None else Found(stored, f"{file}:{path}")
            for path in (f"dmft_out/{name}/{iteration}" for name in ("chemical_potential", "dc_imp"))
        )
        is_fixed = bool(optional(root, "dmft_out/parameters/system/fix_mu"))
    return replace(run, mu=mu, double_counting=double_counting, has_fixed_mu=is_fixed)


def _iterations(root: h5py.File) -> list[str]:
    group = child(root, _SIGMA)
    paths = [f"{_SIGMA}/{key}" for key in sorted_keys(group)] if isinstance(group, h5py.Group) else []
    return list(filter(_ITERATION.fullmatch, paths))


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
