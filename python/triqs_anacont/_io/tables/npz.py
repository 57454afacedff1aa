"""Read the named arrays of a .npz file, with β, meshes and error bars beside them. Nothing is unpickled."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from io import BytesIO
from itertools import count, takewhile
from math import prod
from pathlib import Path
from typing import ClassVar
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np

from ..._base.errors import InputError, Option, OptionError, brief, located
from ..._base.types import Array
from ..._data.functions import Matsubara, increasing_array, numeric_array, positive_number, require_finite
from ..._results.function import StoredFunction
from ..._results.result import Result, stored_result
from ..hdf5.catalog import abridged, only_usable
from ..hdf5.dcore import with_output
from ..limits import require_within
from ..naming import file_kind, hints_of, result_name
from ..source import Choices, Item, Measurement, Run, Source
from . import text
from .from_values import from_values
from .grids import Column
from .real_axis import real_item
from .text import FEWEST_ROWS, read_errors, starts_with

_ZIP_MARK = b"PK\x03\x04"
_BETA = re.compile(r"beta|β", re.IGNORECASE)
_TIMES = re.compile(r"taus?(_?(mesh|grid))?", re.IGNORECASE)
_FREQUENCIES = re.compile(
    r"(i?(w|omega|nu)_?n?s?|matsubara(_freq\w*)?|freq(s|uencies)?)(_?(mesh|grid))?", re.IGNORECASE
)
_ERROR = re.compile(r"(?:(.+)_)?(?:err|errors?)", re.IGNORECASE)
_PART = re.compile(r"(.+_)?(re|real|im|imag)(_.+)?", re.IGNORECASE)
_OTHER_PART = {"re": "im", "real": "imag", "Re": "Im", "Real": "Imag"}
_SAME_BETA = 1e-6  # The file may hold β in single precision.
ARRAYS = 10_000
_LONGEST_HEADER = 10_000  # NumPy's own limit, which it applies only after it has read the header
_NPY = np.lib.format
_WHOLE = "Sigma_iw"


class NpzFile(Source):
    FORMAT = "a .npz file"
    CHOICES: ClassVar[tuple[str, ...]] = ("beta", "axis", "error_file")
    is_archive = False

    def __init__(self, file: str, choices: Choices) -> None:
        super().__init__(file, choices)
        headers = _headers(file).items()
        self.shapes = {name: shape for name, (shape, dtype) in headers if dtype.kind in "iufc"}
        self.others = {name: dtype for name, (_, dtype) in headers if name not in self.shapes}
        require_within(sum(map(prod, self.shapes.values())), text.NPY_NUMBERS, "numbers when unpacked", file)

    @classmethod
    def recognises(cls, file: str) -> bool:
        return starts_with(file, _ZIP_MARK)

    def items(self) -> list[Item]:
        return [self._item(name) for name in self._names()]

    def select(self, paths: Sequence[str]) -> list[Item]:
        if paths:
            return [self._item(path) for path in paths]
        found = self.items()
        if not found:
            raise InputError(f"{self.file} holds no array of values, only {abridged(list(self.shapes))}")
        # Of arrays that are all refused, one that is named like a function has the reason that matters.
        return only_usable(found, self.file, "arrays") or [min(found, key=lambda item: file_kind(item.path) is None)]

    def result_path(self, item: Item, method: str) -> str:
        return result_name(item.path)

    def _array(self, name: str) -> Array:
        with _opened(self.file) as archive, archive.open(f"{name}.npy") as stream:
            return numeric_array(_NPY.read_array(stream, allow_pickle=False), name)

    def _names(self) -> list[str]:
        return [*self._functions, *self.others]

    def _item(self, name: str) -> Item:
        if name not in self._names():
            raise InputError(f"there is no function {brief(name)} in {self.file}; it holds {abridged(self._names())}")
        try:
            measured = self._read(Item(name))
            return Item.of(name, measured.data, measured.kind)
        except InputError as error:
            return Item(name, problem=error)

    def _read(self, item: Item) -> Measurement:
        name = item.path
        if (dtype := self.others.get(name)) is not None:
            held = "Python objects, which are never unpickled" if dtype.hasobject else f"{dtype}, not numbers"
            raise InputError(f"it holds {held}")
        real, *imaginary = (self._array(part) for part in self._functions[name])
        values = real + 1j * imaginary[0] if imaginary else real
        hints = hints_of(name)
        of_file = hints_of(Path(self.file).stem).kind if len(self._functions) == 1 else None
        choices = replace(self.choices, kind=self.choices.kind or hints.kind or of_file, beta=self._beta)
        return from_values(values, name, choices, hints, self._error(name), self._columns(values))

    @cached_property
    def _functions(self) -> dict[str, tuple[str, ...]]:
        """Each function has one array, or one for its real and one for its imaginary part."""
        shapes, no_function = self.shapes, (_TIMES, _FREQUENCIES, _ERROR)
        long = [name for name, shape in shapes.items() if max(shape, default=0) >= FEWEST_ROWS]
        functions: dict[str, tuple[str, ...]] = {n: (n,) for n in long if not any(p.fullmatch(n) for p in no_function)}
        for name in list(functions):
            if (match := _PART.fullmatch(name)) and match[2] in _OTHER_PART:
                before, part, after = match.groups("")
                other, whole = before + _OTHER_PART[part] + after, (before[:-1] + after).strip("_") or "values"
                if other in functions and shapes[other] == shapes[name] and whole not in functions:
                    del functions[name], functions[other]
                    functions[whole] = name, other
        return functions

    @cached_property
    def _beta(self) -> float | None:
        if (name := next(filter(_BETA.fullmatch, self.shapes), None)) is None:
            return self.choices.beta
        if (stored := self._array(name)).size != 1:
            raise InputError(f"{name} must be one number, but has the shape {stored.shape}")
        beta = np.inf if stored.item() == np.inf else positive_number(stored.item(), name)
        if self.choices.beta is not None and not np.isclose(beta, self.choices.beta, rtol=_SAME_BETA, atol=0):
            cause = f"the file has β = {beta:g}, which does not agree with "
            raise OptionError(cause, Option("beta", self.choices.beta))
        return beta

    def _error(self, name: str) -> Array | None:
        if self.choices.error_file is not None:
            return read_errors(self.choices.error_file)
        owners = (name, None) if len(self._functions) == 1 else (name,)
        matches = filter(None, map(_ERROR.fullmatch, self.shapes))
        return next((self._array(match[0]) for match in matches if match[1] in owners), None)

    def _columns(self, values: Array) -> list[tuple[str, Column]]:
        """Find the arrays with the name of a mesh and the length of an axis of `values`, each with its axis."""
        return [
            (axis, self._column(key))
            for axis, pattern in (("time", _TIMES), ("matsubara", _FREQUENCIES))
            for key, shape in self.shapes.items()
            if pattern.fullmatch(key) and len(shape) == 1 and shape[0] >= FEWEST_ROWS and shape[0] in values.shape
            if self.choices.axis in (None, axis)
        ]

    def _column(self, key: str) -> Column:
        points = self._array(key)
        real = increasing_array(points.real if points.real.any() else points.imag, key)
        return Column(real, lambda row: f"{key}[{row}]")


@contextmanager
def _opened(file: str) -> Iterator[ZipFile]:
    try:
        with ZipFile(file) as archive:
            yield archive
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy's parser each have their own ways to fail
        raise InputError(f"cannot read {file} as a .npz file: {error}") from None


def _headers(file: str) -> dict[str, tuple[tuple[int, ...], np.dtype]]:
    """Give the shape and the type of each array, and unpack none."""
    found = {}
    with _opened(file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError(f"{file} is a zip file without NumPy arrays; unpack it, or save a table as text")
        require_within(len(members), ARRAYS, "arrays", file)
        for member in members:
            if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise InputError(f"{file} is compressed in a way that NumPy does not write; save it with numpy.savez")
            with archive.open(member) as stream:
                start = BytesIO(stream.read(_LONGEST_HEADER))
            read = _NPY.read_array_header_1_0 if _NPY.read_magic(start) == (1, 0) else _NPY.read_array_header_2_0
            shape, _, dtype = read(start)
            if min(shape, default=0) < 0:
                raise InputError(f"{member.filename} in {file} is damaged: it declares the shape {shape}")
            found[member.filename.removesuffix(".npy")] = shape, dtype
    return found


class DCoreSelfEnergy(NpzFile):
    """DCore's `data0`, `data1`, ... are the spin blocks of one Σ, shell by shell, and need one real mesh."""

    FORMAT = "a self-energy of DCore"
    CHOICES = ("beta",)

    @classmethod
    def recognises(cls, file: str) -> bool:
        return super().recognises(file) and {"data0", "hartree_fock0"} <= _headers(file).keys()

    def items(self) -> list[Item]:
        return [self._item(_WHOLE)]

    def run(self, items: Sequence[Item]) -> Run:
        output = Path(self.file.removesuffix("_sigma_iw.npz") + ".out.h5")
        return with_output(super().run(items), self._read(Item(_WHOLE)).data, [output])

    def _names(self) -> list[str]:
        return [_WHOLE, *self._blocks]

    @property
    def _blocks(self) -> list[str]:
        return list(takewhile(self.shapes.__contains__, (f"data{number}" for number in count())))

    def _read(self, item: Item) -> Measurement:
        blocks = {name: self._block(name) for name in (self._blocks if item.path == _WHOLE else [item.path])}
        note = f"Read as DCore's self-energy; Matsubara mesh with β = {next(iter(blocks.values())).beta:.10g}"
        return Measurement(blocks.get(item.path, blocks), self.choices.kind or "sigma", notes=[note])

    def _block(self, name: str) -> Matsubara:
        """The values include the Hartree-Fock term, and lie on a mesh that is symmetric about zero."""
        values = self._array(name)
        with located(name):
            require_finite(values, "the array")
            if values.ndim != 3:
                raise InputError(f"DCore writes the shape (n, d, d), but it has {values.shape}")
            if self.shapes.get("iwn") == values.shape[:1] and len(values) > 1:
                mesh = self._column("iwn").frequencies(self._beta)
                return Matsubara(values, mesh.beta, mesh.statistic, mesh.indices)
            if self._beta is None:
                raise OptionError("this version of DCore does not store the temperature; give ", Option("beta"))
            return Matsubara(values, self._beta, indices=np.arange(len(values)) - len(values) // 2)


class DCoreRealSelfEnergy(DCoreSelfEnergy):
    FORMAT = "a real-axis self-energy of DCore"

    @classmethod
    def recognises(cls, file: str) -> bool:
        names = _headers(file).keys() if NpzFile.recognises(file) else ()
        return len(names) > 1 and set(names) == {"omega", *(f"data{number}" for number in range(len(names) - 1))}

    def run(self, items: Sequence[Item]) -> Run:
        return Run()

    def read_real(self, path: str) -> Result:
        with located(self.file):
            omega = increasing_array(self._array("omega"), "omega")
            if any(self.shapes[name][:1] != omega.shape for name in self._blocks):
                raise InputError(f"its arrays do not all have the {len(omega)} frequencies of omega")
        return stored_result({(name,): StoredFunction(omega, self._array(name), {}) for name in self._blocks}, path)

    def _item(self, name: str) -> Item:
        return real_item("Sigma_w")
