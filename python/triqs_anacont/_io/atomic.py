"""Change a file so that it is never left half written."""

from __future__ import annotations

import errno
import hashlib
import io
import os
import stat
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import h5py

from .._base import interrupts
from .._base.errors import InputError, Option, OptionError
from . import locks
from .destination import ARCHIVE, Destination, FileName, resolved

_TAG_DIGITS = 12
# A run that lives touches its temporary file far more often.
_IDLE_SECONDS = 3600
PIECE_BYTES = 2**24
"""So many bytes are written in one go, which takes under a second even at 20 MB/s."""


class OvertakenError(InputError):
    """The file changed while its replacement was being written."""


@contextmanager
def replacing(file: FileName) -> Iterator[Path]:
    """Give a temporary name beside `file`, which is renamed to `file` on success and removed otherwise."""
    with replacing_all([resolved(file)]) as [temporary]:
        yield temporary


@contextmanager
def replacing_all(files: list[Destination]) -> Iterator[list[Path]]:
    """Do the same for files that belong together. None is renamed before all are on the disk and checked."""
    with _writing(files[0]), ExitStack() as stack:
        staged = [(file, *stack.enter_context(_staging(file))) for file in files]
        yield [temporary for _, temporary, _ in staged]

        for file, temporary, before in staged:
            with temporary.open("rb+") as written:
                if before is not None:
                    _inherit(written.fileno(), file)
                os.fsync(written.fileno())
            if locks.writers(file):
                raise in_use(file)
        with ExitStack() as claims:
            for file, _, before in staged:
                claims.enter_context(locks.claim(file.path.with_name(f"{_stem(file)}.tmp")))
                if _state(file.path) != before:
                    raise OvertakenError(f"{file} was changed by another program meanwhile, so nothing was written")
            with interrupts.held_back():
                for file, temporary, _ in staged:
                    temporary.replace(file.path)
        for folder in {file.path.parent for file in files}:
            _sync_folder(folder)


@contextmanager
def _staging(file: Destination) -> Iterator[tuple[Path, tuple[int, ...] | None]]:
    """This run's turn at `file`: an empty temporary file, and the state that `file` must keep until the rename."""
    require_writable(file)
    target, stem = file.path, _stem(file)
    temporary = target.with_name(f"{stem}-{locks.this_process()}-{uuid.uuid4().hex[:_TAG_DIGITS]}.tmp")
    with locks.turn(target.with_name(f"{stem}.lock")), ExitStack() as stack:
        _clear_leftovers(target.parent, stem)
        stack.callback(temporary.unlink, missing_ok=True)
        temporary.touch(0o600 if target.exists() else 0o666, exist_ok=False)
        before = _state(target)
        if before is not None and not locks.keep_writers_out(stack.enter_context(target.open("rb")).fileno()):
            raise in_use(file)
        yield temporary, before


def _stem(file: Destination) -> str:
    return f".anacont-{hashlib.sha256(os.fsencode(file.path.name)).hexdigest()[:_TAG_DIGITS]}"


def _clear_leftovers(folder: Path, stem: str) -> None:
    """Remove what killed runs left. Holding the lock proves nothing about a run on another node."""
    for other in folder.glob(f"{stem}*.tmp"):
        with suppress(OSError, ValueError):
            is_claim = other.stem == stem
            owner = other.read_text() if is_claim else other.stem.removeprefix(f"{stem}-").partition("-")[0]
            # A claim may have changed hands since it was read.
            if locks.has_ended(owner) and (not is_claim or other.read_text() == owner):
                other.unlink()
            elif time.time() - other.stat().st_mtime > _IDLE_SECONDS:
                warnings.warn(f"{other} seems left by a run that was killed; if so, delete it", stacklevel=1)


def require_writable(file: Destination) -> None:
    target = file.path
    with _writing(file):
        if not target.parent.is_dir():
            raise OSError(f"the folder {target.parent} does not exist")
        if not os.access(target.parent, os.W_OK | os.X_OK):
            raise OSError(f"the folder {target.parent} is read-only")
        try:
            names = target.stat().st_nlink
        except FileNotFoundError:
            return
        if not target.is_file():
            raise OSError(f"it is {'a folder' if target.is_dir() else 'not a regular file'}")
        if not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        if file.format != ARCHIVE and h5py.is_hdf5(target):
            raise OSError(f"it is an HDF5 archive, which {file.format} never replaces")
        if names > 1:
            raise _unfit(file, f"it has {names} names (hard links), and the others would keep the old contents")
        with TemporaryFile(dir=target.parent) as rehearsal:
            _inherit(rehearsal.fileno(), file)


def has_content(file: FileName) -> bool:
    return os.path.isfile(file) and os.path.getsize(file) > 0


@contextmanager
def _writing(file: FileName) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:  # h5py has both
        raise InputError(f"cannot write {file}: {reason(error)}") from None


def _unfit(file: Destination, loss: str) -> OptionError:
    return OptionError(f"cannot write {file}: {loss}; write to another file with ", Option("output"))


def _state(file: Path) -> tuple[int, ...] | None:
    """Give a value that differs after any change to the file, or None if there is no file."""
    try:
        # NFS answers `stat` from a cache, and asks the server when a file is opened.
        with file.open("rb") as opened:
            status = os.fstat(opened.fileno())
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _sync_folder(folder: Path) -> None:
    # Some file systems cannot, and the file is in place by now.
    with suppress(OSError), ExitStack() as stack:
        stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
        os.fsync(descriptor)


def in_use(file: FileName) -> InputError:
    return InputError(f"{file} is open for writing in another program")


def reason(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if number else " ".join(str(error).split())


def _inherit(descriptor: int, original: Destination) -> None:
    """Give a new file the owner, group, permissions and extended attributes of the one it replaces, or raise."""
    old, new = original.path.stat(), os.fstat(descriptor)
    if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
        try:
            os.fchown(descriptor, old.st_uid, old.st_gid)
        except PermissionError:
            raise _unfit(original, "its owner and group could not be kept") from None
    wanted, present = _attributes(original.path), _attributes(descriptor)
    for name in present.keys() - wanted.keys():
        os.removexattr(descriptor, name)
    for name, value in wanted.items() - present.items():
        os.setxattr(descriptor, name, value)
    if os.fstat(descriptor).st_mode != old.st_mode:
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _attributes(file: Path | int) -> dict[str, bytes]:
    """Read the user's attributes and the access lists. The system sets the others, such as Lustre's layout."""
    try:
        names = os.listxattr(file) if hasattr(os, "listxattr") else []
    except OSError as error:
        if error.errno not in (errno.ENOTSUP, errno.ENOSYS):
            raise
        return {}
    kept = ("user.", "system.posix_acl_access", "system.nfs4_acl")
    return {name: os.getxattr(file, name) for name in names if name.startswith(kept)}


class SteadyFile(io.FileIO):
    """This file goes to the disk piece by piece, because nothing interrupts one long fsync at the end."""

    _unsynced = 0

    def write(self, data: Any) -> int:
        size = super().write(memoryview(data).cast("B")[:PIECE_BYTES])
        self._unsynced += size
        if self._unsynced >= PIECE_BYTES:
            os.fsync(self.fileno())
            self._unsynced = 0
        return size
