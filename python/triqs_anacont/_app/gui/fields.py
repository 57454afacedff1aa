"""Which fields there are, and how their text is read. Each is an option of `triqs-anacont run`, `dos` or `bands`."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..._base.errors import InputError, Option, worded
from ..._base.types import KINDS
from ..._io.block_average import RULES
from ..._io.source import AXES, SPINS
from ..._maxent.method import ALPHA_RULES, BLUR_RULES, MATRIX_MODES, MODELS, MaxEnt
from ..jobs.spelling import count_or_indices, finite, indices, rule_or_number


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    default: str
    """Shown while it is empty. Of a closed list, the first entry."""
    offers: tuple[str, ...] = ()
    closed: bool = False
    parse: Callable[[str], Any] = str
    files: str = ""
    """The filter of a dialog, if it names a file."""


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{text!r} is not a whole number") from None


def _entries(text: str) -> list[str]:
    return re.split(r"\s*[,;]\s*|\s+", text.replace("\N{MINUS SIGN}", "-").strip("()[] "))


def _ends(text: str) -> tuple[float, ...]:
    if len(ends := _entries(text)) != 2:
        raise InputError(f"it needs two numbers, such as -10 10, not {text!r}")
    return tuple(map(finite, ends))


def _each(parse: Callable[[str], Any]) -> Callable[[str], tuple[Any, ...]]:
    return lambda text: tuple(map(parse, text.replace(", ", ",").split()))


def _words(text: str) -> tuple[str, ...]:
    is_quoted = "'" in text or '"' in text
    try:
        return tuple(shlex.split(text if is_quoted else text.replace(", ", ",")))
    except ValueError:
        raise InputError(f"{text!r} has an open quote, or ends in a backslash") from None


OF_FORMAT = (
    Field("beta", "β", "from the header or the mesh", parse=finite),
    Field("axis", "Axis", "automatic", AXES, closed=True),
    Field("columns", "Columns", "such as x,re,im,err"),
    Field("error_file", "Error file", "a .npy or text file", files="Error bars (*.npy *.dat *.txt)"),
    Field("iteration", "Iteration", "last", parse=_whole),
    Field("atom", "Atom", "any", parse=_whole),
    Field("orbital", "Orbital", "all", parse=_whole),
    Field("spin", "Spin", "both", SPINS, closed=True),
)
_DATA = (
    *OF_FORMAT,
    Field("kind", "Kind", "automatic", KINDS, closed=True),
    Field("frequencies", "Frequencies", "all", parse=_whole),
    Field("average", "Average", "spins, all, or a,b c,d", RULES, parse=_words),
    Field("bins", "Bins", "more files, as /run/G_*.dat", parse=_words, files="All files (*)"),
    Field("covariance", "Covariance", "a .npy matrix, or bins", files="NumPy arrays (*.npy)"),
    Field("error", "Error", "stored, or estimated", parse=finite),
    Field("static", "Σ(∞)", "automatic", parse=finite),
)
MAXENT = (
    Field("alpha", "α", "auto, a rule or a number", ALPHA_RULES, parse=rule_or_number),
    Field("fit_position", "Fit position", "2.5", parse=finite),
    Field("blur", "Blur", "auto, a width or 0", BLUR_RULES, parse=rule_or_number),
    Field("model", "Model", "automatic", MODELS),
    Field("matrix", "Matrix", MaxEnt().matrix, tuple(m for m in MATRIX_MODES if m != MaxEnt().matrix), closed=True),
    Field("via", "Via", "direct", ("inversion",), closed=True),
    Field("norm", "Norm", "automatic", parse=finite),
)
PADE = (
    Field("pade_points", "Padé points", "a count, or 0,1,2,4,8", parse=count_or_indices),
    Field("eta", "η", "πT/1000", parse=finite),
)
_LATTICE = (
    Field("hamiltonian", "Hamiltonian", "from the file", files="Hamiltonians (*_hr.dat *.hk *.dat *.h5 *.hdf5)"),
    Field("shells", "Shells", "from the file, or 0,1,2 3,4,5", parse=_each(indices)),
    Field("blocks", "Blocks", "found, or 0,2,3,4 1", parse=_each(indices)),
    Field("mu", "μ", "from the file", parse=finite),
    Field("double_counting", "Double count.", "from the file", parse=_each(finite)),
    Field("unchecked", "Unchecked", "no", ("yes",), closed=True, parse=lambda text: text == "yes"),
    Field("k_mesh", "k mesh", "automatic", parse=_each(_whole)),
    Field("k_path", "k path", "G 0 0 0, X 0.5 0 0"),
)
GROUPS = {
    "Lattice": _LATTICE,
    "Data": _DATA,
    "Method": (Field("method", "Method", "maxent", ("pade",), closed=True), *MAXENT, *PADE),
    "Output grid": (
        Field("window", "Window", "such as -10 10", parse=_ends),
        Field("points", "Points", "automatic", parse=_whole),
        Field("grid", "Spacing", "uniform", ("dense",), closed=True),
    ),
}
FIELDS = {field.name: field for fields in GROUPS.values() for field in fields}
_LABELS = {name: field.label for name, field in FIELDS.items()} | {"name": "Result name", "output": "Save…"}

FILTERS = ("iteration", "atom")
"""These only lead to an object, whose path then names them."""
READING = (*(field.name for field in OF_FORMAT if field.name not in FILTERS), "kind")
LOADING = ("frequencies", "average", "bins")
"""These change the data of an object, but not which objects there are."""
SUMMING = tuple(field.name for field in _LATTICE)
CONTINUING = tuple(name for name in FIELDS if name not in (*FILTERS, *READING, *LOADING, *SUMMING))


def explained(error: Exception) -> str:
    """A message that calls each option by the label of its field."""
    if isinstance(error, InputError | OSError | MemoryError):
        return worded(error, _as_field)
    return f"unexpected {type(error).__name__}: {error}"


def _as_field(option: Option) -> str:
    return f"“{_LABELS.get(option.name, option.name)}”" + ("" if option.value is None else f" = {option.value}")
