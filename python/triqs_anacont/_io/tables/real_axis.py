"""Read a self-energy on real frequencies from a table: a result of this package, or columns of ω, Re and Im."""

from __future__ import annotations

import json
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array, BlockPath
from ..._data.functions import increasing_array, require_finite
from ..._results.function import StoredFunction
from ..._results.result import Result, stored_result
from ..naming import file_kind
from ..source import REAL_FREQUENCY, Choices, Item
from . import header
from .columns import ColumnRoles, named_layout, titled_roles
from .header import stated_beta
from .readings import ambiguous_columns
from .text import FEWEST_ROWS, RESULT_MARK, Table, read_text

_ELEMENT = re.compile(r"Re(?: (.*?))??(?: \[([\d, ]+)\])?", re.DOTALL)
_ROUNDING = 1e-3  # A positive Im Σ below this share of the largest |Im Σ| is rounding.
_SAMPLES = 100


def real_item(path: str) -> Item:
    cause = "it is already on the real axis, and at real frequencies there is nothing to continue"
    return Item(path, REAL_FREQUENCY, problem=InputError(cause))


def is_result(table: Table) -> bool:
    return table.header.startswith(RESULT_MARK)


def facts_of(table: Table) -> dict[str, Any]:
    """Read the header of a result. An object with the keys re and im is a complex array."""

    def decoded(value: dict[str, Any]) -> Any:
        return np.array(value["re"]) + 1j * np.array(value["im"]) if value.keys() == {"re", "im"} else value

    try:
        lines = re.findall(r"^# (\w+): (.*)", table.header, re.MULTILINE)
        return {key: json.loads(text, object_hook=decoded) for key, text in lines}
    except (ValueError, TypeError, RecursionError):
        raise InputError("the header of this result is damaged") from None


def read_result(table: Table, file: str) -> Result:
    """Read the blocks of a text result, with their deviations if its spectrum is still beside it."""
    facts, omega = facts_of(table), table.rows[:, 0]
    titles, settings = facts.get("columns"), facts.get("settings")
    if not isinstance(titles, list) or len(titles) != table.rows.shape[1]:
        raise InputError(f"the header of this result does not describe its {table.rows.shape[1]} columns")
    elements = [_ELEMENT.fullmatch(str(title)) for title in titles[1::2]]
    if len(titles) % 2 == 0 or not elements or None in elements:
        raise InputError("it holds a spectrum; the function itself is in the file with the columns Re and Im")
    values = table.rows[:, 1::2] + 1j * table.rows[:, 2::2]
    deviations = _deviations(Path(file), table)
    columns, last = dict[BlockPath, list[int]](), dict[BlockPath, str]()
    for at, element in enumerate(filter(None, elements)):
        # A number before a name is a position in a list of impurities.
        listed = re.fullmatch(r"(\d+) (.+)", element[1] or "")
        path = (int(listed[1]), listed[2]) if listed else (element[1],) * bool(element[1])
        columns.setdefault(path, []).append(at)
        last[path] = element[2] or ""
    known = {"kind": settings.get("kind", "sigma") if isinstance(settings, dict) else "sigma"} | _beta(table)
    functions, reports = {}, facts.get("reports")
    if not (isinstance(reports, list) and len(reports) == len(columns) and all(isinstance(r, dict) for r in reports)):
        reports = [{"warnings": facts.get("warnings", [])}] * len(columns)
    for (path, own), figures in zip(columns.items(), reports, strict=True):
        shape = len(omega), *(int(index) + 1 for index in re.findall(r"\d+", last[path]))
        if math.prod(shape[1:]) != len(own):
            raise InputError("the header of this result lacks some elements of a matrix")
        report = known | figures | ({} if deviations is None else {"uncertainty": deviations[:, own].reshape(shape)})
        functions[path] = StoredFunction(increasing_array(omega, "ω"), values[:, own].reshape(shape), report)
    return stored_result(functions, Path(file).name)


def _deviations(file: Path, table: Table) -> Array | None:
    """The two files of one result have the same facts and frequencies, and A = -Im Σ/π in the first element."""
    with suppress(InputError, OSError):
        spectrum, width = read_text(str(file.with_stem(f"{file.stem}_spectrum"))), table.rows.shape[1]
        rows = spectrum.rows[:, :width]
        if is_result(spectrum) and rows.shape == table.rows.shape:
            is_same = np.allclose(rows[:, :2], table.rows[:, [0, 2]] / [1, -np.pi])
            return rows[:, 2::2] if is_same else None
    return None


