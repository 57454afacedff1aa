"""Turn the bytes of a text or .npy file into an array, however the file was saved."""

from __future__ import annotations

import csv
import gzip
import json
import math
import os
import re
import zlib
from array import array
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._data.channels import from_parts
from ..._data.functions import numeric_array, require_finite
from ..limits import require_within

TEXT_BYTES = 2**27
LINE_CHARACTERS = 100_000
NPY_NUMBERS = 2**27
_QUOTED = 40
FEWEST_ROWS = 8
"""So many numbers are not in order by chance, and can show the shape of a function."""
_GZIP_MARK = b"\x1f\x8b"
_SAME_MESH = 1e-3  # Two files may round their mesh differently, by this share.
_MEND = "mend the line, or start it with # if it is not data"
RESULT_MARK = "# Continued to real frequencies by triqs_anacont"

# A spreadsheet's #N/A or #DIV/0! is a damaged cell and no comment.
_COMMENT = re.compile(r"#(?!N/A|(?:DIV/0|VALUE|NUM|REF|NULL|NAME)[!?])|(?<![A-Z])(?<!/0)!|%|//")
# Fortran writes D for E, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ed]([+-]?\d+)|([+-]\d{3}))?", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([ed][+-]?\d+)?", re.IGNORECASE)
_PART = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?"
_FORTRAN_PAIR = re.compile(r"\(\s*([^\s(),]+)\s*,\s*([^\s(),]+)\s*\)")
# Older versions of NumPy write "+-" before a negative imaginary part.
_NUMPY_COMPLEX = re.compile(rf"\(?(?<![\w.])([+-]?{_PART})(?:\+(?=-))?([+-]{_PART})[ji]\b\)?", re.IGNORECASE)
_IMAGINARY = re.compile(rf"(?<![^\s,;])([+-]?{_PART})j\b", re.IGNORECASE)
# Fortran leaves no space between numbers that fill their fields.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d)|(?<=[ed][+-]\d\d)(?=\d\.\d)", re.IGNORECASE)
_NAN = re.compile(r"[+-]?nan", re.IGNORECASE)
_UNIT = re.compile(r"\[.*\]|\(.*\)")
_JOINT = "\ue000"  # holds the parts of a complex number together while a line is split
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\ufeff": None, "\u200b": None, "\x1a": None})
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


@dataclass(frozen=True)
class Table:
    """`lines` are the rows' line numbers in a text file, and `titles` the words above the columns, if there are any."""

    rows: Array
    lines: Array | None = None
    titles: tuple[str, ...] = ()
    header: str = ""
    """This is all that stands above the first row."""
    sizes: tuple[float, ...] = ()
    """These numbers are from a line above the rows that starts with their count."""
    covariance: Array | None = None

    def part(self, rows: Array | slice) -> Table:
        return replace(self, rows=self.rows[rows], lines=None if self.lines is None else self.lines[rows])

    def place(self, row: int) -> str:
        return f"row {row}" if self.lines is None else f"line {self.lines[row]}"


def starts_with(file: str, mark: bytes) -> bool:
    with open(file, "rb") as stream:
        return stream.read(len(mark)) == mark


def is_npy(file: str) -> bool:
    return starts_with(file, np.lib.format.MAGIC_PREFIX)


def read_npy(file: str) -> Array:
    """Mapping the file checks its header against its length without allocating, and never unpickles."""
    try:
        if not os.path.isfile(file):
            raise OSError("there is no such file")
        mapped = np.lib.format.open_memmap(file, mode="r")
    except Exception as error:  # a damaged header fails in NumPy's tokenizer and parser in many ways
        raise InputError(f"cannot read {file} as a .npy array of numbers: {error}") from None
    require_within(mapped.size, NPY_NUMBERS, "numbers", file)
    return numeric_array(mapped, file)


def read_text(file: str) -> Table:
    """Read the rows of numbers. A column may be NaN throughout, as error bars are after a run on one core."""
    contents = re.split(r"\r*\n|\r", read_characters(file, TEXT_BYTES))
    numbers, lines, widths = array("d"), array("q"), array("q")
    preamble: dict[int, list[str]] = {}
    for line, content in enumerate(contents, start=1):
        require_within(len(content), LINE_CHARACTERS, "characters", f"line {line}")
        cells = _parts(content)
        row = [math.nan if _NAN.fullmatch(cell) else number_of(cell) for cell in cells]
        if None not in row and cells:
            numbers.extend(row)  # type: ignore[arg-type]
            lines.append(line)
            widths.append(len(row))
        elif not lines:
            preamble[line] = cells
        elif cells:
            raise _no_number(line, cells)
    if not lines:
        raise InputError(_why_no_rows(preamble))
    return _table(contents, np.array(numbers), np.array(lines), np.array(widths), preamble)


