import numpy as np
import pytest
from closed_forms import fermionic, noisy, two_peaks
from scipy.optimize import minimize

from triqs_anacont import _core


def small_problem():
    rng = np.random.default_rng(1)
    return rng.normal(size=(5, 12)), 2 * rng.normal(size=5), rng.uniform(0.1, 1, 12)


def entropy(a, model, posneg):
    if not posneg:
        return np.sum(a - model - a * np.log(a / model))
    root = np.hypot(a, 2 * model)
    return np.sum(root - 2 * model - a * np.log((root + a) / (2 * model)))


@pytest.mark.parametrize("posneg", [False, True])
def test_solution_is_the_minimum_that_a_general_optimiser_finds(posneg):
    kernel, data, model = small_problem()
    alpha = 0.7

    def cost(a):
        return np.sum((kernel @ a - data) ** 2) / 2 - alpha * entropy(a, model, posneg)

    bounds = None if posneg else [(1e-9, None)] * len(model)
    reference = minimize(cost, model, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-10})
    solution = _core.Solver(kernel, data, model, posneg, tolerance=1e-9).solve(alpha)
    assert solution.converged
    np.testing.assert_allclose(solution.spectrum, reference.x, atol=2e-5)
    assert solution.chi2 == pytest.approx(np.sum((kernel @ solution.spectrum - data) ** 2))
    assert solution.entropy == pytest.approx(entropy(solution.spectrum, model, posneg))


def test_determinant_and_good_measurements_follow_from_the_curvature():
    kernel, data, model = small_problem()
    solution = _core.Solver(kernel, data, model).solve(0.7)
    root = np.sqrt(solution.spectrum)
    eigenvalues = np.linalg.eigvalsh(root[:, None] * (kernel.T @ kernel) * root)
    assert solution.log_det == pytest.approx(np.log1p(eigenvalues / 0.7).sum())
    assert solution.good == pytest.approx((eigenvalues / (0.7 + eigenvalues)).sum())


@pytest.mark.parametrize("noise", [1e-2, 1e-5, 1e-8])
def test_answer_does_not_depend_on_the_order_of_the_solves(noise):
    z, omega = fermionic(20, 100), np.linspace(-8, 8, 301)
    kernel, values = 1 / (z[:, None] - omega) / noise, noisy(two_peaks(z), noise) / noise
    basis, rows = _core.compress(np.vstack([kernel.real, kernel.imag]), 1e-4)
    problem = rows, basis @ np.concatenate([values.real, values.imag]), np.full(301, 1 / 301)
    wandering = _core.Solver(*problem)
    assert all(wandering.solve(alpha).converged for alpha in (1e6, 1e-1, 1e9, 1e3))
    np.testing.assert_allclose(wandering.solve(10).spectrum, _core.Solver(*problem).solve(10).spectrum, atol=1e-6)


def graded_problem(points):
    """Rows that fall over many decades, as those of a compressed kernel do."""
    z, omega = fermionic(20, 100), np.linspace(-8, 8, points)
    kernel, values = 1e4 / (z[:, None] - omega), 1e4 * noisy(two_peaks(z), 1e-4)
    basis, rows = _core.compress(np.vstack([kernel.real, kernel.imag]), 1e-5)
    return rows, basis @ np.concatenate([values.real, values.imag]), np.full(points, 1 / points)


@pytest.mark.parametrize("points", [50, 301, 1103])
def test_descent_meets_the_exact_conditions_although_it_skips_faint_rows(points):
    kernel, data, model = graded_problem(points)
    ladder = _core.Solver(kernel, data, model).descend(10.0 ** np.arange(10, 0, -1))
    assert len(ladder) == 10
    for s in ladder:
        residual = kernel @ s.spectrum - data
        assert np.linalg.norm(s.alpha * s.multipliers + residual) < 1e-4 * np.linalg.norm(residual)
        eigenvalues = np.linalg.svd(kernel * np.sqrt(s.spectrum), compute_uv=False) ** 2
        assert s.log_det == pytest.approx(np.log1p(eigenvalues / s.alpha).sum(), abs=1e-3)
        assert s.good == pytest.approx((eigenvalues / (s.alpha + eigenvalues)).sum(), abs=1e-3)


@pytest.mark.parametrize("size", [1, 2, 7, 17, 80, 81, 170])
def test_factorisation_is_right_at_every_size(size):
    rng = np.random.default_rng(size)
    kernel, data = rng.normal(size=(size, 203)), rng.normal(size=size)
    solution = _core.Solver(kernel, data, np.ones(203), tolerance=1e-8).solve(3)
    hessian = np.eye(size) + (kernel * solution.spectrum) @ kernel.T / 3
    assert solution.log_det == pytest.approx(np.linalg.slogdet(hessian)[1])
    assert solution.good == pytest.approx(size - np.trace(np.linalg.inv(hessian)))


def test_failure_is_reported():
    kernel, data, model = small_problem()
    data[0] = np.nan
    assert not _core.Solver(kernel, data, model).solve(1).converged


def test_mismatched_shapes_are_refused():
    kernel, data, model = small_problem()
    with pytest.raises(ValueError, match="shapes"):
        _core.Solver(kernel, data, model[:-1])
