"""Text files, and the step from any table to a function on the imaginary axis."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._data.functions import AxisData, ImaginaryTime, Matsubara
from ..naming import file_kind
from ..source import Choices, Item, Measurement, Source
from . import shapes
from .columns import ambiguous, named_columns, usual_columns, values_and_error
from .grids import Column, Frequencies
from .shapes import fermionic_kind
from .table import Table, read_npy, read_text

_RESULT_NAMES = {"gf": "G_w", "sigma": "Sigma_w", "chi": "chi_w"}
_BETA, _TIME = Option("beta"), Option("axis", "time")
Reading = tuple[AxisData, Array | None, str]
"""A function, its error bars, and how the file was understood."""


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


def from_table(table: Table, choices: Choices) -> Reading:
    height, width = table.rows.shape
    if min(height, width) < 2:
        raise InputError(f"a table needs at least two rows and two columns, but it has {height} and {width}")
    named = named_columns(table, choices.columns)
    points = table.rows[:, 0] if named is None else named.get("x", named.get("n", np.empty(0)))
    if points[0] > points[-1] and (points[:-1] > points[1:]).all():
        reverse = replace(table, rows=table.rows[::-1], lines=None if table.lines is None else table.lines[::-1])
        return from_table(reverse, choices)
    if (unsorted := np.flatnonzero(points[1:] <= points[:-1]) + 1).size:
        row = unsorted[0]
        raise InputError(f"{table.place(row)}: the mesh must increase, but {points[row]:g} follows {points[row - 1]:g}")

    column = Column(points, table.place)
    if named is not None and "n" in named:
        if choices.beta is None or choices.axis == "time":
            raise OptionError("a column of Matsubara indices needs ", _BETA, ", and does not go with ", _TIME)
        mesh: Frequencies | None = Frequencies(choices.beta, choices.statistic, points)
    else:
        mesh = _frequencies(column, table, named, choices)
    columns = named or usual_columns(table, is_real=mesh is None or mesh.statistic == "boson")
    values, error = values_and_error(columns)
    reading = f"columns {','.join(columns)}"
    if mesh is not None:
        return Matsubara(values, mesh.beta, mesh.statistic, mesh.indices), error, reading
    beta, tau = column.times(choices.beta)
    starts_like_g = choices.kind == "gf" and tau[0] == 0 > values[0].real
    if choices.beta is None and starts_like_g and not shapes.has_unit_weight(values):
        cause = f"G(0) + G(β) is {values[0].real + values[-1].real:.3g} and not -1, so the times may end before β"
        raise OptionError(f"{cause}; if they do not, give ", Option("beta", float(f"{beta:g}")))
    return ImaginaryTime(values, beta, choices.statistic, tau), error, reading


def _frequencies(column: Column, table: Table, named: dict[str, Array] | None, choices: Choices) -> Frequencies | None:
    """None if the column holds times."""
    if choices.axis == "time":
        return None
    points, values = column.points, table.rows[:, 1] if named is None else named["re"]
    if named is None and choices.axis is None and (np.diff(points) == 1).all() and table.rows.shape[1] > 2:
        raise ambiguous("the first may only count the rows", "n,re,im with ", _BETA, ", or give ", Option("axis"))
    if choices.axis is None and points[0] == 0 and shapes.is_time(values, choices.kind):
        return None
    try:
        mesh = column.frequencies(choices.beta)
    except InputError as error:
        advice: list[str | Option] = ["if these are real frequencies, there is nothing to continue"]
        if points[0] >= 0:
            advice = ["for imaginary times give ", _TIME, ", and for frequencies without the lowest ", _BETA]
        if choices.beta:
            with suppress(InputError):
                advice = [f"the frequencies are those of β = {column.frequencies(None).beta:g}"]
        raise OptionError(*error.args, "; ", *advice) from None
    is_bare = named is None and choices.axis is None and table.rows.shape[1] == 3
    if is_bare and points[0] > 0 and (table.rows[:, 2] > 0).all() and shapes.rises_again(values):
        raise shapes.ambiguous_axis("frequencies or the centres of time bins")
    if choices.kind is not None and mesh.statistic != choices.statistic:
        raise OptionError(f"the frequencies are {mesh.statistic}ic, which does not suit ", Option("kind", choices.kind))
    return mesh
