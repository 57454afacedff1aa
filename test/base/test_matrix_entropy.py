import signal

import numpy as np
import pytest
from scipy.linalg import expm, logm

from triqs_anacont import _core
from triqs_anacont._base import checkpoint


def basis(size, real):
    matrices = []
    for i in range(size):
        for j in range(i if real else 0, size):
            half = np.zeros((size, size), complex)
            half[i, j] = 0.5 if i == j else 0.5**0.5 if i < j else -1j * 0.5**0.5
            matrices.append(half + half.conj().T)
    return np.array(matrices)


def problem(size, real, rank=5, points=12):
    rng = np.random.default_rng(1)
    kernel, model, units = rng.normal(size=(rank, points)), rng.uniform(0.5, 1, points), basis(size, real)
    multipliers = rng.normal(size=(len(units), rank)) / rank
    return kernel, coordinates(units, spectrum(units, kernel, model, multipliers)) @ kernel.T, model, units


def solver_of(kernel, data, model, size, tolerance=1e-5):
    rows, real = np.tile(kernel, (len(data), 1)), len(data) < size**2
    return _core.MatrixSolver(_core.Target(rows, data.ravel(), orbitals=size, real=real), model, tolerance)


def spectrum(units, kernel, model, multipliers):
    exponents = np.einsum("pw,pij->wij", multipliers.reshape(len(units), -1) @ kernel, units)
    return model[:, None, None] * expm(exponents)


def coordinates(units, matrices):
    return np.einsum("pij,wji->pw", units, matrices).real


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("scale", [0, 0.7])
def test_derivatives_match_the_matrix_exponential(real, scale):
    kernel, data, model, units = problem(3, real)

    def gradient(y):
        return 2 * y + (coordinates(units, spectrum(units, kernel, model, y)) @ kernel.T - data).ravel()

    y = scale * np.random.default_rng(2).normal(size=data.size)
    first, second = solver_of(kernel, data, model, 3).derivatives(2, y)
    differences = np.array([gradient(y + step) - gradient(y - step) for step in 1e-5 * np.eye(len(y))]) / 2e-5
    np.testing.assert_allclose(first, gradient(y), atol=1e-10 * np.abs(first).max())
    np.testing.assert_allclose(second, differences, atol=1e-7 * np.abs(second).max())


@pytest.mark.parametrize(("size", "real"), [(2, True), (5, False), (7, False)])
def test_solution_is_stationary_and_described_correctly(size, real):
    kernel, data, model, units = problem(size, real, rank=9)
    solver, alpha = solver_of(kernel, data, model, size, tolerance=1e-11), 0.01
    found = solver.solve(alpha)
    assert found.converged
    weights = found.spectrum.reshape(len(units), -1)
    matrices = np.einsum("pw,pij->wij", weights, units)
    logarithms = np.array([logm(a / d) for a, d in zip(matrices, model, strict=True)])
    np.testing.assert_allclose((data - weights @ kernel.T) @ kernel, alpha * coordinates(units, logarithms), atol=1e-8)
    assert found.entropy == pytest.approx(
        np.einsum("wii", matrices - matrices @ logarithms).real.sum() - size * model.sum()
    )
    hessian = solver.derivatives(alpha, found.multipliers)[1]
    if size == 7:  # large enough for conjugate gradients, whose evidence is that of the diagonal blocks
        hessian *= np.kron(np.eye(len(units)), np.ones((9, 9)))
    levels = np.linalg.eigvalsh(hessian)
    assert found.log_det == pytest.approx(np.log(levels / alpha).sum())
    assert found.good == pytest.approx((1 - alpha / levels).sum())


def test_one_orbital_is_the_scalar_entropy():
    kernel, data, model, _ = problem(1, True)
    matrix, scalar = solver_of(kernel, data, model, 1), _core.Solver(kernel, data[0].copy(), model)
    np.testing.assert_allclose(matrix.solve(0.1).spectrum, scalar.solve(0.1).spectrum, rtol=1e-8)


def test_shapes_are_checked():
    kernel, data, model, _ = problem(3, False)
    with pytest.raises(ValueError, match="shapes"):
        solver_of(kernel, data, model, 2)


def test_cancel_raises_its_own_exception(request):
    def cancel():
        raise TimeoutError

    checkpoint.watch(cancel)
    request.addfinalizer(lambda: checkpoint.watch(None))
    with pytest.raises(TimeoutError):
        solver_of(*problem(2, False)[:3], 2).solve(1)


def test_signal_ends_a_solve_and_the_solver_recovers():
    def interrupt(*_):
        raise KeyboardInterrupt

    kernel, data, model, _ = problem(6, False, rank=30, points=60)
    solver = solver_of(kernel, data, model, 6)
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
    fresh = solver_of(kernel, data, model, 6).solve(1)
    np.testing.assert_allclose(solver.solve(1).spectrum, fresh.spectrum, atol=1e-3)
