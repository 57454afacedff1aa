"""The arrays of numbers in a .npz file. Their sizes are checked before they are unpacked, and none is unpickled."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import prod
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from ..._data.functions import numeric_array
from . import text

ARRAYS = 10_000
_LONGEST_HEADER = 10_000  # NumPy's own limit, which it applies only after it has read the header
_NPY = np.lib.format


class ZippedArrays:
    def __init__(self, file: str) -> None:
        self.file = file
        self.shapes: dict[str, tuple[int, ...]] = {}
        self.others: dict[str, np.dtype] = {}
        """Those that hold no numbers, and are never read."""
        with self._opened() as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if not members:
                raise InputError(f"{file} is a zip file without NumPy arrays; unpack it, or save a table as text")
            if len(members) > ARRAYS:
                raise InputError(f"{file} has {len(members):,} arrays; the limit is {ARRAYS:,}")
            if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
                raise InputError(f"{file} is compressed in a way that NumPy does not write; save it with numpy.savez")
            for member in members:
                self._add(archive, member.filename)
        if (total := sum(map(prod, self.shapes.values()))) > text.NPY_NUMBERS:
            raise InputError(f"{file} has {total:,} numbers when unpacked; the limit is {text.NPY_NUMBERS:,}")

    def __getitem__(self, name: str) -> Array:
        with self._opened() as archive, archive.open(f"{name}.npy") as stream:
            return numeric_array(_NPY.read_array(stream, allow_pickle=False), name)

    def _add(self, archive: ZipFile, member: str) -> None:
        with archive.open(member) as stream:
            start = BytesIO(stream.read(_LONGEST_HEADER))
        read_header = _NPY.read_array_header_1_0 if _NPY.read_magic(start) == (1, 0) else _NPY.read_array_header_2_0
        shape, _, dtype = read_header(start)
        if min(shape, default=0) < 0:
            raise InputError(f"{member} in {self.file} is damaged: it declares the shape {shape}")
        if dtype.kind in "iufc":
            self.shapes[member.removesuffix(".npy")] = shape
        else:
            self.others[member.removesuffix(".npy")] = dtype

    @contextmanager
    def _opened(self) -> Iterator[ZipFile]:
        try:
            with ZipFile(self.file) as archive:
                yield archive
        except InputError:
            raise
        except Exception as error:  # zipfile, zlib and NumPy's parser each have their own ways to fail
            raise InputError(f"cannot read {self.file} as a .npz file: {error}") from None
