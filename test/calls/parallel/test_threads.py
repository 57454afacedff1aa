import _thread
import subprocess
import sys
import threading

import numpy as np
import pytest
from closed_forms import OMEGA, fermionic, gaussian, noisy, of_matrix, two_peaks
from threadpoolctl import threadpool_info, threadpool_limits

from triqs_anacont import InputError, Matsubara, MaxEnt, Pade, continue_gf
from triqs_anacont._calls.parallel.launcher import share_of_cores

Z = fermionic(20, 100)
SCALARS = {seed: Matsubara(noisy(two_peaks(Z), 1e-4, seed), 20) for seed in range(3)}
MATRIX = Matsubara(noisy(of_matrix(gaussian, Z), 1e-5), 20)


def flat_and(observe):
    """A method whose default model reports each call, which is made for every block and element that is solved."""
    return MaxEnt(100, 0, lambda omega: (observe(), np.exp(-(omega**2) / 8))[1])


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("method", [MaxEnt(), Pade()])
def test_blocks_of_different_sizes_give_the_same_bits_on_any_number_of_workers(method):
    data = {"scalar": SCALARS[0], "matrix": MATRIX, "other": SCALARS[1]}
    one, *others = (continue_gf(data, method=method, workers=workers) for workers in (1, 2, 5))
    for other in others:
        for name in data:
            np.testing.assert_array_equal(other[name].retarded, one[name].retarded)


def test_identical_blocks_and_orbitals_are_solved_once():
    calls, calls_for_one = [], []
    continue_gf(SCALARS[0], mesh=OMEGA, method=flat_and(lambda: calls_for_one.append(1)))
    degenerate = Matsubara(SCALARS[0].values[:, None, None] * np.eye(3), 20)
    result = continue_gf({"up": degenerate, "down": degenerate}, mesh=OMEGA, method=flat_and(lambda: calls.append(1)))
    # Each block also calls the model once, to keep it with the result.
    assert len(calls) - 2 == len(calls_for_one) - 1 > 0
    np.testing.assert_allclose(result["down"].retarded, result["up"].retarded[:, :1, :1] * np.eye(3), atol=1e-13)


def test_workers_run_side_by_side_on_one_blas_thread_each():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if "scipy" in library["filepath"]}

    def observe():
        # The calling thread only evaluates the model to keep it with the result.
        if threading.current_thread() is not threading.main_thread():
            meeting.wait()
            seen.append(blas_threads())

    if not blas_threads():
        pytest.skip("this SciPy brings no BLAS of its own")
    meeting, seen = threading.Barrier(2, timeout=30), []
    with threadpool_limits(2):
        before = threadpool_info()
        assert blas_threads() == {2}
        continue_gf({k: SCALARS[k] for k in (0, 1)}, method=flat_and(observe), workers=2)
        assert threadpool_info() == before
    assert len(seen) >= 2
    assert all(each == {1} for each in seen)


@pytest.mark.parametrize("variable", ["OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE"])
def test_a_rank_keeps_to_its_share_of_the_cores(monkeypatch, variable):
    monkeypatch.setenv(variable, "4096(x2)")
    threads = set()
    continue_gf(SCALARS, method=flat_and(lambda: threads.add(threading.current_thread())))
    assert share_of_cores() == 1
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize("workers", [1, 2])
def test_interrupt_ends_the_work_and_its_threads(workers):
    calls, before = [], threading.active_count()

    def observe():
        calls.append(1)
        if len(calls) == 3:
            _thread.interrupt_main()

    many = {seed: Matsubara(noisy(two_peaks(Z), 1e-4, seed), 20) for seed in range(2000)}
    with pytest.raises(KeyboardInterrupt):
        continue_gf(many, method=flat_and(observe), workers=workers)
    assert len(calls) < len(many) / 2
    assert threading.active_count() <= before


@pytest.mark.parametrize("workers", [1, 2])
def test_progress_function_hears_of_every_element_in_the_calling_thread(workers):
    heard = []
    continue_gf(
        {"m": MATRIX, **SCALARS}, workers=workers, progress=lambda *x: heard.append((*x, threading.get_ident()))
    )
    assert heard == sorted(heard)
    assert heard[-1] == (7, 7, threading.get_ident())


@pytest.mark.parametrize("matrix", ["posneg", "full"])
def test_progress_function_can_cancel(matrix):
    def cancel(done, total):
        if done < total:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        continue_gf(MATRIX, method=MaxEnt(matrix=matrix), progress=cancel)


@pytest.mark.parametrize(
    ("progress", "terminal", "shown"),
    [(None, False, False), (None, True, True), (False, True, False), (True, False, True)],
)
def test_bar_appears_where_someone_watches(capsys, monkeypatch, progress, terminal, shown):
    monkeypatch.setattr("triqs_anacont._calls.parallel.team.PATIENCE", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    continue_gf(SCALARS[0], progress=progress)
    assert ("Continuing" in capsys.readouterr().err) == shown


@pytest.mark.parametrize("option", [{"workers": 0}, {"workers": 1.5}, {"comm": "world"}, {"progress": "yes"}])
def test_bad_option(option):
    with pytest.raises(InputError, match=next(iter(option))):
        continue_gf(SCALARS[0], **option)


INTERRUPT_AT_EACH_LOCK = """
import itertools, signal, sys, threading
from triqs_anacont._calls.parallel.ranks import Ranks
from triqs_anacont._calls.parallel.team import Team

signal.signal(signal.SIGINT, signal.default_int_handler)
for chosen in range(20):
    taken = itertools.count()

    def interrupt(frame, event, function):
        if event == "c_return" and frame.f_code is threading.Condition.__enter__.__code__ and next(taken) == chosen:
            signal.raise_signal(signal.SIGINT)

    sys.setprofile(interrupt)
    try:
        Team(2, Ranks(None), False).threaded(abs, range(30))
    except KeyboardInterrupt:
        print(threading.active_count())
    sys.setprofile(None)
"""


def test_interrupt_just_after_the_pool_takes_a_lock_leaves_no_thread_waiting_for_it():
    """In a process of its own, since the fault is a deadlock."""
    printed = subprocess.check_output([sys.executable, "-c", INTERRUPT_AT_EACH_LOCK], text=True, timeout=60)
    assert printed.split() == ["1"] * 20
