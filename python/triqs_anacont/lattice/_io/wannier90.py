"""Read Wannier90's seed_hr.dat, with the shifts, the cell, the path and the Fermi energy in the files beside it."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import InputError, brief, located
from ..._base.types import Array
from ..._io.source import Found
from ..._io.tables.text import numbers_in
from .._model import Hoppings, Stop
from .k_points import JUMP
from .numbers import are_counts, first_row, numbers_from, read_lines, require_length

_COLUMNS = 7  # R, two orbitals, Re and Im
_FARTHEST = 10**5  # Wannier90 writes five digits
_NAME = re.compile(r"(?P<seed>.*?)(_hr)?(\.dat(?P<spin>up|dn)?)?(\.gz)?", re.DOTALL)
_SPIN_IN_SEED = re.compile(r"(up|down|dn|dw|\.1|\.2)$")
_OTHER_SPIN = {"up": ("down", "dn", "dw"), "down": ("up",), "dn": ("up",), "dw": ("up",), ".1": (".2",), ".2": (".1",)}
_BOHR = 0.529177210903  # in Å


def read_hoppings(file: str, size: int, numbers: Array) -> Hoppings:
    """The `numbers` are those after the count of the orbitals. The file of the other spin is read too."""
    hoppings = _of_one_file(file, size, numbers)
    if hoppings.spin_orbit or (pair := _spin_pair(file)) is None:
        return hoppings
    other = pair[pair[0] == file]
    with located(os.path.basename(other)):
        text = read_lines(other)
        count, end = first_row(text, text.find("\n") + 1)
        if len(count) != 1 or not are_counts(count):
            raise InputError("it is named as the other spin, but is no Wannier90 _hr.dat")
        spins = {file: hoppings, other: _of_one_file(other, int(count[0]), numbers_from(text, end))}
        joined = _both_spins(spins[pair[0]], spins[pair[1]])
    return replace(joined, notes=(("spins", f"up from {pair[0]}, down from {pair[1]}"),))


def _both_spins(up: Hoppings, down: Hoppings) -> Hoppings:
    """Each spin has its own Wannier centres, and so may have its own lattice vectors."""
    if (size := up.matrices.shape[-1]) != down.matrices.shape[-1]:
        raise InputError(f"the spin up has {size} orbitals, but the spin down has {down.matrices.shape[-1]}")
    vectors, place = np.unique(np.concatenate([up.vectors, down.vectors]), axis=0, return_inverse=True)
    matrices = np.zeros((len(vectors), 2, size, size), complex)
    spins = np.repeat([0, 1], [len(up.vectors), len(down.vectors)])
    matrices[place.ravel(), spins] = np.concatenate([up.matrices, down.matrices])[:, 0]
    cell, fermi_energy = down.cell if up.cell is None else up.cell, up.fermi_energy or down.fermi_energy
    return Hoppings(vectors, matrices, cell, up.path or down.path, fermi_energy=fermi_energy, centres=up.centres)


def files_read(file: str) -> list[str]:
    """List the files that are read for this one, which is among them."""
    hoppings = _spin_pair(file) or (file,)
    beside = (_beside(each, ending) for each in hoppings for ending in ("_wsvec.dat", "_centres.xyz", ".win", ".wout"))
    return [*hoppings, *filter(None, beside)]


def _of_one_file(file: str, size: int, numbers: Array) -> Hoppings:
    vectors, matrices = _table(size, numbers)
    hoppings = Hoppings.of(vectors, matrices)
    if shifts := _beside(file, "_wsvec.dat"):
        with located(os.path.basename(shifts)):
            hoppings = _shifted(vectors, matrices, read_lines(shifts)) or hoppings
    stated: dict[str, Any] = {}
    # The input takes precedence, because the log rounds the path to three digits.
    for ending, parse in ((".win", _from_input), ("_centres.xyz", _from_centres), (".wout", _from_log)):
        if other := _beside(file, ending):
            with located(os.path.basename(other)):
                stated = {key: v for key, v in parse(read_lines(other), other).items() if v is not None} | stated
    return replace(hoppings, **stated)


def _name(file: str) -> re.Match[str]:
    match = _NAME.fullmatch(file)
    assert match is not None
    return match


def _spin_pair(file: str) -> tuple[str, str] | None:
    """Find the files of the spins up and down. Wien2k has the spin after the ending, and others at the seed's end."""
    name = _name(file)
    in_seed = _SPIN_IN_SEED.search(name["seed"])
    start, end = name.span("spin") if name["spin"] or in_seed is None else in_seed.span()
    for spin in _OTHER_SPIN.get(file[start:end], ()):
        if other := _existing((file[:start] + spin + file[end:]).removesuffix(".gz")):
            return (other, file) if spin in ("up", ".1") else (file, other)
    return None


