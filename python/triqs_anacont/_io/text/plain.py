"""Columns of numbers in a text file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ..._base.errors import InputError
from ..naming import file_kind
from ..source import Choices, Item, Measurement, Source
from .function import Reading, from_table
from .shapes import fermionic_kind
from .table import read_npy, read_text

_RESULT_NAMES = {"gf": "G_w", "sigma": "Sigma_w", "chi": "chi_w"}


class TextFile(Source):
    """Holds one function, which goes by the file's name."""

    FORMAT = "a text or .npy file"
    CHOICES = ("beta", "axis", "columns", "error_file")
    is_archive = False

    @classmethod
    def recognises(cls, file: str) -> bool:
        return True

    def items(self) -> list[Item]:
        name = Path(self.file).name
        try:
            return [Item.of(name, {None: self._measurement.data}, self._measurement.kind)]
        except InputError as error:
            return [Item(name, problem=error)]

    def select(self, paths: Sequence[str]) -> list[Item]:
        if list(paths) not in ([], [Path(self.file).name]):
            raise InputError(f"{self.file} is {self.FORMAT} with one function, so it takes no path such as {paths[0]}")
        return self.items()

    def _read(self, item: Item) -> Measurement:
        return self._measurement

    def result_path(self, item: Item, method: str) -> str:
        return _RESULT_NAMES[item.kind or "gf"]

    def _function(self, choices: Choices) -> Reading:
        return from_table(read_text(self.file), choices)

    @cached_property
    def _measurement(self) -> Measurement:
        choices = self.choices
        kind = choices.kind or file_kind(Path(self.file).stem)
        data, error, reading = self._function(replace(choices, kind=kind))
        if choices.error_file is not None:
            error = read_npy(choices.error_file)
        kind = kind or ("chi" if data.statistic == "boson" else fermionic_kind(data))
        item = Item.of("", {None: data}, kind)
        return Measurement(data, kind, error, notes=[f"Read as {reading}; {item.mesh} mesh with β = {data.beta:.10g}"])
