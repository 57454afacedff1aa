"""The lattice in DFTTools' and solid_dmft's archives."""

import numpy as np
import pytest
from lattice_files import dft_input, fourier, mesh, random_hoppings, write_archive, write_hr
from numpy.testing import assert_allclose

from triqs_anacont import InputError
from triqs_anacont.lattice._io.combine import with_hamiltonian
from triqs_anacont.lattice._io.read import read_model

HOPPINGS, POINTS = random_hoppings(4), mesh(3, 3, 3)
MATRICES = fourier(HOPPINGS, POINTS)
PATH, END = "G, A 0.13 0.21 0.34", fourier(HOPPINGS, [(0.13, 0.21, 0.34)])
TURN = np.array([[0.6, 0.8j], [0.8, -0.6j]])


@pytest.fixture
def read(tmp_path):
    def read(content, groups=None, **options):
        return read_model(write_archive(tmp_path / "a.h5", dft_input=content, **groups or {}), **options)

    return read


def test_wannier_basis(read):
    model = read(dft_input(MATRICES, [2, 2], [0, 0]))
    assert_allclose(model.hamiltonian[:, 0], MATRICES)
    assert_allclose(model.weights, 1 / 27)
    assert (model.projectors, model.counts, model.blocks, model.electrons) == (None, None, None, 1.5)
    assert [(shell.orbitals, shell.impurity) for shell in model.shells] == [((0, 1), 0), ((2, 3), 0)]


