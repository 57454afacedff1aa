"""NumPy's .npy files: a table, or the bare values of a function."""

from __future__ import annotations

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from ..._data.functions import AxisData, ImaginaryTime, Matsubara, require_finite
from ..source import Choices
from . import shapes
from .plain import Reading, TextFile, from_table
from .table import Table, read_npy


class NpyFile(TextFile):
    @classmethod
    def recognises(cls, file: str) -> bool:
        with open(file, "rb") as stream:
            return stream.read(len(np.lib.format.MAGIC_PREFIX)) == np.lib.format.MAGIC_PREFIX

    def _function(self, choices: Choices) -> Reading:
        array = read_npy(self.file)
        require_finite(array, "the array")
        if array.ndim != 2 or np.iscomplexobj(array):
            return _from_values(array, choices), None, "bare values"
        return from_table(Table(array.T if len(array) < array.shape[1] else array), choices)


def _from_values(values: Array, choices: Choices) -> AxisData:
    if choices.columns is not None:
        raise OptionError(Option("columns"), " applies to a table, but these are bare values")
    Matsubara(values, 1)  # checks the shape
    if choices.beta is None:
        raise OptionError("bare values do not tell the temperature; give ", Option("beta"))
    is_real = not values.imag.any()
    may_be_time = is_real and not choices.axis
    if choices.axis == "time" or (may_be_time and shapes.is_time(shapes.mean_diagonal(values), choices.kind)):
        return ImaginaryTime(values, choices.beta, choices.statistic)
    statistic = "boson" if is_real and choices.kind is None else choices.statistic
    return Matsubara(values, choices.beta, statistic, shapes.bare_indices(values, statistic))
