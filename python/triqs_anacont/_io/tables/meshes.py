"""A column of numbers, or a bare count of rows, can stand for several meshes. Times also have to tell their β."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array, Kind
from ..._calls.measurement import AXIS_NAMES, AXIS_POINTS
from ..._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara, is_uniform
from ..source import Choices
from .grids import Column
from .physics import LENIENCE, SMOOTH_ERROR, PositiveFit, has_unit_weight, scatter
from .text import FEWEST_ROWS

_FAR = 5  # A last frequency of so many times the one before is no part of the mesh.
BETA = Option("beta")
_COLD = ", and at zero temperature ", Option("beta", np.inf)
NOT_IMAGINARY = "if these are real frequencies, there is nothing to continue"
_CLEAR = 4  # A difference of so many times the scatter is real.
_ROUND = 3  # A round number has at most so many digits.
_PERIODIC = 0.1  # F(τ - β) may miss ∓F(τ) by this share of the mean size.


@dataclass(frozen=True, eq=False)
class CandidateMesh:
    """This is one way to take the rows. The values of `data` have no meaning, and times get their exact β later."""

    data: AxisData
    column: Column | None = None
    """Bare values have none."""
    rows: slice = field(default_factory=lambda: slice(None))
    """These rows of the file lie on it."""
    note: str = ""
    problem: InputError | None = None
    """This error is raised if the mesh is chosen, since it contradicts the options."""

    @property
    def axis(self) -> str:
        return AXIS_NAMES[type(self.data)]

    @property
    def is_fermionic(self) -> bool:
        """Tell whether these are fermionic frequencies, on which a function has two parts."""
        return isinstance(self.data, Matsubara) and self.data.statistic == "fermion"

    @cached_property
    def spectra(self) -> PositiveFit:
        return PositiveFit(self.data)


def meshes_of_rows(count: int, choices: Choices) -> list[CandidateMesh]:
    """List the meshes of values that come without one: they start at zero, or are symmetric about it."""
    if choices.beta is None:
        raise OptionError("bare values do not tell the temperature; give ", BETA)
    if choices.beta == np.inf:
        raise OptionError("bare values do not tell their times, which are needed with ", Option("beta", np.inf))
    rows = np.arange(count)
    full = _matsubara(rows - count // 2, choices.beta, "boson" if count % 2 else "fermion")
    return _allowed([*map(CandidateMesh, [*_counted(rows, choices.beta, choices), full])], choices)


def meshes_of_column(
    column: Column, choices: Choices, is_index: bool = False
) -> tuple[list[CandidateMesh], InputError | None]:
    """List the meshes that agree with `choices.axis`, and tell why the column holds no frequencies if it might."""
    points, beta = column.points, choices.beta
    if beta == np.inf:
        if choices.axis not in (None, "time") or points[0] < 0:
            raise OptionError(Option("beta", beta), " needs a column of imaginary times, none of them negative")
        # Any finite β serves to judge the columns, since a decay fits them all.
        return [CandidateMesh(ImaginaryTime(points, 2 * points[-1], choices.statistic, points), column)], None
    if is_index or (column.counts_rows and -points[0] != beta):
        if beta is None:
            raise OptionError("the first column may only count the rows; give ", BETA)
        found = [CandidateMesh(each, column) for each in _counted(points, beta, choices)]
        # The option's n counts from 0, but a column under that title may count from 1.
        if points[0] == 1 and column.counts_rows and not (is_index and choices.columns):
            note = "The first column counts the frequencies from 1"
            found[2:2] = [CandidateMesh(each, column, note=note) for each in _counted(points - 1, beta, choices)[:2]]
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
            times = ImaginaryTime(tau, tau[0] + tau[-1], choices.statistic, tau)
            found.append(CandidateMesh(times, column, slice(start, None)))
        elif choices.axis:
            raise InputError(f"{column.place(0)}: the imaginary time {points[0]:g} is negative")
    if fault and not found:
        raise fault
    # People choose a round β, and π keeps it from being round both as frequencies and as times.
    if len(found) == 2 and not (beta or choices.signed or found[0].problem or found[0].note):
        for at, rival in enumerate(found[::-1]):
            if _is_far_rounder(rival.data.beta, found[at].data.beta):
                cause = f"the first column suits {AXIS_POINTS[rival.axis]} with β = {rival.data.beta:g}, but the values"
                advice = " do not; give ", Option("axis"), ", and for a spectrum of either sign ", Option("signed")
                found[at] = replace(found[at], problem=OptionError(cause, *advice))
    return found, fault


def _allowed(meshes: list[CandidateMesh], choices: Choices) -> list[CandidateMesh]:
    fitting = [mesh for mesh in meshes if choices.kind is None or mesh.data.statistic == choices.statistic]
    if not (found := [mesh for mesh in fitting if choices.axis in (None, mesh.axis)]):
        raise OptionError(Option("axis", choices.axis), " needs a column that counts the rows from 0 or 1")
    return found


def _counted(points: Array, beta: float, choices: Choices) -> list[AxisData]:
    found: list[AxisData] = [_matsubara(points, beta, statistic) for statistic in ("fermion", "boson")]
    if points[0] in (0, 1) and (np.diff(points) == 1).all():
        found += [form(points, beta, choices.statistic) for form in (ImaginaryTime, Legendre)]
    return found


def _matsubara(indices: Array, beta: float, statistic: str) -> Matsubara:
    return Matsubara(indices, beta, statistic, indices)


def _frequencies(column: Column, choices: Choices) -> CandidateMesh:
    points = column.points
    with suppress(InputError):
        # eDMFT appends one row at a round and huge frequency, where Σ is constant.
        if len(points) > FEWEST_ROWS and points[-1] > _FAR * points[-2]:
            rest = _frequencies(Column(points[:-1], column.place), choices)
            note = f"The last row, at {points[-1]:g}, is far from the others and was left out"
            return replace(rest, column=column, rows=slice(len(rest.data.values)), note=note)
    try:
        mesh = _on_frequencies(column, choices.beta)
    except InputError as error:
        advice = "for imaginary times give ", Option("axis", "time"), ", and for frequencies without the lowest ", BETA
        raise OptionError(*error.args, "; ", *((NOT_IMAGINARY,) if points[0] < 0 else advice)) from None
    if choices.kind is not None and mesh.data.statistic != choices.statistic:
        cause = f"the frequencies are {mesh.data.statistic}ic, which does not suit "
        hint = ("; an anomalous function of time needs ", Option("signed")) * (choices.kind != "chi")
        return replace(mesh, problem=OptionError(cause, Option("kind", choices.kind), *hint))
    return mesh


def _on_frequencies(column: Column, beta: float | None) -> CandidateMesh:
    try:
        own = column.frequencies(None)
    except InputError:
        return CandidateMesh(column.frequencies(beta), column)
    odd = own.statistic == "fermion"
    multiples = 2 * own.indices + odd
    if beta is None:
        # π/β is irrational for any β that people choose.
        step = float(f"{column.points[-1] / (multiples[-1] or 1):.3g}")
        is_round = np.allclose(column.points, step * multiples, rtol=1e-9, atol=0)
        cause = "the first column has round steps, as indices or real frequencies do; if it is Matsubara's, give "
        return CandidateMesh(own, column, problem=OptionError(cause, BETA) if is_round else None)
    for unit, name in ((1, "2n + 1" if odd else "2n"), (2, "n + 1/2" if odd else "n")):
        if np.array_equal(unit * column.points, multiples):
            note = f"The first column is taken as {name}"
            return CandidateMesh(_matsubara(own.indices, beta, own.statistic), column, note=note)
    try:
        return CandidateMesh(column.frequencies(beta), column)
    except InputError as error:
        cause = f"; the frequencies are those of β = {own.beta:g}"
        return CandidateMesh(own, column, problem=OptionError(*error.args, cause))


def exact_times(mesh: CandidateMesh, values: Array, choices: Choices) -> CandidateMesh:
    """Give the times their β. `values` are the mean function in all rows."""
    beta, column, rows, note = choices.beta, mesh.column, mesh.rows, ""
    if column is not None and rows.start:
        _require_periodic(values, rows.start)
        column = Column(column.points[rows], column.place)
        note = "The negative times repeat the others and were left out"
    values = values[rows].real
    # With β = 2, times up to 1 may also be fractions of β.
    is_half = column is not None and _ends_halfway(column, beta) and (beta != 2 or mesh.spectra.only_falls(values))
    if column is not None and beta and (beta == np.inf or (is_half and choices.kind == "chi")):
        tau = column.points
        note = "" if beta == np.inf else "The times end at β/2, so χ(β - τ) = χ(τ) is assumed"
    elif column is None or column.counts_rows:
        if beta is None:
            raise OptionError("the times may only count the rows; give ", BETA)
        # Whole numbers that reach the given β are the times themselves.
        is_stated = column is not None and column.points[0] == 0 and beta in (len(values) - 1, len(values))
        steps = round(beta) if is_stated else _steps(values, choices)
        tau = np.arange(len(values)) * beta / steps
        if not is_stated and (column is not None or steps == len(values)):
            note = f"The rows are taken as the times 0, β/{steps}, 2β/{steps}, ..."
    elif beta is None:
        beta, tau = _own_beta(mesh, column, values, None if choices.signed else choices.kind)
        note = "The times end one step before β" if tau[0] == 0 and tau[-1] < beta else note
    else:
        try:
            tau = column.times(beta)[1]
        except InputError as error:
            if is_half and choices.kind is None:
                raise OptionError(*error.args, "; for a χ stored up to β/2 give ", Option("kind", "chi")) from None
            try:
                tau, note = beta * column.times(1)[1], "The times are taken as fractions of β"
            except InputError:
                raise error from None
    return replace(mesh, data=ImaginaryTime(tau, beta, choices.statistic, tau), note=note)


def _steps(values: Array, choices: Choices) -> int:
    """Count the steps up to β of rows without times. People choose an even number, of steps or else of rows."""
    count, early = len(values), _ends_early(values, choices.kind)
    noise, size = _CLEAR * np.sqrt(2) * scatter(values), np.abs(values).max()
    # The two meshes part by a share τ/β of a step. Values that are equal at both ends have reached β.
    matters = (np.abs(np.diff(values)) * np.arange(1, count) / count).max() > noise + LENIENCE * SMOOTH_ERROR * size
    is_mirrored = np.isclose(values[0], values[-1], atol=noise / 2)
    if early is None and count % 2 == 0 and choices.axis is None and matters and not is_mirrored:
        cause = f"the {count} rows may be times up to β, or end one step before it; if they reach β give "
        raise OptionError(cause, Option("axis", "time"), ", and otherwise store the times with them")
    return count - (not early)


def _ends_halfway(column: Column, beta: float | None) -> bool:
    """Tell whether the times end within a step of β/2. A count of the rows does not tell where they end."""
    tau = column.points
    return bool(beta and not column.counts_rows and abs(tau[-1] - beta / 2) <= 1.01 * (tau[-1] - tau[-2]))


def _own_beta(mesh: CandidateMesh, column: Column, values: Array, kind: Kind | None) -> tuple[float, Array]:
    beta, tau = column.times(None)
    if tau[0] == 0:
        early, is_in_doubt = _ends_early(values, kind), False
        if is_uniform(tau):
            with suppress(InputError):
                later = column.times(None, early=True)
                # People choose a round β. It is trusted where the values cannot tell, and asked for if they disagree.
                rounder = _digits(beta) - _digits(later[0])
                is_in_doubt = (
                    rounder < 0 if early else rounder > 0 and (early is None or _is_far_rounder(later[0], beta))
                )
                if early and not is_in_doubt:
                    beta, tau = later
        if kind == "gf" and tau[-1] == beta and values[0] < 0 and not has_unit_weight(mesh.data, values):
            cause = f"G(0) + G(β) is {values[0] + values[-1]:.3g} and not -1, so the times may end before β"
            raise OptionError(f"{cause}; if they do not, give ", Option("beta", float(f"{beta:g}")), *_COLD)
        if is_in_doubt and later[0] != 1:
            raise OptionError(f"the times may end at β = {beta:g}, or one step before β = {later[0]:g}; give ", BETA)
        if kind == "chi" and mesh.spectra.only_falls(values) and abs(values[-1]) < abs(values[0]) / 2:
            raise OptionError("χ(τ) does not rise again, so the times may end before β; give ", BETA, *_COLD)
        beta = 1 if is_in_doubt else beta
    if beta == 1:
        raise OptionError("the times may be fractions of β; give ", BETA)
    return beta, tau


def _ends_early(values: Array, kind: Kind | None) -> bool | None:
    """Tell by χ(β) = χ(0) or |G(0) + G(β)| = 1 whether the last row is a step before β; None if they cannot tell."""
    first, second, before, last = np.abs(values[[0, 1, -2, -1]])
    # What is missed if the last row is β, and if the next one is. G is close to one exponential over a step.
    unit = abs(first + last - 1), abs(first + last * (last / before if before else 1) - 1)
    mirror = abs(last - first), abs(last - second)
    at_last, at_next = min({"gf": [unit], "chi": [mirror], "sigma": [(0, 0)], None: [unit, mirror]}[kind], key=min)
    is_clear = min(abs(at_last - at_next), abs(last - before)) > _CLEAR * scatter(values)
    return bool(at_next < at_last) if is_clear and 3 * min(at_last, at_next) <= max(at_last, at_next) else None


def _is_far_rounder(one: float, other: float) -> bool:
    return _digits(one) <= _ROUND < _digits(other) - 1


def _digits(number: float) -> int:
    return len(Decimal(f"{number:.12g}").normalize().as_tuple().digits)


def _require_periodic(values: Array, start: int) -> None:
    """F(τ - β) = ∓F(τ), whichever of the rows at -β and β are there."""
    size, count = np.abs(values), min(start, len(values) - start)
    misses = (np.abs(size[shift:][: count - 1] - size[start + 1 :][: count - 1])[:-1].mean() for shift in (0, 1))
    if min(misses) > _PERIODIC * size.mean() + _CLEAR * scatter(size):
        raise InputError(f"as times, the negative rows do not repeat the positive ones; {NOT_IMAGINARY}")
