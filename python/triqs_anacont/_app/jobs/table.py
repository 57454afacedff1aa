"""The figures of results become the rows of a table, which is written as CSV."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.types import Array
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
_ROUNDING = 1e-9
"""A deviation below this share of its value is that of a lone approximant, which has no error bar."""
_NOT_TEXT = re.compile(
    r"\s*[-+=@'＝＋－＠].*|(?!(0|[1-9]\d{0,14})$)[\s.$(]*\d[-+\d\s.,:/%e)]*", re.DOTALL | re.IGNORECASE
)
"""A spreadsheet takes these for a formula, a number or a date. A plain whole number comes back as it was."""


def rows_of(file: str, path: str, result: Result, warnings: Sequence[str]) -> Iterator[Row]:
    """Give a row for each block and orbital. As in the printed report, it holds the means over k."""
    for block, function in functions_of(result).items():
        figures, (momenta, size, _) = figures_of(function), function.shape
        notes = [*warnings, *function.warnings] + ["no figures are stored with it"] * (not figures)
        row: Row = {"file": file, "path": path, "block": block_text(block), "kind": function.kind}
        row |= {"beta": function.beta, "k_points": momenta if function.has_k else None, "warnings": notes}
        for orbital in range(size):
            own = {name: values[:, orbital] for name, values in figures.items()}
            found = (each for name in (*_FIGURES, "chi2") if name in own for each in _over_k(own, name))
            yield row | {"orbital": orbital} | dict(found)


def _over_k(figures: dict[str, Array], name: str) -> Iterator[tuple[str, float]]:
    """Give a figure and its deviation for all k together. Their gap may be indirect, and one metallic k closes it."""
    values, deviations = figures[name], figures.get(f"{name}_deviation", np.zeros(len(figures[name])))
    if name == "gap" and (values == 0).any():
        yield name, 0.0
        return
    if name == "gap":
        edges = [figures["gap_below"].argmax(), figures["gap_above"].argmin()]
        values, deviations = np.full(2, figures["gap_above"].min() - figures["gap_below"].max()), deviations[edges]
    if (known := np.isfinite(values)).any():
        yield name, (value := float(values[known].mean()) + 0.0)
        if _ROUNDING * abs(value) < (deviation := float(deviations[known].mean())) < np.inf:
            yield f"{name}_deviation", deviation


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
