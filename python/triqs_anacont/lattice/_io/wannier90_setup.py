"""The cell, the path and the Fermi energy of a Wannier90 run, from its input (.win) or its log (.wout)."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

import numpy as np

from ..._base.brief import brief
from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._io.run import Found
from ..._io.tables.text import numbers_in
from .k_points import JUMP, Stop
from .numbers import read_lines

_BOHR = 0.529177210903  # in Å


class Setup(NamedTuple):
    cell: Array | None = None
    path: tuple[Stop, ...] = ()
    spinors: bool = False
    fermi_energy: Found | None = None


def read_setup(win: str | None, wout: str | None) -> Setup:
    """The input takes precedence, because the log rounds the path to three digits."""
    found = []
    for file, parse in ((win, _from_input), (wout, _from_log)):
        with located(os.path.basename(file or "")):
            found.append(Setup() if file is None else parse(read_lines(file), file))
    given, logged = found
    cell = logged.cell if given.cell is None else given.cell
    return Setup(cell, given.path or logged.path, given.spinors, given.fermi_energy or logged.fermi_energy)


def _from_input(text: str, file: str) -> Setup:
    text = re.sub(r"[!#].*", "", text)
    rows, unit = _block(text, "unit_cell_cart"), 1.0
    if rows and rows[0][0].isalpha():
        unit = _BOHR if rows.pop(0).lower().startswith("bohr") else 1.0
    spinors = re.search(r"^[ \t]*spinors[ \t=:]+\.?t", text, re.IGNORECASE | re.MULTILINE)
    fermi = re.search(r"^[ \t]*fermi_energy[ \t=:]+(\S+)", text, re.IGNORECASE | re.MULTILINE)
    energy = None if fermi is None else Found(_energy(fermi[1]), f"fermi_energy in {file}")
    return Setup(_cell(rows, unit), _path(_block(text, "kpoint_path")), spinors is not None, energy)


def _from_log(text: str, file: str) -> Setup:
    # A restarted run appends to its log.
    cells = re.findall(r"Lattice Vectors \((\w+)\)\s+a_1(.*)\s+a_2(.*)\s+a_3(.*)\n", text)
    cell = _cell(list(cells[-1][1:]), _BOHR if cells[-1][0] == "Bohr" else 1.0) if cells else None
    legs = re.findall(r"From:(.*)To:(.*)\|", text.rpartition("K-space path sections")[2])
    # The log also prints zero where no Fermi energy was given.
    fermi = float(["0", *re.findall(r"Fermi energy \(eV\) *: *(-?\d+\.\d+)", text)][-1])
    energy = Found(fermi, f"the Fermi energy in {file}") if fermi else None
    return Setup(cell, _path([" ".join(leg) for leg in legs]), fermi_energy=energy)


def _energy(word: str) -> float:
    if isinstance(numbers := numbers_in(word.rstrip(",;")), str) or len(numbers) != 1 or not np.isfinite(numbers[0]):
        raise InputError(f"its fermi_energy, {brief(word)}, is not a number")
    return float(numbers[0])


def _block(text: str, name: str) -> list[str]:
    """Wannier90 takes any line that starts with begin or end and holds the name."""
    match = re.search(rf"(?im)^[ \t]*begin.*{name}.*\n((?s:.*?))^[ \t]*end.*{name}", text)
    return [] if match is None else [line.strip() for line in match[1].split("\n") if line.strip()]


def _cell(rows: list[str], unit: float) -> Array | None:
    if not rows:
        return None
    cell = unit * np.array([_vector(row) for row in rows])
    if len(cell) != 3 or np.linalg.matrix_rank(cell) < 3:
        raise InputError("its cell does not have three independent vectors")
    return cell


def _path(rows: list[str]) -> tuple[Stop, ...]:
    stops: list[Stop] = []
    for row in rows:
        if len(words := row.replace(",", " ").split()) < 8:
            raise InputError(f"{brief(row)} in its path is not two names with three coordinates each")
        start, end = ((words[at], _vector(" ".join(words[at + 1 : at + 4]))) for at in (0, 4))
        stops += [start, end] if not stops else [end] if stops[-1] == start else [JUMP, start, end]
    return tuple(stops)


def _vector(text: str) -> tuple[float, ...]:
    if isinstance(numbers := numbers_in(text), str) or len(numbers) != 3:
        raise InputError(f"{brief(text.strip())} is not a vector of three numbers")
    return tuple(numbers)