def read_errors(file: str, points: Array | None = None) -> Array:
    """Read a .npy array, or text with the error or those of Re and Im, perhaps after the mesh as for OmegaMaxEnt."""
    if not os.path.isfile(file) or not os.access(file, os.R_OK) or is_npy(file):
        return read_npy(file)
    with located(file):
        rows = read_text(file).rows
        require_finite(rows, "the error bars")
        first, steps = rows[:, 0], np.diff(rows[:, 0])
        is_ordered = (steps > 0).all() or (steps < 0).all()
        if rows.shape[1] > 3:
            raise InputError(f"it has {rows.shape[1]} columns, but at most the mesh and the errors of Re and Im")
        if rows.shape[1] > 1 and points is not None and len(points) == len(rows):
            for order in (slice(None), slice(None, None, -1)):
                if np.allclose(first[order], points, rtol=_SAME_MESH, atol=_SAME_MESH * np.abs(np.diff(points)).min()):
                    return from_parts(rows[order, 1:])
            if is_ordered and rows.shape[1] == 3:
                raise InputError("its first column is not the mesh of the data")
        if rows.shape[1] == 2 and is_ordered:
            raise InputError("its first column is not the mesh of the data; for errors of Re and Im put the mesh first")
        return from_parts(rows[:, -2:])


def _table(contents: list[str], numbers: Array, lines: Array, widths: Array, preamble: dict[int, list[str]]) -> Table:
    """ALF puts a line of sizes above its rows, and their covariance below them, one number a line."""
    count = int(np.flatnonzero(widths > 1).max(initial=0)) + 1
    if len(widths) > 2 and widths[0] != widths[1] and numbers[0] == count - 1:
        preamble[lines[0]], numbers = _parts(contents[lines[0] - 1]), numbers[widths[0] :]
        lines, widths, count = lines[1:], widths[1:], count - 1
    covariance = None
    if count > 1 and len(widths) == count + count**2:
        covariance, numbers = numbers[-(count**2) :].reshape(count, count), numbers[: -(count**2)]
        lines, widths = lines[:count], widths[:count]
    width = int(widths[0])
    sizes: tuple[float, ...] = ()
    for line, cells in preamble.items():
        if cells[:1] == [str(len(lines))] and len(cells) != width:
            sizes = tuple(number for number in map(number_of, cells) if number is not None)
        elif _is_damaged_row([number_of(cell) for cell in cells], width):
            raise _no_number(line, cells)
    for at in np.flatnonzero(widths != width)[:1]:
        raise InputError(f"line {lines[at]} has {widths[at]} numbers, but line {lines[0]} has {width}; {_MEND}")
    rows = numbers.reshape(-1, width)
    joined = _joined_cells(contents[lines[0] - 1])
    filled = _without_empty_parts(rows, [bool(at) for cell in joined for at in range(cell.count(_JOINT) + 1)])
    is_lying, is_nan = _lies(filled), np.isnan(rows)
    for at, position in np.argwhere(is_nan & ~is_nan.all(axis=int(is_lying), keepdims=True))[:1]:
        raise _no_number(lines[at], _parts(contents[lines[at] - 1])[position:])
    header, rows = contents[: lines[0] - 1], filled.T if is_lying else filled
    titles = _titles(header, rows.shape[1])
    return Table(rows, None if is_lying else lines, titles, "\n".join(header), sizes, covariance)


def array_table(values: Array) -> Table:
    """Take a two-dimensional array as a table. Each complex column counts as two, as it does in text."""
    rows = values.T if _lies(values) else values
    if np.iscomplexobj(rows):
        rows = _without_empty_parts(np.ascontiguousarray(rows).view(float), [False, True] * rows.shape[1])
    return Table(rows)


def _lies(rows: Array) -> bool:
    """Tell whether the mesh is the first row, and not the first column."""

    def is_mesh(numbers: Array) -> bool:
        steps = np.diff(numbers.real + numbers.imag)
        is_ordered = len(numbers) >= FEWEST_ROWS and ((steps > 0).all() or (steps < 0).all())
        return bool(is_ordered and not (numbers.real.any() and numbers.imag.any()))

    return rows.shape[1] > len(rows) and is_mesh(rows[0]) and not is_mesh(rows[:, 0])


def title_role(title: str) -> str:
    """Give an empty role for a title that is not understood."""
    return next((role for role, pattern in _TITLES.items() if re.fullmatch(pattern, title, re.IGNORECASE)), "")


