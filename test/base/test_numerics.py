import numpy as np
import pytest
from closed_forms import fermionic, gaussian
from scipy.integrate import quad
from scipy.optimize import curve_fit

from triqs_anacont import _core
from triqs_anacont._problem.grid import Grid


@pytest.mark.parametrize("beta", [1, 40, 5000])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-10])
def test_compression_is_accurate_and_nearly_as_short_as_the_svd(beta, tolerance):
    full = 1 / (fermionic(beta, 300)[:, None] - np.sinh(np.linspace(-9, 9, 700)) / 400)
    kernel = np.vstack([full.real, full.imag])
    basis, rows = _core.compress(kernel, tolerance)
    np.testing.assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-13)
    assert np.linalg.norm(kernel - basis.T @ rows, axis=0).max() < 3 * tolerance
    assert len(rows) <= (np.linalg.svd(kernel, compute_uv=False) > tolerance).sum() + 3


def test_compression_keeps_a_matrix_of_full_rank():
    kernel = np.random.default_rng(0).normal(size=(150, 200))
    basis, rows = _core.compress(kernel, 1e-8)
    np.testing.assert_allclose(basis.T @ rows, kernel, atol=1e-11)


def test_hilbert_transform_of_a_triangle_is_exact():
    nodes, values = np.array([-1.0, 0.5, 2.0]), np.array([[0.0, 1.0, 0.0]])
    points = np.array([-1e6, -30, -1.5, -0.2, 1.1, 7])
    options = {"weight": "cauchy", "epsabs": 1e-13, "limit": 200}
    expected = [
        -sum(quad(np.interp, a, b, (nodes, values[0]), wvar=x, **options)[0] for a, b in ((-1, 0.5), (0.5, 2)))
        for x in points
    ]
    np.testing.assert_allclose(_core.hilbert(nodes, values, points)[0], expected, rtol=1e-8)


def test_hilbert_transform_is_right_on_the_nodes_themselves():
    nodes = np.sinh(np.linspace(-3, 3, 1201))
    values = -gaussian(nodes).imag / np.pi
    values[[0, -1]] = 0
    np.testing.assert_allclose(_core.hilbert(nodes, values[None], nodes)[0], gaussian(nodes).real, atol=2e-5)


@pytest.mark.parametrize("functions", [1, 3])
@pytest.mark.parametrize("mesh", ["uniform", "graded", "shuffled", "repeated", "crowded"])
def test_hilbert_transform_on_a_long_mesh_is_that_of_each_point_alone(mesh, functions):
    rng, uniform = np.random.default_rng(0), np.linspace(-1, 1, 1001)
    nodes, values = np.sinh(np.linspace(-3, 3, 201)), np.pad(rng.random((functions, 199)), ((0, 0), (1, 1)))
    points = {
        "uniform": 12 * uniform,
        "graded": np.sinh(7 * uniform),
        "shuffled": rng.permutation(100 * uniform),
        "repeated": np.repeat(nodes[90:95], 200),
        "crowded": 0.3 + 1e-13 * uniform,
    }[mesh]
    alone = np.hstack([_core.hilbert(nodes, values, np.array([point])) for point in points])
    # The sizes of the terms add up to 1e6, so this is their rounding.
    np.testing.assert_allclose(_core.hilbert(nodes, values, points), alone, rtol=0, atol=1e-10)


def test_blur_adds_its_variance_and_conserves_weight_on_an_uneven_grid():
    grid = Grid(np.sinh(np.linspace(-3, 3, 601)))
    weights = -gaussian(grid.omega, 0.5, 0.4).imag / np.pi * grid.widths
    blur = _core.Blur(grid.omega, grid.widths, np.full(601, 0.3))
    np.testing.assert_allclose(
        blur.spread(weights) / grid.widths, -gaussian(grid.omega, 0.5, 0.5).imag / np.pi, atol=1e-8
    )
    rows = np.random.default_rng(0).uniform(size=(3, 601))
    np.testing.assert_allclose(blur.spread(rows).sum(axis=1), rows.sum(axis=1))
    np.testing.assert_allclose(blur.gather(rows) @ weights, rows @ blur.spread(weights))


def test_logistic_fit_agrees_with_scipy():
    def logistic(x, a, b, c, d):
        return a + b / (1 + np.exp(-d * (x - c)))

    x = np.arange(12.0, -3, -1)
    y = np.log10(200 + 1e8 / (1 + (1e7 / 10**x) ** 1.3))
    np.testing.assert_allclose(_core.fit_logistic(x, y), curve_fit(logistic, x, y, (2, 6, 5, 1))[0], rtol=1e-4)
    assert _core.fit_logistic(x[:3], y[:3]) is None
