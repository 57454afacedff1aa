"""The default for matrices: pos-neg where that is positive and fits, and otherwise the matrix entropy."""

import numpy as np
import pytest
from closed_forms import (
    OMEGA,
    assert_causal,
    dagger,
    distance,
    fermionic,
    gaussian,
    noisy,
    of_matrix,
    semicircle,
    spectrum_of,
)
from scipy.stats import unitary_group

from triqs_anacont import ContinuationWarning, InputError, Matsubara, MaxEnt, continue_gf

BETA = 20
Z = fermionic(BETA, 100)


def dense(size, z):
    """Peaks of rank 2 with random orbital character, and the weight 1."""
    rng = np.random.default_rng(size)
    vectors = rng.normal(size=(size + 2, size, 2)) + 1j * rng.normal(size=(size + 2, size, 2))
    vectors = np.linalg.inv(np.linalg.cholesky((vectors @ dagger(vectors)).sum(axis=0))) @ vectors
    lines = np.array([gaussian(z, centre, 0.6) for centre in np.linspace(-2.5, 2.5, size + 2)])
    return np.tensordot(lines.T, vectors @ dagger(vectors), 1)


def solve(values, **options):
    return continue_gf(Matsubara(values, BETA), mesh=OMEGA, method=MaxEnt(**options))


def chi2(result, values, noise):
    return np.mean(np.abs(result.fit - values) ** 2) / 2 / noise**2


@pytest.mark.parametrize(
    ("size", "noise"), [(2, 1e-3), (2, 1e-6), (3, 1e-4), pytest.param(7, 1e-4, marks=pytest.mark.slow)]
)
def test_a_dense_matrix_fits_its_data(size, noise):
    values = noisy(dense(size, Z), noise)
    result = solve(values)
    assert result.report["matrix"] == "full"
    assert "matrix    full" in str(result)
    assert chi2(result, values, noise) < 1 + 4 * np.sqrt(1 / values.size)
    assert distance(result.spectrum, spectrum_of(dense(size, OMEGA))) < 0.1
    assert_causal(result)


def test_the_basis_does_not_matter():
    values, rotation = noisy(dense(3, Z), 1e-4), unitary_group.rvs(3, random_state=0)
    plain, rotated = solve(values), solve(rotation @ values @ dagger(rotation))
    assert distance(rotated.spectrum, rotation @ plain.spectrum @ dagger(rotation)) < 5e-3


def test_a_matrix_that_decouples_needs_no_matrix_entropy():
    rotation = unitary_group.rvs(5, random_state=0)
    hamiltonian = rotation @ np.diag([-1, -1, -0.8, 1, 1.2]) @ dagger(rotation)
    values = noisy(of_matrix(semicircle, Z, hamiltonian), 1e-5)
    result = solve(values)
    assert result.report["matrix"] == "posneg"
    assert chi2(result, values, 1e-5) < 1 + 4 * np.sqrt(1 / values.size)
    below, deviation = result.weight(high=0)
    exact = spectrum_of(of_matrix(semicircle, OMEGA, hamiltonian))
    assert (np.abs(below - (exact[:800].sum(axis=0) + exact[800] / 2) * 0.01) < 3 * deviation).all()


def test_posneg_says_that_it_misses_with_the_chi2_of_its_report():
    values = noisy(dense(3, Z), 1e-6)
    with pytest.warns(ContinuationWarning, match="fit is poor|causal moved|structure") as issued:
        result = solve(values, matrix="posneg")
    assert result.report["chi2"].mean() == pytest.approx(chi2(result, values, 1e-6), rel=0.3)
    [said] = [float(str(w.message).split(" is ")[2].split(",")[0]) for w in issued if "poor" in str(w.message)]
    assert said == pytest.approx(result.report["chi2"].max(), rel=0.05)


def test_the_poles_of_a_molecule_have_their_weights():
    levels, vectors = np.linalg.eigh([[0.1, -0.3, 1, 0.9], [-0.3, 0, 0.8, 1], [1, 0.8, 0.3, 0], [0.9, 1, 0, -0.5]])
    values = np.einsum("ia,na,ja->nij", vectors[:2], 1 / (fermionic(5, 50)[:, None] - levels), vectors[:2])
    weight, deviation = continue_gf(Matsubara(noisy(values, 1e-5), 5)).weight(-6, -1)
    assert (np.abs(weight - np.outer(vectors[:2, 0], vectors[:2, 0])) < 3 * deviation).all()
    assert deviation.max() < 5e-3


def test_threads_give_the_same_bits():
    data = Matsubara(noisy(dense(2, Z), 1e-4), BETA)
    np.testing.assert_array_equal(*(continue_gf(data, workers=workers).retarded for workers in (1, 3)))


def test_a_matrix_beyond_the_memory_is_refused_at_once(monkeypatch):
    monkeypatch.setattr("triqs_anacont._maxent.matrix.whole.memory_limit", lambda: 4e9)
    with pytest.raises(InputError, match="100×100 matrix needs about 6 GB, but there are 4"):
        solve(np.eye(100) / Z[:4, None, None])
