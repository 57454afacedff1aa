"""From a table or a bare array to a function on the imaginary axis."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, Kind
from .._data.functions import AxisData, ImaginaryTime, Matsubara, require_finite
from . import shapes
from .columns import named_columns, usual_columns, values_and_error
from .grids import Column, Frequencies
from .table import Table, is_npy, read_npy, read_text


@dataclass(frozen=True)
class Hints:
    """What the user or the file's name has told."""

    kind: Kind | None = None
    axis: str | None = None
    beta: float | None = None
    columns: str | None = None

    @property
    def statistic(self) -> str:
        return "boson" if self.kind == "chi" else "fermion"


def read_function(file: str, hints: Hints) -> tuple[AxisData, Array | None, str]:
    """The function, its error bars, and how the file was understood."""
    if not is_npy(file):
        return _from_table(read_text(file), hints)
    array = read_npy(file)
    require_finite(array, "the array")
    if array.ndim != 2 or np.iscomplexobj(array):
        return _from_values(array, hints), None, "bare values"
    return _from_table(Table(array.T if len(array) < array.shape[1] else array), hints)


def _from_values(values: Array, hints: Hints) -> AxisData:
    if hints.columns is not None:
        raise InputError("--columns applies to a table, but these are bare values")
    Matsubara(values, 1)  # checks the shape
    if hints.beta is None:
        raise InputError("bare values do not tell the temperature; give --beta")
    is_real = not values.imag.any()
    if hints.axis == "time" or (
        not hints.axis and is_real and shapes.is_time(shapes.mean_diagonal(values), hints.kind)
    ):
        return ImaginaryTime(values, hints.beta, hints.statistic)
    statistic = "boson" if is_real and hints.kind is None else hints.statistic
    return Matsubara(values, hints.beta, statistic, shapes.bare_indices(values, statistic))


def _from_table(table: Table, hints: Hints) -> tuple[AxisData, Array | None, str]:
    if min(table.rows.shape) < 2:
        raise InputError(
            "a table needs at least two rows and two columns, but it has {} and {}".format(*table.rows.shape)
        )
    named = named_columns(table, hints.columns)
    points = table.rows[:, 0] if named is None else named.get("x", named.get("n", np.empty(0)))
    if points[0] > points[-1] and (points[:-1] > points[1:]).all():
        reverse = replace(table, rows=table.rows[::-1], lines=None if table.lines is None else table.lines[::-1])
        return _from_table(reverse, hints)
    if (unsorted := np.flatnonzero(points[1:] <= points[:-1]) + 1).size:
        row = unsorted[0]
        raise InputError(f"{table.place(row)}: the mesh must increase, but {points[row]:g} follows {points[row - 1]:g}")

    column = Column(points, table.place)
    if named is not None and "n" in named:
        if hints.beta is None or hints.axis == "time":
            raise InputError("a column of Matsubara indices needs --beta, and does not go with --axis time")
        mesh: Frequencies | None = Frequencies(hints.beta, hints.statistic, points)
    else:
        mesh = _frequencies(column, table, named, hints)
    columns = named or usual_columns(table, is_real=mesh is None or mesh.statistic == "boson")
    values, error = values_and_error(columns)
    reading = f"columns {','.join(columns)}"
    if mesh is not None:
        return Matsubara(values, mesh.beta, mesh.statistic, mesh.indices), error, reading
    beta, tau = column.times(hints.beta)
    if (
        hints.beta is None
        and hints.kind == "gf"
        and tau[0] == 0 > values[0].real
        and not shapes.has_unit_weight(values)
    ):
        raise InputError(
            f"G(0) + G(β) is {values[0].real + values[-1].real:.3g} and not -1, so the times may end before β; "
            f"if they do not, give --beta {beta:g}"
        )
    return ImaginaryTime(values, beta, hints.statistic, tau), error, reading


def _frequencies(column: Column, table: Table, named: dict[str, Array] | None, hints: Hints) -> Frequencies | None:
    """None if the column holds times."""
    if hints.axis == "time":
        return None
    points, values = column.points, table.rows[:, 1] if named is None else named["re"]
    if named is None and hints.axis is None and (np.diff(points) == 1).all() and table.rows.shape[1] > 2:
        raise InputError(
            "the columns are ambiguous: the first may only count the rows; name them with --columns, "
            "such as n,re,im with --beta, or give --axis"
        )
    if hints.axis is None and points[0] == 0 and shapes.is_time(values, hints.kind):
        return None
    try:
        mesh = column.frequencies(hints.beta)
    except InputError as error:
        advice = "if these are real frequencies, there is nothing to continue"
        if points[0] >= 0:
            advice = "for imaginary times give --axis time, and for frequencies without the lowest --beta"
        if hints.beta:
            with suppress(InputError):
                advice = f"the frequencies are those of β = {column.frequencies(None).beta:g}"
        raise InputError(f"{error}; {advice}") from None
    is_bare = named is None and hints.axis is None and table.rows.shape[1] == 3
    if is_bare and points[0] > 0 and (table.rows[:, 2] > 0).all() and shapes.rises_again(values):
        raise InputError(
            "it is ambiguous whether these are frequencies or the centres of time bins; "
            "give --axis time or --axis matsubara"
        )
    if hints.kind is not None and mesh.statistic != hints.statistic:
        raise InputError(f"the frequencies are {mesh.statistic}ic, which does not suit --kind {hints.kind}")
    return mesh
