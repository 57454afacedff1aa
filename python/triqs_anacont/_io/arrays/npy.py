"""NumPy's .npy files: a table, or bare values."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._base.types import Array
from ..._data.functions import require_finite
from ..naming import file_kind
from ..source import Choices, Item, Measurement
from ..text.error_file import read_errors
from ..text.npy import is_table, table_of
from ..text.plain import Reading, TextFile, from_table
from ..text.table import read_npy
from .values import from_values, item_of


class NpyFile(TextFile):
    @classmethod
    def recognises(cls, file: str) -> bool:
        with open(file, "rb") as stream:
            return stream.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX

    def items(self) -> list[Item]:
        whole, *blocks = super().items()
        return [whole if whole.problem else item_of(whole.path, self._measurement), *blocks]

    def _function(self, choices: Choices) -> Reading:
        return from_table(table_of(self._array), choices)

    @cached_property
    def _array(self) -> Array:
        array = read_npy(self.file)
        require_finite(array, "the array")
        return array

    @cached_property
    def _measurement(self) -> Measurement:
        name = Path(self.file).stem
        choices = replace(self.choices, kind=self.choices.kind or file_kind(name))
        if is_table(self._array, choices):
            return super()._measurement
        error = None if choices.error_file is None else read_errors(choices.error_file)
        return from_values(self._array, name, choices, error)
