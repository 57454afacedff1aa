"""Text and .npy files: one function, or several as the blocks of one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._base.errors import InputError
from ..._data.functions import require_finite
from ..naming import RESULT_NAMES, Hints, hints_of
from ..source import Choices, Item, Measurement, Source
from .error_file import read_errors
from .from_table import from_table
from .from_values import from_values, item_of
from .stacks import leading_roles
from .text import FEWEST_POINTS, Table, array_table, is_npy, read_npy, read_text, upright

_EVEN = 0.1  # steps that differ by less than this share are equal but for rounding
_MOSTLY = 0.8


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
            measured = self._measurement
        except InputError as error:
            return [Item(name, problem=error)]
        blocks = measured.data.items() if isinstance(measured.data, dict) else ()
        return [
            item_of(name, measured),
            *(Item.of(f"{name}/{key}", {None: data}, measured.kind) for key, data in blocks),
        ]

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

    def _parsed(self, choices: Choices, hints: Hints) -> Measurement:
        table = read_text(self.file)
        if choices.columns is None and (rows := upright(table.rows)) is not table.rows:
            table = Table(rows, header=table.header)
        return from_table(table, choices, hints)

    @cached_property
    def _measurement(self) -> Measurement:
        hints = hints_of(Path(Path(self.file).name.removesuffix(".gz")).stem)
        return self._parsed(replace(self.choices, kind=self.choices.kind or hints.kind), hints)


class NpyFile(TextFile):
    """It holds a table, or bare values."""

    @classmethod
    def recognises(cls, file: str) -> bool:
        return is_npy(file)

    def _parsed(self, choices: Choices, hints: Hints) -> Measurement:
        array = read_npy(self.file)
        table = array_table(array) if array.ndim == 2 and min(array.shape) > 1 else None
        if table is not None and (choices.columns is not None or _starts_with_mesh(table)):
            require_finite(np.where(np.isnan(table.rows).all(axis=0), 0, table.rows), "the table")
            return from_table(table, choices, hints)
        error = None if choices.error_file is None else read_errors(choices.error_file)
        return from_values(array, Path(self.file).stem, choices, hints, error)


def _starts_with_mesh(table: Table) -> bool:
    """A mesh has even steps, or rises beyond 1, which no G(τ) does. It may start anew for each function."""
    points = table.rows[:, len(leading_roles(table)) - 1]
    if len(points) < min(FEWEST_POINTS, table.rows.shape[1]):
        return False
    steps = np.diff(points)
    is_even = np.abs(steps - np.median(steps)) < _EVEN * abs(np.median(steps))
    return bool(is_even.mean() > _MOSTLY or ((steps > 0).all() and points[-1] > 1 + _EVEN))


def _block(item: Item) -> str:
    return item.path.partition("/")[2]
