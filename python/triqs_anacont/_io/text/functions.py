"""The step from a table to the functions that it holds."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._data.functions import AxisData, ImaginaryTime, Matsubara, points_of
from ..source import Choices
from . import dcore, edmft, guess, shapes
from .columns import Layout, named_layout, require_agreement, values_and_error
from .error_file import read_errors
from .meshes import Mesh, mesh_of
from .stacks import Section, leading_roles, sections
from .table import Table


class TableReading(NamedTuple):
    """`data` and `noise` are dicts by block if there are several functions."""

    data: Any
    noise: Any
    """Error bars, also those of an error file, or the list of the bins whose mean is `data`."""
    words: str
    """How the columns were understood, and then a line for each thing that was changed or assumed."""


@dataclass(frozen=True)
class _Function:
    block: str
    position: int
    rows: Array
    values: Array
    error: Array | None


def from_table(table: Table, choices: Choices) -> TableReading:
    height, width = table.rows.shape
    if min(height, width) < 2:
        raise InputError(f"a table needs at least two rows and two columns, but it has {height} and {width}")
    matrices = dcore.matrices(table) if choices.columns is None else {}
    layout = named_layout(table, choices.columns) or edmft.layout(table) or Layout(leading_roles(table))
    parts = sections(table, layout)
    if matrices:
        choices = replace(choices, axis=choices.axis or "matsubara")
    mesh = mesh_of(table.part(parts[0].rows), layout, choices)
    if matrices:
        if len(parts) > 1:
            raise InputError(f"{table.place(parts[1].rows.min())}: the mesh of DCore's self-energy starts again")
        rows = parts[0].rows
        found = [_Function(name, 0, rows, values[rows], None) for name, values in matrices.items()]
        words = "DCore's self-energy"
    else:
        layout = layout if layout.functions else _guessed(table, parts, layout, mesh.data, choices)
        found, words = _functions(table, parts, layout), f"columns {layout}"
    notes = list(mesh.notes)
    if isinstance(mesh.data, ImaginaryTime):
        found = _with_usual_sign(found, mesh, choices, notes, is_stated="-re" in layout.roles)
    if layout.functions and not layout.positions("re", "-re"):
        if not isinstance(mesh.data, Matsubara) or mesh.data.statistic != "fermion":
            raise OptionError(Option("columns"), " needs re, except on fermionic frequencies")
        notes.append("Only the imaginary part is given, so particle-hole symmetry is assumed")
    if isinstance(mesh.data, Matsubara) and choices.kind in (None, "sigma") and not matrices:
        found = _with_static_part(found, table, mesh.data, notes)
    has_bins = layout.are_bins or "bin" in layout.roles
    if choices.error_file is not None:
        if has_bins:
            raise OptionError("bins tell their own errors, so they take no ", Option("error_file"))
        found = _with_errors(found, read_errors(choices.error_file, table.rows[:, layout.positions("x", "n")[0]]))
    data: dict[str, AxisData] = {each.block: mesh.holding(each.values) for each in found}
    noise: dict[str, Any] = {each.block: each.error for each in found}
    if has_bins:
        noise = {block: [mesh.holding(each.values) for each in found if each.block == block] for block in data}
        data = {block: mesh.holding(np.mean([each.values for each in bins], axis=0)) for block, bins in noise.items()}
        if (count := min(map(len, noise.values()))) < 2:
            raise OptionError(Option("columns", choices.columns), " speaks of bins, but there is only one")
        notes.append(f"The data are the mean of {count} bins")
    words = "\n".join([words, *notes])
    if len(data) == 1:
        return TableReading(data[found[0].block], noise[found[0].block], words)
    return TableReading(data, noise if any(each is not None for each in noise.values()) else None, words)


def _guessed(table: Table, parts: list[Section], leading: Layout, mesh: AxisData, choices: Choices) -> Layout:
    start = len(leading.roles)
    if choices.axis is not None and table.rows.shape[1] == start + 1 and not isinstance(mesh, Matsubara):
        return Layout((*leading.roles, "re"))
    rules: type[guess.Rules] = guess.TimeRules if isinstance(mesh, ImaginaryTime) else guess.LegendreRules
    if isinstance(mesh, Matsubara):
        rules = guess.FermionicRules if mesh.statistic == "fermion" else guess.BosonicRules
    first, *others = (rules(points_of(mesh)).roles(table.rows[part.rows, start:].T) for part in parts)
    for part, roles in zip(parts[1:], others, strict=True):
        if roles != first:
            cause = f"the columns look like {','.join(roles)} here, but like {','.join(first)} above; name them with "
            raise OptionError(f"{table.place(part.rows.min())}: {cause}", Option("columns"))
    layout = Layout((*leading.roles, *first))
    require_agreement(table.titles, layout)
    return layout


def _functions(table: Table, parts: list[Section], layout: Layout) -> list[_Function]:
    functions = layout.functions
    positions = [min(function.values()) for function in functions]
    names = [table.titles[position] for position in positions] if table.titles else []
    if "im" in layout.roles or len(set(names)) < len(functions) or not all(re.fullmatch(r"\w+", n) for n in names):
        names = [str(number + 1) for number in range(len(functions))]
    found = []
    for part in parts:
        for name, position, function in zip(names, positions, functions, strict=True):
            block = "" if layout.are_bins else "_".join(filter(None, [part.block, name * (len(functions) > 1)]))
            if layout.are_bins and "block" in layout.roles:
                block = part.block
            found.append(_Function(block, position, part.rows, *values_and_error(table.rows[part.rows], function)))
    return found


def _with_usual_sign(
    found: list[_Function], mesh: Mesh, choices: Choices, notes: list[str], is_stated: bool
) -> list[_Function]:
    """A fermionic function of time is negative here, and positive in many programs."""
    if choices.kind not in ("gf", "sigma"):
        return found
    assert isinstance(mesh.data, ImaginaryTime)
    tau, beta = mesh.data.tau, mesh.data.beta
    is_positive = not is_stated and all(each.values.real.sum() > 0 for each in found)
    if is_positive:
        found = [replace(each, values=-each.values) for each in found]
        notes.append("The function is positive, so its sign was changed to that of -<T c(τ) c†>")
    if choices.kind == "gf" and tau[0] == 0 and tau[-1] == beta:
        for block in dict.fromkeys(each.block for each in found):
            ends = np.mean([each.values[[0, -1]].real for each in found if each.block == block], axis=0)
            if shapes.has_unit_weight(ends):
                continue
            if is_positive:
                cause = f"it is positive and G(0) + G(β) is {-ends.sum():.3g}, not 1; for a bosonic function give "
                advice = ", and for a fermionic one of that weight write -re in ", Option("columns")
                raise OptionError(cause, Option("kind", "chi"), *advice)
            if mesh.tells_beta and ends[0] < 0:
                cause = f"G(0) + G(β) is {ends.sum():.3g} and not -1, so the times may end before β"
                raise OptionError(f"{cause}; if they do not, give ", Option("beta", float(f"{beta:g}")))
    return found


def _with_static_part(found: list[_Function], table: Table, mesh: Matsubara, notes: list[str]) -> list[_Function]:
    blocks = {each.block: each for each in found}
    positions, values = [each.position for each in blocks.values()], [each.values for each in blocks.values()]
    constants, note = edmft.missing_constants(table, positions, values, mesh.frequencies)
    notes += [note] * bool(note)
    missing = dict(zip(blocks, constants, strict=True))
    return [replace(each, values=each.values + missing[each.block]) for each in found]


def _with_errors(found: list[_Function], errors: Array) -> list[_Function]:
    """`errors` has a row for each row of the table, and perhaps a column for each function side by side."""
    height = max(each.rows.max() for each in found) + 1
    if errors.ndim == 0:
        return [replace(each, error=errors) for each in found]
    if len(errors) != height:
        raise OptionError(Option("error_file"), f" has {len(errors)} error bars for {height} rows")
    positions = sorted({each.position for each in found})
    if errors.shape[1:] == (len(positions),):
        return [replace(each, error=errors[each.rows, positions.index(each.position)]) for each in found]
    return [replace(each, error=errors[each.rows]) for each in found]
