"""Kills, full disks and other writers, all real, never cost an archive anything."""

import errno
import fcntl
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import h5py
import numpy as np
import pytest

from triqs_anacont import InputError
from triqs_anacont._io import locks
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

READS = """
from triqs_anacont._app.cli import main
from triqs_anacont._io.hdf5.files import reading
from triqs_anacont.archive import read

with reading(file):
    values = read(file, "G_iw_scalar").values
assert np.array_equal(read(os.path.join(folder, "linking.h5"), "far").values, values)
assert not main(["list", file])
"""

INTERRUPTS = """
from triqs_anacont._io.hdf5.files import _PatientFile

original, write = content(), _PatientFile.write
for calls in (1, 2, 5, 9):
    def interrupted(self, data):
        global calls
        if (calls := calls - 1) == 0:
            signal.raise_signal(signal.SIGINT)
        return write(self, data)
    _PatientFile.write = interrupted
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        write_results(file, {"one": record, "two": record}, overwrite=False)
    except KeyboardInterrupt:
        print("interrupted")
    assert content() == original and os.listdir(folder) == [os.path.basename(file)]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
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


@pytest.fixture(scope="module")
def flock_library(tmp_path_factory):
    """A library whose flock fails with the number in FLOCK_ERRNO. With 0 it keeps nobody out, as between nodes."""
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("needs LD_PRELOAD and a compiler")
    library = tmp_path_factory.mktemp("flock") / "flock.so"
    source = """#include <errno.h>
    #include <stdlib.h>
    int flock(int file, int how) { errno = atoi(getenv("FLOCK_ERRNO")); return errno ? -1 : 0; }"""
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=source, text=True, check=True)
    return str(library)


@pytest.mark.slow
@pytest.mark.parametrize("number", [errno.ENOLCK, 524, errno.ENOSYS, errno.EOPNOTSUPP, 0])
def test_without_working_locks_archives_are_read_and_no_result_is_lost(archive, flock_library, monkeypatch, number):
    with h5py.File(archive.with_name("linking.h5"), "w") as root:
        root["far"] = h5py.ExternalLink(archive.name, "G_iw_scalar")
    monkeypatch.setenv("LD_PRELOAD", flock_library)
    monkeypatch.setenv("FLOCK_ERRNO", str(number))
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    assert any("G_iw_scalar" in line for line in run(RACE + READS, archive))
    with h5py.File(archive) as root:
        assert set(root) >= {f"{writer}{count}" for writer in "abcd" for count in range(3)}
    assert not list(archive.parent.glob(".*"))


def test_an_overtaken_run_keeps_its_temporary_file_and_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    file = tmp_path / "out"
    with ExitStack() as slow_run:
        slow = slow_run.enter_context(replacing(file))
        slow.write_text("slow")
        with replacing(file) as quick:
            quick.write_text("quick")
        assert slow.read_text() == "slow"
        with pytest.raises(InputError, match="changed by another program"):
            slow_run.close()
    assert file.read_text() == "quick"


def test_the_files_of_another_node_are_named_and_never_deleted(archive, monkeypatch):
    script = "from triqs_anacont._io.hdf5.files import editing\nwith editing(file): os.kill(os.getpid(), 9)"
    subprocess.run([sys.executable, "-c", PRELUDE + script, archive])
    (left,) = archive.parent.glob(".*.tmp")
    os.utime(left, (0, 0))
    monkeypatch.setattr(locks, "_machine", lambda: "elsewhere")
    with pytest.warns(UserWarning, match=left.name):
        write_results(archive, {"G_w": RECORD}, overwrite=False)
    assert left.exists()


def test_a_claim_that_stays_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_CLAIM_SECONDS", 0.05)
    claim = tmp_path / "claim"
    with locks.claim(claim):
        with pytest.raises(InputError, match=r"delete .*claim"), locks.claim(claim):
            pass
        assert claim.exists()


def test_ctrl_c_inside_hdf5_leaves_the_old_file(archive):
    assert run(INTERRUPTS, archive) == ["interrupted"] * 4


def test_an_array_of_several_pieces_is_stored_whole(archive):
    values = (np.arange(1_200_003) * (1 + 2j)).reshape(3, -1).T
    write_results(archive, {"G_w": (RECORD[0], {"large": values})}, overwrite=False)
    with h5py.File(archive) as root:
        assert np.array_equal(root["G_w_report/large"], np.stack([values.real, values.imag], axis=-1))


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
