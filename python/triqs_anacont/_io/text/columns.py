"""Which column of a table is which, as the user or the titles name them."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from .table import Table

_OF_A_FUNCTION = ("re", "-re", "im", "err", "err-re", "err-im")
ROLES = ("x", "n", *_OF_A_FUNCTION, "block", "bin", "skip", "...")
_BINS = "bins:"
_ERROR = r"(err(or)?|std(ev)?|σ|d(?=re|im))"
_TITLES = {
    "err-re": rf"{_ERROR}[\W_]*re.*|re.*err(or)?\W*",
    "err-im": rf"{_ERROR}[\W_]*im.*|im.*err(or)?\W*",
    "err": r"(.*[\W_])?(err(or)?s?|std(ev)?)([\W_].*)?",
    "x": r"i?(w|ω|omega|nu|ν)_?[nₙ]?|tau|τ|freq(uency)?",
    "n": r"n",
    "block": r"orb(ital)?|band|block|spin|flavou?r",
    "re": r"re.*|.*_re(al)?",
    "im": r"im.*|.*_im(ag)?",
}


@dataclass(frozen=True)
class Layout:
    """The role of each column. The k-th `re`, `im` and error belong to the k-th function."""

    roles: tuple[str, ...]
    are_bins: bool = False
    """Whether all functions of the table are measurements of one."""

    def positions(self, *roles: str) -> list[int]:
        return [position for position, role in enumerate(self.roles) if role in roles]

    @property
    def functions(self) -> list[dict[str, int]]:
        """For each of the functions that stand side by side, the position of each of its roles."""
        found = {role: self.positions(role) for role in _OF_A_FUNCTION if role in self.roles}
        return [dict(zip(found, positions, strict=True)) for positions in zip(*found.values(), strict=True)]

    def __str__(self) -> str:
        start = min(self.functions[0].values())
        count, size = len(self.functions), len(self.functions[0])
        repeats = count > 2 and self.roles[start:] == self.roles[start : start + size] * count
        return _BINS * self.are_bins + ",".join((*self.roles[: start + size], "...") if repeats else self.roles)


def named_layout(table: Table, roles: str | None) -> Layout | None:
    """By `roles` such as "x,re,im", or by the titles if each of them is understood; None if there are neither."""
    width = table.rows.shape[1]
    if roles is None:
        names = [_role(title) for title in table.titles]
        if "n" in names and "x" in names:
            names[names.index("n")] = "skip"
        return None if not names or _fault(names, width) else Layout(tuple(names))
    names = _repeated([name.strip() for name in roles.removeprefix(_BINS).split(",")], width)
    if fault := _fault(names, width):
        raise OptionError(Option("columns", roles), f" {fault}")
    return Layout(tuple(names), roles.startswith(_BINS))


def require_agreement(titles: tuple[str, ...], guessed: Layout) -> None:
    """Titles that are only partly understood name no layout, but can still show a guess to be wrong."""
    for title, role in zip(titles, guessed.roles, strict=False):
        if _role(title) in ("x", "re", "im") and _role(title) != role:
            raise ambiguous(f"they look like {guessed}, but {title!r} stands above {role}", "x,im,re")


def values_and_error(rows: Array, function: dict[str, int]) -> tuple[Array, Array | None]:
    columns = {role: rows[:, position] for role, position in function.items()}
    values = -columns["-re"] if "-re" in columns else columns.get("re", 0 * rows[:, 0])
    if "im" in columns:
        values = values + 1j * columns["im"]
    error = columns["err-re"] + 1j * columns["err-im"] if "err-re" in columns else columns.get("err")
    # Programs fill the column with zeros when they have no errors.
    return values, error if error is not None and error.any() else None


def _role(title: str) -> str:
    return next((role for role, pattern in _TITLES.items() if re.fullmatch(pattern, title, re.IGNORECASE)), "")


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
    if counts["x"] + counts["n"] != 1 or not {"re", "-re", "im"} & set(names):
        return "needs one x or one n, and re or im"
    if {name for name in names if name.startswith("err")} not in (set(), {"err"}, {"err-re", "err-im"}):
        return "needs either err, or both err-re and err-im"
    if len({counts[name] for name in names if name in _OF_A_FUNCTION}) > 1 or (counts["re"] and counts["-re"]):
        return "needs the same columns for every function"
    return ""


def ambiguous(reason: str, *example: str | Option) -> OptionError:
    return OptionError(
        f"the columns are ambiguous: {reason}; name them with ", Option("columns"), ", such as ", *example
    )
