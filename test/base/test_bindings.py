"""These tests cover what the bindings add to the C++: checks of shapes, copies, and interrupts."""

import signal
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from closed_forms import fermionic, noisy, two_peaks

from triqs_anacont import _core
from triqs_anacont._base import checkpoint
from triqs_anacont._maxent.priors import NARROW_LINES, SEARCH, On, table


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
    return _core.Solver(kernel, data, model, orbitals=orbitals)


def task_of(function):
    omega, z, level = np.linspace(-8, 8, 161), fermionic(10, 12), 1e-3
    grid = SimpleNamespace(omega=omega, widths=np.gradient(omega))
    kernel, values = 1 / (z[:, None] - omega) / level, noisy(function(z), level) / level
    channel = SimpleNamespace(
        kernel=np.vstack([kernel.real, kernel.imag]), data=np.r_[values.real, values.imag], constraints=()
    )
    return grid, (channel, _core.gaussian_model(grid, 1, 0, 2), 2)


def test_mismatched_shapes_are_refused():
    kernel, data, model = problem(9)
    for arguments in [(kernel, data, model[:-1]), (kernel, data[:-1], model), (kernel[:, :0], data, model[:0])]:
        with pytest.raises(ValueError, match="shapes"):
            _core.Solver(*arguments)
    with pytest.raises(ValueError, match="shapes"):
        _core.Solver(kernel, data, model, orbitals=2)


def test_line_spectra_fit_and_each_has_its_evidence_and_odds():
    grid, (channel, _, spread) = task_of(two_peaks)
    truth = -two_peaks(grid.omega).imag / np.pi * grid.widths
    spectra, evidences, log_odds = _core.line_spectra(grid, (channel, truth, spread), NARROW_LINES, SEARCH, False)
    assert 0 < len(spectra) == len(evidences) == len(log_odds) <= NARROW_LINES.most
    assert spectra.min() >= 0
    # The truth has χ² = 24 ± 7, and a spectrum fits if it adds no more than such a χ² can be, at four deviations.
    assert ((spectra @ channel.kernel.T - channel.data) ** 2).sum(axis=1).max() < 2 * (24 + 4 * 7)
    for model, family in (truth[:-1], NARROW_LINES), (truth, replace(NARROW_LINES, alphas=())):
        with pytest.raises(ValueError, match="shapes"):
            _core.line_spectra(grid, (channel, model, spread), family, SEARCH, False)


def test_a_solver_keeps_its_own_copy_of_an_array_of_another_order_or_type():
    kernel, data, model = problem(4)
    kernel = kernel.round()
    converted = _core.Solver(np.asfortranarray(kernel, int), data.tolist(), model, orbitals=2)
    plain = _core.Solver(kernel, data, model, orbitals=2)
    np.testing.assert_allclose(converted.solve(1).spectrum, plain.solve(1).spectrum, rtol=1e-10)


def test_a_solve_ends_with_what_the_checkpoint_raises(watch):
    def cancel():
        raise TimeoutError

    watch(cancel)
    with pytest.raises(TimeoutError):
        matrix_solver(2).solve(1)


def test_a_long_run_ends_with_what_the_checkpoint_raises(watch):
    grid, task = task_of(two_peaks)
    run = [task] * 1000
    calls = []

    def pulse():
        # The first call comes before the run begins.
        calls.append(1)
        if len(calls) > 1:
            raise KeyboardInterrupt

    watch(pulse)
    with pytest.raises(KeyboardInterrupt):
        _core.averages(grid, run, table(On.DIAGONAL, None, False), np.pi / 10, False, False, True)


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
