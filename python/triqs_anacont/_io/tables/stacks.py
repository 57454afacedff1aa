"""Functions that stand one below the other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from .columns import ColumnRoles
from .text import Table

_FEWEST_TO_JUDGE = 4  # rows; fewer are evenly spaced by chance
_UNEVEN = 0.1  # of a step: what rounding does to a uniform mesh


@dataclass(frozen=True)
class Section:
    """The rows of a table that hold one function, in the order of an increasing mesh."""

    block: str
    rows: Array


def leading_roles(table: Table) -> tuple[str, ...]:
    """Up to the mesh. iQIST puts the orbital before it, and before a time also the number of the row."""
    rows, roles = table.rows, []
    while rows.shape[1] > 2 and _is_label(rows[:, 0]):
        roles.append("block")
        rows = rows[:, 1:]
    length = np.argmax(np.append(np.diff(rows[:, 0]) != 1, True)) + 1
    if rows.shape[1] > 2 and length >= _FEWEST_TO_JUDGE and rows[0, 0] in (0, 1):
        steps = np.diff(rows[:length, 1])
        if steps.min() > 0 and np.ptp(steps) < _UNEVEN * steps.min():
            roles.append("skip")
    return *roles, "x"


def _is_label(column: Array) -> bool:
    return bool((column == np.rint(column)).all() and np.mean(np.diff(column) == 0) > 1 / 2)


def sections(table: Table, layout: ColumnRoles) -> list[Section]:
    """Split by the columns `block` and `bin`, or else where the mesh starts again after a line without data."""
    rows = np.arange(len(table.rows))
    if not (mesh := layout.positions("x", "n")):
        if layout.positions("block", "bin"):
            raise InputError("functions that stand one below the other need a column x or n")
        return [Section("", rows)]
    points = table.rows[:, mesh[0]]
    if np.isnan(points[0]):
        raise InputError("the column of the mesh holds nothing but NaN")
    if labels := layout.positions("block", "bin"):
        groups: dict[tuple[float, ...], list[int]] = {}
        for row, label in enumerate(table.rows[:, labels].tolist()):
            groups.setdefault(tuple(label), []).append(row)
        parts = [np.array(group) for group in groups.values()]
        names = [
            "_".join(f"{label:.15g}" for label in table.rows[part[0], layout.positions("block")]) for part in parts
        ]
    else:
        apart = layout.are_bins or (table.lines is not None and np.diff(table.lines) > 1)
        parts = np.split(rows, rows[1:][apart & (points[1:] == points[0])])
        names = [str(number + 1) for number in range(len(parts))]
    parts = [_increasing(table, points, part) for part in parts]
    for part in parts:
        if len(part) < 2:
            raise InputError(f"{table.place(part[0])}: a function needs at least two rows")
        if not np.array_equal(points[part], points[parts[0]]):
            counts = f"{len(part)} points, against {len(parts[0])}"
            raise InputError(f"{table.place(part.min())}: this function's mesh differs from the first one's ({counts})")
    return [Section(name if len(set(names)) > 1 else "", part) for name, part in zip(names, parts, strict=True)]


def _increasing(table: Table, points: Array, rows: Array) -> Array:
    steps = np.diff(points[rows])
    if (steps < 0).all():
        return rows[::-1]
    if (unsorted := np.flatnonzero(steps <= 0)).size:
        before, row = rows[unsorted[0] : unsorted[0] + 2]
        advice = "; a blank line would start another function" * bool(points[row] == points[rows[0]] != points[before])
        cause = f"the mesh must increase, but {points[row]:g} follows {points[before]:g}"
        raise InputError(f"{table.place(row)}: {cause}{advice}")
    return rows
