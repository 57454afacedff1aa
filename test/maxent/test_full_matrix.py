import pickle

import numpy as np
import pytest
from closed_forms import (
    OMEGA,
    assert_causal,
    bosonic,
    dagger,
    distance,
    fermionic,
    gaussian,
    in_time,
    noisy,
    spectrum_of,
)
from scipy.linalg import expm

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    Matsubara,
    MaxEnt,
    continue_chi,
    continue_gf,
    continue_sigma,
)
from triqs_anacont._data.samples import fold
from triqs_anacont._maxent.steps import MaxEntSteps
from triqs_anacont._problem.block import Known

BETA = 10
Z = fermionic(BETA, 100)
FULL = MaxEnt(matrix="full")
NOISE = 1e-4


def dense(z):
    """Far from any default model, and diagonal in no fixed basis: the weight turns from peak to peak."""
    angles, centres = np.pi * np.arange(3) / 3, (-2.2, 0.2, 2.0)
    vectors = np.stack([np.cos(angles), np.exp(0.6j) * np.sin(angles)], axis=1)
    parts = 0.6 * vectors[:, :, None] * vectors.conj()[:, None] + np.eye(2) / 30
    return sum(gaussian(z, centre, 0.55)[:, None, None] * part for centre, part in zip(centres, parts, strict=True))


GREEN, EXACT = dense(Z), spectrum_of(dense(OMEGA))
STATIC = np.array([[2, 0.1j], [-0.1j, 2.5]])
U = expm(1j * np.array([[0.3, 0.5 - 0.7j], [0.5 + 0.7j, -0.2]]))


def solve(values, method=FULL, function=continue_gf, **options):
    return function(Matsubara(values, BETA), mesh=OMEGA, method=method, **options)


def chi2(result, values, noise=NOISE):
    return np.mean(np.abs(result.fit - values) ** 2) / 2 / noise**2


PRIOR_DISTANCE = distance(spectrum_of(gaussian(OMEGA, 0, 1.8))[:, None, None] * np.eye(2), EXACT)


def symmetric():
    values = noisy(GREEN, 1e-4)
    return (values + values.swapaxes(1, 2)) / 2


@pytest.mark.slow
@pytest.mark.parametrize("error", [None, 1e-4, 1e-4 * (1 + Z.imag / 50)], ids=["blind", "number", "array"])
@pytest.mark.parametrize(
    "values", [noisy(GREEN, 1e-4), symmetric(), symmetric() * np.eye(2)], ids=["complex", "real", "diagonal"]
)
def test_rotating_the_input_rotates_the_output(values, error):
    plain, rotated = (solve(v, error=error).spectrum for v in (values, U @ values @ dagger(U)))
    assert distance(rotated, U @ plain @ dagger(U)) < 1e-3


def test_spectrum_weights_and_errors():
    result = solve(noisy(GREEN, 1e-4), error=1e-4)
    assert distance(result.spectrum, EXACT) < 0.05
    assert_causal(result)
    assert result.report["projection"] < 1e-10
    assert not result.warnings
    np.testing.assert_allclose(result.weight()[0], np.eye(2), atol=1e-4)
    below, error = result.weight(high=0)
    exact = (EXACT[OMEGA < 0].sum(axis=0) + EXACT[800] / 2) * 0.01
    assert (np.abs(below - exact) < 3 * error).all()
    assert error.max() < 0.02
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).weight(high=0)[1], error)


def test_real_data_give_a_real_spectrum():
    assert not solve(symmetric()).spectrum.imag.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"alpha": rule} for rule in ("chi2kink", "historic", "classic", "bryan", 10.0)]
    + [
        {"blur": 0.4},
        {"blur": 0},
        {"model": "flat"},
        {"model": lambda w: np.exp(-(w**2) / 3)},
        {"alpha": "chi2kink", "blur": 0.3},
    ],
)
def test_options(options):
    result = solve(noisy(GREEN, 1e-4), MaxEnt(matrix="full", **options), error=1e-4)
    # Per point, for 800 numbers: 1 within four deviations, and half as much again for a rule that widens the blur.
    assert chi2(result, noisy(GREEN, NOISE)) < 1.2 * 1.5
    assert distance(result.spectrum, EXACT) < PRIOR_DISTANCE / 3
    assert_causal(result)


