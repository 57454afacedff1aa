"""Text and .npy files hold one function, or several as the blocks of one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError, OptionError, brief_list, located
from ..._calls.measurement import split
from ..._data.functions import Matsubara, require_finite
from ..._results.result import Result, functions_of
from ..hdf5.dcore import with_output
from ..naming import RESULT_NAMES, hints_of
from ..source import REAL_FREQUENCY, Found, Item, Measurement, Run, Source
from . import header, real_axis
from .columns import leading_roles, named_layout
from .from_table import from_table
from .from_values import from_values
from .text import FEWEST_ROWS, Table, array_table, is_npy, read_errors, read_npy, read_text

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
            if self._is_real:
                return [real_axis.real_item(name)]
            measured = self._measurement
        except InputError as error:
            return [Item(name, problem=error)]
        blocks = measured.data.items() if isinstance(measured.data, dict) else ()
        parts = {name: measured.data} | {f"{name}/{key}": data for key, data in blocks}
        return [Item.of(path, data, measured.kind) for path, data in parts.items()]

    def select(self, paths: Sequence[str]) -> list[Item]:
        whole, *blocks = self.items()
        if whole.mesh == REAL_FREQUENCY and paths and whole.path not in paths:
            return [real_axis.real_item(path if "/" in path else f"{whole.path}/{path}") for path in paths]
        if not paths or whole.problem:
            return [whole]
        known = {item.path: item for item in (whole, *blocks)} | {_block(item): item for item in blocks}
        for path in paths:
            if path not in known and blocks:
                raise InputError(f"{self.file} has no block {path}, only {', '.join(map(_block, blocks))}")
            if path not in known:
                raise InputError(f"{self.file} is {self.FORMAT} with one function, so it takes no path such as {path}")
        return [known[path] for path in paths]

    def read_real(self, path: str) -> Result:
        with located(self.file):
            whole = self._on_real_axis
        if (block := _block(Item(path))) and block not in whole.blocks:
            raise InputError(f"{self.file} has no block {block}; it has {brief_list(whole.blocks)}")
        return whole[block] if block else whole

    def run(self, items: Sequence[Item]) -> Run:
        """Take μ and the double counting from the header, or for DCore's check/sigma.dat from its output."""
        run, table, origin = Run() if self._is_real else super().run(items), self._table, f"the header of {self.file}"
        if table is None:
            return run
        if real_axis.is_result(table):
            facts = real_axis.facts_of(table)
            mu, subtracted = facts.get("mu"), facts.get("double_counting")
        elif header.dcore_matrices(table) and not self._is_real:
            folder = Path(self.file).resolve().parent
            outputs = [file for place in (folder, folder.parent) for file in sorted(place.glob("*.out.h5"))]
            return with_output(run, self._measurement.data, outputs)
        else:
            mu, subtracted = header.stated_mu(table), self._double_counting(table, items)
        mu, subtracted = (None if each is None else Found(each, origin) for each in (mu, subtracted))
        return replace(run, mu=mu, double_counting=subtracted)

    def _double_counting(self, table: Table, items: Sequence[Item]) -> Any:
        """The blocks of a table are the orbitals of one impurity, unless each is given by itself."""
        blocks = list(functions_of(self._on_real_axis) if self._is_real else split(self._measurement))
        columns, positions = self.choices.columns, list(range(1, 2 * len(blocks), 2))
        if columns is not None and len(starts := named_layout(columns, table.rows.shape[1]).starts) == len(blocks):
            positions = starts
        if (stated := header.stated_double_counting(table, positions)) is None:
            return None
        shares = [stated[[blocks.index((_block(item),))]] if _block(item) else stated for item in items]
        values = [share if np.ptp(share) else float(share[0]) for share in shares]
        return values if len(values) > 1 else values[0]

    def _read(self, item: Item) -> Measurement:
        whole = self._measurement
        if not (block := _block(item)):
            return whole
        error, covariance = (part and part[block] for part in (whole.error, whole.covariance))
        return replace(whole, data=whole.data[block], error=error, covariance=covariance)

    def result_path(self, item: Item, method: str) -> str:
        return "_".join(filter(None, [RESULT_NAMES[item.kind or "gf"], _block(item)]))

    @cached_property
    def _table(self) -> Table | None:
        """It is None for a .npy file of bare values."""
        return read_text(self.file)

    @cached_property
    def _is_real(self) -> bool:
        """A function on Matsubara frequencies of both signs is never taken for one on real frequencies."""
        if (table := self._table) is None or real_axis.is_result(table):
            return table is not None
        if not real_axis.may_be_real(table, self.choices):
            return False
        fault = None
        try:
            if isinstance(first := next(iter(split(self._measurement).values())).data, Matsubara):
                # Real frequencies with Im before Re look like Matsubara's, but for the sign of the odd part.
                if np.sum(np.sign(first.frequencies) * first.values.imag.T) <= 0 or table.rows[:, 1].max() > 0:
                    return False
                fault = InputError("on Matsubara frequencies its imaginary part has the wrong sign")
        except InputError as error:
            fault = error
        try:
            return bool(functions_of(self._on_real_axis))
        except InputError as error:
            if fault is None or self.choices.kind != "sigma":
                return False
            raise OptionError(*fault.args, ". To use it as it is: ", *error.args) from None

    @cached_property
    def _on_real_axis(self) -> Result:
        assert self._table is not None
        if real_axis.is_result(self._table):
            return real_axis.read_result(self._table, self.file)
        return real_axis.read_table(self._table, self.file, self.choices)

    @cached_property
    def _measurement(self) -> Measurement:
        hints = hints_of(Path(Path(self.file).name.removesuffix(".gz")).stem)
        choices = replace(self.choices, kind=self.choices.kind or hints.kind)
        if self._table is not None:
            return from_table(self._table, choices, hints)
        error = None if choices.error_file is None else read_errors(choices.error_file)
        return from_values(read_npy(self.file), Path(self.file).stem, choices, hints, error)


class NpyFile(TextFile):
    """It holds a table, or bare values."""

    @classmethod
    def recognises(cls, file: str) -> bool:
        return is_npy(file)

    @cached_property
    def _table(self) -> Table | None:
        array = read_npy(self.file)
        table = array_table(array) if array.ndim == 2 and min(array.shape) > 1 else None
        if table is None or (self.choices.columns is None and not _starts_with_mesh(table)):
            return None
        require_finite(np.where(np.isnan(table.rows).all(axis=0), 0, table.rows), "the table")
        return table


def _starts_with_mesh(table: Table) -> bool:
    """A mesh has even steps, or rises beyond 1, which no G(τ) does. It may start anew for each function."""
    roles = leading_roles(table)
    labels = table.rows[:, : roles.count("block")]
    points = table.rows[(labels == labels[0]).all(axis=1), len(roles) - 1]
    if len(points) < min(FEWEST_ROWS, table.rows.shape[1]):
        return False
    steps = np.diff(points)
    is_even = np.abs(steps - np.median(steps)) < _EVEN * abs(np.median(steps))
    return bool(is_even.mean() > _MOSTLY or ((steps > 0).all() and points[-1] > 1 + _EVEN))


def _block(item: Item) -> str:
    return item.path.partition("/")[2]
