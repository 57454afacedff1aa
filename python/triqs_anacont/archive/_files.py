"""Opening an archive, and changing a file so that it is never left half written."""

from __future__ import annotations

import errno
import hashlib
import io
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import h5py

from .._base.errors import InputError
from . import _locks
from ._ownership import inherit

FileName = str | os.PathLike[str]


@contextmanager
def reading(file: FileName) -> Iterator[h5py.File]:
    """The archive, read-only. Whatever HDF5 cannot read in it becomes an InputError."""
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
            raise InputError(f"{file} is damaged: {_reason(error)}") from None
        except MemoryError:
            raise InputError(f"there is not enough memory to read {file}") from None
        if os.fstat(descriptor).st_mtime_ns != modified:
            raise InputError(f"{file} was changed by another program while it was being read")


@contextmanager
def editing(file: FileName) -> Iterator[h5py.File]:
    """A copy of the archive (or a new one), which takes its place only if the block ends without an exception.

    No other run changes the archive meanwhile. Links into other files cannot be followed from the copy.
    """
    with replacing(file) as temporary:
        if exists := has_content(file):
            _open(file).close()
            shutil.copyfile(file, temporary)
        with _PatientFile(temporary, "r+") as copy:
            try:
                with h5py.File(copy, "r+" if exists else "w") as root:
                    yield root
            finally:
                if copy.failure is not None:
                    raise copy.failure


class _PatientFile(io.FileIO):
    """Keeps a failed write to itself, because HDF5 can neither close a file nor exit cleanly after seeing one."""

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


@contextmanager
def replacing(file: FileName) -> Iterator[Path]:
    """A temporary name beside `file`; what is written there is renamed to `file` on success and removed otherwise."""
    require_writable(file)
    target = Path(os.path.realpath(file))
    stem = f".anacont-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]}"
    temporary = target.with_name(f"{stem}-{uuid.uuid4().hex[:12]}.tmp")
    with _writing(file), _locks.turn(target.with_name(f"{stem}.lock")) as alone, ExitStack() as stack:
        stack.callback(temporary.unlink, missing_ok=True)
        temporary.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        for other in set(target.parent.glob(f"{stem}-*.tmp")) - {temporary}:
            if not alone:
                raise InputError(f"another run is writing {file}; if there is none, delete {other}")
            with suppress(OSError):
                other.unlink()
        before = _state(target)
        if before is not None and not _locks.keep_writers_out(stack.enter_context(target.open("rb")).fileno()):
            raise _in_use(file)

        yield temporary

        with temporary.open("rb+") as written:
            if before is not None:
                inherit(written.fileno(), target)
            os.fsync(written.fileno())
        if _locks.writers(target):
            raise _in_use(file)
        if _state(target) != before:
            raise InputError(f"{file} was changed by another program meanwhile, so nothing was written to it")
        temporary.replace(target)
        _sync_folder(target.parent)


def require_writable(file: FileName) -> None:
    target = Path(os.path.realpath(file))
    with _writing(file):
        if not target.parent.is_dir():
            raise OSError(f"the folder {target.parent} does not exist")
        if not os.access(target.parent, os.W_OK | os.X_OK):
            raise OSError(f"the folder {target.parent} is read-only")
        if _state(target) is None:
            return
        if not target.is_file():
            raise OSError(f"it is {'a folder' if target.is_dir() else 'not a regular file'}")
        if not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        if (names := target.stat().st_nlink) > 1:
            raise OSError(
                f"it has {names} names (hard links), and the others would keep the old contents; "
                "write to another file with -o"
            )
        with TemporaryFile(dir=target.parent) as rehearsal:
            inherit(rehearsal.fileno(), target)


def is_archive(file: FileName) -> bool:
    return h5py.is_hdf5(file)


def has_content(file: FileName) -> bool:
    return os.path.isfile(file) and os.path.getsize(file) > 0


@contextmanager
def _writing(file: FileName) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:  # h5py has both
        raise InputError(f"cannot write {file}: {_reason(error)}") from None


def _state(file: Path) -> tuple[int, ...] | None:
    """Differs after any change to the file; None if there is no file."""
    try:
        status = file.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _sync_folder(folder: Path) -> None:
    # Some file systems cannot, and the file is in place by now.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _open(file: FileName) -> h5py.File:
    if os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file)):
        raise InputError(f"cannot read {file}: it is not a regular file")
    if _locks.writers(file) - {os.getpid()}:
        raise _in_use(file)
    try:
        return h5py.File(file, "r")
    except OSError as error:
        if error.errno == errno.EAGAIN:
            raise _in_use(file) from None
        if "already open for write" in str(error):
            raise InputError(f"{_in_use(file)}, or was when that crashed; `h5clear -s` removes the mark") from None
        if "truncated file" in str(error):
            raise InputError(f"{file} is truncated: its end is missing, as after an interrupted copy") from None
        if error.errno is None and not h5py.is_hdf5(file):
            raise InputError(f"{file} is not an HDF5 archive") from None
        raise InputError(f"cannot read {file}: {_reason(error)}") from None


def _in_use(file: FileName) -> InputError:
    return InputError(f"{file} is open for writing in another program")


def _reason(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if number else " ".join(str(error).split())