def _beside(file: str, ending: str) -> str | None:
    """The two spins may share their input, but each has its own shifts."""
    seed, spin = _name(file).group("seed", "spin")
    shared = re.sub(rf"[_.]?{_SPIN_IN_SEED.pattern}", "", seed) if ending == ".win" and _spin_pair(file) else None
    return _existing(seed + ending + (spin or "")) or (None if shared is None else _existing(shared + ending))


def _existing(name: str) -> str | None:
    return next((each for each in (name, f"{name}.gz") if os.path.isfile(each)), None)


def _table(size: int, numbers: Array) -> tuple[Array, Array]:
    if not len(numbers) or not are_counts(numbers[:1]):
        raise InputError("it begins like a Wannier90 _hr.dat, but the number of lattice vectors does not follow")
    count = int(numbers[0])
    require_length(numbers[1:], count * (1 + _COLUMNS * size**2), f"{size} orbitals and {count} lattice vectors")
    degeneracies, rows = numbers[1 : 1 + count], numbers[1 + count :].reshape(count, size**2, _COLUMNS)
    if not are_counts(degeneracies):
        raise InputError("the degeneracies of its lattice vectors must be positive integers")
    labels = np.rint(rows[..., :5].clip(-_FARTHEST, _FARTHEST)).astype(int)
    vectors, (left, right) = labels[:, 0, :3], np.moveaxis(labels[..., 3:] - 1, -1, 0)
    faulty = (labels != rows[..., :5]).any(axis=(1, 2)) | (labels[..., :3] != vectors[:, None]).any(axis=(1, 2))
    faulty |= ((right < 0) | (right >= size) | (np.sort(left * size + right) != np.arange(size**2))).any(axis=1)
    if faulty.any():
        raise InputError(f"the rows of lattice vector {faulty.argmax() + 1} do not list each pair of orbitals once")
    if len(np.unique(vectors, axis=0)) < count:
        raise InputError("it lists a lattice vector twice")
    matrices = np.zeros((count, size, size), complex)
    matrices[np.arange(count)[:, None], left, right] = (rows[..., 5] + 1j * rows[..., 6]) / degeneracies[:, None]
    return vectors, matrices


def _shifted(vectors: Array, matrices: Array, text: str) -> Hoppings | None:
    """Each element is shared among the images of its vector that bring the two orbitals closest."""
    first, end = first_row(text)
    if re.search(r"use_ws_distance=\.false|write_ndegen_applied=\.true", text[:end]):
        return None
    numbers = np.concatenate([first, numbers_from(text, end)])
    if not are_counts(numbers, -_FARTHEST) or (numbers > _FARTHEST).any():
        raise InputError("it must hold small integers alone")
    entries = numbers.astype(int)
    starts = _record_starts(entries)
    place = {tuple(vector): at for at, vector in enumerate(vectors.tolist())}
    heads = entries[starts[:, None] + np.arange(6)]
    which = np.array([place.get(tuple(vector), -1) for vector in heads[:, :3].tolist()], int)
    elements = np.array([which, heads[:, 3] - 1, heads[:, 4] - 1])
    is_inside = ((elements >= 0) & (elements < np.array(matrices.shape)[:, None])).all()
    if not is_inside or not len(starts) == matrices.size == len(set(np.ravel_multi_index(elements, matrices.shape))):
        raise InputError("it does not list the same elements as the _hr.dat; if it is from another run, remove it")
    counts = heads[:, 5]
    record = np.repeat(np.arange(len(starts)), counts)
    image = np.arange(len(record)) - (np.cumsum(counts) - counts)[record]
    moved = heads[record, :3] + entries[(starts[record] + 6 + 3 * image)[:, None] + np.arange(3)]
    distinct, target = np.unique(moved, axis=0, return_inverse=True)
    shared = np.zeros((len(distinct), *matrices.shape[1:]), complex)
    np.add.at(shared, (target.ravel(), *elements[1:, record]), (matrices[tuple(elements)] / counts)[record])
    return Hoppings.of(distinct, shared)


