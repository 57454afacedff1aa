"""H(k) as a list of matrices, and what w2dynamics's output adds to it."""

import h5py
import numpy as np
import pytest
from lattice_files import fourier, mesh, neighbours, random_hoppings, write_hk
from numpy.testing import assert_allclose

from triqs_anacont import InputError, lattice
from triqs_anacont._io.source import Choices, Inputs
from triqs_anacont.lattice._block_structure import sigma_places
from triqs_anacont.lattice._io.calculation import Calculation
from triqs_anacont.lattice._io.finding import find_self_energies
from triqs_anacont.lattice._io.read import read_model
from triqs_anacont.lattice._io.w2dynamics import LatticeProblem

HOPPINGS, POINTS = random_hoppings(4), mesh(3, 4, 3)
MATRICES = fourier(HOPPINGS, POINTS)
PATH, END = "G, A 0.13 0.21 0.34", [(0.13, 0.21, 0.34)]


@pytest.mark.parametrize(
    ("header", "shells"),
    [("36 4 9 # k, orbitals, bands", []), ("36 2 1 1", [(0,), (2,)]), ("VERSION 2\n36 2\n2 1\n1 0", [(0, 1), (3,)])],
)
def test_headers(tmp_path, header, shells):
    model = read_model(write_hk(tmp_path / "h", header, POINTS, MATRICES))
    assert_allclose(model.hamiltonian[:, 0], MATRICES, atol=1e-11)
    assert [shell.orbitals for shell in model.shells] == shells


def test_damage(tmp_path):
    for header, matrices, message in (("37 4 4", MATRICES, "truncated"), ("36 4 4", 1j * MATRICES, "not Hermitian")):
        with pytest.raises(InputError, match=message):
            read_model(write_hk(tmp_path / "h", header, POINTS, matrices))


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (2 * np.pi, 0), (1, np.array([1 / 6, -0.3, 0]))])
def test_a_regular_mesh_is_interpolated(tmp_path, unit, offset):
    points = np.random.default_rng(0).permutation(POINTS) + offset
    file = write_hk(tmp_path / "h", "36 4 4", unit * points, fourier(HOPPINGS, points))
    assert_allclose(read_model(file, k_path=PATH).hamiltonian[-1], fourier(HOPPINGS, END), atol=1e-9)


def test_interpolation_keeps_the_symmetry_of_an_oblique_lattice(tmp_path):
    # On 4 × 4 points, the second neighbours of a triangular lattice reach the edge of a box, but not of the hexagon.
    second = {vector: 0.1 * hop for vector, hop in neighbours((2, 1, 0), (1, 2, 0), (1, -1, 0)).items()}
    hoppings = neighbours((1, 0, 0), (0, 1, 0), (1, 1, 0)) | second
    file = write_hk(tmp_path / "h", "16 1 1", mesh(4, 4, 1), fourier(hoppings, mesh(4, 4, 1)))
    energies = read_model(file, k_mesh=7).energies.reshape(7, 7)
    a, b = np.indices((7, 7))
    assert_allclose(energies[b, (-a - b) % 7], energies, atol=1e-9)


def test_what_cannot_be_interpolated(tmp_path):
    chain = mesh(12, 1, 1)
    aperiodic = np.cos(np.pi * chain[:, :1, None]) * np.array([[0, 1], [1, 0]])
    for points, matrices, message in ((POINTS[:-1], MATRICES[:-1], "regular mesh"), (chain, aperiodic, "periodic")):
        file = write_hk(tmp_path / "h", f"{len(points)} {matrices.shape[1]} 1", points, matrices)
        with pytest.raises(InputError, match=f"{message}.*`hamiltonian`"):
            read_model(file, k_path=PATH)


def test_npy(tmp_path):
    np.save(tmp_path / "h.npy", MATRICES)
    assert_allclose(read_model(tmp_path / "h.npy").hamiltonian[:, 0], MATRICES)
    np.save(tmp_path / "h.npy", np.arange(3))
    assert read_model(tmp_path / "h.npy").scalar


def write_run(file, atoms, potential, **general):
    with h5py.File(file, "w") as root:
        root.attrs["outfile-version"] = [2, 2]
        general = {"nat": len(atoms), "hkfile": "/elsewhere/h.hk", "totdens": 1.5, "epsn": 1e-4, **general}
        settings = root.create_group(".config").attrs
        settings.update({f"general.{key}": value for key, value in general.items()})
        for at, (correlated, others) in enumerate(atoms, start=1):
            settings.update({f"atoms.{at}.nd": correlated, f"atoms.{at}.np": others})
        root[".axes/iw"] = np.pi * np.arange(-3, 4, 2)
        root["dmft-001/mu/value"] = 0.7
        root["dmft-001/dc-latt/value"] = np.diag(np.repeat(potential, 2)).reshape((len(potential), 2) * 2)
        root["dmft-001/ineq-001/siw/value"] = np.ones((atoms[0][0], 2, 4), complex)
    return file


def test_run_with_ligands(tmp_path):
    file = write_run(tmp_path / "run.hdf5", [(1, 1), (1, 1)], [-3, -1, -3, -1])
    with pytest.raises(InputError, match=r"h\.hk is not beside it.*`hamiltonian`"):
        read_model(file)
    write_hk(tmp_path / "h.hk", "36 4 4", POINTS, MATRICES)
    model, run = read_model(file), LatticeProblem(file)
    assert_allclose(model.hamiltonian[:, 0], MATRICES - np.diag([0, 1, 0, 1]), atol=1e-11)
    assert [(shell.orbitals, shell.impurity) for shell in model.shells] == [((0,), 0), ((2,), 0)]
    assert (run.mu, model.electrons, run.double_counting) == (0.7, 3, [{"up": 3, "down": 3}])
    assert "shifted by -1," in dict(model.notes)["ligands"]


