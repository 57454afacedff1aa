"""A .npy file that holds bare values."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ..naming import file_kind
from ..source import Item, Measurement
from ..text.npy import is_npy
from ..text.plain import TextFile
from ..text.table import read_npy
from .values import from_values, item_of


class NpyValues(TextFile):
    """Its functions are named and chosen like those of a table."""

    @classmethod
    def recognises(cls, file: str) -> bool:
        return is_npy(file)

    def items(self) -> list[Item]:
        whole, *blocks = super().items()
        return [whole if whole.problem else item_of(whole.path, self._measurement), *blocks]

    @cached_property
    def _measurement(self) -> Measurement:
        name, choices = Path(self.file).stem, self.choices
        error = None if choices.error_file is None else read_npy(choices.error_file)
        return from_values(read_npy(self.file), name, replace(choices, kind=choices.kind or file_kind(name)), error)
