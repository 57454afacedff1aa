"""Text files: one function, or several as the blocks of one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array, Kind
from ..._data.functions import AxisData
from ..means import error_of_mean
from ..naming import RESULT_NAMES, file_kind
from ..source import Choices, Item, Measurement, Source
from .error_file import read_errors
from .functions import TableReading, from_table
from .shapes import fermionic_kind
from .table import read_text

__all__ = ["Reading", "TextFile", "from_table"]

# What iQIST and ALPS Maxent call their files.
_KINDS: dict[str, Kind] = {"solver.grn": "gf", "solver.sgm": "sigma", "Gl": "gf", "gl": "gf", "Selfin": "sigma"}
_LEGENDRE_NAME = re.compile(r"g_?l(?![a-z])|.*legendre", re.IGNORECASE)
Reading = tuple[Any, Any, str]
"""A function or a dict of blocks, its error bars, and how the file was understood."""


class TextFile(Source):
    """The whole goes by the file's name, and a block by that name, a slash and its own."""

    FORMAT = "a text or .npy file"
    CHOICES = ("beta", "axis", "columns", "error_file")
    is_archive = False

    @classmethod
    def recognises(cls, file: str) -> bool:
        return True

    def items(self) -> list[Item]:
        name = Path(self.file).name
        try:
            data, kind = self._measurement.data, self._measurement.kind
        except InputError as error:
            return [Item(name, problem=error)]
        if not isinstance(data, dict):
            return [Item.of(name, {None: data}, kind)]
        return [Item.of(name, data, kind), *(Item.of(f"{name}/{block}", {None: data[block]}, kind) for block in data)]

    def select(self, paths: Sequence[str]) -> list[Item]:
        whole, *blocks = self.items()
        if not paths or whole.problem:
            return [whole]
        known = {item.path: item for item in (whole, *blocks)} | {_block(item): item for item in blocks}
        for path in paths:
            if path not in known and blocks:
                raise InputError(f"{self.file} has no block {path}, only {', '.join(map(_block, blocks))}")
            if path not in known:
                raise InputError(f"{self.file} is {self.FORMAT} with one function, so it takes no path such as {path}")
        return [known[path] for path in paths]

    def _read(self, item: Item) -> Measurement:
        whole = self._measurement
        if not (block := _block(item)):
            return whole
        error, covariance = (part and part[block] for part in (whole.error, whole.covariance))
        return replace(whole, data=whole.data[block], error=error, covariance=covariance)

    def result_path(self, item: Item, method: str) -> str:
        return "_".join(filter(None, [RESULT_NAMES[item.kind or "gf"], _block(item)]))

    def _function(self, choices: Choices) -> Reading:
        table = read_text(self.file)
        counts_from_zero = np.array_equal(table.rows[:, 0], np.arange(len(table.rows)))
        if choices.axis is None and counts_from_zero and _LEGENDRE_NAME.match(Path(self.file).name):
            choices = replace(choices, axis="legendre")
        return from_table(table, choices)

    @cached_property
    def _measurement(self) -> Measurement:
        choices, stem = self.choices, Path(Path(self.file).name.removesuffix(".gz")).stem
        kind = choices.kind or _KINDS.get(stem) or file_kind(stem)
        reading = self._function(replace(choices, kind=kind))
        data, noise, words = reading
        if choices.error_file is not None and not isinstance(reading, TableReading):
            noise = read_errors(choices.error_file)
        blocks = data if isinstance(data, dict) else {None: data}
        kind = kind or _common_kind(list(blocks.values()))
        item = Item.of("", blocks, kind)
        layout, *notes = words.split("\n")
        count = f", {len(blocks)} blocks" * (len(blocks) > 1)
        notes = [f"Read as {layout}{count}; {item.mesh} mesh with β = {item.beta:.10g}", *notes]
        if isinstance(noise, list):
            return Measurement(data, kind, _standard_error(noise), notes=notes, covariance=noise)
        if isinstance(noise, dict) and all(isinstance(bins, list) for bins in noise.values()):
            error = {block: _standard_error(bins) for block, bins in noise.items()}
            return Measurement(data, kind, error, notes=notes, covariance=noise)
        return Measurement(data, kind, noise, notes=notes)


def _block(item: Item) -> str:
    return item.path.partition("/")[2]


def _common_kind(blocks: list[AxisData]) -> Kind | None:
    kinds: set[Kind | None] = {"chi" if data.statistic == "boson" else fermionic_kind(data) for data in blocks}
    return kinds.pop() if len(kinds) == 1 else None


def _standard_error(bins: list[AxisData]) -> Array:
    return error_of_mean(np.array([each.values for each in bins]))
