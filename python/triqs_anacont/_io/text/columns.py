"""Which column of a table is which."""

from __future__ import annotations

import re

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from .table import Table

ROLES = ("x", "n", "re", "im", "err", "err-re", "err-im", "skip")
_MOST_SKIPS = 20  # in an example
_ERROR = r"(err(or)?|std(ev)?|σ|d(?=re|im))"
_TITLES = {
    "err-re": rf"{_ERROR}[\W_]*re.*|re.*err(or)?\W*",
    "err-im": rf"{_ERROR}[\W_]*im.*|im.*err(or)?\W*",
    "err": r"(.*[\W_])?(err(or)?s?|std(ev)?)([\W_].*)?",
    "x": r"i?(w|ω|omega|nu|ν)_?[nₙ]?|tau|τ|freq(uency)?",
    "n": r"n",
    "re": r"re.*|.*_re(al)?",
    "im": r"im.*|.*_im(ag)?",
}


def named_columns(table: Table, roles: str | None) -> dict[str, Array] | None:
    """By `roles` such as "x,re,im", or by the titles if each of them is understood; None if there are neither."""
    if roles is None:
        names = [_role(title) for title in table.titles]
        if "n" in names and "x" in names:
            names[names.index("n")] = "skip"
        if not names or _fault(names, table):
            return None
    elif fault := _fault(names := [name.strip() for name in roles.split(",")], table):
        raise OptionError(Option("columns", roles), f" {fault}")
    return {name: column for name, column in zip(names, table.rows.T, strict=True) if name != "skip"}


def usual_columns(table: Table, is_real: bool) -> dict[str, Array]:
    """x, Re, Im and then errors. If the function can be real, the third of three columns may be its error."""
    columns = table.rows.T
    names = ["x", "re", "im", *{4: ["err"], 5: ["err-re", "err-im"]}.get(len(columns), [])][: len(columns)]
    if len(columns) > 5:
        raise ambiguous(f"there are {len(columns)} of them", "x,re,im" + ",skip" * min(len(columns) - 3, _MOST_SKIPS))
    if len(columns) == 2 and not is_real:
        time = Option("axis", "time")
        raise ambiguous("fermionic frequencies need both a real and an imaginary part", "x,re with ", time)
    if len(columns) == 3 and is_real and (columns[2] >= 0).all() and columns[2].any():
        if columns[2][np.argmin(np.abs(columns[0]))] == 0:
            raise ambiguous("the third could be an error or an imaginary part", "x,re,err or x,re,im")
        names[2] = "err"
    for position in range(3, len(columns)):
        if (negative := np.flatnonzero(columns[position] < 0)).size:
            reason = f"column {position + 1} is negative in {table.place(negative[0])}, so it is no error"
            raise ambiguous(reason, "x,re,im" + ",skip" * (len(columns) - 3))
    return dict(zip(names, columns, strict=True))


def values_and_error(columns: dict[str, Array]) -> tuple[Array, Array | None]:
    values = columns["re"] + 1j * columns["im"] if "im" in columns else columns["re"]
    error = columns["err-re"] + 1j * columns["err-im"] if "err-re" in columns else columns.get("err")
    # Programs fill the column with zeros when they have no errors.
    return values, error if error is not None and error.any() else None


def _role(title: str) -> str:
    return next((role for role, pattern in _TITLES.items() if re.fullmatch(pattern, title, re.IGNORECASE)), "")


def _fault(names: list[str], table: Table) -> str:
    used = [name for name in names if name != "skip"]
    if not set(names) <= set(ROLES):
        return f"may hold only {', '.join(ROLES)}"
    if len(names) != table.rows.shape[1]:
        return f"names {len(names)} columns, but there are {table.rows.shape[1]}"
    if len(set(used)) < len(used) or ("x" in used) == ("n" in used) or "re" not in used:
        return "needs re and one of x and n, and no name but skip twice"
    if {name for name in used if name.startswith("err")} not in (set(), {"err"}, {"err-re", "err-im"}):
        return "needs either err, or both err-re and err-im"
    return ""


def ambiguous(reason: str, *example: str | Option) -> OptionError:
    return OptionError(
        f"the columns are ambiguous: {reason}; name them with ", Option("columns"), ", such as ", *example
    )
