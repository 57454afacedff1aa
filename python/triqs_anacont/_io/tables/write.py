"""Write a result as columns of text, or as the arrays that DCore reads."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._base.version import __version__
from ..._data.channels import as_matrices
from ..._results.report import figures_in
from ..._results.result import Result, functions_of
from ..atomic import PIECE_BYTES, SteadyFile, has_content, replacing_all, require_writable
from ..destination import SEPARATORS, TEXT, Destination, destination, require_distinct
from .text import RESULT_MARK

_SPECTRUM_MARK = f"{RESULT_MARK}: the spectrum"
_ELSEWHERE = "choose another name with ", Option("output")
_DEFINITIONS = {"gf": "i(G - G^+)/(2 pi)", "sigma": "i(Sigma - Sigma^+)/(2 pi)", "chi": "Im chi/(pi omega)"}
_ROUNDING = 1e-12
Columns = list[tuple[str, Array]]


def text_files(file: Destination, inputs: Iterable[str | None] = ()) -> list[Destination]:
    """Name the two files of a result: `file` for the function, and one beside it for the spectrum."""
    stem, _, ending = file.name.rpartition(".")
    files = [file, destination(f"{stem}_spectrum.{ending}", TEXT, inputs=inputs)]
    require_distinct(files)
    return files


def check_text_destination(files: list[Destination], overwrite: bool) -> None:
    """Raise now what writing would raise. The user has named the first file only."""
    for file in files:
        require_writable(file)
    for file in filter(has_content, files[1:]):
        with open(file, "rb") as text:
            if text.read(len(_SPECTRUM_MARK)) != _SPECTRUM_MARK.encode():
                cause = f"the spectrum would go to {file}, which holds something else and is never replaced; "
                raise OptionError(cause, *_ELSEWHERE)
    for file in () if overwrite else filter(has_content, files):
        raise OptionError(f"{file} exists; replace it with ", Option("overwrite"), ", or ", *_ELSEWHERE)


def write_text(files: list[Destination], result: Result, origin: Mapping[str, Any], overwrite: bool) -> None:
    """Write both of the `text_files`, or neither. An element has the same two columns in each."""
    function: Columns = [("omega", result.omega)]
    spectrum: Columns = [("omega", result.omega)]
    imaginary: Columns = []
    for label, retarded, values, error in _elements(result):
        function += [(f"Re{label}", retarded.real), (f"Im{label}", retarded.imag)]
        spectrum += [(f"A{label}", values.real), (f"error{label}", error)]
        if np.abs(values.imag).max() > _ROUNDING * np.abs(values).max():
            imaginary += [(f"Im A{label}", values.imag)]
    first = next(iter(functions_of(result).values()))
    facts = {**origin, "beta": first.beta, "warnings": result.warnings}
    definition = {"A": _DEFINITIONS[first.report["kind"]]}
    figures = (figures_in(each) | {"warnings": each.warnings} for each in functions_of(result).values())
    reports = {} if first.has_k else {"reports": list(figures)}
    with replacing_all(files) as temporaries:
        check_text_destination(files, overwrite)
        _write(temporaries[0], files[0].ending, RESULT_MARK, facts | reports, function)
        _write(temporaries[1], files[1].ending, _SPECTRUM_MARK, facts | definition, spectrum + imaginary)


def write_table(file: Destination, table: Mapping[str, Array], facts: Mapping[str, Any], overwrite: bool) -> None:
    with replacing_all([file]) as [temporary]:
        check_text_destination([file], overwrite)
        _write(temporary, file.ending, RESULT_MARK, facts, list(table.items()))


def write_for_dcore(file: Destination, result: Result, overwrite: bool) -> None:
    """Write sigma_w.npz. Σ keeps its static part, since DCore subtracts the double counting itself."""
    if not np.allclose(np.diff(result.omega), np.diff(result.omega).mean(), rtol=1e-6, atol=0):
        raise InputError(f"cannot write {file}: DCore needs evenly spaced frequencies")
    blocks = (as_matrices(result[name].retarded)[:, 0] for name in result)
    arrays: dict[str, Any] = {f"data{at}": values for at, values in enumerate(blocks)}
    with replacing_all([file]) as [temporary]:
        check_text_destination([file], overwrite)
        with io.BufferedWriter(SteadyFile(temporary, "w")) as stream:
            np.savez(stream, omega=result.omega, **arrays)


def _plain(array: Array) -> Any:
    return {"re": array.real.tolist(), "im": array.imag.tolist()} if np.iscomplexobj(array) else array.tolist()


def _write(file: os.PathLike[str], ending: str, mark: str, facts: Mapping[str, Any], columns: Columns) -> None:
    """The columns have one shape, and go in C order. Header values are ASCII JSON, which holds no line break."""
    facts = {"version": __version__, **facts, "columns": [label for label, _ in columns]}
    header = "\n".join([mark, *(f"# {key}: {json.dumps(value, default=_plain)}" for key, value in facts.items())])
    rows = max(1, PIECE_BYTES // (len(columns) * np.dtype(float).itemsize))
    with io.BufferedWriter(SteadyFile(file, "w")) as text:
        text.write(f"{header}\n".encode())
        for start in range(0, columns[0][1].size, rows):
            piece = np.column_stack([column.flat[start : start + rows] for _, column in columns])
            np.savetxt(text, piece, "%.16e", SEPARATORS[ending])


def _elements(result: Result, label: str = "") -> Iterator[tuple[str, Array, Array, Array]]:
    """Give the label of each element, its function, its spectrum and the deviation of that."""
    for name in result:
        yield from _elements(result[name], f"{label} {name}")
    if not result.blocks:
        retarded, spectrum, error = result.retarded, result.spectrum, result.uncertainty
        for index in np.ndindex(retarded.shape[1:]):
            at = (slice(None), *index)
            yield label + (f" {list(index)}" if index else ""), retarded[at], spectrum[at], error[at]
