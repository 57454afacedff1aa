import tracemalloc

import numpy as np
import pytest
from closed_forms import dagger, of_matrix, semicircle, spectrum_of
from scipy.special import ellipk

from triqs_anacont import ContinuationWarning, InputError, Matsubara
from triqs_anacont.lattice import Lattice
from triqs_anacont.lattice._model import Model

OMEGA = np.linspace(-6, 6, 201)
SIGMA = 0.3 + semicircle(OMEGA + 0.2j, 3)
ANGLES = np.pi * np.arange(1, 801) / 801
BETHE = Lattice(2 * np.cos(ANGLES), np.sin(ANGLES) ** 2)


def square(points):
    cosines = np.cos(2 * np.pi * np.arange(points) / points)
    return -2 * (cosines[:, None] + cosines).ravel()


def random_bands(points, size, seed=0):
    matrices = np.random.default_rng(seed).normal(size=(points, size, size, 2)) @ [1, 1j]
    return (matrices + dagger(matrices)) / 4


def matrix_sigma(size, seed=1):
    return of_matrix(lambda z: semicircle(z, 3), OMEGA + 0.3j, random_bands(1, size, seed)[0])


def inverted(hamiltonian, sigma, shift):
    unit = np.eye(hamiltonian.shape[-1])
    return np.linalg.inv((OMEGA + shift)[:, None, None, None] * unit - hamiltonian - sigma[:, None])


def test_the_bethe_lattice_gives_a_semicircle():
    found = BETHE.local(SIGMA, mesh=OMEGA, mu=0.4, double_counting=0.25, eta=0.05)
    exact = semicircle(OMEGA + 0.4 + 0.05j - SIGMA + 0.25)
    np.testing.assert_allclose(found.retarded, exact, atol=1e-12)
    np.testing.assert_allclose(found.spectrum, spectrum_of(exact), atol=1e-12)
    np.testing.assert_array_equal(found.total, found.spectrum)
    assert not found.uncertainty.any()
    assert "none of Σ, since it came without" in str(found)


def test_the_square_lattice_gives_an_elliptic_integral_with_the_default_broadening():
    omega = np.linspace(0.5, 3.5, 31)
    found = Lattice(square(600)).local(None, mesh=omega)
    # A Lorentzian of width η moves a share of about η/(π distance) across the nearest edge or peak.
    np.testing.assert_allclose(
        found.spectrum, ellipk(1 - omega**2 / 16) / (2 * np.pi**2), rtol=found.report["eta"] / 1.5
    )
    assert found.report["filling"] == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize("size", [1, 2, 5, 13])
def test_matrices_match_a_plain_inversion(size):
    bands, weights, sigma = random_bands(70, size), np.arange(70.0), matrix_sigma(size)
    exact, lattice = inverted(bands, sigma, 0.2 + 0.5j), Lattice(bands, weights)
    local, resolved = (f(sigma, mesh=OMEGA, mu=0.2, eta=0.5) for f in (lattice.local, lattice.resolved))
    np.testing.assert_allclose(resolved.retarded, exact, atol=1e-12)
    np.testing.assert_allclose(resolved.spectrum, spectrum_of(exact), atol=1e-12)
    np.testing.assert_allclose(local.retarded, np.average(exact, 1, weights), atol=1e-12)
    np.testing.assert_allclose(local.total, np.einsum("wii->w", local.spectrum).real, atol=1e-12)


def test_blocks_go_by_their_names_and_not_their_order():
    bands, parts = random_bands(9, 3), [matrix_sigma(2), matrix_sigma(1, 2)]
    bands[:, 2, :2] = bands[:, :2, 2] = 0
    sigma = {"dn_10": 2 * parts[1], "dn_2": 2 * parts[0], "up_0": parts[0], "up_1": parts[1]}
    found = Lattice(bands).resolved(sigma, mesh=OMEGA, eta=0.1, double_counting={"up": 1, "down": [1, 2, 3]})
    whole = np.zeros((len(OMEGA), 3, 3), complex)
    whole[:, :2, :2], whole[:, 2:, 2:] = parts
    np.testing.assert_allclose(found.retarded["up"], inverted(bands, whole - np.eye(3), 0.1j), atol=1e-12)
    np.testing.assert_allclose(
        found.retarded["down"], inverted(bands, 2 * whole - np.diag([1, 2, 3]), 0.1j), atol=1e-12
    )