def test_an_earlier_result_as_the_model():
    earlier = solve(noisy(GREEN, 1e-4), MaxEnt())
    assert distance(solve(noisy(GREEN, 1e-4, 1), MaxEnt(matrix="full", model=earlier)).spectrum, EXACT) < 0.1


@pytest.mark.parametrize(
    "options", [{}, {"static": STATIC}, {"via": "inversion"}, {"via": "inversion", "static": STATIC}]
)
def test_self_energy(options):
    result = solve(noisy(GREEN + STATIC, 1e-5), function=continue_sigma, error=1e-5, **options)
    assert distance(result.spectrum, EXACT) < 0.1
    np.testing.assert_allclose(result.report["static"], STATIC, atol=5e-3)


def test_known_norm():
    root = np.array([[1.2, 0.3j], [-0.3j, 0.8]])
    result = solve(noisy(root @ GREEN @ root, 1e-3), function=continue_sigma, static=0, norm=root @ root)
    np.testing.assert_allclose(result.weight()[0], root @ root, atol=1e-5)


def test_weight_that_is_not_the_identity_stays():
    root = np.sqrt(np.diag([1.3, 0.7]))
    with pytest.warns(ContinuationWarning, match="sum rule"):
        result = solve(noisy(root @ GREEN @ root, 1e-4))
    np.testing.assert_allclose(result.weight()[0], root @ root, atol=0.01)


def test_susceptibility():
    z = bosonic(BETA, 100)
    values = np.eye(2) - z[:, None, None] * dense(z)
    result = continue_chi(Matsubara(noisy(values, 1e-4), BETA, "boson"), mesh=OMEGA, method=FULL)
    assert distance(result.retarded, np.eye(2) - OMEGA[:, None, None] * dense(OMEGA)) < 0.1


def test_imaginary_time():
    values = in_time(dense, BETA, np.linspace(0, BETA, 201))
    assert (
        distance(continue_gf(ImaginaryTime(noisy(values, 1e-4), BETA), mesh=OMEGA, method=FULL).spectrum, EXACT) < 0.1
    )


@pytest.mark.slow
def test_bins():
    bins = np.array([noisy(GREEN[:30], 1e-3, seed) for seed in range(40)])
    plain, rotated = (solve(b.mean(axis=0), covariance=b).spectrum for b in (bins, U @ bins @ dagger(U)))
    assert distance(plain, EXACT) < 0.1
    assert distance(rotated, U @ plain @ dagger(U)) < 1e-3


def test_errors_that_differ_are_pooled():
    values, error = noisy(GREEN, 1e-4), 1e-4 * np.array([[0.2, 1], [1, 1.4]]) * np.ones(GREEN.shape)
    assert distance(solve(values, error=error).spectrum, solve(values, error=1e-4).spectrum) < 1e-3


def test_one_orbital_is_a_scalar():
    values = noisy(gaussian(Z), 1e-4)[:, None, None]
    np.testing.assert_array_equal(solve(values).spectrum, solve(values, MaxEnt()).spectrum)


@pytest.mark.parametrize("constant", [0 * STATIC, STATIC])
def test_constant_block(constant):
    result = solve(constant * np.ones(GREEN.shape), function=continue_sigma)
    assert not result.spectrum.any()
    np.testing.assert_allclose(result.retarded[0], constant, atol=1e-12)


def test_exact_data_with_an_empty_orbital():
    projector = np.outer(U[0], U[0].conj())
    result = solve(gaussian(Z)[:, None, None] * projector, function=continue_sigma)
    assert distance(result.spectrum, spectrum_of(gaussian(OMEGA))[:, None, None] * projector) < 0.1


@pytest.mark.slow
def test_batch_of_a_zero_and_two_functions():
    values = np.stack([noisy(GREEN, 1e-4), 0 * GREEN, noisy(U @ GREEN @ dagger(U), 1e-3)], axis=1)
    problem = MaxEntSteps(FULL).problem(fold(Matsubara(GREEN, BETA), values, None), "gf", Known())
    spectrum = (
        MaxEntSteps(FULL).solve(problem, (), lambda function, items: list(map(function, items))).evaluate(OMEGA)[1]
    )
    assert distance(spectrum, np.stack([EXACT, 0 * EXACT, U @ EXACT @ dagger(U)], axis=1)) < 0.1
    assert not spectrum[:, 1].any()
