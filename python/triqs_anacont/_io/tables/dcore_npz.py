"""DCore's <seedname>_sigma_iw.npz and sigma_w.npz: `data0`, `data1`, ... are the spin blocks of Σ, shell by shell."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from ..._base.errors import InputError, Option, OptionError, located
from ..._data.functions import Matsubara, increasing_array, require_finite
from ..._results.function import StoredFunction
from ..._results.result import Result, stored_result
from ..hdf5.dcore import with_output
from ..source import Item, Measurement, Run
from .npz import NpzFile, ZippedArrays
from .real_axis import real_item

_WHOLE = "Sigma_iw"


class DCoreSelfEnergy(NpzFile):
    """The arrays are the blocks of one object, since DCore needs them on one real mesh."""

    FORMAT = "a self-energy of DCore"
    CHOICES = ("beta",)

    @classmethod
    def recognises(cls, file: str) -> bool:
        return super().recognises(file) and {"data0", "hartree_fock0"} <= ZippedArrays(file).shapes.keys()

    def items(self) -> list[Item]:
        return [self._item(_WHOLE)]

    def select(self, paths: Sequence[str]) -> list[Item]:
        return [self._item(path) for path in paths or [_WHOLE]]

    def run(self, items: Sequence[Item]) -> Run:
        output = Path(self.file.removesuffix("_sigma_iw.npz") + ".out.h5")
        return with_output(super().run(items), self._read(Item(_WHOLE)).data, [output])

    def _names(self) -> list[str]:
        return [_WHOLE, *self._blocks]

    @property
    def _blocks(self) -> list[str]:
        return list(takewhile(self.arrays.shapes.__contains__, (f"data{number}" for number in count())))

    def _read(self, item: Item) -> Measurement:
        blocks = {name: self._block(name) for name in (self._blocks if item.path == _WHOLE else [item.path])}
        note = f"Read as DCore's self-energy; Matsubara mesh with β = {next(iter(blocks.values())).beta:.10g}"
        return Measurement(blocks.get(item.path, blocks), self.choices.kind or "sigma", notes=[note])

    def _block(self, name: str) -> Matsubara:
        """The values include the Hartree-Fock term, and lie on a mesh that is symmetric about zero."""
        values = self.arrays[name]
        with located(name):
            require_finite(values, "the array")
            if values.ndim != 3:
                raise InputError(f"DCore writes the shape (n, d, d), but it has {values.shape}")
            if self.arrays.shapes.get("iwn") == values.shape[:1] and len(values) > 1:
                mesh = self._column("iwn").frequencies(self._beta)
                return Matsubara(values, mesh.beta, mesh.statistic, mesh.indices)
            if self._beta is None:
                raise OptionError("this version of DCore does not store the temperature; give ", Option("beta"))
            return Matsubara(values, self._beta, indices=np.arange(len(values)) - len(values) // 2)


class DCoreRealSelfEnergy(DCoreSelfEnergy):
    FORMAT = "a real-axis self-energy of DCore"

    @classmethod
    def recognises(cls, file: str) -> bool:
        names = ZippedArrays(file).shapes.keys() if NpzFile.recognises(file) else ()
        return len(names) > 1 and set(names) == {"omega", *(f"data{number}" for number in range(len(names) - 1))}

    def run(self, items: Sequence[Item]) -> Run:
        return Run()

    def read_real(self, path: str) -> Result:
        with located(self.file):
            omega = increasing_array(self.arrays["omega"], "omega")
            if any(self.arrays.shapes[name][:1] != omega.shape for name in self._blocks):
                raise InputError(f"its arrays do not all have the {len(omega)} frequencies of omega")
        return stored_result({(name,): StoredFunction(omega, self.arrays[name], {}) for name in self._blocks}, path)

    def _item(self, name: str) -> Item:
        return real_item("Sigma_w")