def test_blocks_follow_the_orbitals_that_the_hamiltonian_couples():
    bands, whole = random_bands(9, 3), np.zeros((len(OMEGA), 3, 3), complex)
    bands[:, 1, ::2] = bands[:, ::2, 1] = 0
    whole[:, ::2, ::2], whole[:, 1, 1] = matrix_sigma(2), SIGMA
    found = Lattice(bands).resolved({"ud_0": matrix_sigma(2), "ud_1": SIGMA}, mesh=OMEGA, eta=0.1)
    np.testing.assert_allclose(found.retarded["ud"], inverted(bands, whole, 0.1j), atol=1e-12)


def test_sigma_and_the_double_counting_act_on_the_shells_alone():
    bands, whole = random_bands(9, 5), np.zeros((len(OMEGA), 5, 5), complex)
    whole[:, 4:2:-1, 4:2:-1], whole[:, 0, 0] = matrix_sigma(2) - np.eye(2), SIGMA - 2
    lattice = Lattice(bands, shells=[[4, 3], [0]])
    found = lattice.resolved([matrix_sigma(2), SIGMA], mesh=OMEGA, eta=0.1, double_counting=[1, 2])
    np.testing.assert_allclose(found.retarded, inverted(bands, whole, 0.1j), atol=1e-12)


@pytest.mark.parametrize(("fewest", "orbitals"), [(5, 3), (1, 3), (7, 7), (4, 9)])
def test_projectors_need_be_neither_orthonormal_nor_of_full_rank(fewest, orbitals):
    rng, bands, sigma = np.random.default_rng(0), random_bands(12, 7), matrix_sigma(orbitals)
    counts, projectors = rng.integers(fewest, 8, 12), rng.normal(size=(12, orbitals, 7, 2)) @ [0.4, 0.4j]
    model = Model(bands[:, None], np.full(12, 1 / 12), counts[:, None], projectors[:, None])
    found = Lattice(model).resolved(sigma, mesh=OMEGA, eta=0.1)
    for k, count in enumerate(counts):
        p = projectors[k, :, :count]
        green = inverted(bands[k, :count, :count], dagger(p) @ sigma @ p, 0.1j)[:, 0]
        np.testing.assert_allclose(found.retarded[:, k], p @ green @ dagger(p), atol=1e-10)
        np.testing.assert_allclose(found.total[:, k], -np.einsum("wii->w", green).imag / np.pi, atol=1e-10)


def test_threads_change_nothing_and_progress_reaches_the_end():
    lattice, seen = Lattice(random_bands(300, 3)), []
    one = lattice.local(SIGMA, mesh=OMEGA, workers=1, progress=lambda *counts: seen.append(counts))
    np.testing.assert_array_equal(one.retarded, lattice.local(SIGMA, mesh=OMEGA, workers=3).retarded)
    assert seen[-1][0] == seen[-1][1] > 1


