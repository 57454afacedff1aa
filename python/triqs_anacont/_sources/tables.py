"""Text and .npy files as sources."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from .._base.errors import InputError
from .._text.function import Hints, read_function
from .._text.shapes import fermionic_kind
from .._text.table import read_npy
from .naming import file_kind
from .source import Item, Measurement, Source

_RESULT_NAMES = {"gf": "G_w", "sigma": "Sigma_w", "chi": "chi_w"}


class TableFile(Source):
    """Holds one function, which goes by the file's name."""

    FORMAT = "a text or .npy file"
    CHOICES = ("beta", "axis", "columns", "error_file")

    def items(self) -> list[Item]:
        name = Path(self.file).name
        try:
            return [Item.of(name, {None: self._measurement.data}, self._measurement.kind)]
        except InputError as error:
            return [Item(name, problem=str(error))]

    def select(self, paths: Sequence[str]) -> list[Item]:
        if list(paths) not in ([], [Path(self.file).name]):
            raise InputError(f"{self.file} is {self.FORMAT} with one function, so it takes no path such as {paths[0]}")
        return self.items()

    def _read(self, item: Item) -> Measurement:
        return self._measurement

    def result_path(self, item: Item, method: str) -> str:
        return _RESULT_NAMES[item.kind or "gf"]

    @cached_property
    def _measurement(self) -> Measurement:
        choices = self.choices
        kind = choices.kind or file_kind(Path(self.file).stem)
        data, error, reading = read_function(self.file, Hints(kind, choices.axis, choices.beta, choices.columns))
        if choices.error_file is not None:
            error = read_npy(choices.error_file)
        kind = kind or ("chi" if data.statistic == "boson" else fermionic_kind(data))
        item = Item.of("", {None: data}, kind)
        return Measurement(data, kind, error, notes=[f"Read as {reading}; {item.mesh} mesh with β = {data.beta:.10g}"])
