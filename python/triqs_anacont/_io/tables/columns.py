"""Which column of a table is which: as the user or the titles name them, or in the usual arrangements."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array

_OF_A_FUNCTION = ("re", "-re", "im", "err", "err-re", "err-im")
ROLES = ("x", "n", *_OF_A_FUNCTION, "block", "bin", "skip", "...")
_BINS = "bins:"
_ERROR = r"(err(or)?|std(ev)?|σ|d(?=re|im))"
TIME_TITLE = r"tau|τ"
_TITLES = {
    "err-re": rf"{_ERROR}[\W_]*re.*|re.*err(or)?\W*",
    "err-im": rf"{_ERROR}[\W_]*im(?!p).*|im(?!p).*err(or)?\W*",
    "err": r"(.*[\W_])?(err(or)?s?|std(ev)?)([\W_].*)?",
    "x": rf"(i?(w|ω|omega|nu|ν)_?[nₙ]?|{TIME_TITLE}|freq(uency)?)(\W.*)?",
    "n": r"n",
    "block": r"orb(ital)?|band|block|spin|flavou?r",
    "re": r"re.*|.*[_.]re(al)?",
    "im": r"im(?!p).*|.*[_.]im(ag)?",
}
_COMPLEX = (
    ("re", "im"),
    ("re", "im", "err"),
    ("re", "im", "err-re", "err-im"),
    ("re", "err-re", "im", "err-im"),  # ALPS Maxent
)
_FERMIONIC = (*_COMPLEX, ("im", "re"), ("im", "re", "err"), ("im", "re", "err-im", "err-re"))  # EDIpack has Im first
_REAL = (("re", "err"), *_COMPLEX, ("re",))


@dataclass(frozen=True)
class ColumnRoles:
    """The role of each column. The k-th `re`, `im` and error belong to the k-th function."""

    roles: tuple[str, ...]
    are_bins: bool = False
    """Whether all functions of the table are measurements of one."""

    def positions(self, *roles: str) -> list[int]:
        return [position for position, role in enumerate(self.roles) if role in roles]

    def values(self, rows: Array) -> Array:
        """Give the functions that stand side by side, with the shape (row, function)."""
        real, imaginary = rows[:, self.positions("re", "-re")], rows[:, self.positions("im")]
        if "-re" in self.roles:
            real = -real
        return real if not imaginary.size else (real if real.size else 0) + 1j * imaginary

    def errors(self, rows: Array) -> list[Array | None]:
        """Programs fill the columns with zeros or NaN when they have no errors."""
        real, imaginary = (np.nan_to_num(rows[:, self.positions(*each)]) for each in (("err", "err-re"), ("err-im",)))
        bars = real + 1j * imaginary if imaginary.size else real
        return [each if each.any() else None for each in bars.T] or [None] * len(self.starts)

    @property
    def starts(self) -> list[int]:
        """The first column of each function."""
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


def title_role(title: str) -> str:
    """Give an empty role for a title that is not understood."""
    return next((role for role, pattern in _TITLES.items() if re.fullmatch(pattern, title, re.IGNORECASE)), "")


def titled_roles(titles: tuple[str, ...]) -> list[str]:
    roles = [title_role(title) for title in titles]
    return ["skip" if role == "n" and "x" in roles else role for role in roles]


def layouts(known: tuple[str, ...], is_fermionic: bool) -> list[ColumnRoles]:
    """Fill the empty roles in each usual way that agrees with the `known` ones, the most usual first."""
    free = [position for position, role in enumerate(known) if role in ("", *_OF_A_FUNCTION)]
    arrangements = [each * (len(free) // len(each)) for each in (_FERMIONIC if is_fermionic else _REAL)]
    if is_fermionic:
        arrangements.append(("im", "err"))  # ALPS Maxent with particle-hole symmetry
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
