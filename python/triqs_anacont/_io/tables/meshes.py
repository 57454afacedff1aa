"""The meshes that a column of numbers, or a bare count of rows, can stand for."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara
from ..source import Choices
from .grids import Column, Frequencies
from .physics import Spectra
from .text import FEWEST_POINTS

_FAR = 5  # times the frequency before
BETA = Option("beta")
NOT_IMAGINARY = "if these are real frequencies, there is nothing to continue"


@dataclass(frozen=True, eq=False)
class Mesh:
    """One way to take the rows. The values of `data` have no meaning, and times get their exact β only later."""

    data: AxisData
    rows: slice = field(default_factory=lambda: slice(None))
    """Those of the file that lie on it."""
    note: str = ""
    problem: InputError | None = None
    """What contradicts the options, should this prove to be the mesh."""

    @property
    def axis(self) -> str:
        return {Matsubara: "matsubara", ImaginaryTime: "time", Legendre: "legendre"}[type(self.data)]

    @cached_property
    def spectra(self) -> Spectra:
        return Spectra(self.data)


def meshes_of_rows(count: int, choices: Choices) -> list[Mesh]:
    """List the meshes of values that come without one: they start at zero, or are symmetric about it."""
    if choices.beta is None:
        raise OptionError("bare values do not tell the temperature; give ", BETA)
    rows = np.arange(count)
    full = _matsubara(rows - count // 2, choices.beta, "boson" if count % 2 else "fermion")
    return _allowed([*_counted(rows, choices.beta, choices), full], choices)


def meshes_of_column(column: Column, choices: Choices, is_index: bool = False) -> tuple[list[Mesh], InputError | None]:
    """List the meshes that agree with `choices.axis`, and tell why the column holds no frequencies if it might."""
    points, beta = column.points, choices.beta
    if is_index or column.counts_rows:
        if beta is None:
            raise OptionError("the first column may only count the rows; give ", BETA)
        found = _counted(points, beta, choices)
        # Nobody leaves out the lowest fermionic frequency, so a count from 1 is Fortran's unless it is called n.
        return _allowed(found[int(points[0] == 1 and not is_index) :], choices), None
    if choices.axis == "legendre":
        raise OptionError(Option("axis", "legendre"), " needs a column that counts the coefficients from 0 or 1")
    found, fault = [], None
    if choices.axis != "time":
        try:
            found.append(_frequencies(column, choices))
        except InputError as error:
            # Times from 0 have no reason to be frequencies.
            fault = error if points[0] or choices.axis else None
    if choices.axis != "matsubara":
        # A table may start at -β. The rows from 0 on say all.
        start = int(np.searchsorted(points, 0))
        if not start or (0 in points and abs(points[0] + points[-1]) < 1.5 * np.diff(points).max()):
            tau = points[start:]
            found.append(Mesh(ImaginaryTime(tau, tau[0] + tau[-1], choices.statistic, tau), slice(start, None)))
        elif choices.axis:
            raise InputError(f"{column.place(0)}: the imaginary time {points[0]:g} is negative")
    if fault and not found:
        raise fault
    return found, fault


def _allowed(meshes: list[Mesh], choices: Choices) -> list[Mesh]:
    fitting = [mesh for mesh in meshes if choices.kind is None or mesh.data.statistic == choices.statistic]
    if not (found := [mesh for mesh in fitting if choices.axis in (None, mesh.axis)]):
        raise OptionError(Option("axis", choices.axis), " needs a column that counts the rows from 0 or 1")
    return found


def _counted(points: Array, beta: float, choices: Choices) -> list[Mesh]:
    found = [_matsubara(points, beta, statistic) for statistic in ("fermion", "boson")]
    if points[0] in (0, 1) and (np.diff(points) == 1).all():
        if points[0]:
            note = "The first column counts the frequencies from 1"
            found += [replace(_matsubara(points - 1, beta, each), note=note) for each in ("fermion", "boson")]
        found += [Mesh(form(points, beta, choices.statistic)) for form in (ImaginaryTime, Legendre)]
    return found


def _matsubara(indices: Array, beta: float, statistic: str) -> Mesh:
    return Mesh(Matsubara(indices, beta, statistic, indices))


def _frequencies(column: Column, choices: Choices) -> Mesh:
    points, beta = column.points, choices.beta
    with suppress(InputError):
        # eDMFT appends one row at a round and huge frequency, where Σ is constant.
        if len(points) > FEWEST_POINTS and points[-1] > _FAR * points[-2]:
            rest = _frequencies(Column(points[:-1], column.place), choices)
            note = f"The last row, at {points[-1]:g}, is far from the others and was left out"
            return replace(rest, rows=slice(len(rest.data.values)), note=note)
    try:
        mesh = _on_frequencies(column, beta)
    except InputError as error:
        advice = "for imaginary times give ", Option("axis", "time"), ", and for frequencies without the lowest ", BETA
        raise OptionError(*error.args, "; ", *((NOT_IMAGINARY,) if points[0] < 0 else advice)) from None
    if choices.kind is not None and mesh.data.statistic != choices.statistic:
        cause = f"the frequencies are {mesh.data.statistic}ic, which does not suit "
        return replace(mesh, problem=OptionError(cause, Option("kind", choices.kind)))
    return mesh


def _on_frequencies(column: Column, beta: float | None) -> Mesh:
    own: Frequencies | None = None
    with suppress(InputError):
        own = column.frequencies(None)
    if own is not None:
        mesh, odd = _matsubara(own.indices, own.beta, own.statistic), own.statistic == "fermion"
        multiples = 2 * own.indices + odd
        for unit, name in ((1, "2n + 1" if odd else "2n"), (2, "n + 1/2" if odd else "n")):
            if np.array_equal(unit * column.points, multiples) and beta is not None:
                return replace(
                    _matsubara(own.indices, beta, own.statistic), note=f"The first column is taken as {name}"
                )
        # π/β is irrational for any β that people choose.
        unit_frequency = float(f"{column.points[-1] / (multiples[-1] or 1):.3g}")
        if beta is None and np.allclose(column.points, unit_frequency * multiples, rtol=1e-9, atol=0):
            cause = "the first column has round steps, as indices or real frequencies do; if it is Matsubara's, give "
            return replace(mesh, problem=OptionError(cause, BETA))
    try:
        found = column.frequencies(beta) if beta or own is None else own
    except InputError as error:
        if own is None:
            raise
        return replace(mesh, problem=OptionError(*error.args, f"; the frequencies are those of β = {own.beta:g}"))
    return _matsubara(found.indices, found.beta, found.statistic)