def test_memory_does_not_grow_with_k_times_omega():
    lattice, omega = Lattice(square(200)), np.linspace(-5, 5, 2001)
    tracemalloc.start()
    lattice.local(-0.1j, mesh=omega, eta=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200**2 * len(omega) * 16 / 50


def test_the_broadening_falls_with_the_k_mesh_and_with_scattering():
    coarse, fine = (Lattice(square(points)).local(None, mesh=OMEGA).report["eta"] for points in (50, 200))
    assert coarse / fine == pytest.approx(4, rel=0.3)
    assert Lattice(square(8)).local(-2j, mesh=OMEGA).report["eta"] == 0


@pytest.mark.parametrize(("points", "eta", "words"), [(8, None, "for details"), (60, 0.003, "single levels")])
def test_a_coarse_k_mesh_is_reported(points, eta, words):
    with pytest.warns(ContinuationWarning, match=f"{points**2} k points is too coarse.*{words}"):
        Lattice(square(points)).local(None, eta=eta)


@pytest.mark.parametrize("interlayer", [0.003, 0.01, 0.03])
def test_layers_need_the_broadening_of_their_planes(interlayer):
    layered = (square(10)[:, None] + interlayer * np.cos(2 * np.pi * np.arange(10) / 10 + 0.3)).ravel()
    with pytest.warns(ContinuationWarning, match="too coarse"):
        plane, stack = (Lattice(bands).local(None, mesh=OMEGA).report["eta"] for bands in (square(10), layered))
    assert stack == pytest.approx(plane, rel=0.3)


def test_a_flat_band_keeps_its_weight_on_the_mesh():
    found = Lattice([0.7]).local(None)
    assert found.report["weight_on_mesh"] == pytest.approx(1, abs=0.01)
    assert found.omega[found.spectrum.argmax()] == pytest.approx(0.7, abs=1e-3)


def test_an_advanced_sigma_is_reported():
    with pytest.warns(ContinuationWarning, match="not causal"):
        BETHE.local(SIGMA.conj(), mesh=OMEGA, eta=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.ones((4, 4)),), "shape"),
        (([],), "shape"),
        (([np.nan],), "NaN"),
        ((np.triu(np.ones((1, 2, 2))),), "not Hermitian"),
        (([0, 1], [1]), "2 k points"),
        (([0, 1], [1, -1]), "not negative"),
        (("svo_hr.dat",), "lattice.read"),
    ],
)
def test_a_bad_hamiltonian_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Lattice(*arguments)


@pytest.mark.parametrize("shells", [[0, 1], [[0], [0]], [[3]], [[0.5]], 2, []])
def test_bad_shells_are_refused(shells):
    with pytest.raises(InputError, match="shells"):
        Lattice(random_bands(2, 3), shells=shells)


@pytest.mark.parametrize(
    ("sigma", "options", "words"),
    [
        (Matsubara(np.ones(9), 10), {}, "continue_sigma"),
        (SIGMA, {"mesh": None}, "mesh"),
        (matrix_sigma(2), {}, "2 orbitals, but the Hamiltonian has 3.*shells"),
        ([SIGMA, SIGMA], {}, "shells"),
        ({"up": SIGMA, "other": SIGMA}, {}, "spins"),
        ({}, {}, "no blocks"),
        (SIGMA * np.nan, {}, "NaN"),
        (SIGMA, {"mu": 1j}, "mu must be a real number"),
        (SIGMA, {"eta": -1}, "eta"),
        (SIGMA, {"double_counting": np.eye(2)}, "double_counting"),
        ({"up": SIGMA, "down": SIGMA}, {"double_counting": {"up": 1}}, "double_counting"),
        (SIGMA, {"green": SIGMA}, "green"),
    ],
)
def test_bad_arguments_are_refused(sigma, options, words):
    with pytest.raises(InputError, match=words):
        Lattice(random_bands(2, 3)).local(sigma, **{"mesh": OMEGA} | options)


def test_a_pole_on_the_mesh_is_refused():
    with pytest.raises(InputError, match="eta"):
        Lattice([0.0]).resolved(None, mesh=[0.0], eta=0)


@pytest.mark.triqs
def test_triqs_objects_go_in_and_come_out():
    from triqs.gf import BlockGf, Gf, MeshReFreq

    block = Gf(mesh=MeshReFreq(-6, 6, len(OMEGA)), data=SIGMA.reshape(-1, 1, 1))
    sigma = BlockGf(name_list=["up", "down"], block_list=[block, 2 * block])
    found = BETHE.local(sigma, eta=0.05).gf
    assert found.mesh == block.mesh
    np.testing.assert_allclose(found["down"].data, semicircle(OMEGA + 0.05j - 2 * SIGMA), atol=1e-12)
    assert BETHE.resolved(block).gf.data.shape == (len(OMEGA), len(ANGLES))


@pytest.mark.filterwarnings("ignore:The mesh of")
def test_the_default_broadening_carries_little_weight_across_a_gap():
    """A level at the distance d leaks η/πd by a Lorentzian, and at most 2η³/πd³ by this kernel."""
    omega = np.linspace(-200, 0, 20001)
    found = Lattice(square(12) + 6).local(None, mesh=omega)
    eta = found.report["eta"]
    assert 0 < eta < 1
    assert found.spectrum.min() >= 0
    assert found.spectrum.sum() * 0.01 < 2 / np.pi * np.mean((eta / (square(12) + 6 - 0.01)) ** 3)
