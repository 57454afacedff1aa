"""Which axis the mesh column of a table stands for."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara
from ..source import Choices
from . import shapes
from .columns import Layout, ambiguous
from .grids import Column, Frequencies
from .guess import is_convex, scatter
from .header import stated_beta
from .table import Table

_BETA, _TIME, _LEGENDRE = Option("beta"), Option("axis", "time"), Option("axis", "legendre")
_CLEAR_STEP = 3  # times the noise
_HEADER_ROUNDING = 0.01  # relative; a header may give β with three digits


@dataclass(frozen=True)
class Mesh:
    """`data` has the mesh, and values of no meaning."""

    data: AxisData
    notes: tuple[str, ...] = ()
    tells_beta: bool = False
    """Whether β is only the last of the times."""

    def holding(self, values: Array) -> AxisData:
        data = self.data
        if isinstance(data, Matsubara):
            return Matsubara(values, data.beta, data.statistic, data.indices)
        if isinstance(data, ImaginaryTime):
            return ImaginaryTime(values, data.beta, data.statistic, data.tau)
        return Legendre(values, data.beta, data.statistic)


def mesh_of(table: Table, layout: Layout, choices: Choices) -> Mesh:
    """For the rows of one function. `layout` may end with the mesh, if the other columns have no names yet."""
    reader = _Reader(table, layout, choices)
    if choices.beta is not None or (stated := stated_beta(table.header)) is None:
        return reader.mesh(choices.beta)
    try:
        mesh = reader.mesh(stated)
    except InputError as error:
        with suppress(InputError):
            if abs((mesh := reader.mesh(None)).data.beta / stated - 1) < _HEADER_ROUNDING:
                return mesh
        raise OptionError(f"with the header's β = {stated:g}, ", *error.args) from None
    return Mesh(mesh.data, ("β is the header's", *mesh.notes))


class _Reader:
    def __init__(self, table: Table, layout: Layout, choices: Choices) -> None:
        self.layout, self.choices = layout, choices
        position = layout.positions("x", "n")[0]
        self.points = table.rows[:, position]
        self.column = Column(self.points, table.place)
        self.is_bare = not layout.functions
        self.others = table.rows.T[position + 1 :]
        self.values = table.rows[:, position + 1 if self.is_bare else layout.positions("re", "-re", "im")[0]]
        self.counts_rows = bool((np.diff(self.points) == 1).all() and self.points[0] == np.rint(self.points[0]))

    def mesh(self, beta: float | None) -> Mesh:
        choices, points = self.choices, self.points
        if choices.axis == "legendre":
            if not self.counts_rows or points[0] not in (0, 1):
                raise OptionError(_LEGENDRE, " needs a column that counts the coefficients from 0 or 1")
            if beta is None:
                raise OptionError("Legendre coefficients do not tell the temperature; give ", _BETA)
            return Mesh(Legendre(points, beta, choices.statistic))
        if "n" in self.layout.roles:
            if beta is None:
                raise OptionError("a column of indices needs ", _BETA)
            if choices.axis != "time":
                return Mesh(Matsubara(points, beta, choices.statistic, points))
            if not self.counts_rows:
                raise InputError("the indices of times must count the rows")
        if self._is_time():
            return self._times(beta)
        found = self._frequencies(beta)
        return Mesh(Matsubara(points, found.beta, found.statistic, found.indices))

    def _is_time(self) -> bool:
        choices, points = self.choices, self.points
        if choices.axis is not None:
            return choices.axis == "time"
        if self.counts_rows:
            is_real = len(self.others) == 1 or (self.others[1] >= 0).all() or shapes.rises_again(self.others[1])
            if shapes.rises_again(self.values) and is_convex(points, self.values) and (is_real or not self.is_bare):
                return True
            if self.is_bare:
                axes = ", or give ", _TIME, " or ", _LEGENDRE
                raise ambiguous("the first may only count the rows", "n,re,im with ", _BETA, *axes)
        return bool(points[0] == 0 and shapes.is_time(self.values, choices.kind))

    def _times(self, beta: float | None) -> Mesh:
        points, statistic = self.points, self.choices.statistic
        is_index = self.counts_rows and points[0] in (0, 1)
        # A fraction may lack the end, or be the centre of a bin.
        is_fraction = points[0] >= 0 and 0 <= 1 - points[-1] <= np.diff(points).max() + 2 * self.column.rounding[-1]
        if beta is None and (is_index or (is_fraction and (points[-1] == 1 or points[0] > 0))):
            cause = "only count the rows" if is_index else "be fractions of β"
            raise OptionError(f"the times may {cause}; give ", _BETA)
        if beta is not None and is_index and not (points[0] == 0 and beta in (points[-1], len(points))):
            steps = len(points) - self._reaches_beta()
            note = f"The rows are taken as the times 0, β/{steps}, 2β/{steps}, ..."
            return Mesh(ImaginaryTime(points, beta, statistic, np.arange(len(points)) * beta / steps), (note,))
        if beta is not None and is_fraction and beta != 1 and not self._fits(beta):
            tau = beta * self.column.times(1)[1]
            return Mesh(ImaginaryTime(points, beta, statistic, tau), ("The times are taken as fractions of β",))
        found, tau = self.column.times(beta)
        return Mesh(ImaginaryTime(points, found, statistic, tau), tells_beta=beta is None)

    def _fits(self, beta: float) -> bool:
        with suppress(InputError):
            return bool(self.column.times(beta))
        return False

    def _reaches_beta(self) -> bool:
        """Whether the last row is at β and not a step before it, by χ(β) = χ(0) or |G(0) + G(β)| = 1."""
        size = np.abs(self.values)
        step = size[-1] - size[-2]
        at_beta = size[0] if self.choices.kind == "chi" else 1 - size[0]
        as_it_is, a_step_on = abs(size[-1] - at_beta), abs(size[-1] + step - at_beta)
        is_told = self.choices.kind != "sigma" and abs(step) > _CLEAR_STEP * scatter(size) and a_step_on < abs(step) / 2
        return not (is_told and a_step_on < as_it_is)

    def _frequencies(self, beta: float | None) -> Frequencies:
        choices, points = self.choices, self.points
        try:
            mesh = self.column.frequencies(beta)
        except InputError as error:
            advice: list[str | Option] = ["if these are real frequencies, there is nothing to continue"]
            if points[0] >= 0:
                advice = ["for imaginary times give ", _TIME, ", and for frequencies without the lowest ", _BETA]
            if beta:
                with suppress(InputError):
                    advice = [f"the frequencies are those of β = {self.column.frequencies(None).beta:g}"]
            raise OptionError(*error.args, "; ", *advice) from None
        if self.is_bare and choices.axis is None and points[0] > 0 and shapes.rises_again(self.values):
            second = self.others[:2][-1]
            if (second > 0).all() or (shapes.rises_again(second) and is_convex(points, second)):
                raise shapes.ambiguous_axis("frequencies or the centres of time bins")
        if choices.kind is not None and mesh.statistic != choices.statistic:
            suits = Option("kind", choices.kind)
            raise OptionError(f"the frequencies are {mesh.statistic}ic, which does not suit ", suits)
        return mesh
