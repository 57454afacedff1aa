"""Find the functions that a table holds."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._calls.measurement import error_of_mean
from ..._data.functions import ImaginaryTime, Matsubara
from ..naming import Hints
from ..source import Choices, Measurement
from . import header
from .columns import ColumnRoles, layouts, leading_roles, named_layout, sections, titled_roles
from .grids import Column
from .meshes import NOT_IMAGINARY, CandidateMesh, meshes_of_column, meshes_of_rows
from .physics import BEYOND_NOISE, SMOOTH_ERROR, BarVerdict, ends, has_unit_weight, scatter
from .readings import Interpretation, Reading, ambiguous_columns, physical, require_one_axis, the_only
from .text import TIME_TITLE, Table, read_errors

_HEADER_ROUNDING = 0.01  # A header may give β with only three digits.


def from_table(table: Table, choices: Choices, hints: Hints) -> Measurement:
    height, width = table.rows.shape
    if min(height, width) < 2:
        raise InputError(f"a table needs at least two rows and two columns, but it has {height} and {width}")
    if choices.beta is not None or (stated := header.stated_beta(table.header, table.sizes)) is None:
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
    """The `cells` have the shape (point, section, column). A section is one of the tables that stand below another."""

    def __init__(self, table: Table, choices: Choices, hints: Hints) -> None:
        self.table, self.hints, given = table, hints, choices
        self.matrices = header.dcore_matrices(table) if choices.columns is None else {}
        self.known = self._known_roles(choices.columns)
        self.sections, self.rows = sections(table, self.known)
        self.cells, self.fault = table.rows[self.rows], None
        if at := self.known.positions("x", "n"):
            is_index = "n" in self.known.roles
            if table.titles and re.match(TIME_TITLE, table.titles[at[0]], re.IGNORECASE):
                choices = replace(choices, axis=choices.axis or "time")
            elif is_index or self.matrices:
                choices = replace(choices, axis=choices.axis or "matsubara")
            column = Column(self.cells[:, 0, at[0]], lambda point: table.place(self.rows[point, 0]))
            meshes, self.fault = meshes_of_column(column, choices, is_index)
        else:
            meshes = meshes_of_rows(len(self.rows), choices)
        self.choices = choices
        self.reading = self._chosen(meshes)
        self.layout = self.reading.layout
        # A title says that the rows are times, but only the option says that they reach β.
        choices = given if choices.axis == "time" else choices
        self.found = Interpretation(self.reading, choices, hints, "-re" in self.layout.roles)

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
            for layout in [self.known] if is_named else layouts(self.known.roles, mesh.is_fermionic):
                values = layout.values(self.cells)
                is_whole = is_named or all(_has_both_parts(mesh, layout, each) for each in values[mesh.rows].T)
                if is_whole and (layout.positions("re", "-re") or mesh.is_fermionic):
                    is_swapped = layout.roles[layout.starts[0]] == "im" and "im" not in self.known.roles
                    offered[Reading(mesh, values[..., None, None], layout, is_swapped)] = self._verdict(mesh, layout)
        readings = [each for each, bars in offered.items() if bars and np.isfinite(each.values).all()]
        if is_named and not readings:
            cause = " names a column of NaN" if offered else " needs re, except on fermionic frequencies"
            raise self.fault or OptionError(Option("columns"), cause)
        # Nothing is tested where the titles and the options leave one reading.
        if len(offered) == len(readings) == 1 and not self.fault and (is_named or self.choices.axis):
            return readings[0]
        found = physical(readings, self.choices, self.hints) or self._unphysical(readings, meshes[0].column)
        # Columns that can only be error bars are not also a part of the function, or another one.
        first, *others = [each for each in found if offered[each] == BarVerdict.CERTAIN] or found
        others = [each for each in others if each.mesh is not first.mesh or not self._is_like(each, first)]
        if self.choices.signed:  # The usual order is taken, unless only another one has a positive spectrum.
            others = [each for each in readings if each.is_swapped and each.misfit() < BEYOND_NOISE**2 < first.misfit()]
        if offered[the_only([first, *others])] == BarVerdict.LIKE_A_FUNCTION:
            skipping = re.sub(r"err(-re|-im)?", "skip", str(first.layout))
            reason = "a small positive one could be an error or another function, such as an off-diagonal element"
            raise ambiguous_columns(reason, f"{first.layout} or {skipping}")
        return first

    def _verdict(self, mesh: CandidateMesh, layout: ColumnRoles) -> BarVerdict:
        if all(self.known.roles[at] for at in layout.positions("err", "err-re", "err-im")):
            return BarVerdict.POSSIBLE
        cells = self.cells[mesh.rows]
        return min(map(mesh.spectra.verdict, layout.values(cells).T, layout.errors(cells)))

    def _is_like(self, one: Reading[ColumnRoles], other: Reading[ColumnRoles]) -> bool:
        """A column of zeros is as good an imaginary part as a missing error."""
        bars = (each.layout.errors(self.cells) for each in (one, other))
        return np.array_equal(one.values, other.values) and all(map(np.array_equal, *bars))

    def _unphysical(self, readings: list[Reading[ColumnRoles]], column: Column | None) -> list[Reading[ColumnRoles]]:
        """Take what is named, or a lone function of frequency, all the same. The continuation says what is wrong."""
        if self.fault:
            raise self.fault
        if all(self.known.roles) or (self.choices.signed and readings):
            if not ("im" in self.known.roles and readings[0].mesh.is_fermionic):
                readings = [each for each in readings if not each.mesh.problem] or readings
                readings = [each for each in readings if each.mesh.axis == self.hints.axis] or readings
                require_one_axis(readings)
            return [readings[0], *(each for each in readings if each.mesh is readings[0].mesh and not each.is_swapped)]
        assert column is not None
        for each in readings:
            is_lone = each.values.shape[1] == 1 and "re,im" in str(each.layout) and not column.counts_rows
            if is_lone and each.mesh.is_fermionic:
                spectra, values = each.mesh.spectra, each.mean[each.mesh.rows]
                usual, swapped = map(spectra.misfit, (values, values.imag + 1j * values.real))
                if usual.rms <= 2 * swapped.rms and spectra.verdict(values.real, values.imag) < BarVerdict.CERTAIN:
                    return [each]
        reason = "no usual order gives functions with a positive spectrum, and errors that are small and positive"
        advice: list[str | Option] = ["x,re,im,skip or x,re,err or, with particle-hole symmetry, x,im"]
        advice += ["; say what the mesh is with ", Option("axis")] * (self.choices.axis is None)
        advice += ["; an anomalous or off-diagonal function needs ", Option("signed")] * (not self.choices.signed)
        raise ambiguous_columns(reason, *advice, f"; {NOT_IMAGINARY}" * bool(column.points[0] <= 0))

    def measurement(self) -> Measurement:
        found, layout, mesh = self.found, self.layout, self.found.mesh.data
        if not layout.positions("re", "-re"):
            found.notes.append("Only the imaginary part is given, so particle-hole symmetry is assumed")
        # A positive function that is called G may as well be bosonic, unless it has the weight of a fermion.
        has_ends = isinstance(mesh, ImaginaryTime) and mesh.tau[-1] == mesh.beta
        if found.sign < 0 and found.kind == "gf" and has_ends and not has_unit_weight(mesh, found.mean):
            cause = f"it is positive and G(0) + G(β) is {ends(mesh, found.mean).sum():.3g}, not 1"
            advice = ", and for a fermionic one of that weight write -re in ", Option("columns")
            raise OptionError(f"{cause}; for a bosonic function give ", Option("kind", "chi"), *advice)
        if self.matrices:
            if len(self.sections) > 1:
                place = self.table.place(self.rows[:, 1].min())
                raise InputError(f"{place}: the mesh of DCore's self-energy starts again")
            blocks = {name: values[self.rows[:, 0]] for name, values in self.matrices.items()}
            return found.measurement(blocks, self._file_errors(len(blocks)), "DCore's self-energy")
        bins = self._bins()
        if layout.are_bins or "bin" in layout.roles:
            return self._mean_of_bins(bins)
        errors = self._file_errors(len(layout.starts)) or layout.errors(self.cells)
        measured = found.measurement({name: each[0] for name, each in bins.items()}, errors, f"columns {layout}")
        if self.table.covariance is None or not self.table.covariance.any() or self.choices.error_file is not None:
            return measured
        if len(bins) > 1:
            raise InputError("the covariance below the table is that of one function, but there are several")
        measured.notes.append("The numbers below the table are its covariance")
        rows = self.rows[found.mesh.rows, 0]
        return replace(measured, covariance=self.table.covariance[np.ix_(rows, rows)])

    def _names(self) -> list[str]:
        """Give the block of each function, section by section. The bins of a block share its name."""
        layout, count = self.layout, len(self.layout.starts)
        if layout.are_bins:
            return [section * ("block" in layout.roles) for section in self.sections for _ in range(count)]
        names = [self.table.titles[start] for start in layout.starts] if self.table.titles else []
        if "im" in layout.roles or len(set(names)) < count or not all(re.fullmatch(r"\w+", name) for name in names):
            names = [str(number + 1) for number in range(count)]
        return ["_".join(filter(None, [section, name * (count > 1)])) for section in self.sections for name in names]

    def _bins(self) -> dict[str, Array]:
        """Give each block with the shape (bin, point), and with what it lacks of the header's Σ(∞)."""
        found, values, mesh = self.found, self.reading.values[..., 0, 0].T, self.found.mesh.data
        members: dict[str, list[int]] = {}
        for at, name in enumerate(self._names()):
            members.setdefault(name, []).append(at)
        last, constants = [each[-1] for each in members.values()], np.zeros(len(members))
        if isinstance(mesh, Matsubara) and found.kind in (None, "sigma"):
            starts = np.resize(self.layout.starts, len(values))[last].tolist()
            constants, note = header.missing_constants(
                self.table, starts, lambda: header.matsubara_limits(values[last, found.mesh.rows], mesh.frequencies)
            )
            found.notes += [note] * bool(note)
        return {name: values[members[name]] + constant for name, constant in zip(members, constants, strict=True)}

    def _file_errors(self, count: int) -> list[Array]:
        """The error file has a row for each row of the table, and perhaps a column for each of `count` functions."""
        if self.choices.error_file is None:
            return []
        mesh = self.layout.positions("x", "n")
        errors = read_errors(self.choices.error_file, self.table.rows[:, mesh[0]] if mesh else None)
        if errors.ndim == 0:
            return [errors] * count * len(self.sections)
        if len(errors) != self.rows.size:
            raise OptionError(Option("error_file"), f" has {len(errors)} error bars for {self.rows.size} rows")
        columns = errors.T if errors.shape[1:] == (count,) else [errors] * count
        return [column[rows] for rows in self.rows.T for column in columns]

    def _mean_of_bins(self, bins: dict[str, Array]) -> Measurement:
        if self.choices.error_file is not None:
            raise OptionError("bins tell their own errors, so they take no ", Option("error_file"))
        if (count := min(map(len, bins.values()))) < 2:
            raise OptionError(Option("columns", self.choices.columns), " speaks of bins, but there is only one")
        self.found.notes.append(f"The data are the mean of {count} bins")
        means = {name: each.mean(axis=0) for name, each in bins.items()}
        measured = self.found.measurement(means, list(map(error_of_mean, bins.values())), f"columns {self.layout}")
        functions = {name: list(map(self.found.function, each)) for name, each in bins.items()}
        return replace(measured, covariance=functions if len(bins) > 1 else functions.popitem()[1])


def _has_both_parts(mesh: CandidateMesh, layout: ColumnRoles, values: Array) -> bool:
    """Tell whether the second column of a function can be its other part, where no name says so."""
    if mesh.axis != "matsubara":
        # A diagonal element has no imaginary part in time, but for noise.
        noise = max(BEYOND_NOISE * scatter(values.imag), SMOOTH_ERROR * np.abs(values.real).max())
        return bool(np.sqrt(np.mean(values.imag**2)) <= noise)
    is_second = layout.roles[layout.starts[0]] == "im" and values.real.any()
    return not is_second or mesh.spectra.verdict(1j * values.imag, values.real) < BarVerdict.CERTAIN
