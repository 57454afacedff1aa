"""Chebyshev meshes and the checkpoints of modest, in files built to the layout that their source code writes."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from triqs_anacont import InputError, Matsubara, archive, continue_gf, files
from triqs_anacont._app.cli import main
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.hdf5.encode import Blocks, store
from triqs_anacont._io.source import Choices

BETA, INDICES = 10.0, np.arange(-100, 100)
Z = 1j * (2 * INDICES + 1) * np.pi / BETA
DYNAMIC = {"up": (1 / (Z - 1))[:, None, None] * np.eye(2), "down": (2 / (Z + 1))[:, None, None]}
HARTREE = {"up": np.array([[2, 0.3j], [-0.3j, 1]]), "down": np.array([[-3 + 0j]])}


def test_chebyshev_values_lie_at_ascending_roots(tmp_path):
    tau = np.sort(BETA / 2 * (1 + np.cos((2 * np.arange(30) + 1) * np.pi / 60)))
    with h5py.File(tmp_path / "a.h5", "w") as root:
        store(root, "G", {"data": -np.exp(-0.7 * tau) / (1 + np.exp(-0.7 * BETA))})
        store(root, "G/mesh", {"beta": BETA, "statistic": "F", "n_chebyshev": 30})
        root["G"].attrs["Format"], root["G/mesh"].attrs["Format"] = "Gf", "MeshChebyshev"
    data = archive.read(tmp_path / "a.h5", "G")
    assert_allclose(data.tau, tau, atol=1e-13)
    assert continue_gf(data, error=1e-4).weight(0.4, 1)[0] == pytest.approx(1, abs=0.02)


def checkpoint(folder, dynamic=DYNAMIC, hartree=HARTREE):
    sigma = Blocks({name: Matsubara(values, BETA, indices=INDICES) for name, values in dynamic.items()})
    with h5py.File(folder / "iterations.h5", "w") as root:
        for iteration in (2, 10):
            parts = [[part * iteration / 10 for part in hartree.values()], [-part for part in hartree.values()]]
            store(root, str(iteration), {"mu": 1.0, "Sigma_imp_list": [sigma, sigma], "Sigma_hartree_list": parts})
    return str(folder / "iterations.h5")


@pytest.mark.parametrize(("iteration", "factors"), [(None, (1, -1)), (2, (0.2, -1))])
def test_each_impurity_and_block_gets_its_own_hartree_part(tmp_path, iteration, factors):
    source = open_source(checkpoint(tmp_path), Choices(iteration=iteration))
    for item, factor in zip(source.select([]), factors, strict=True):
        for name, block in source.load(item).data.items():
            assert_allclose(block.values, DYNAMIC[name] + factor * HARTREE[name])


def test_archive_read_adds_it_to_a_block_a_function_and_a_list(tmp_path):
    file, path = checkpoint(tmp_path), "10/Sigma_imp_list"
    found = archive.read(file, path)[1]["up"], archive.read(file, f"{path}/1")["up"], archive.read(file, f"{path}/1/up")
    for block in found:
        assert_allclose(block.values, DYNAMIC["up"] - HARTREE["up"])


def test_one_block_is_continued_with_its_hartree_part(tmp_path):
    output = str(tmp_path / "out.h5")
    assert main(["run", checkpoint(tmp_path), "10/Sigma_imp_list/0/down", "-o", output, "--name", "S"]) == 0
    with h5py.File(output) as root:
        assert np.ravel(root["S_report/static"])[0] == pytest.approx(-3, abs=1e-3)


def test_a_hartree_part_is_not_added_twice(tmp_path):
    whole = {name: DYNAMIC[name] + HARTREE[name] for name in DYNAMIC}
    found = files.load(checkpoint(tmp_path, whole), "10/Sigma_imp_list/0")
    assert_allclose(found.data["up"].values, whole["up"])
    assert "not added" in found.notes[0]


@pytest.mark.parametrize(
    ("hartree", "message"),
    [({"up": np.eye(2)}, "2 blocks, but .* has 1"), ({"up": np.eye(1), "down": np.eye(1)}, "'up'.* shape")],
)
def test_hartree_parts_that_do_not_fit_are_refused(tmp_path, hartree, message):
    with pytest.raises(InputError, match=message):
        files.load(checkpoint(tmp_path, hartree=hartree), "10/Sigma_imp_list/0")


def test_a_missing_iteration_names_the_saved_ones(tmp_path):
    with pytest.raises(InputError, match="are 2, 10"):
        open_source(checkpoint(tmp_path), Choices(iteration=3)).select([])


def test_a_checkpoint_tells_its_run(tmp_path):
    def blocks(values):
        return Blocks({name: Matsubara(each, BETA, indices=INDICES) for name, each in values.items()})

    weiss = {name: np.linalg.inv(Z[:, None, None] * np.eye(len(h)) - h - DYNAMIC[name]) for name, h in HARTREE.items()}
    levels, source = list(HARTREE.values()), open_source(checkpoint(tmp_path), Choices())
    run = source.run(source.select([]))
    assert (run.mu.value, run.weiss, run.double_counting) == (1, None, None)
    with h5py.File(source.file, "r+") as root:
        needed = {"mu": 0.5, "Sigma_imp_list": [blocks(DYNAMIC)], "Sigma_hartree_list": [levels]}
        extras = {"Delta_iw": blocks(DYNAMIC), "Eimp": levels, "Gimp_iw": blocks(DYNAMIC)}
        store(root, "11", needed | extras | {"Sigma_dc": [2 * np.eye(2), 3 * np.eye(1)]})
    run = source.run(source.select([]))
    assert (run.mu.value, run.double_counting.value) == (0.5, {"up": 2, "down": 3})
    for name, values in DYNAMIC.items():
        assert_allclose(run.sigma[0][name].values, values + HARTREE[name])
        assert_allclose(run.green[0][name].values, values)
        assert_allclose(run.weiss[0][name].values, weiss[name])


@pytest.mark.parametrize("stores_green", [True, False])
def test_a_lone_impurity_brings_its_g_or_has_it_formed(tmp_path, stores_green):
    z = 1j * (2 * INDICES[:, None, None] + 1) * np.pi / BETA
    green = 1 / (z + 0.3 - 0.25 / z - 1 / (z - 2) - 0.7)
    functions = {"Delta_iw": 0.25 / z, "Gimp_iw": green} if stores_green else {"Delta_iw": 0.25 / z}
    stored = {name: Blocks({"up": Matsubara(values, BETA, indices=INDICES)}) for name, values in functions.items()}
    stored |= {"Sigma_imp_list": [Blocks({"up": Matsubara(1 / (z - 2), BETA, indices=INDICES)})], "mu": 1.0}
    with h5py.File(tmp_path / "iterations.h5", "w") as root:
        store(root, "0", stored | {"Sigma_hartree_list": [[np.array([[0.7]])]], "Eimp": [np.array([[-0.3]])]})
    measured = files.load(tmp_path / "iterations.h5")
    assert_allclose(measured.green["up"].values, green)
    assert measured.places["green"].endswith("0/Gimp_iw" if stores_green else "0/Delta_iw")
