"""The figures of results become the rows of a table, which is written as CSV."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._io.atomic import replacing
from ..._io.destination import Destination
from ..._io.tables.write import check_text_destination
from ..._results.report import block_text, figures_of
from ..._results.result import Result, functions_of

Row = dict[str, Any]
"""A row has text, numbers and a list of warnings. It lacks the figures that mean nothing."""
_FIGURES = "Z", "im_sigma0", "A0", "gap"
COLUMNS = (
    *("file", "path", "block", "orbital", "k_points", "kind", "beta"),
    *(name + ending for name in _FIGURES for ending in ("", "_deviation")),
    *("chi2", "warnings"),
)
_NOT_TEXT = re.compile(
    r"\s*[-+=@'＝＋－＠].*|(?!(0|[1-9]\d{0,14})$)[\s.$(]*\d[-+\d\s.,:/%e)]*", re.DOTALL | re.IGNORECASE
)
"""A spreadsheet takes these for a formula, a number or a date. A plain whole number comes back as it was."""


def rows_of(file: str, path: str, result: Result, warnings: Sequence[str]) -> Iterator[Row]:
    """Give a row for each block and orbital. As in the printed report, it holds the means over k."""
    for block, function in functions_of(result).items():
        figures, (momenta, size, _) = figures_of(function, function.summary()), function.shape
        notes = [*warnings, *function.warnings] + ["no figures are stored with it"] * (not figures)
        row: Row = {"file": file, "path": path, "block": block_text(block), "kind": function.kind}
        row |= {"beta": function.beta, "k_points": momenta if function.has_k else None, "warnings": notes}
        for orbital in range(size):
            own = {name: each[orbital] for name, each in figures.items() if np.isfinite(each[orbital].value)}
            values = {name: float(each.value) + 0.0 for name, each in own.items()}
            errors = {f"{name}_deviation": float(each.deviation) for name, each in own.items() if each.has_deviation}
            yield row | {"orbital": orbital} | values | errors


def write_rows(file: Destination, rows: list[Row], overwrite: bool) -> None:
    """Write the whole table or nothing. Only a .csv file has commas; all others have tabs, as cells may be empty."""
    with replacing(file) as temporary:
        check_text_destination([file], overwrite)
        with temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as text:
            writer = csv.writer(text, "excel" if file.ending == ".csv" else "excel-tab")
            writer.writerows([COLUMNS, *([_cell(row.get(name)) for name in COLUMNS] for row in rows)])


def _cell(value: Any) -> Any:
    """An apostrophe in front keeps text what it is."""
    value = " | ".join(value) if isinstance(value, list) else value
    return f"'{value}" if isinstance(value, str) and _NOT_TEXT.fullmatch(value) else value