def _beta(table: Table) -> dict[str, Any]:
    return {} if (beta := stated_beta(table.header)) is None else {"beta": beta}


def may_be_real(table: Table, choices: Choices) -> bool:
    """Tell whether the options allow real frequencies, and a column passes through ω = 0 as they do."""
    if choices.axis or choices.kind == "chi" or table.rows.shape[1] < 3 or len(table.rows) < FEWEST_ROWS:
        return False
    omega = table.rows[:, _layout(table, choices)[0].positions("x")]
    steps = np.diff(omega, axis=0)
    return bool(omega.size and omega.min() < 0 < omega.max() and ((steps > 0).all() or (steps < 0).all()))


def read_table(table: Table, file: str, choices: Choices) -> Result:
    """Read a table that `may_be_real`. On the imaginary axis Im Σ is odd, but here it is nowhere positive."""
    layout, is_named = _layout(table, choices)
    if not len(layout.positions("re", "-re")) == len(layout.positions("im")) > 0:
        raise ambiguous_columns("on the real axis each function needs Re and Im", "x,re,im,skip")
    table = table.part(np.argsort(table.rows[:, layout.positions("x")[0]]))
    omega = table.rows[:, layout.positions("x")[0]]
    blocks = header.dcore_matrices(table) if choices.columns is None else {}
    values = np.hstack([each.diagonal(0, 1, 2) for each in blocks.values()] or [layout.values(table.rows)])
    require_finite(values, "the table")
    # Where the columns are named, Im Σ may be positive in places, as Padé leaves it.
    is_causal = values.imag.sum(axis=0) <= -np.abs(values.imag).sum(axis=0) / 2 if is_named else _is_causal(values)
    if not (is_causal.all() and values.imag.any()):
        raise ambiguous_columns("on the real axis Im Σ is not positive", "x,re,im,skip or x,im,re")
    limits, misfits = _static_parts(omega, values)
    swapped = values.imag + 1j * values.real
    if not is_named and _is_causal(swapped).all() and _static_parts(omega, swapped)[1].sum() < misfits.sum():
        raise ambiguous_columns("on the real axis Im seems to stand before Re", "x,im,re,... or x,re,im,...")
    if not blocks:
        values = values + header.missing_constants(table, layout.starts, lambda: limits)[0]
        blocks = {str(at + 1): column for at, column in enumerate(values.T)}
    known = {"kind": file_kind(Path(file).name.partition(".")[0]) or "sigma"} | _beta(table)
    functions = {(name,) * (len(blocks) > 1): StoredFunction(omega, each, known) for name, each in blocks.items()}
    return stored_result(functions, Path(file).name)


def _layout(table: Table, choices: Choices) -> tuple[ColumnRoles, bool]:
    """Give the roles of the columns, and whether the user or the file has named them."""
    width, roles = table.rows.shape[1], titled_roles(table.titles)
    if choices.columns is not None:
        return named_layout(choices.columns, width), True
    if all(roles) and {"x", "re", "im"} <= set(roles):
        return ColumnRoles(tuple(roles)), True
    pairs = ("re", "im") * (width // 2)
    return ColumnRoles(("x", *pairs[: width - 1])), bool(header.dcore_matrices(table)) or header.is_edmft(table)


def _is_causal(values: Array) -> Array:
    return values.imag.max(axis=0) <= _ROUNDING * np.abs(values.imag).max(axis=0)


def _static_parts(omega: Array, values: Array) -> tuple[Array, Array]:
    """Find Σ(∞) of each function, as Re Σ less the Hilbert transform of Im Σ, and how far that is from constant."""
    at = np.unique(np.linspace(0, len(omega) - 2, _SAMPLES).astype(int))
    # Halfway between two frequencies the sum gives the principal value.
    kernel = np.gradient(omega) / ((omega[at, None] + omega[at + 1, None]) / 2 - omega)
    rest = (values[at] + values[at + 1]).real / 2 + kernel @ values.imag / np.pi
    limits = np.median(rest, axis=0)
    return limits, np.median(np.abs(rest - limits), axis=0)
