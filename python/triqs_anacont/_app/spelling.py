"""What a row of the table of options holds, and how its value is read from text and written back."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .._base.errors import InputError

if TYPE_CHECKING:
    from .._base.types import Kind

_NAME = re.compile(r"[A-Z][A-Z,:.]*(\[:PATH])?")
_COUNTS: dict[str, int | str | None] = {"": 0, "N": None, "N N": 2, "[N]": "?", "N ...": "+", "[N ...]": "*"}


@dataclass(frozen=True, eq=False)
class HelpSection:
    """A heading of `--help`. Its options belong to `commands`, whose names are separated by spaces."""

    commands: str
    title: str = ""
    note: str = ""
    exclusive: tuple[str, ...] = ()
    """At most one of these options may be given."""


@dataclass(frozen=True)
class Field:
    """This is how the window offers an option."""

    label: str
    default: str = "automatic"
    """The field shows this while it is empty."""
    offers: tuple[str, ...] = ()
    closed: bool = False
    """Only what is offered can be chosen. That also holds for a switch, and for an option with choices."""
    files: str = ""
    """A field that names files has a dialog with this filter."""
    key: str = ""
    """The form knows the field by this, where two options have the same name."""


@dataclass(frozen=True)
class OptionRow:
    """One option is declared here for the command, the window and the jobs."""

    section: HelpSection
    name: str
    takes: str | tuple[str, ...]
    """These are its choices, or its values as in a usage line: "", "N", "MIN MAX", "[N]", "N ..." or "[N ...]"."""
    help: str | None
    parse: Callable[[str], Any] = str
    _: KW_ONLY
    repeated: bool = False
    const: Any = None
    only: str = ""
    """These commands have the option, if not all of its section do."""
    kinds: tuple[Kind, ...] = ("gf", "sigma", "chi")
    """The option applies to no other kinds of function."""
    field: Field | None = None

    def __add__(self, field: Field) -> OptionRow:
        return replace(self, field=field)

    @property
    def commands(self) -> list[str]:
        return (self.only or self.section.commands).split()

    @property
    def choices(self) -> tuple[str, ...]:
        return () if isinstance(self.takes, str) else self.takes

    @property
    def nargs(self) -> int | str | None:
        """Count the values as argparse does. A switch has 0."""
        return _COUNTS[_NAME.sub("N", self.takes)] if isinstance(self.takes, str) else None

    def read(self, text: str) -> Any:
        """Return the value of what was typed into the option's field."""
        if self.nargs == 0:
            return text == "yes"
        if self.repeated:
            words = _quoted_words(text)
        elif self.nargs == 2:
            words = re.split(r"\s*[,;]\s*|\s+", text.replace("\N{MINUS SIGN}", "-").strip("()[] "))
            if len(words) != 2:
                raise InputError(f"it needs two numbers, such as -10 10, not {text!r}")
        elif self.nargs in (None, "?"):
            return self.parse(text)
        else:
            words = [] if (self.nargs, text) == ("*", "all") else text.replace(", ", ",").split()
        return tuple(map(self.parse, words))

    def words(self, value: Any) -> list[str]:
        """Return the words of a command line that give the option this value."""
        if self.nargs == 0:
            return [flag(self.name)]
        if self.nargs not in (None, "?") and not self.repeated:
            return [flag(self.name), *map(self._text, value)]
        words = []
        for text in map(self._text, value if self.repeated else [value]):
            words += [f"{flag(self.name)}={text}"] if text.startswith("-") else [flag(self.name), text]
        return words

    def _text(self, value: Any) -> str:
        if not isinstance(value, list | tuple):
            return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
        if self.parse is plane:
            return ", ".join(" ".join(map(self._text, vector)) for vector in value)
        # Without a comma, one index would be read as a count.
        return ",".join(map(str, value)) + "," * (len(value) == 1 and self.parse is count_or_indices)


def flag(name: str) -> str:
    return "-o" if name == "output" else "--" + name.replace("_", "-")


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{text!r} is not a whole number") from None


def rule_or_number(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def finite(text: str) -> float:
    number = rule_or_number(text)
    if isinstance(number, str) or not math.isfinite(number):
        raise InputError(f"{text!r} is not a finite number")
    return number


def finite_or_inf(text: str) -> float:
    return math.inf if text.strip().lower() in ("inf", "infinity", "∞") else finite(text)


def count_or_indices(text: str) -> int | tuple[int, ...]:
    try:
        return tuple(int(word) for word in text.split(",") if word) if "," in text else int(text)
    except ValueError:
        raise InputError(f"{text!r} is neither a count nor a list such as 0,1,2,4,8") from None


def indices(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+(,\d+)*", text, re.ASCII):
        raise InputError(f"{text!r} is neither a number from 0 on nor a list such as 0,1")
    return tuple(map(whole, text.split(",")))


def plane(text: str) -> tuple[tuple[float, ...], ...]:
    """Read a corner and two edges."""
    try:
        vectors = tuple(tuple(float(Fraction(word)) for word in part.split()) for part in text.split(","))
    except (ValueError, ZeroDivisionError, OverflowError):
        vectors = ()
    if [len(vector) for vector in vectors] != [3, 3, 3]:
        raise InputError(f"{text!r} is not a corner and two edges, such as '-0.5 -0.5 0, 1 0 0, 0 1 0'")
    return vectors


def _quoted_words(text: str) -> list[str]:
    is_quoted = "'" in text or '"' in text
    try:
        return shlex.split(text if is_quoted else text.replace(", ", ","))
    except ValueError:
        raise InputError(f"{text!r} has an open quote, or ends in a backslash") from None
