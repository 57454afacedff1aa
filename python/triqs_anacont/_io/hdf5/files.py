"""Open an archive, to read it or to change it."""

from __future__ import annotations

import errno
import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py

from ..._base import interrupts
from ..._base.errors import InputError
from .. import locks
from ..atomic import PIECE_BYTES, SteadyFile, has_content, in_use, reason, replacing
from ..destination import FileName, resolved

# HDF5's words; the error number depends on the file system.
_NO_LOCK = "unable to lock file"
_OPEN_WITHOUT_LOCK = "file locking flag values don't match"


@contextmanager
def reading(file: FileName) -> Iterator[h5py.File]:
    """Open the archive read-only. Whatever HDF5 cannot read in it becomes an InputError."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"file must be the name of an archive, not {type(file).__name__}")
    with _open(file) as root:
        descriptor = root.id.get_vfd_handle()
        modified = os.fstat(descriptor).st_mtime_ns
        try:
            yield root
        except InputError:
            raise
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"{file} is damaged: {reason(error)}") from None
        except MemoryError:
            raise InputError(f"there is not enough memory to read {file}") from None
        if os.fstat(descriptor).st_mtime_ns != modified:
            raise InputError(f"{file} was changed by another program while it was being read")


@contextmanager
def editing(file: FileName) -> Iterator[h5py.File]:
    """Open a copy of the archive, or a new one, which takes its place if the block ends without an exception.

    It is refused if the archive changes meanwhile. Links into other files cannot be followed from the copy.
    """
    with replacing(file := resolved(file)) as temporary:
        if exists := has_content(file):
            _open(file).close()
            with open(file, "rb") as old, io.BufferedWriter(SteadyFile(temporary, "r+")) as new:
                shutil.copyfileobj(old, new, PIECE_BYTES)
        # HDF5 calls back into Python to write, and would take Ctrl-C there for a failed write.
        with interrupts.held_back(), _PatientFile(temporary, "r+") as copy:
            try:
                with h5py.File(copy, "r+" if exists else "w") as root:
                    yield root
            finally:
                if copy.failure is not None:
                    raise copy.failure


class _PatientFile(SteadyFile):
    """This file keeps a failed write to itself, because HDF5 can neither close it nor exit cleanly after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


def _open_locked_if_possible(file: FileName) -> h5py.File:
    """HDF5's own "best-effort" forgives only ENOSYS, and a process must open a file the same way each time."""
    try:
        return h5py.File(file, "r")
    except OSError as error:
        if error.errno == errno.EAGAIN or not (_NO_LOCK in str(error) or _OPEN_WITHOUT_LOCK in str(error)):
            raise
    return h5py.File(file, "r", locking=False)


def _open(file: FileName) -> h5py.File:
    if os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file)):
        raise InputError(f"cannot read {file}: it is not a regular file")
    if locks.writers(file) - {os.getpid()}:
        raise in_use(file)
    try:
        return _open_locked_if_possible(file)
    except OSError as error:
        if error.errno == errno.EAGAIN:
            raise in_use(file) from None
        if _NO_LOCK in str(error):
            raise InputError(
                f"cannot read {file}: its file system has no locks; unset HDF5_USE_FILE_LOCKING, which demands them"
            ) from None
        if "already open for write" in str(error):
            raise InputError(f"{in_use(file)}, or was when that crashed; `h5clear -s` removes the mark") from None
        if "truncated file" in str(error):
            raise InputError(f"{file} is truncated: its end is missing, as after an interrupted copy") from None
        if error.errno is None and not h5py.is_hdf5(file):
            raise InputError(f"{file} is not an HDF5 archive") from None
        raise InputError(f"cannot read {file}: {reason(error)}") from None


def is_archive(file: str) -> bool:
    return bool(h5py.is_hdf5(file))
