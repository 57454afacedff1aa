"""A result as columns of text."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from ..._base.version import __version__
from ..._results.result import Result
from ..atomic import has_content, replacing, require_writable
from ..steady_file import PIECE_BYTES, SteadyFile
from .table import RESULT_MARK

SEPARATORS = {".dat": " ", ".txt": " ", ".tsv": "\t", ".csv": ","}


def is_text_name(file: str) -> bool:
    return Path(file).suffix.lower() in SEPARATORS


def check_text_destination(file: str, overwrite: bool) -> None:
    require_writable(file)
    if has_content(file) and not overwrite:
        elsewhere = ", or choose another name with ", Option("output")
        raise OptionError(f"{file} exists; replace it with ", Option("overwrite"), *elsewhere)


def write_text(file: str, result: Result, origin: Mapping[str, Any], overwrite: bool) -> None:
    """ω, then Re and Im of each element of each block."""
    labels, columns = ["omega"], [result.omega]
    for label, values in _elements(result):
        labels += [f"Re{label}", f"Im{label}"]
        columns += [values.real, values.imag]
    write_table(file, labels, columns, {**origin, "warnings": result.warnings}, overwrite)


def write_table(file: str, labels: list[str], columns: list[Array], facts: Mapping[str, Any], overwrite: bool) -> None:
    """Columns of one shape, each in C order. Header values are ASCII JSON, which holds no line break."""
    facts = {"version": __version__, **facts, "columns": labels}
    header = "\n".join([RESULT_MARK, *(f"# {key}: {json.dumps(value)}" for key, value in facts.items())])
    with replacing(file) as temporary:
        check_text_destination(file, overwrite)
        separator = SEPARATORS[Path(file).suffix.lower()]
        rows = max(1, PIECE_BYTES // (len(columns) * np.dtype(float).itemsize))
        with io.BufferedWriter(SteadyFile(temporary, "w")) as text:
            text.write(f"{header}\n".encode())
            for start in range(0, columns[0].size, rows):
                piece = np.column_stack([column.flat[start : start + rows] for column in columns])
                np.savetxt(text, piece, "%.16e", separator)


def _elements(result: Result, label: str = "") -> Iterator[tuple[str, Array]]:
    for name in result:
        yield from _elements(result[name], f"{label} {name}")
    if not result.blocks:
        values = result.retarded
        for index in np.ndindex(values.shape[1:]):
            yield label + (f" {list(index)}" if index else ""), values[(slice(None), *index)]
