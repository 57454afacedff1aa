"""Kills, full disks and other writers, all real, never cost an archive anything."""

import errno
import fcntl
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import h5py
import numpy as np
import pytest

from triqs_anacont import InputError
from triqs_anacont._io.atomic import replacing
from triqs_anacont._io.hdf5.encode import RealFrequency
from triqs_anacont._io.hdf5.files import editing, reading
from triqs_anacont._io.hdf5.write import check_destination, write_results
from triqs_anacont.archive import read

RECORD = (RealFrequency(np.linspace(-5, 5, 11), np.ones(11)), {})

# Forking spares each writer the imports; it is done in a fresh interpreter, which has no threads.
PRELUDE = """
import os, resource, signal, sys
import h5py, numpy as np
from triqs_anacont import InputError
from triqs_anacont._io.hdf5.encode import RealFrequency
from triqs_anacont._io.hdf5.write import write_results

file = sys.argv[1]
folder = os.path.dirname(file)
record = (RealFrequency(np.linspace(-5, 5, 2001), np.arange(2001.0)), {"fit": np.ones(500)})

def content():
    return open(file, "rb").read() if os.path.exists(file) else None

def forked(work):
    if (child := os.fork()) == 0:
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    return child

def status(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
"""

KILLS = """
original = content()

def restore():
    if original is not None:
        with open(file, "wb") as raw:
            raw.write(original)
    elif os.path.exists(file):
        os.unlink(file)

def write(last_step=None):
    steps = []
    def step(frame, event, argument):
        code = frame.f_code
        if os.path.basename(code.co_filename) not in ("files.py", "atomic.py", "encode.py", "write.py"):
            return None
        steps.append((code.co_filename, frame.f_lineno))
        if len(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)
        return step
    sys.settrace(step)
    write_results(file, {"one": record, "two": record}, overwrite=False)
    sys.settrace(None)
    return steps

steps = write()
complete = content()
# At every third line that is reached, at intervals while HDF5 writes, and at each of the steps around the rename.
points = {steps.index(line) + 1 for line in list(dict.fromkeys(steps))[::3]}
points |= {*range(1, len(steps), len(steps) // 20), *range(len(steps) - 25, len(steps))}
for point in sorted(points):
    restore()
    for name in os.listdir(folder):
        if name.endswith(".tmp"):
            os.unlink(os.path.join(folder, name))
    assert status(forked(lambda: write(point))) in (-signal.SIGKILL, 0)
    print({original: "old", complete: "new"}[content()])
"""

FULL_DISK = """
original = content()
for room in (len(original) // 2, *range(len(original), len(original) + 36_000, 3000)):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        write_results(file, {"one": record}, overwrite=False)
    except InputError as error:
        print(error)
    assert content() == original and os.listdir(folder) == [os.path.basename(file)]
"""

RACE = """
def write(name):
    for count in range(3):
        write_results(file, {f"{name}{count}": record}, overwrite=False)

assert [status(child) for child in [forked(lambda: write(name)) for name in "abcd"]] == [0] * 4
"""


@pytest.fixture
def archive(objects_file, tmp_path):
    return shutil.copyfile(objects_file, tmp_path / "archive.h5")


def run(script, file):
    done = subprocess.run([sys.executable, "-c", PRELUDE + script, file], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@contextmanager
def held_by(opening, file, **environment):
    script = f"import sys; {opening}; print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, file], env=os.environ | environment, **pipes) as holder:
        assert holder.stdout.readline()
        yield


@pytest.mark.slow
@pytest.mark.parametrize("name", ["archive.h5", "new.h5"])
def test_a_kill_leaves_the_old_file_or_the_complete_new_one(archive, name):
    outcomes = run(KILLS, archive.with_name(name))
    assert outcomes.count("old") > 40
    assert "new" in outcomes


def test_the_next_run_clears_up_after_a_killed_one(archive):
    script = "from triqs_anacont._io.hdf5.files import editing\nwith editing(file): os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", PRELUDE + script, archive]).returncode == -signal.SIGKILL
    assert sorted(left.suffix for left in archive.parent.iterdir()) == [".h5", ".lock", ".tmp"]
    write_results(archive, {"G_w": RECORD}, overwrite=False)
    assert list(archive.parent.iterdir()) == [archive]


