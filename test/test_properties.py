"""Symmetries that hold for any input."""

from types import SimpleNamespace

import numpy as np
import pytest
from closed_forms import dagger, distance, fermionic, gaussian, noisy, of_matrix, spectrum_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

from triqs_anacont import ImaginaryTime, Legendre, Matsubara, MaxEnt, Pade, archive, continue_gf, continue_sigma
from triqs_anacont._app.cli import main
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.stored import read_result
from triqs_anacont._io.hdf5.write import write_objects

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")

BETA = 20
Z = fermionic(BETA, 100)
OMEGA = np.linspace(-8, 8, 401)
SEEDS = st.integers(0, 2**32 - 1)
NAMES = st.lists(st.text("ab 0_é'", min_size=1, max_size=4), min_size=2, max_size=3, unique=True)


def quickly(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def drawn(seed, shift=0.0, noise=1e-5):
    rng = np.random.default_rng(seed)
    peaks = zip(rng.dirichlet([3, 3]), rng.uniform(-2, 2, 2), rng.uniform(0.5, 1, 2), strict=True)
    return noisy(sum(weight * gaussian(Z - shift, centre, width) for weight, centre, width in peaks), noise, seed)


@quickly(6)
@given(SEEDS, st.sampled_from([1000, 1 / 27.2, 11604.5]), st.sampled_from(["auto", "chi2kink"]))
def test_the_unit_of_energy_does_not_matter(seed, unit, alpha):
    for function, values, power in ((continue_gf, drawn(seed), -1), (continue_sigma, 1 + drawn(seed), 1)):
        one = function(Matsubara(values, BETA), method=MaxEnt(alpha))
        other = function(Matsubara(values * unit**power, BETA / unit), method=MaxEnt(alpha))
        np.testing.assert_allclose(other.omega / unit, one.omega, rtol=1e-4)
        assert distance(other.spectrum / unit**power, one.spectrum) < 1e-3


@quickly(5)
@given(SEEDS, st.floats(-100, 100))
def test_a_constant_added_to_a_self_energy_comes_out_again(seed, constant):
    one, other = (continue_sigma(Matsubara(drawn(seed) + c, BETA), mesh=OMEGA).retarded - c for c in (0, constant))
    assert distance(other, one) < 1e-3


@quickly(5)
@given(SEEDS, st.floats(-1, 1))
def test_a_shifted_spectrum_comes_out_shifted(seed, shift):
    one, other = (continue_gf(Matsubara(drawn(seed, s, 1e-7), BETA), mesh=OMEGA + s).retarded for s in (0, shift))
    assert distance(other, one) < 0.04


@quickly(5)
@given(SEEDS)
def test_exchanging_particles_and_holes_mirrors_the_spectrum(seed):
    one, other = (continue_gf(Matsubara(v, BETA), mesh=OMEGA).spectrum for v in (drawn(seed), -drawn(seed).conj()))
    assert distance(other[::-1], one) < 1e-3


@quickly(3)
@given(SEEDS)
def test_a_unitary_rotation_rotates_the_result(seed):
    rotation, values = unitary_group.rvs(2, random_state=seed), noisy(of_matrix(gaussian, Z), 1e-5, seed)
    for matrix, tolerance in (("full", 1e-3), ("auto", 5e-3), ("posneg", 0.06)):
        one, other = (
            continue_gf(Matsubara(v, BETA), mesh=OMEGA, method=MaxEnt(matrix=matrix)).retarded
            for v in (values, rotation @ values @ dagger(rotation))
        )
        assert distance(other, rotation @ one @ dagger(rotation)) < tolerance


@quickly(3)
@given(SEEDS, NAMES)
def test_the_order_of_blocks_does_not_matter(seed, names):
    blocks = {name: Matsubara(drawn(seed + k), BETA) for k, name in enumerate(names)}
    one, other = continue_gf(blocks), continue_gf(dict(reversed(blocks.items())))
    assert other.blocks == one.blocks[::-1]
    for name in names:
        np.testing.assert_array_equal(other[name].retarded, one[name].retarded)


@quickly(3)
@given(seed=SEEDS, names=NAMES)
def test_round_trip_through_an_archive(tmp_path_factory, seed, names):
    file = str(tmp_path_factory.mktemp("round_trip") / "a.h5")
    blocks = {name: Matsubara(drawn(seed + k), BETA) for k, name in enumerate(names)}
    mirrored = {name: np.concatenate([g.values[::-1].conj(), g.values]) for name, g in blocks.items()}
    full = {name: Matsubara(values, BETA, indices=np.arange(-len(Z), len(Z))) for name, values in mirrored.items()}
    write_objects(file, {"G_iw": Blocks(full)})
    assert list(archive.read(file, "G_iw")) == names
    assert main(["run", file, "--in-place"]) == 0
    stored, live = read_result(file, "G_w"), continue_gf(blocks)
    for name in names:
        np.testing.assert_allclose(stored[name].omega, live.omega, atol=1e-12)
        np.testing.assert_allclose(stored[name].retarded, live[name].retarded, atol=1e-9)


def transformed(result, data):
    """The spectrum on the result's mesh, carried to the points of the data by quadrature."""
    omega, beta = result.omega, data.beta
    if isinstance(data, Matsubara):
        kernel = 1 / (1j * data.frequencies[:, None] - omega)
    else:
        x, weights = np.polynomial.legendre.leggauss(200)
        tau = data.tau if isinstance(data, ImaginaryTime) else beta * (x + 1) / 2
        kernel = -np.exp(-np.outer(tau, omega) - np.logaddexp(0, -beta * omega))
        if isinstance(data, Legendre):
            orders = np.arange(len(data.values))
            kernel = (
                (beta * np.sqrt(orders + 0.5) / 2**0.5 * np.polynomial.legendre.legvander(x, orders[-1])).T
                * weights
                @ kernel
            )
    return np.tensordot(kernel * np.gradient(omega), result.spectrum, 1)


METHODS = [MaxEnt(), MaxEnt("chi2kink", 0), *(MaxEnt(matrix=mode) for mode in ("posneg", "full", "diagonal")), Pade()]
CASES = [
    (method, mesh, size)
    for method in METHODS
    for mesh in (Matsubara, ImaginaryTime, Legendre)
    for size in (1, 2)
    if (mesh is Matsubara if isinstance(method, Pade) else size == 2 or method.matrix == "auto")
]


@pytest.mark.parametrize(("method", "mesh", "size"), CASES)
@quickly(1)
@given(seed=SEEDS)
def test_the_fit_is_that_of_the_spectrum_and_chi2_that_of_the_fit(method, mesh, size, seed):
    error, rng = 1e-6 if isinstance(method, Pade) else 1e-4, np.random.default_rng(seed)
    omega = 4 * np.sinh(np.linspace(-6, 6, 6001)) if isinstance(method, Pade) else np.linspace(-15, 15, 3001)
    vectors = np.linalg.qr(rng.normal(size=(3, size)))[0]
    lines = np.array([spectrum_of(gaussian(omega, centre, 0.7)) for centre in rng.uniform(-2, 2, 3)])
    exact = SimpleNamespace(omega=omega, spectrum=np.einsum("aw,ai,aj->wij", lines, vectors, vectors))
    values = transformed(exact, mesh(np.zeros(40 if mesh is Legendre else 100), BETA))
    noise = noisy(0 * values, error, seed)
    # Real and symmetric, so that each element is one channel with the given error.
    data = mesh(values + np.triu(noise) + np.triu(noise, 1).swapaxes(1, 2), BETA)
    result = continue_gf(data, mesh=omega, error=error, method=method)
    # The spectrum is linear between the solver's points, which the fit takes as lines; that differs at second order.
    assert np.abs(transformed(result, data) - result.fit).max() < 5e-3 * np.abs(values).max()
    if mesh is not Legendre:  # whose coefficients are whitened together
        parts = 2 if mesh is Matsubara else 1
        chi2 = np.mean(np.abs(result.fit - data.values) ** 2 / result.report["error"].real ** 2, axis=0) / parts
        compared = (
            np.eye(size, dtype=bool) if getattr(method, "matrix", "") == "diagonal" else np.tri(size, dtype=bool).T
        )
        if getattr(method, "matrix", "") != "full":  # which pools the errors of the elements
            np.testing.assert_allclose(result.report["chi2"][compared], chi2[compared], rtol=0.03)