def _record_starts(entries: Array) -> Array:
    """A record is R, two orbitals, a count, and that many shifts."""
    starts, at = [], 0
    while at + 5 < len(entries) and entries[at + 5] > 0:
        starts.append(at)
        at += 6 + 3 * int(entries[at + 5])
    if at != len(entries) or not starts:
        raise InputError("it is truncated or damaged")
    return np.array(starts)


def _from_input(text: str, file: str) -> dict[str, Any]:
    text = re.sub(r"[!#].*", "", text)
    rows, unit = _block(text, "unit_cell_cart"), 1.0
    if rows and rows[0][0].isalpha():
        unit = _BOHR if rows.pop(0).lower().startswith("bohr") else 1.0
    spinors = re.search(r"^[ \t]*spinors[ \t=:]+\.?t", text, re.IGNORECASE | re.MULTILINE)
    fermi = re.search(r"^[ \t]*fermi_energy[ \t=:]+(\S+)", text, re.IGNORECASE | re.MULTILINE)
    energy = None if fermi is None else Found(_energy(fermi[1]), f"fermi_energy in {file}")
    cell, path = _cell(rows, unit), _path(_block(text, "kpoint_path"))
    return {"cell": cell, "path": path, "spin_orbit": spinors is not None, "fermi_energy": energy}


def _from_log(text: str, file: str) -> dict[str, Any]:
    # A restarted run appends to its log.
    cells = re.findall(r"Lattice Vectors \((\w+)\)\s+a_1(.*)\s+a_2(.*)\s+a_3(.*)\n", text)
    unit = _BOHR if cells and cells[-1][0] == "Bohr" else 1.0
    cell = _cell(list(cells[-1][1:]), unit) if cells else None
    legs = re.findall(r"From:(.*)To:(.*)\|", text.rpartition("K-space path sections")[2])
    # The log also prints zero where no Fermi energy was given.
    fermi = float(["0", *re.findall(r"Fermi energy \(eV\) *: *(-?\d+\.\d+)", text)][-1])
    energy = Found(fermi, f"the Fermi energy in {file}") if fermi else None
    final = text.rpartition("Final State")[2].partition("Sum of centres")[0] if "Final State" in text else ""
    rows = re.findall(r"WF centre and spread +\d+ +\((.*)\)", final)
    centres = unit * np.array([_vector(row.replace(",", " ")) for row in rows]) if rows else None
    return {"cell": cell, "path": _path([" ".join(leg) for leg in legs]), "fermi_energy": energy, "centres": centres}


def _from_centres(text: str, file: str) -> dict[str, Any]:
    rows = re.findall(r"(?m)^[ \t]*X[ \t](.*)", text)
    return {"centres": np.array([_vector(row) for row in rows]) if rows else None}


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


def _path(rows: list[str]) -> tuple[Stop, ...] | None:
    stops: list[Stop] = []
    for row in rows:
        if len(words := row.replace(",", " ").split()) < 8:
            raise InputError(f"{brief(row)} in its path is not two names with three coordinates each")
        start, end = ((words[at], _vector(" ".join(words[at + 1 : at + 4]))) for at in (0, 4))
        stops += [start, end] if not stops else [end] if stops[-1] == start else [JUMP, start, end]
    return tuple(stops) or None


def _vector(text: str) -> tuple[float, ...]:
    if isinstance(numbers := numbers_in(text), str) or len(numbers) != 3:
        raise InputError(f"{brief(text.strip())} is not a vector of three numbers")
    return tuple(numbers)
