"""Find the functions that a table holds."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._data.functions import ImaginaryTime, Matsubara
from ..measurement import error_of_mean
from ..naming import Hints
from ..source import Choices, Measurement
from . import header
from .columns import TIME_TITLE, ColumnRoles, layouts, leading_roles, named_layout, sections, titled_roles
from .error_bars import BarVerdict, judged_bars, read_errors
from .grids import Column
from .header import stated_beta
from .meshes import NOT_IMAGINARY, CandidateMesh, meshes_of_column, meshes_of_rows
from .physics import BEYOND_NOISE, SMOOTH_ERROR, ends, has_unit_weight, scatter
from .readings import Interpretation, Reading, ambiguous_axis, ambiguous_columns, interpreted, physical, the_only
from .text import Table

_HEADER_ROUNDING = 0.01  # A header may give β with only three digits.


class _Function(NamedTuple):
    block: str
    position: int
    rows: Array
    values: Array
    error: Array | None


def from_table(table: Table, choices: Choices, hints: Hints) -> Measurement:
    height, width = table.rows.shape
    if min(height, width) < 2:
        raise InputError(f"a table needs at least two rows and two columns, but it has {height} and {width}")
    if choices.beta is not None or (stated := header.alf_beta(table) or stated_beta(table.header)) is None:
        return _Reader(table, choices, hints).measurement()
    try:
        reader = _Reader(table, replace(choices, beta=stated), hints)
    except InputError as error:
        with suppress(InputError):
            reader = _Reader(table, choices, hints)
            if abs(reader.found.mesh.data.beta / stated - 1) < _HEADER_ROUNDING:
                return reader.measurement()
        raise OptionError(f"with the header's β = {stated:g}, ", *error.args) from None
    reader.found.notes.insert(0, "β is the header's")
    return reader.measurement()


class _Reader:
    def __init__(self, table: Table, choices: Choices, hints: Hints) -> None:
        self.table, self.hints = table, hints
        self.matrices = header.dcore_matrices(table) if choices.columns is None else {}
        self.known = self._known_roles(choices.columns)
        self.parts = sections(table, self.known)
        self.column, self.fault = None, None
        meshes: list[CandidateMesh] = []
        for position in self.known.positions("x", "n"):
            first, is_index = table.part(self.parts[0].rows), "n" in self.known.roles
            self.column = Column(first.rows[:, position], first.place)
            if table.titles and re.match(TIME_TITLE, table.titles[position], re.IGNORECASE):
                choices = replace(choices, axis=choices.axis or "time")
            elif is_index or self.matrices:
                choices = replace(choices, axis=choices.axis or "matsubara")
            meshes, self.fault = meshes_of_column(self.column, choices, is_index)
            if is_index and choices.columns:
                # The option's n counts from 0, but a column under that title may count from 1.
                meshes = [mesh for mesh in meshes if not mesh.note]
        self.choices = choices
        reading = self._chosen(meshes or meshes_of_rows(len(self.parts[0].rows), choices))
        self.layout = reading.layout
        self.found = interpreted(reading, self.column, choices, hints, "-re" in self.layout.roles)

    def _known_roles(self, columns: str | None) -> ColumnRoles:
        """Name the columns as far as the option, the header and the titles do. The other roles are empty."""
        table, width = self.table, self.table.rows.shape[1]
        if columns is not None:
            return named_layout(columns, width)
        if self.matrices or header.is_edmft(table):
            return ColumnRoles(("x", *("re", "im") * (width // 2)))
        roles, leading = titled_roles(table.titles) or [""] * width, leading_roles(table)
        mesh = next((at for at, role in enumerate(roles) if role in ("x", "n")), len(leading) - 1)
        if mesh == len(leading) - 1:
            roles[: len(leading)] = [role or lead for role, lead in zip(roles, leading, strict=False)]
        if roles[mesh] not in ("x", "n"):
            raise ambiguous_columns("no title names the mesh", "re,im,x")
        return ColumnRoles(tuple(roles))

    def _chosen(self, meshes: list[CandidateMesh]) -> Reading[ColumnRoles]:
        is_named, offered = all(self.known.roles), {}
        for mesh in meshes:
            for layout in [self.known] if is_named else layouts(self.known.roles, mesh.spectra.is_fermionic):
                if layout.positions("re", "-re") or mesh.spectra.is_fermionic:
                    values = np.hstack([layout.values(self.table.rows[part.rows]) for part in self.parts])
                    if is_named or all(_has_both_parts(mesh, layout, each[mesh.rows]) for each in values.T):
                        offered[Reading(mesh, values[..., None, None], layout)] = self._bars(mesh, layout)
        readings = [each for each, bars in offered.items() if bars and np.isfinite(each.values).all()]
        if is_named and not readings:
            cause = " names a column of NaN" if offered else " needs re, except on fermionic frequencies"
            raise self.fault or OptionError(Option("columns"), cause)
        # Nothing is tested where the titles and the options leave one reading.
        if len(offered) == len(readings) == 1 and not self.fault and (is_named or self.choices.axis):
            return readings[0]
        found = physical(readings, self.choices, self.hints) or self._unphysical(readings, is_named)
        # Columns that can only be error bars are not also a part of the function, or another one.
        first, *others = [each for each in found if offered[each] == BarVerdict.CERTAIN] or found
        others = [each for each in others if each.mesh is not first.mesh or not self._is_like(each, first)]
        if offered[the_only([first, *others])] == BarVerdict.LIKE_A_FUNCTION:
            skipping = re.sub(r"err(-re|-im)?", "skip", str(first.layout))
            reason = "a small positive one could be an error or another function, such as an off-diagonal element"
            raise ambiguous_columns(reason, f"{first.layout} or {skipping}")
        return first

    def _bars(self, mesh: CandidateMesh, layout: ColumnRoles) -> BarVerdict:
        if all(self.known.roles[at] for at in layout.positions("err", "err-re", "err-im")):
            return BarVerdict.POSSIBLE
        verdicts = []
        for part in self.parts:
            rows = self.table.rows[part.rows][mesh.rows]
            for values, bars in zip(layout.values(rows).T, layout.errors(rows), strict=True):
                verdicts.append(BarVerdict.POSSIBLE if bars is None else judged_bars(mesh, values, bars))
        return min(verdicts)

    def _is_like(self, one: Reading[ColumnRoles], other: Reading[ColumnRoles]) -> bool:
        """A column of zeros is as good an imaginary part as a missing error."""
        bars = (each.layout.errors(self.table.rows) for each in (one, other))
        return np.array_equal(one.values, other.values) and all(map(np.array_equal, *bars))

    def _unphysical(self, readings: list[Reading[ColumnRoles]], is_named: bool) -> list[Reading[ColumnRoles]]:
        """Take what is named, or a lone function of frequency, all the same. The continuation says what is wrong."""
        if self.fault:
            raise self.fault
        if is_named or (self.choices.signed and readings):
            if "im" in self.known.roles and readings[0].mesh.spectra.is_fermionic:
                return readings[:1]
            readings = [each for each in readings if not each.mesh.problem] or readings
            readings = [each for each in readings if each.mesh.axis == self.hints.axis] or readings
            if len(axes := list(dict.fromkeys(each.mesh.axis for each in readings))) > 1:
                raise ambiguous_axis(axes)
            return readings[:1]
        assert self.column is not None
        for each in readings:
            is_lone = each.values.shape[1] == 1 and "re,im" in str(each.layout) and not self.column.counts_rows
            if is_lone and each.mesh.spectra.is_fermionic:
                values = each.mean[each.mesh.rows]
                usual, swapped = map(each.mesh.spectra.misfit, (values, values.imag + 1j * values.real))
                if (
                    usual.rms <= 2 * swapped.rms
                    and judged_bars(each.mesh, values.real, values.imag) < BarVerdict.CERTAIN
                ):
                    return [each]
        reason = "no usual order gives functions with a positive spectrum, and errors that are small and positive"
        advice: list[str | Option] = ["x,re,im,skip or x,re,err or, with particle-hole symmetry, x,im"]
        advice += ["; say what the mesh is with ", Option("axis")] * (self.choices.axis is None)
        advice += ["; an anomalous or off-diagonal function needs ", Option("signed")] * (not self.choices.signed)
        raise ambiguous_columns(reason, *advice, f"; {NOT_IMAGINARY}" * bool(self.column.points[0] <= 0))

    def measurement(self) -> Measurement:
        found, choices, functions = self.found, self.choices, self._functions()
        mesh = found.mesh.data
        if not self.layout.positions("re", "-re"):
            found.notes.append("Only the imaginary part is given, so particle-hole symmetry is assumed")
        if found.sign < 0 and found.kind == "gf" and isinstance(mesh, ImaginaryTime) and mesh.tau[-1] == mesh.beta:
            _require_fermionic(found, np.mean([each.values for each in functions], axis=0))
        if isinstance(mesh, Matsubara) and found.kind in (None, "sigma") and not self.matrices:
            functions = self._with_static_part(functions, mesh)
        words = "DCore's self-energy" if self.matrices else f"columns {self.layout}"
        if self.layout.are_bins or "bin" in self.layout.roles:
            return self._mean_of_bins(functions, words)
        if choices.error_file is not None:
            points = self.table.rows[:, self.layout.positions("x", "n")[0]] if self.column else None
            functions = _with_errors(functions, read_errors(choices.error_file, points))
        data = {each.block: found.function(each.values) for each in functions}
        measured = found.measurement(data, {each.block: found.bars(each.error) for each in functions}, words)
        if self.table.covariance is None or not self.table.covariance.any() or choices.error_file is not None:
            return measured
        if len(functions) > 1:
            raise InputError("the covariance below the table is that of one function, but there are several")
        rows = functions[0].rows[found.mesh.rows]
        notes = [*measured.notes, "The numbers below the table are its covariance"]
        return replace(measured, covariance=self.table.covariance[np.ix_(rows, rows)], notes=notes)

    def _functions(self) -> list[_Function]:
        table, layout, found = self.table, self.layout, []
        if self.matrices:
            if len(self.parts) > 1:
                raise InputError(
                    f"{table.place(self.parts[1].rows.min())}: the mesh of DCore's self-energy starts again"
                )
            rows = self.parts[0].rows
            return [_Function(name, 0, rows, values[rows], None) for name, values in self.matrices.items()]
        starts = layout.starts
        names = [table.titles[start] for start in starts] if table.titles else []
        if "im" in layout.roles or len(set(names)) < len(starts) or not all(re.fullmatch(r"\w+", n) for n in names):
            names = [str(number + 1) for number in range(len(starts))]
        for part in self.parts:
            rows = table.rows[part.rows]
            for name, start, values, error in zip(
                names, starts, layout.values(rows).T, layout.errors(rows), strict=True
            ):
                block = "_".join(filter(None, [part.block, name * (len(starts) > 1)]))
                if layout.are_bins:
                    block = part.block * ("block" in layout.roles)
                found.append(_Function(block, start, part.rows, values, error))
        return found

    def _with_static_part(self, functions: list[_Function], mesh: Matsubara) -> list[_Function]:
        blocks = {each.block: each for each in functions}.values()
        values = [each.values[self.found.mesh.rows] for each in blocks]
        constants, note = header.missing_constants(
            self.table, [each.position for each in blocks], lambda: header.matsubara_limits(values, mesh.frequencies)
        )
        self.found.notes.extend([note] * bool(note))
        missing = {each.block: constant for each, constant in zip(blocks, constants, strict=True)}
        return [each._replace(values=each.values + missing[each.block]) for each in functions]

    def _mean_of_bins(self, functions: list[_Function], words: str) -> Measurement:
        if self.choices.error_file is not None:
            raise OptionError("bins tell their own errors, so they take no ", Option("error_file"))
        found = self.found
        bins: dict[str, Any] = {}
        for each in functions:
            bins.setdefault(each.block, []).append(each.values)
        if (count := min(map(len, bins.values()))) < 2:
            raise OptionError(Option("columns", self.choices.columns), " speaks of bins, but there is only one")
        found.notes.append(f"The data are the mean of {count} bins")
        data = {block: found.function(np.mean(values, axis=0)) for block, values in bins.items()}
        errors = {block: found.bars(error_of_mean(np.array(values))) for block, values in bins.items()}
        bins = {block: [found.function(each) for each in values] for block, values in bins.items()}
        return replace(found.measurement(data, errors, words), covariance=bins if len(bins) > 1 else bins.popitem()[1])


def _has_both_parts(mesh: CandidateMesh, layout: ColumnRoles, values: Array) -> bool:
    """Tell whether the second column of a function can be its other part, where no name says so."""
    if mesh.axis != "matsubara":
        # A diagonal element has no imaginary part in time, but for noise.
        noise = max(BEYOND_NOISE * scatter(values.imag), SMOOTH_ERROR * np.abs(values.real).max())
        return bool(np.sqrt(np.mean(values.imag**2)) <= noise)
    is_second = layout.roles[layout.starts[0]] == "im" and values.real.any()
    return not is_second or judged_bars(mesh, 1j * values.imag, values.real) < BarVerdict.CERTAIN


def _require_fermionic(found: Interpretation, values: Array) -> None:
    """A positive function that is called G may as well be bosonic, unless it has the weight of a fermion."""
    mesh, values = found.mesh.data, values[found.mesh.rows]
    if not has_unit_weight(mesh, values):
        cause = f"it is positive and G(0) + G(β) is {ends(mesh, values).sum():.3g}, not 1; for a bosonic function give "
        advice = ", and for a fermionic one of that weight write -re in ", Option("columns")
        raise OptionError(cause, Option("kind", "chi"), *advice)


def _with_errors(functions: list[_Function], errors: Array) -> list[_Function]:
    """`errors` has a row for each row of the table, and perhaps a column for each function side by side."""
    height = max(each.rows.max() for each in functions) + 1
    if errors.ndim == 0:
        return [each._replace(error=errors) for each in functions]
    if len(errors) != height:
        raise OptionError(Option("error_file"), f" has {len(errors)} error bars for {height} rows")
    positions = sorted({each.position for each in functions})
    if errors.shape[1:] == (len(positions),):
        return [each._replace(error=errors[each.rows, positions.index(each.position)]) for each in functions]
    return [each._replace(error=errors[each.rows]) for each in functions]
