"""These tests cover what the bindings add to the C++: checks of shapes, copies, and interrupts."""

import signal
from types import SimpleNamespace

import numpy as np
import pytest
from closed_forms import fermionic, noisy, two_peaks

from triqs_anacont import _core
from triqs_anacont._base import checkpoint
from triqs_anacont._maxent.priors import On, table


@pytest.fixture
def watch():
    yield checkpoint.watch
    checkpoint.watch(None)


def problem(blocks=1, rank=5, points=12):
    rng = np.random.default_rng(1)
    kernel, model = rng.normal(size=(blocks * rank, points)), rng.uniform(0.5, 1, points)
    return kernel, rng.normal(size=len(kernel)), model


def matrix_solver(orbitals, **sizes):
    kernel, data, model = problem(orbitals**2, **sizes)
    return _core.MatrixSolver(_core.Target(kernel, data, orbitals=orbitals), model)


def test_mismatched_shapes_are_refused():
    kernel, data, model = problem(9)
    for arguments in [(kernel, data, model[:-1]), (kernel, data[:-1], model), (kernel[:, :0], data, model[:0])]:
        with pytest.raises(ValueError, match="shapes"):
            _core.Solver(*arguments)
    with pytest.raises(ValueError, match="shapes"):
        _core.Target(kernel, data, orbitals=2)


def test_a_solver_keeps_its_own_copy_of_an_array_of_another_order_or_type():
    kernel, data, model = problem(4)
    kernel = kernel.round()
    converted = _core.MatrixSolver(_core.Target(np.asfortranarray(kernel, int), data.tolist(), orbitals=2), model)
    plain = _core.MatrixSolver(_core.Target(kernel, data, orbitals=2), model)
    np.testing.assert_allclose(converted.solve(1).spectrum, plain.solve(1).spectrum, rtol=1e-10)


def test_a_solve_ends_with_what_the_checkpoint_raises(watch):
    def cancel():
        raise TimeoutError

    watch(cancel)
    with pytest.raises(TimeoutError):
        matrix_solver(2).solve(1)


def test_a_long_run_ends_with_what_the_checkpoint_raises(watch):
    omega, z, level = np.linspace(-8, 8, 161), fermionic(10, 12), 1e-3
    grid = SimpleNamespace(omega=omega, widths=np.gradient(omega))
    kernel, values = 1 / (z[:, None] - omega) / level, noisy(two_peaks(z), level) / level
    channel = SimpleNamespace(
        kernel=np.vstack([kernel.real, kernel.imag]), data=np.r_[values.real, values.imag], constraints=()
    )
    run = [(channel, _core.gaussian_model(grid, 1, 0, 2), 2)] * 1000
    calls = []

    def pulse():
        # The first call comes before the run begins.
        calls.append(1)
        if len(calls) > 1:
            raise KeyboardInterrupt

    watch(pulse)
    with pytest.raises(KeyboardInterrupt):
        _core.averages(grid, run, table(On.DIAGONAL, None, False), np.pi / 10, False, True)


def test_a_signal_ends_a_solve_and_the_solver_recovers():
    def interrupt(*_):
        raise KeyboardInterrupt

    solver, fresh = (matrix_solver(6, rank=30, points=60) for _ in range(2))
    alphas = iter([1e-3, 1e3] * 500)
    previous = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        with pytest.raises(KeyboardInterrupt):
            list(map(solver.solve, alphas))  # No bytecode runs in this loop, so only the solver can see the signal.
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert list(alphas)
    np.testing.assert_allclose(solver.solve(1).spectrum, fresh.solve(1).spectrum, atol=1e-3)
