"""Wannier90's files, and the k points that hoppings are taken to."""

import gzip

import numpy as np
import pytest
from lattice_files import fourier, mesh, neighbours, random_hoppings, write_hr
from numpy.testing import assert_allclose

from triqs_anacont import InputError
from triqs_anacont.lattice._io.k_points import Plane, parse_path
from triqs_anacont.lattice._io.read import read_model
from triqs_anacont.lattice._io.wannier90 import files_read

HOPPINGS = random_hoppings(2)
X, Y, Z = np.eye(3, dtype=int).tolist()
WIN = """! a comment
spinors = .true.
Begin Unit_Cell_Cart
bohr
2d0 0 0
0 4 0
0 0 8
End Unit_Cell_Cart
begin kpoint_path
G 0 0 0  A 0.5 0 0
A 0.5 0 0  S 0.5 0.5 0
Z 0 0 0.5  G 0 0 0
end kpoint_path
"""
WOUT = """   Lattice Vectors (Ang)
   a_1     1.000000   0.000000   0.000000
   a_2     0.000000   2.000000   0.000000
   a_3     0.000000   0.000000   4.000000
 |   K-space path sections:                                                   |
 |    From: G       0.000  0.000  0.000     To: A       0.500  0.000  0.000   |
 |    From: A       0.500  0.000  0.000     To: S       0.500  0.500  0.000   |
 |    From: Z       0.000  0.000  0.500     To: G       0.000  0.000  0.000   |
"""


@pytest.fixture
def file(tmp_path):
    return write_hr(tmp_path / "seed_hr.dat", HOPPINGS)


def test_mesh_and_shells(file):
    model = read_model(file, k_mesh=(3, 4, 5), shells=[[1]])
    assert_allclose(model.hamiltonian[:, 0], fourier(HOPPINGS, mesh(3, 4, 5)), atol=1e-12)
    assert_allclose(model.weights, 1 / 60)
    assert [shell.orbitals for shell in model.shells] == [(1,)]


def test_plane(file):
    model = read_model(file, k_mesh=Plane((0, 0, 0.1), (0.4, 0, 0), (0, 0.2, 0), 3))
    points = [(a, b, 0.1) for a in (0, 0.2, 0.4) for b in (0, 0.1, 0.2)]
    assert_allclose(model.hamiltonian[:, 0], fourier(HOPPINGS, points), atol=1e-12)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.partition("\n")[2].encode(),
        lambda text: (text + "# the end\n").replace("00 ", "00D0 ").encode(),
    ],
)
def test_other_ways_to_save(file, saved):
    expected = read_model(file, k_mesh=3).hamiltonian
    file.write_bytes(saved(file.read_text()))
    assert_allclose(read_model(file, k_mesh=3).hamiltonian, expected)


@pytest.mark.parametrize(
    ("vectors", "given", "count"), [([X], 7, 7), ([X, Z], 7, 49), ([X, Y, Z], None, 36**3), ([X], None, 4096)]
)
def test_directions_without_hopping_get_one_point(tmp_path, vectors, given, count):
    assert len(read_model(write_hr(tmp_path / "h", neighbours(*vectors)), k_mesh=given).weights) == count


def test_path(file):
    model = read_model(file, k_path="Gamma 0 0 0, K 1/3 -1/3 0 | M .5 0 0, G")
    corners = [(0, 0, 0), (1 / 3, -1 / 3, 0), (0.5, 0, 0), (0, 0, 0)]
    (first, jump, last), names = zip(*model.path.names.items(), strict=True)
    assert names == ("Γ", "K|M", "Γ")
    assert_allclose(model.hamiltonian[[first, jump - 1, jump, last], 0], fourier(HOPPINGS, corners), atol=1e-12)
    assert_allclose(model.path.distances[[jump - 1, jump, last]], np.sqrt(2) / 3 + np.array([0, 0, 0.5]))
    assert parse_path("G-X|M (0.5, -5e-1, 0)") == ["Γ", "X", "|", ("M", (0.5, -0.5, 0))]


