"""Telling whether another program writes a file, and letting our own runs take turns."""

from __future__ import annotations

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def turn(lock_file: Path) -> Iterator[bool]:
    """Wait until no other run holds `lock_file`, and hold it. Gives False where the file system has no locks."""
    descriptor = _acquire(lock_file)
    try:
        yield descriptor is not None
    finally:
        if descriptor is not None:
            with suppress(OSError):
                lock_file.unlink()
            os.close(descriptor)


def _acquire(lock_file: Path) -> int | None:
    while True:
        try:
            descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except PermissionError:
            return None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except OSError:
            os.close(descriptor)
            lock_file.unlink(missing_ok=True)
            return None
        # The last holder removes the file as it leaves, and a lock on a removed file keeps nobody out.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock_file.stat()):
                return descriptor
        os.close(descriptor)


def keep_writers_out(descriptor: int) -> bool:
    """Take HDF5's own read lock, even if HDF5 is told not to. False if a writer holds the file."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def writers(file: str | os.PathLike[str]) -> set[int]:
    """The processes that have `file` open for writing, locked or not, as far as Linux shows them to this user."""
    target, found = os.path.realpath(file), set()
    for process in filter(str.isdigit, _listing("/proc")):
        for descriptor in _listing(f"/proc/{process}/fd"):
            link = f"/proc/{process}/fd/{descriptor}"
            with suppress(OSError):
                if os.readlink(link) == target and os.lstat(link).st_mode & stat.S_IWUSR:
                    found.add(int(process))
    return found


def _listing(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []
