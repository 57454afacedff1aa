"""From the bytes of a text or .npy file to an array, however the file was saved."""

from __future__ import annotations

import codecs
import csv
import gzip
import math
import os
import re
import zlib
from array import array
from dataclasses import dataclass, replace

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from ..._data.functions import numeric_array

TEXT_BYTES = 2**27
LINE_CHARACTERS = 100_000
NPY_NUMBERS = 2**27
_SNIFFED_BYTES, _QUOTED = 400, 40
_GZIP_MARK = b"\x1f\x8b"
RESULT_MARK = "# Continued to real frequencies by triqs_anacont"

# UTF-32 comes first because its little-endian mark begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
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
_JOINT = "\ue000"  # holds the parts of a complex number together while a line is split
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\ufeff": None, "\u200b": None, "\x1a": None})


@dataclass(frozen=True)
class Table:
    """`lines` are the rows' line numbers in a text file, and `titles` the words above the columns, if there are any."""

    rows: Array
    lines: Array | None = None
    titles: tuple[str, ...] = ()
    header: str = ""
    """All that stands above the first row."""

    def part(self, rows: Array | slice) -> Table:
        return replace(self, rows=self.rows[rows], lines=None if self.lines is None else self.lines[rows])

    def place(self, row: int) -> str:
        return f"row {row}" if self.lines is None else f"line {self.lines[row]}"


def read_npy(file: str) -> Array:
    """Mapping the file checks its header against its length without allocating, and never unpickles."""
    try:
        if not os.path.isfile(file):
            raise OSError("there is no such file")
        mapped = np.lib.format.open_memmap(file, mode="r")
    except Exception as error:  # a damaged header fails in NumPy's tokenizer and parser in many ways
        raise InputError(f"cannot read {file} as a .npy array of numbers: {error}") from None
    if mapped.size > NPY_NUMBERS:
        raise InputError(f"{file} has {mapped.size:,} numbers; the limit is {NPY_NUMBERS:,}")
    return numeric_array(mapped, file)


def read_text(file: str) -> Table:
    text = read_characters(file, TEXT_BYTES)
    if text.startswith(RESULT_MARK):
        raise InputError("it is a result, already on the real axis")
    numbers, lines, width = array("d"), array("q"), 0
    preamble: dict[int, list[str]] = {}
    titles: list[str] = []
    header: list[str] = []
    imaginary: list[int] = []
    for line, content in enumerate(re.split(r"\r*\n|\r", text), start=1):
        if len(content) > LINE_CHARACTERS:
            raise InputError(f"line {line} has {len(content):,} characters; the limit is {LINE_CHARACTERS:,}")
        whole = _cells(_complex_joined(_COMMENT.split(content, maxsplit=1)[0]))
        cells = [part for cell in whole for part in cell.split(_JOINT)]
        row = [_number(cell) for cell in cells]
        if not lines and (not cells or None in row):
            preamble[line] = cells
            header.append(content)
            titles = cells or _cells(_COMMENT.sub("", content)) or titles
        elif cells:
            if not lines:
                width = len(row)
                imaginary = np.flatnonzero([at for cell in whole for at in range(cell.count(_JOINT) + 1)]).tolist()
            numbers.extend(_complete(line, cells, row, width, lines[0] if lines else line))
            lines.append(line)
    if not lines:
        raise InputError(_why_no_rows(preamble))
    for line, cells in preamble.items():
        row = [_number(cell) for cell in cells]
        if _is_damaged_row(row, width):
            _complete(line, cells, row, width, lines[0])
    rows = _without_empty_parts(np.reshape(numbers, (-1, width)), imaginary)
    return Table(rows, np.array(lines), tuple(titles) if len(titles) == rows.shape[1] else (), "\n".join(header))


def read_characters(file: str, limit: int) -> str:
    """Of at most `limit` bytes, once unpacked."""
    return _decoded(_content(file, limit)).translate(_TYPOGRAPHY)


def numbers_in(line: str) -> list[float] | str:
    """Or else the first word that is neither a number nor in a comment."""
    cells = _cells(_COMMENT.split(line, maxsplit=1)[0])
    row = [_number(cell) for cell in cells]
    return cells[row.index(None)][:_QUOTED] if None in row else [number for number in row if number is not None]


def _content(file: str, limit: int) -> bytes:
    if (size := os.path.getsize(file)) > limit:
        raise InputError(f"it has {size:,} bytes; the limit for text is {limit:,}")
    with open(file, "rb") as stream:
        if not stream.peek(len(_GZIP_MARK)).startswith(_GZIP_MARK):
            return stream.read()
        try:
            content = gzip.GzipFile(fileobj=stream).read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"it is a damaged gzip file: {error}") from None
    if len(content) > limit:
        raise InputError(f"it is too large once decompressed; the limit for text is {limit:,} bytes")
    return content


def _complex_joined(line: str) -> str:
    if "(" in line:
        line = _FORTRAN_PAIR.sub(rf" \1{_JOINT}\2 ", line)
    if "j" in line or "i" in line:
        line = _IMAGINARY.sub(rf"0{_JOINT}\1", _NUMPY_COMPLEX.sub(rf"\1{_JOINT}\2", line))
    return line


def _without_empty_parts(rows: Array, imaginary: list[int]) -> Array:
    """NumPy writes every column as complex if one is, also the mesh, which may be ω or iω, and the errors."""
    empty = [position for position in imaginary if not rows[:, position].any()]
    if 1 in imaginary and 1 not in empty and not rows[:, 0].any():
        empty.append(0)
    return np.delete(rows, empty, axis=1)


def _decoded(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    start = raw[:_SNIFFED_BYTES]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Every code page spells numbers alike, and a wrong letter can only spoil a title or be reported.
        return raw.decode(encoding or "cp1252", errors="replace")


def _cells(line: str) -> list[str]:
    """With decimal points, and without the empty cells that a spreadsheet leaves on either side."""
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


def _number(cell: str) -> float | None:
    if (match := _NUMBER.fullmatch(cell)) is None:
        return None
    number = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return number if math.isfinite(number) else None


def _complete(line: int, cells: list[str], row: list[float | None], width: int, first_line: int) -> list[float]:
    advice = "mend the line, or start it with # if it is not data"
    if None in row:
        raise InputError(f"line {line}: {cells[row.index(None)][:_QUOTED]!r} is not a finite number; {advice}")
    if len(row) != width:
        raise InputError(f"line {line} has {len(row)} numbers, but line {first_line} has {width}; {advice}")
    return [number for number in row if number is not None]


def _why_no_rows(lines: dict[int, list[str]]) -> str:
    for line, cells in lines.items():
        words = [cell for cell in cells if _number(cell) is None]
        if len(cells) - len(words) >= 2:
            return f"no row holds numbers alone: line {line} has {words[0][:_QUOTED]!r}; remove columns of words"
    return "it is no HDF5 archive or .npy array, and as text it has no row of numbers"


def _is_damaged_row(row: list[float | None], width: int) -> bool:
    """Whether a line above the data is more like them than like a title."""
    count = len(row) - row.count(None)
    if not count or abs(len(row) - width) > 1:
        return False
    return (row[0] is not None and len(row) <= width) or count >= max(2, width - 1, len(row) - 1)