@pytest.mark.parametrize(("name", "text", "edge"), [("seed.win", WIN, 2 * 0.52917721), ("seed.wout", WOUT, 1)])
def test_stored_path_has_true_lengths(file, name, text, edge):
    file.with_name(name).write_text(text)
    model = read_model(file, k_path="stored")
    assert list(model.path.names.values()) == ["Γ", "A", "S|Z", "Γ"]
    assert_allclose(model.path.distances[list(model.path.names)], np.pi / edge * np.array([0, 1, 1.5, 1.75]))
    assert model.spin_orbit == (text is WIN)
    assert_allclose(read_model(file, k_path="G S").hamiltonian[-1], fourier(HOPPINGS, [(0.5, 0.5, 0)]), atol=1e-12)


def test_bare_names_need_a_square_or_cubic_lattice(tmp_path):
    cubic = read_model(write_hr(tmp_path / "h", neighbours(X, Y, Z)), k_path="G X M R")
    assert_allclose(cubic.energies[list(cubic.path.names), 0, 0], [-6, -2, 2, 6])
    triangular, face_centred = [X, Y, (1, 1, 0)], [X, Y, Z, (1, -1, 0), (1, 0, -1), (0, 1, -1)]
    for vectors, path in ((triangular, "G M"), (face_centred, "G X"), ([X, Y], "G R"), ([X, Y], "G K")):
        with pytest.raises(InputError, match="give coordinates"):
            read_model(write_hr(tmp_path / "h", neighbours(*vectors)), k_path=path)


def test_wsvec(tmp_path):
    hop = np.array([[0, 1 + 2j], [0, 0]])
    file = write_hr(tmp_path / "seed_hr.dat", {(1, 0, 0): hop, (-1, 0, 0): hop.conj().T})
    lines = ["## written with use_ws_distance=.true."]
    for step, m, n in [(step, m, n) for step in (1, -1) for m in (1, 2) for n in (1, 2)]:
        lines += [f"{step} 0 0 {m} {n}", *(["2", f"{-3 * step} 0 0"] if n - m == step else ["1"]), "0 0 0"]
    shifts = tmp_path / "seed_wsvec.dat"
    shifts.write_text("\n".join(lines) + "\n")
    phase = np.exp(2j * np.pi * np.arange(7) / 7)
    assert_allclose(read_model(file, k_mesh=7).hamiltonian[:, 0, 0, 1], (1 + 2j) * (phase + phase**-2) / 2)
    for kept, message in ((-1, "truncated"), (-3, "same elements")):
        shifts.write_text("\n".join(lines[:kept]) + "\n")
        with pytest.raises(InputError, match=f"wsvec.*{message}"):
            read_model(file)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: lines[:-1], "truncated"),
        (lambda lines: lines + lines[-1:], "longer"),
        (lambda lines: [*lines[:-1], lines[-2]], "each pair"),
        (lambda lines: [*lines[:-1], lines[-1][:-12] + " 99"], "not Hermitian"),
        (lambda lines: [*lines[:5], lines[5][:-12] + " ************", *lines[6:]], "line 6"),
        (lambda lines: [*lines[:5], lines[5][:-12] + " NaN", *lines[6:]], "line 6"),
        (lambda lines: [lines[0], "1000000000", *lines[2:]], "truncated"),
        (lambda lines: [], "no Hamiltonian"),
    ],
)
def test_damage(file, damage, message):
    file.write_text("\n".join(damage(file.read_text().splitlines())) + "\n")
    with pytest.raises(InputError, match=message):
        read_model(file)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k_mesh": 0}, "positive integers"),
        ({"k_mesh": (2, 2)}, "positive integers"),
        ({"k_mesh": 10**7}, "memory"),
        ({"k_mesh": Plane((0, 0, 0), X, X, 5)}, "parallel"),
        ({"k_mesh": 2, "k_path": "G X"}, "either"),
        ({"k_path": "stored"}, "no path is stored"),
        ({"k_path": "G"}, "two points"),
        ({"k_path": "G G"}, "two different"),
        ({"k_path": "G, X 0.5 0"}, "three coordinates"),
        ({"k_path": "0 0 0"}, "must be like"),
        ({"k_path": [(0, 0, 0), (1, 0, 0)]}, "pairs"),
    ],
)
def test_bad_options(file, options, message):
    with pytest.raises(InputError, match=message):
        read_model(file, **options)