def test_old_layout(tmp_path):
    content = dft_input(np.eye(12)[None], [1] * 12, corr_shells=[[at + 1, at // 6, 0, 1, 0, 0] for at in range(12)])
    del content["corr_to_inequiv"]
    model = read_model(write_archive(tmp_path / "a.h5", old=True, SumK_LDA=content))
    assert [shell.impurity for shell in model.shells] == [0] * 6 + [1] * 6


def test_padding_is_ignored(read):
    content = dft_input(MATRICES.copy(), [1, 2])
    content["n_orbitals"][5], content["hopping"][5, 0, 3] = 3, np.nan
    model = read(content)
    assert model.counts[5, 0] == 3
    assert not model.hamiltonian[5, 0, 3].any()
    assert_allclose(model.projectors[0, 0], np.eye(3, 4))


@pytest.mark.parametrize(("used", "spin_orbit"), [(0, 1), (1, 0), (1, 1)])
def test_rotations(read, used, spin_orbit):
    content = dft_input(MATRICES, [2], rot_mat=[TURN], rot_mat_time_inv=[1], use_rotations=used, SO=spin_orbit)
    (shell,) = read(content).shells
    assert np.array_equal(shell.rotation, TURN if used else None)
    assert shell.time_reversed == bool(used and spin_orbit)


def test_what_solid_dmft_changes(read):
    groups = {
        "DMFT_input": {"rot_mat": [TURN], "general_params": {"h_field": 0.25, "h_field_it": 1}},
        "DMFT_results": {"iteration_count": 2, "it_1": {"dft_input": dft_input(2 * MATRICES, [2])}},
    }
    first, last = (read(dft_input(MATRICES, [2]), groups, iteration=iteration) for iteration in (1, None))
    assert_allclose(first.hamiltonian, np.stack([2 * MATRICES + sign * np.eye(4) / 4 for sign in (-1, 1)], axis=1))
    assert_allclose(last.hamiltonian, MATRICES[:, None])
    assert_allclose(last.shells[0].rotation, TURN)


def test_symmetries_permute_atoms(read):
    content = dft_input(MATRICES, [1, 1, 1], [0, 0, 0], symm_op=1)
    matrices = [np.eye(1) * phase for phase in (1, 1j, -1)]
    group = {"orbits": content["corr_shells"], "perm": [[2, 3, 1]], "mat": [matrices], "time_inv": [1]}
    (symmetry,) = read(content, {"dft_symmcorr_input": group}).symmetries
    assert_allclose(symmetry.matrix, [[0, 0, -1], [1, 0, 0], [0, 1j, 0]])
    assert symmetry.time_reversed


@pytest.mark.parametrize("place", ["DMFT_input", "elsewhere"])
def test_block_structure_drops_and_mixes_orbitals(read, place):
    structure = {
        "gf_struct_solver": [{"a": 1, "b": 2}],
        "solver_to_sumk": [{"('a', 0)": "('up', 1)", "('b', 0)": "('down', 1)", "('b', 1)": "('down', 0)"}],
        "transformation": [{"up": TURN, "down": np.eye(2)}, "None"],
    }
    (blocks,) = read(dft_input(MATRICES, [2, 2], [0, 0]), {place: {"block_structure": structure}}).blocks
    assert (blocks["a"].spin, blocks["b"].spin) == ("up", "down")
    assert_allclose(blocks["a"].basis, TURN[1:])
    assert_allclose(blocks["b"].basis, [[0, 1], [1, 0]])


def test_stored_path(read):
    content = dft_input(MATRICES, [2], symm_op=1)
    with pytest.raises(InputError, match=r"dft_bands_input.*`hamiltonian`"):
        read(content, k_path="stored")
    bands = dft_input(MATRICES[:6], [2], kpts_labels=["GAMMA", "X", "M", "R"], kpts_labels_idx=np.array([0, 2, 3, 5]))
    model = read(content, {"dft_bands_input": bands}, k_path="stored")
    assert model.path.names == {0: "Γ", 3: "X|M", 5: "R"}
    assert_allclose(model.path.distances, [0, 1, 2, 2, 3, 4])
    assert_allclose(model.hamiltonian[:, 0], MATRICES[:6])


def test_interpolation(read):
    content = dft_input(MATRICES, [2], kpts=POINTS)
    model = read(content, k_path=PATH)
    assert_allclose(model.hamiltonian[-1], END, atol=1e-12)
    assert_allclose(model.projectors[-1, 0], np.eye(2, 4))
    content["proj_mat"][1] *= -1
    with pytest.raises(InputError, match=r"Bloch bands.*`hamiltonian`"):
        read(content, k_mesh=8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hopping": 1j * MATRICES[:, None]}, "not Hermitian"),
        ({"hopping": MATRICES}, "shape"),
        ({"n_orbitals": np.full((27, 1), 5)}, "n_orbitals"),
        ({"bz_weights": np.zeros(27)}, "bz_weights"),
        ({"corr_to_inequiv": [1]}, "corr_to_inequiv"),
        ({"use_rotations": 1, "rot_mat": [2 * TURN]}, "unitary"),
        ({"symm_op": 1}, "dft_symmcorr_input"),
    ],
)
def test_damage(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(dft_input(MATRICES, [2], **changes))


@pytest.fixture
def on_path(tmp_path):
    return read_model(write_hr(tmp_path / "seed_hr.dat", HOPPINGS), k_path=PATH)


@pytest.mark.parametrize("bloch", [False, True])
def test_another_hamiltonian_gets_the_archives_fermi_energy(read, on_path, bloch):
    content = dft_input(MATRICES - 12.3 * np.eye(4), [2])
    if bloch:
        energies, states = np.linalg.eigh(content["hopping"])
        content.update(hopping=energies[..., None] * np.eye(4), proj_mat=states[:, :, None, :2])
    model = with_hamiltonian(read(content), on_path)
    assert_allclose(model.hamiltonian[-1], END - 12.3 * np.eye(4), atol=1e-10)
    assert_allclose(model.projectors[-1, 0], np.eye(2, 4))
    assert (model.path, model.electrons) == (on_path.path, 1.5)


def test_another_hamiltonian_gets_the_archives_spin_orbit_coupling(read, on_path):
    coupling = np.kron(np.eye(4, k=1) - np.eye(4, k=-1), np.diag([0.1j, -0.1j])) - 5 * np.eye(8)
    model = with_hamiltonian(read(dft_input(np.kron(MATRICES, np.eye(2)) + coupling, [8], SO=1)), on_path)
    assert_allclose(model.hamiltonian[-1], np.kron(END, np.eye(2)) + coupling, atol=1e-10)


def test_a_foreign_hamiltonian_is_refused(read, on_path):
    for matrices, message in ((MATRICES[:, :3, :3], "3 orbitals"), (MATRICES[:, ::-1, ::-1], "same order")):
        with pytest.raises(InputError, match=message):
            with_hamiltonian(read(dft_input(matrices, [2])), on_path)


def test_public_files(shared_data):
    model = read_model(shared_data / "srvo3_dfttools_lattice.h5")
    assert (len(model.symmetries), model.size, round(model.electrons)) == (48, 3, 1)
    assert read_model(shared_data / "srvo3_dfttools_lattice.h5", k_path="stored").path is not None
    assert len(read_model(shared_data / "srvo3_solid_dmft_hubbardI.h5").blocks[0]) == 6


@pytest.mark.parametrize(
    ("version", "last", "field"),
    [("3.2.3", 0, 0.25), ("3.3.2", 0, 0.25), ("3.3.3", 0, 0), ("4.0.0", 0, 0), ("4.0.0", -1, 0.25), ("4.0.0", 2, 0.25)],
)
def test_when_the_field_ends_depends_on_the_version(read, version, last, field):
    settings = {"general_params": {"h_field": 0.25, "h_field_it": last}, "version": {"solid_dmft_version": version}}
    groups = {"DMFT_input": settings, "DMFT_results": {"iteration_count": 2}}
    assert read(dft_input(MATRICES, [2]), groups).field == field


@pytest.mark.parametrize(("set_rot", "earlier"), [("none", TURN.T), ("hloc", TURN)])
def test_an_earlier_iteration_has_its_own_rotation(read, set_rot, earlier):
    then = dft_input(2 * MATRICES, [2], rot_mat=[TURN.T], use_rotations=1)
    groups = {
        "DMFT_input": {"rot_mat": [TURN], "general_params": {"set_rot": set_rot}},
        "DMFT_results": {"iteration_count": 2, "it_1": {"dft_input": then}},
    }
    for iteration, rotation in (1, earlier), (None, TURN):
        assert_allclose(read(dft_input(MATRICES, [2]), groups, iteration=iteration).shells[0].rotation, rotation)