def test_run_with_spin_orbit(tmp_path):
    write_hk(tmp_path / "h.hk", "36 4 4", POINTS, MATRICES)
    model = read_model(write_run(tmp_path / "run.hdf5", [(2, 0)], [0, 0], dos="ReadInSO"))
    assert_allclose(model.hamiltonian[:, 0], MATRICES[:, [0, 2, 1, 3]][:, :, [0, 2, 1, 3]], atol=1e-11)
    assert model.spin_orbit
    assert_allclose(model.blocks[0]["down_1"].basis, [[0, 1, 0, 0]])


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
@pytest.mark.parametrize("kind", ["ReadIn", "ReadInSO"])
def test_the_blocks_of_a_run_reach_their_orbitals(tmp_path, kind):
    write_hk(tmp_path / "h.hk", "36 4 4", POINTS, MATRICES)
    count = 2 if kind == "ReadInSO" else 4
    file = write_run(tmp_path / "run.hdf5", [(count, 0)], [-0.5] * count, dos=kind)
    sigma = {f"{spin}_{n + 1}": n + at / 4 for at, spin in enumerate(("up", "down")) for n in range(count)}
    found = lattice.read(file).local(
        sigma, double_counting=LatticeProblem(file).double_counting, mu=0, eta=1, mesh=[0.3], unchecked=True
    )
    levels = np.diag(list(sigma.values())[:4]) - 0.5 * np.eye(4)
    expected = np.linalg.inv((0.3 + 1j) * np.eye(4) - MATRICES - levels).mean(axis=0)
    assert_allclose(found.total["ud" if count == 2 else "up"], -np.trace(expected).imag / np.pi)


def test_run_on_a_bethe_lattice(tmp_path):
    model = read_model(write_run(tmp_path / "run.hdf5", [(1, 0)], [0], dos="Bethe", **{"half-bandwidth": ["2."]}))
    z = 0.3 + 0.05j
    assert_allclose(model.weights @ (1 / (z - model.energies.ravel())), (z - np.sqrt(z - 2) * np.sqrt(z + 2)) / 2)


def test_public_run(shared_data):
    run = LatticeProblem(shared_data / "prnio2_w2dynamics.hdf5")
    assert (round(run.mu, 4), run.electrons, run.hamiltonian_name) == (1.6308, 0.8312, "wannier90_hk.dat")


def run_in(file, **choices):
    inputs = Inputs(file, choices=Choices(**choices))
    return Calculation(inputs, find_self_energies(inputs)).run


def test_run_gives_the_weiss_field_of_its_own_iteration(shared_data):
    run = run_in(str(shared_data / "prnio2_w2dynamics.hdf5"))
    sigma, green, weiss = (each[0]["up_1"] for each in (run.sigma, run.green, run.weiss))
    assert_allclose((1 / weiss.values - 1 / green.values)[1000:1010], sigma.values[1000:1010], atol=1e-5)
    # The mean of H(k) and the double counting are zero, so the level is -μ but for Δ₂/ω².
    assert_allclose((1 / weiss.values[-1]).real, run.mu.value, atol=2e-3)
    assert not run.has_fixed_mu


def test_run_with_a_fixed_mu_and_nothing_to_compare(tmp_path):
    run = run_in(str(write_run(tmp_path / "run.hdf5", [(1, 0)], [-2], epsn=0)))
    assert (run.mu.value, run.double_counting.value) == (0.7, [{"up": 2, "down": 2}])
    assert (run.has_fixed_mu, run.green, run.weiss) == (True, None, None)


def test_the_mean_of_iterations_has_their_mean_mu(tmp_path):
    with h5py.File(file := write_run(tmp_path / "run.hdf5", [(1, 0)], [-2]), "a") as root:
        root.copy("dmft-001", "dmft-002")
        root["dmft-002/mu/value"][()] = 0.9
        root["dmft-002/dc-latt/value"][()] *= 2
    run = run_in(str(file), last=2)
    assert (run.mu.value, run.double_counting.value) == (pytest.approx(0.8), [{"up": 3, "down": 3}])


@pytest.mark.parametrize(("key", "cause"), [("gw", "GW self-energy"), ("readleads", "leads")])
def test_terms_that_a_run_does_not_store_are_refused(tmp_path, key, cause):
    with pytest.raises(InputError, match=f"cannot be rebuilt.*{cause}"):
        read_model(write_run(tmp_path / "run.hdf5", [(1, 0)], [0], **{key: 1}))


@pytest.mark.parametrize(("kind", "count"), [("ReadIn", 4), ("ReadInSO", 2)])
@pytest.mark.parametrize(("magnetism", "expected"), [("para", [2, 2]), ("ferro", [1, 3])])
def test_a_paramagnetic_run_averages_sigma_over_the_spins(tmp_path, kind, count, magnetism, expected):
    write_hk(tmp_path / "h.hk", "36 4 4", POINTS, MATRICES)
    model = read_model(write_run(tmp_path / "run.hdf5", [(count, 0)], [0] * count, dos=kind, magnetism=magnetism))
    found = sigma_places(model, model.shells[0], dict.fromkeys(model.blocks[0], 1))
    sigma = {"up_1": 1, "down_1": 3}
    for at, spin in enumerate(("up", "down")):
        element = at if model.spin_orbit else 0
        terms = [
            sigma[n] * abs(t[0, element]) ** 2 for n in sigma if found[n][0] in (spin, "ud", None) for t in found[n][1]
        ]
        assert_allclose(sum(terms), expected[at])
    assert ("spins" in dict(model.notes)) == (magnetism == "para")
