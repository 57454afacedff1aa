"""DCore's files, written here in its layout. test/programs has the program itself."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from lattice_files import dft_input, store, write_archive
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import InputError
from triqs_anacont._app.cli import main
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.source import Choices
from triqs_anacont.lattice._impurities import self_energies
from triqs_anacont.lattice._io.read import read_model

NU = (2 * np.arange(-60, 60) + 1) * np.pi / 10
PLACES = [(shell, spin) for shell in (0, 1) for spin in ("up", "down")]


def sigma(iteration, block, z):
    return (iteration + block + 1 / (z - 0.5 * block + 1))[:, None, None]


@pytest.fixture(autouse=True)
def output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with h5py.File("ab.out.h5", "w") as root:
        for iteration in (2, 10):
            for block, (shell, spin) in enumerate(PLACES):
                group = root.create_group(f"dmft_out/Sigma_iw/ite{iteration}/sh{shell}/{spin}")
                group["data"], group["wn"] = sigma(iteration, block, 1j * NU)[..., None].view(float), NU
            root[f"dmft_out/chemical_potential/{iteration}"] = iteration / 10
            potentials = [{"up": np.eye(1) * iteration, "down": np.eye(1)}] * 2
            store(root.require_group("dmft_out/dc_imp"), {str(iteration): potentials})


def write_npz(iteration):
    arrays = {f"data{block}": sigma(iteration, block, 1j * NU) for block in range(4)}
    np.savez("ab_sigma_iw.npz", **arrays, hartree_fock0=np.eye(1), beta=10.0, iwn=1j * NU)


def run_of(file, **choices):
    source = open_source(file, Choices(kind="sigma", **choices))
    return source.run(source.select([]))


@pytest.mark.parametrize(("chosen", "iteration"), [(None, 10), (2, 2)])
def test_the_output_gives_an_iteration_with_its_potentials(chosen, iteration):
    run = run_of("ab.out.h5", iteration=chosen)
    assert_array_equal(run.sigma[0]["shell1_up"].values, sigma(iteration, 2, 1j * NU))
    assert run.sigma[0]["shell1_up"].beta == pytest.approx(10)
    assert (run.mu.value, run.double_counting.value[1]["up"]) == (iteration / 10, iteration)


def test_the_arrays_take_the_potentials_only_of_their_own_iteration():
    write_npz(2)
    assert run_of("ab_sigma_iw.npz").mu.value == 0.2
    write_npz(3)
    assert run_of("ab_sigma_iw.npz").mu is None


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["shell1_up", "shell1_down", "shell0_up", "shell0_down"], [{"up": 2, "down": 3}, {"up": 0, "down": 1}]),
        (["data0", "data1", "data2", "data3"], [{"up": 0, "down": 1}, {"up": 2, "down": 3}]),
        (["data0", "data1", "data2"], [{"ud": 0}, {"ud": 1}, {"ud": 2}]),
    ],
)
def test_each_shell_is_an_impurity(names, expected):
    found = self_energies({name: float(at) for at, name in enumerate(names)}, None)
    assert [{spin: block.at(np.zeros(1)).item() for spin, block in each.items()} for each in found] == expected


@pytest.mark.parametrize("file", ["ab_sigma_iw.npz", "ab.out.h5"])
def test_the_result_for_dcore_has_its_order_and_static_part(file):
    write_npz(10)
    arguments = ["run", file, "--method", "pade", "--window", "3", "6", "--points", "7", "-o", "sigma_w.npz"]
    assert main(arguments) == 0
    written, before = np.load("sigma_w.npz"), Path("sigma_w.npz").read_bytes()
    source = open_source("sigma_w.npz", Choices())
    stored = source.read_real(source.select([])[0].path)
    for block, function in enumerate(map(stored.__getitem__, stored)):
        # The blocks differ by 1, and one pole is continued far better than that.
        assert_allclose(written[f"data{block}"], sigma(10, block, written["omega"]), atol=0.02)
        assert_array_equal(function.retarded, written[f"data{block}"])
    assert block == 3
    assert main(arguments) != 0
    assert Path("sigma_w.npz").read_bytes() == before


def test_the_local_potential_acts_in_the_frame_of_each_shell():
    turn, potential = np.array([[0.6, 0.8j], [0.8j, 0.6]]), np.array([np.diag([1.0, 2.0]), np.diag([3.0, 5.0])])
    lattice = dft_input(np.zeros((1, 4, 4)), [2, 2], [0, 0], rot_mat=[np.eye(2), turn], use_rotations=1)
    write_archive("ab.h5", dft_input=lattice, DCore={"LocalPotential": [potential]})
    model = read_model("ab.h5")
    assert_allclose(model.hamiltonian[0, :, :2, :2], potential)
    assert_allclose(model.hamiltonian[0, :, 2:, 2:], turn @ potential @ turn.conj().T)
    assert "local potential" in dict(model.notes)
    write_archive("ab.h5", dft_input=lattice, DCore={"LocalPotential": [potential[:, :1, :1]]})
    with pytest.raises(InputError, match="does not fit"):
        read_model("ab.h5")