def _titles(header: list[str], width: int) -> tuple[str, ...]:
    """Among the lines with a word for each column, find the one that says most. A line of units says nothing."""
    found = []
    for content in header:
        cells = _cells(_COMMENT.split(content, maxsplit=1)[0]) or _cells(_COMMENT.sub("", content))
        if len(cells) != width:
            cells = [cell for cell in cells if not _UNIT.fullmatch(cell)]
        if len(cells) == width and "=" not in cells:
            found.append(tuple(cells))

    def worth(titles: tuple[str, ...]) -> tuple[int, int]:
        return sum(bool(title_role(each)) for each in titles), len(set(filter(str.isidentifier, titles)))

    return max(reversed(found), key=worth, default=())


def read_characters(file: str, limit: int) -> str:
    """Decode at most `limit` bytes, once unpacked. Code pages spell numbers as UTF-8 does, and only lose letters."""
    if (size := os.path.getsize(file)) > limit:
        raise InputError(f"it has {size:,} bytes; the limit for text is {limit:,}")
    if (raw := Path(file).read_bytes()).startswith(_GZIP_MARK):
        try:
            raw = gzip.GzipFile(fileobj=BytesIO(raw)).read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"it is a damaged gzip file: {error}") from None
        if len(raw) > limit:
            raise InputError(f"it is too large once decompressed; the limit for text is {limit:,} bytes")
    return raw.decode(json.detect_encoding(raw), "replace").translate(_TYPOGRAPHY)


def numbers_in(line: str) -> list[float] | str:
    """Give the numbers of a line, or else its first word that is neither a number nor in a comment."""
    cells = _cells(_TOUCHING.sub(" ", _COMMENT.split(line, maxsplit=1)[0]))
    row = [number_of(cell) for cell in cells]
    return cells[row.index(None)][:_QUOTED] if None in row else [number for number in row if number is not None]


def _parts(line: str) -> list[str]:
    return [part for cell in _joined_cells(line) for part in cell.split(_JOINT)]


def _joined_cells(line: str) -> list[str]:
    """Split a line into cells, of which a complex number is one."""
    line = _COMMENT.split(line, maxsplit=1)[0]
    if "(" in line:
        line = _FORTRAN_PAIR.sub(rf" \1{_JOINT}\2 ", line)
    if "j" in line or "i" in line:
        line = _IMAGINARY.sub(rf"0{_JOINT}\1", _NUMPY_COMPLEX.sub(rf"\1{_JOINT}\2", line))
    return _cells(_TOUCHING.sub(" ", line))


def _without_empty_parts(rows: Array, is_imaginary: list[bool]) -> Array:
    """NumPy writes every column as complex if one is, also the mesh, which may be ω or iω, and the errors."""
    imaginary = np.flatnonzero(is_imaginary).tolist()
    empty = [position for position in imaginary if not rows[:, position].any()]
    if 1 in imaginary and 1 not in empty and not rows[:, 0].any():
        empty.append(0)
    return np.delete(rows, empty, axis=1)


def _cells(line: str) -> list[str]:
    """Split a line into cells with decimal points, without the empty ones that a spreadsheet leaves on either side."""
    words = line.replace('"', "").split()
    if ";" in line.rstrip().removesuffix(";"):
        cells = line.split(";")
    elif "," not in line or (len(words) > 1 and all(map(_DECIMAL_COMMA.fullmatch, words))):
        cells = words
    elif '"' in line:
        cells = next(csv.reader([line.replace("\0", "?")], skipinitialspace=True))
    else:
        cells = re.split(r"\s*,\s*|\s+", line.strip())
    cells = [cell.strip().strip("\"';").strip().replace(",", ".") for cell in cells]
    filled = [position for position, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def number_of(cell: str) -> float | None:
    if (match := _NUMBER.fullmatch(cell)) is None:
        return None
    number = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return number if math.isfinite(number) else None


def _no_number(line: int, cells: list[str]) -> InputError:
    word = next(cell for cell in cells if number_of(cell) is None)
    advice = "it is not in Unicode, so save the file as UTF-8" if "\ufffd" in word else _MEND
    return InputError(f"line {line}: {word[:_QUOTED]!r} is not a finite number; {advice}")


def _why_no_rows(lines: dict[int, list[str]]) -> str:
    for line, cells in lines.items():
        words = [cell for cell in cells if number_of(cell) is None]
        if len(cells) - len(words) >= 2 or (number_of(cells[0] if cells else "") is not None and len(cells) > 1):
            return f"no row holds numbers alone: line {line} has {words[0][:_QUOTED]!r}, which is no number"
    return "it is no HDF5 archive or .npy array, and as Unicode text it has no row of numbers"


def _is_damaged_row(row: list[float | None], width: int) -> bool:
    """Tell whether a line above the data is more like them than like a title."""
    count = len(row) - row.count(None)
    if not count or abs(len(row) - width) > 1:
        return False
    return (row[0] is not None and len(row) <= width) or count >= max(2, width - 1, len(row) - 1)
