"""Find which column of a table is which, by names or the usual arrangements, and which rows make a function."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from .text import Table, title_role

_OF_A_FUNCTION = ("re", "-re", "im", "err", "err-re", "err-im")
ROLES = ("x", "n", *_OF_A_FUNCTION, "block", "bin", "skip", "...")
_BINS = "bins:"
_COMPLEX = (
    ("re", "im"),
    ("re", "im", "err"),
    ("re", "im", "err-re", "err-im"),
    ("re", "err-re", "im", "err-im"),  # ALPS Maxent
)
# EDIpack has Im first, and ALPS Maxent has no Re with particle-hole symmetry.
_FERMIONIC = (*_COMPLEX, ("im", "re"), ("im", "re", "err"), ("im", "re", "err-im", "err-re"), ("im", "err"))
_REAL = (("re", "err"), *_COMPLEX, ("re",))
_FEWEST_TO_JUDGE = 4  # Fewer rows may be evenly spaced by chance.
_UNEVEN = 0.1  # Rounding changes the steps of a uniform mesh by less than this share.


@dataclass(frozen=True)
class ColumnRoles:
    """Each column has a role. The k-th `re`, `im` and error belong to the k-th function."""

    roles: tuple[str, ...]
    are_bins: bool = False
    """All functions of the table may be measurements of one."""

    def positions(self, *roles: str) -> list[int]:
        return [position for position, role in enumerate(self.roles) if role in roles]

    def _columns(self, rows: Array, *roles: str) -> Array:
        return rows[..., self.positions(*roles)].reshape(len(rows), -1)

    def values(self, rows: Array) -> Array:
        """Turn (row, column) or (row, section, column) into (row, function)."""
        real = -self._columns(rows, "-re") if "-re" in self.roles else self._columns(rows, "re")
        return (real if real.size else 0) + 1j * self._columns(rows, "im") if "im" in self.roles else real

    def errors(self, rows: Array) -> list[Array | None]:
        """Programs fill the columns with zeros or NaN when they have no errors."""
        real, imaginary = (np.nan_to_num(self._columns(rows, *each)) for each in (("err", "err-re"), ("err-im",)))
        bars = real + 1j * imaginary if imaginary.size else real
        return [each if each.any() else None for each in bars.T] or [None] * self.values(rows).shape[1]

    @property
    def starts(self) -> list[int]:
        """Each function starts at one of these columns."""
        found = (self.positions(role) for role in _OF_A_FUNCTION if role in self.roles)
        return [min(positions) for positions in zip(*found, strict=True)]

    def __str__(self) -> str:
        start, count = self.starts[0], len(self.starts)
        size = len(self.positions(*_OF_A_FUNCTION)) // count
        repeats = count > 2 and self.roles[start:] == self.roles[start : start + size] * count
        return _BINS * self.are_bins + ",".join((*self.roles[: start + size], "...") if repeats else self.roles)


def named_layout(roles: str, width: int) -> ColumnRoles:
    """Parse `roles` such as "x,re,im"."""
    names = _repeated([name.strip() for name in roles.removeprefix(_BINS).split(",")], width)
    if fault := _fault(names, width):
        raise OptionError(Option("columns", roles), f" {fault}")
    return ColumnRoles(tuple(names), roles.startswith(_BINS))


def titled_roles(titles: tuple[str, ...]) -> list[str]:
    roles = [title_role(title) for title in titles]
    return ["skip" if role == "n" and "x" in roles else role for role in roles]


def layouts(known: tuple[str, ...], is_fermionic: bool) -> list[ColumnRoles]:
    """Fill the empty roles in each usual way that agrees with the `known` ones, the most usual first."""
    free = [position for position, role in enumerate(known) if role in ("", *_OF_A_FUNCTION)]
    arrangements = [each * (len(free) // len(each)) for each in (_FERMIONIC if is_fermionic else _REAL)]
    found = []
    for roles in arrangements:
        if len(roles) == len(free) and all(known[at] in ("", role) for at, role in zip(free, roles, strict=True)):
            filling = iter(roles)
            found.append([next(filling) if at in free else role for at, role in enumerate(known)])
    if not found and any(known[at] for at in free):
        # In an unusual order, what has no other title is the function itself.
        found.append([role or "re" for role in known])
    return [ColumnRoles(tuple(roles)) for roles in found if not _fault(roles, len(known))]


def _repeated(names: list[str], width: int) -> list[str]:
    """A final "..." repeats all from the first column of a function on."""
    start = next((position for position, name in enumerate(names) if name in _OF_A_FUNCTION), None)
    if names[-1] != "..." or start is None:
        return names
    group = names[start:-1]
    return names[:start] + group * max(1, (width - start) // len(group))


def _fault(names: list[str], width: int) -> str:
    counts = Counter(names)
    if not set(names) <= set(ROLES):
        return f"may hold only {', '.join(ROLES)}"
    if counts["..."]:
        return "may hold ... only at its end, after the columns of one function"
    if len(names) != width:
        return f"names {len(names)} columns, but there are {width}"
    if counts["x"] + counts["n"] > 1 or not {"re", "-re", "im"} & set(names):
        return "needs re or im, and at most one x or n"
    if {name for name in names if name.startswith("err")} not in (set(), {"err"}, {"err-re", "err-im"}):
        return "needs either err, or both err-re and err-im"
    if len({counts[name] for name in names if name in _OF_A_FUNCTION}) > 1 or (counts["re"] and counts["-re"]):
        return "needs the same columns for every function"
    return ""


def leading_roles(table: Table) -> tuple[str, ...]:
    """Name the columns up to the mesh. iQIST puts the orbital before it, and before a time also the row's number."""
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


def sections(table: Table, layout: ColumnRoles) -> tuple[list[str], Array]:
    """Split by the columns `block` and `bin`, or else where the mesh starts again after a line without data.

    Give the name of each section, and the rows with the shape (point, section), in the order of an increasing mesh.
    """
    rows, labels = np.arange(len(table.rows)), layout.positions("block", "bin")
    if not (mesh := layout.positions("x", "n")):
        if labels:
            raise InputError("functions that stand one below the other need a column x or n")
        return [""], rows[:, None]
    points = table.rows[:, mesh[0]]
    if np.isnan(points[0]):
        raise InputError("the column of the mesh holds nothing but NaN")
    if labels:
        groups: dict[tuple[float, ...], list[int]] = {}
        for row, label in enumerate(table.rows[:, labels].tolist()):
            groups.setdefault(tuple(label), []).append(row)
        parts = [np.array(group) for group in groups.values()]
        names = ["_".join(f"{x:.15g}" for x in table.rows[part[0], layout.positions("block")]) for part in parts]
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
    return names if len(set(names)) > 1 else [""] * len(names), np.column_stack(parts)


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
