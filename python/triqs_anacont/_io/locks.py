"""Tell whether another program writes a file, and let our own runs take turns."""

from __future__ import annotations

import fcntl
import glob
import hashlib
import os
import stat
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._base.errors import InputError

# A claim lasts for one rename, so one that outlasts this was left behind.
_CLAIM_SECONDS = 10.0
_POLL_SECONDS = 0.02
_MACHINE_DIGITS = 12


@contextmanager
def turn(lock_file: Path) -> Iterator[None]:
    """Wait until no other run holds `lock_file`, and hold it. Locks may be missing, or local to a node."""
    with ExitStack() as held:
        # The file may be another user's, and is then neither locked nor removed.
        with suppress(PermissionError):
            while True:
                descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
                held.callback(os.close, descriptor)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
                except OSError:
                    break
                # The last holder removes the file as it leaves, and a lock on a removed file keeps nobody out.
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(descriptor), lock_file.stat()):
                        break
                held.close()
            held.callback(_discard, lock_file)
        yield


def _discard(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


@contextmanager
def claim(file: Path) -> Iterator[None]:
    """Keep out the runs on all nodes for a moment. Creating a file is exclusive also where locks are not."""
    deadline = time.monotonic() + _CLAIM_SECONDS
    while True:
        with suppress(FileExistsError):
            created = file.open("x")
            break
        if time.monotonic() > deadline:
            raise InputError(f"another run is writing the same file; if there is none, delete {file}")
        time.sleep(_POLL_SECONDS)
    try:
        with created:
            created.write(this_process())
        yield
    finally:
        file.unlink(missing_ok=True)


def this_process() -> str:
    """Give a name for this process that no other has, on any node."""
    return f"{_machine()}.{os.getpid()}"


def has_ended(process: str) -> bool:
    """Tell whether the process that gave this name is surely gone. Of those on other nodes nothing is known."""
    machine, _, number = process.partition(".")
    if machine == _machine():
        with suppress(PermissionError, ValueError, OverflowError):
            try:
                os.kill(int(number), 0)
            except ProcessLookupError:
                return True
    return False


def _machine() -> str:
    """Name what processes share that see each other's numbers. Host names alone repeat, as in containers."""
    traits = [os.uname().nodename]
    with suppress(OSError):
        traits += [Path("/proc/sys/kernel/random/boot_id").read_text(), os.readlink("/proc/self/ns/pid")]
    return hashlib.sha256(ascii(traits).encode()).hexdigest()[:_MACHINE_DIGITS]


def keep_writers_out(descriptor: int) -> bool:
    """Take HDF5's own read lock, even if HDF5 is told not to. False if a writer holds the file."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def writers(file: str | os.PathLike[str]) -> set[int]:
    """Find the processes that have `file` open for writing, locked or not, as far as Linux shows them to this user."""
    target, found = os.path.realpath(file), set()
    for link in glob.iglob("/proc/[0-9]*/fd/*"):
        with suppress(OSError):
            if os.readlink(link) == target and os.lstat(link).st_mode & stat.S_IWUSR:
                found.add(int(link.split("/")[2]))
    return found