def test_public_file(shared_data):
    assert read_model(shared_data / "lavo3_hr.dat").size == 12


@pytest.mark.triqs
def test_triqs_lattice():
    from triqs.lattice.tight_binding import TBLattice

    hoppings = {vector[:2]: matrix for vector, matrix in HOPPINGS.items() if not vector[2]}
    lattice = TBLattice([(1, 0, 0), (0, 2, 0)], hoppings, [(0, 0, 0)] * 2)
    for source in (lattice, lattice.tb):
        assert_allclose(read_model(source, k_mesh=5).hamiltonian[:, 0], lattice.fourier(mesh(5, 5, 1)), atol=1e-12)
    assert_allclose(read_model(lattice, k_path="G, Y 0 0.5 0").path.distances[-1], np.pi / 2)


@pytest.mark.parametrize("gap", ["_", "", " : ", "\t"])
def test_spellings_of_a_block(file, gap):
    text = (
        WIN.replace("Begin Unit", f"Begin{gap}Unit").replace("End Unit", f"end{gap}Unit").replace("end k", f"END{gap}k")
    )
    file.with_name("seed.win").write_text(text)
    # The first leg is half of the reciprocal of 2 bohr.
    path = read_model(file, k_path="stored").path
    assert_allclose(path.distances[sorted(path.names)[1]], np.pi / (2 * 0.529177210903))


@pytest.mark.parametrize(
    ("name", "text", "energy"),
    [
        ("seed.win", "Fermi_Energy = 1.25d1 ! eV\n", 12.5),
        ("seed.win", "fermi_energy : -3\r\n", -3),
        ("seed.win", "fermi_energy 0\n", 0),
        ("seed.win", "!fermi_energy = 2\nfermi_energy_min = 1\n", None),
        ("seed.wout", " |  Fermi energy (eV)                         :            12.308             |\n", 12.308),
        ("seed.wout", " |  Fermi energy (eV)                         :             0.000             |\n", None),
    ],
)
def test_fermi_energy(file, name, text, energy):
    file.with_name(name).write_text(text)
    found = read_model(file, k_mesh=2).fermi_energy
    assert found is None if energy is None else found.value == energy and name in found.origin


def test_a_fermi_energy_that_is_no_number(file):
    file.with_name("seed.win").write_text("fermi_energy = EFERMI\n")
    with pytest.raises(InputError, match=r"seed\.win.*fermi_energy.*not a number"):
        read_model(file)


@pytest.mark.parametrize(
    "names",
    [
        ("s_up_hr.dat", "s_down_hr.dat"),
        ("s.up_hr.dat", "s.dn_hr.dat"),
        ("s.1_hr.dat", "s.2_hr.dat"),
        ("s_hr.datup", "s_hr.datdn"),
    ],
)
def test_either_spin_finds_the_other(tmp_path, names):
    spins = HOPPINGS, random_hoppings(2, seed=1, vectors=[(2, 0, 0), (0, 1, 1)])
    files = [write_hr(tmp_path / name, hoppings) for name, hoppings in zip(names, spins, strict=True)]
    (tmp_path / "s.win").write_text("fermi_energy = 4\n")
    for file in files:
        model = read_model(file, k_mesh=(3, 3, 3))
        for at, hoppings in enumerate(spins):
            assert_allclose(model.hamiltonian[:, at], fourier(hoppings, mesh(3, 3, 3)), atol=1e-10)
        assert model.notes == (("spins", f"up from {files[0]}, down from {files[1]}"),)
        assert model.fermi_energy.value == 4
        assert set(files_read(str(file))) == {*map(str, files), str(tmp_path / "s.win")}


def test_spins_that_are_no_pair(tmp_path):
    file = write_hr(tmp_path / "s_up_hr.dat", HOPPINGS)
    assert read_model(file, k_mesh=2).hamiltonian.shape[1] == 1
    other = write_hr(tmp_path / "s_down_hr.dat", random_hoppings(3))
    with pytest.raises(InputError, match="spin down has 3"):
        read_model(file)
    other.write_text("")
    with pytest.raises(InputError, match=r"s_down_hr\.dat"):
        read_model(file)