def test_running_out_of_room_at_any_point_changes_nothing(archive):
    assert run(FULL_DISK, archive) == [f"cannot write {archive}: {os.strerror(errno.EFBIG)}"] * 13


@pytest.mark.parametrize("name", ["archive.h5", "new.h5"])
def test_simultaneous_runs_all_keep_their_results(archive, name):
    run(RACE, archive.with_name(name))
    with h5py.File(archive.with_name(name)) as root:
        assert set(root) >= {f"{writer}{count}" for writer in "abcd" for count in range(3)}
    assert not list(archive.parent.glob(".*"))


def test_without_locks_a_second_run_is_refused(archive, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, "no locks on this file system")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with editing(archive) as root:
        root["first"] = 1
        with pytest.raises(InputError, match="another run is writing"):
            write_results(archive, {"G_w": RECORD}, overwrite=False)
    with h5py.File(archive) as root:
        assert "first" in root


@pytest.mark.parametrize(
    "locking", ["TRUE", pytest.param("FALSE", marks=pytest.mark.skipif(sys.platform != "linux", reason="needs /proc"))]
)
@pytest.mark.parametrize(
    "opening",
    [
        "import h5py; root = h5py.File(sys.argv[1], 'r+')",
        pytest.param("import h5; root = h5.HDFArchive(sys.argv[1], 'a')", marks=pytest.mark.triqs),
    ],
)
def test_an_archive_that_is_being_written_is_refused(archive, opening, locking):
    with held_by(opening, archive, HDF5_USE_FILE_LOCKING=locking):
        for attempt in (
            lambda: read(archive, "G_iw_scalar"),
            lambda: check_destination(archive, ["G_w"], overwrite=False),
            lambda: write_results(archive, {"G_w": RECORD}, overwrite=False),
        ):
            with pytest.raises(InputError, match="is open for writing in another program"):
                attempt()


def test_a_reader_is_no_obstacle(archive):
    with held_by("import h5py; root = h5py.File(sys.argv[1])", archive):
        write_results(archive, {"G_w": RECORD}, overwrite=False)
    with h5py.File(archive) as root:
        assert "G_w" in root


@pytest.mark.parametrize("opened", [editing, reading])
def test_a_change_that_ignores_the_locks_is_noticed_and_kept(archive, opened):
    os.utime(archive, (0, 0))
    with pytest.raises(InputError, match="changed by another program"), opened(archive), archive.open("ab") as raw:
        raw.write(b"theirs")
    assert archive.read_bytes().endswith(b"theirs")


def test_the_file_is_on_disk_before_the_rename_and_the_folder_after_it(tmp_path, monkeypatch):
    file, synced = tmp_path / "out", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, file.exists())))
    with replacing(file) as temporary:
        temporary.write_text("result")
    assert synced == [(file.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


def test_a_second_name_is_never_left_with_old_contents(archive):
    os.link(archive, archive.with_name("twin.h5"))
    with pytest.raises(InputError, match=r"2 names \(hard links\)"):
        write_results(archive, {"G_w": RECORD}, overwrite=False)
    assert archive.samefile(archive.with_name("twin.h5"))


def test_extended_attributes_survive(archive):
    try:
        os.setxattr(archive, "user.project", b"SrVO3")
    except (AttributeError, OSError):
        pytest.skip("no extended attributes here")
    write_results(archive, {"G_w": RECORD}, overwrite=False)
    assert os.getxattr(archive, "user.project") == b"SrVO3"


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_owner_and_group_survive(archive):
    os.chown(archive, 1234, 5678)
    write_results(archive, {"G_w": RECORD}, overwrite=False)
    assert (archive.stat().st_uid, archive.stat().st_gid) == (1234, 5678)
