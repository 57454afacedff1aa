"""`run` on the archives of solid_dmft."""

import h5py
import numpy as np
import pytest
from lattice_files import store
from numpy.testing import assert_allclose
from qmc_noise import STATIC, WEIGHT, Run

from triqs_anacont import files

LAST = "DMFT_results/last_iter"


@pytest.fixture
def archive(objects_file, tmp_path):
    """Two impurities whose spectra differ in width."""
    with h5py.File(objects_file) as source, h5py.File(tmp_path / "dmft.h5", "w") as root:
        for group in (LAST, "DMFT_results/it_5"):
            for impurity in (0, 1):
                source.copy("Sigma_iw_blocks", root, f"{group}/Sigma_freq_{impurity}")
            for block in set(source["Sigma_iw_blocks"]) - {"block_names"}:
                root[f"{group}/Sigma_freq_1/{block}/data"][...] *= 9
            source.copy("G_iw_scalar", root, f"{group}/Gimp_freq_0")
            root[f"{group}/chemical_potential_post"] = 1.5
    return tmp_path / "dmft.h5"


def test_every_impurity_gets_its_name_and_all_one_mesh(command, archive):
    assert command("run", archive, "--in-place", "--matrix", "diagonal").status == 0
    with h5py.File(archive) as root:
        added = set(root[LAST]) - set(root["DMFT_results/it_5"])
        assert added == {f"Sigma_maxent_{i}{end}" for i in (0, 1) for end in ("", "_report")}
        first, second = (root[f"{LAST}/Sigma_maxent_{i}/up"] for i in (0, 1))
        assert all(first["mesh"][key][()] == second["mesh"][key][()] for key in ("min", "max", "size"))
        # Σ(∞) = 2 stays in: solid_dmft subtracts the double counting itself.
        assert_allclose([gf["data"][[0, -1], 0, 0, 0].mean() for gf in (first, second)], [2, 18], rtol=0.05)
        assert root[f"{LAST}/chemical_potential_post"][()] == 1.5
    assert "--overwrite" in command("run", archive, "--in-place").err


def test_pade_has_its_own_name_which_maxent_hides(command, archive, objects_file):
    with h5py.File(objects_file) as source, h5py.File(archive, "r+") as root:
        source.copy("G_w_blocks", root, "DMFT_results/it_5/Sigma_maxent_1")
    run = command("run", archive, "--in-place", "--method", "pade", "--iteration", 5)
    assert run.status == 0
    assert run.err.count("band plotting will read") == 1
    with h5py.File(archive) as root:
        assert {"Sigma_Refreq_0", "Sigma_Refreq_1"} <= set(root["DMFT_results/it_5"]) - set(root[LAST])
    assert "it_5, last_iter" in command("run", archive, "--in-place", "--iteration", 4).err


def test_the_solver_s_own_real_axis_result_is_kept(command, shared_data, tmp_path):
    before = (shared_data / "srvo3_solid_dmft_hubbardI.h5").read_bytes()
    (tmp_path / "svo.h5").write_bytes(before)
    assert "Sigma_Refreq_0 exists" in command("run", "svo.h5", "--in-place", "--method", "pade").err
    assert (tmp_path / "svo.h5").read_bytes() == before


def test_spins_are_averaged_in_every_impurity(command, archive):
    with h5py.File(archive, "r+") as root:
        root[f"{LAST}/Sigma_freq_1/up/data"][...] *= 2
    run = command("run", archive, "--in-place", "--matrix", "diagonal", "--average", "spins")
    assert run.status == 0
    assert [line.count("Sigma_freq_1") for line in run.err.splitlines() if "magnetic" in line] == [1]
    with h5py.File(archive) as root:
        up, down = (root[f"{LAST}/Sigma_maxent_1/{spin}/data"][()] for spin in ("up", "down"))
    assert_allclose(up, down)
    assert_allclose(up[[0, -1], 0, 0, 0].mean(), (18 + 36) / 2, rtol=0.05)


def test_a_dense_grid_in_place_is_warned_of(command, archive):
    arguments = "run", archive, "--in-place", "--method", "pade", "--points", 101
    assert "--grid uniform --overwrite" in command(*arguments, "--grid", "dense").err
    assert "uniform" not in command(*arguments, "--grid", "uniform", "--overwrite").err


def with_moments(archive, level, static=STATIC, norm=WEIGHT, coupling=0):
    """The first impurity, with the same noisy Σ in both blocks and moments that differ between them."""
    values = np.zeros((200, 2, 2), complex)
    for orbital in (0, 1):
        run = Run(level=level, seed=orbital, count=200)
        values[:, orbital, orbital] = run.dyson(run.g_iw())
    values = np.r_[values[::-1].conj(), values]
    moments = np.array([[[static, coupling], [coupling, static]], norm * np.eye(2)], complex)
    with h5py.File(archive, "r+") as root:
        for block in ("up", "down"):
            root[f"{LAST}/Sigma_freq_0/{block}/data"][...] = np.stack([values.real, values.imag], axis=-1)
        store(root[LAST], {"Sigma_moments_0": {"up": 1.004 * moments, "down": 0.996 * moments}})
    return files.load(archive, f"{LAST}/Sigma_freq_0")


def test_the_solver_s_moments_are_imposed_on_noisy_data(command, archive):
    assert_allclose(with_moments(archive, 1e-2).moments["up"], [STATIC * np.eye(2), WEIGHT * np.eye(2)])
    run = command("run", archive, f"{LAST}/Sigma_freq_0", "--in-place")
    assert f"Imposed Σ(∞) and Σ₁ of up, down from {LAST}/Sigma_moments_0" in run.out
    assert not run.err
    with h5py.File(archive) as root:
        assert_allclose(root[f"{LAST}/Sigma_maxent_0_report/blocks/0/norm"][0, 0].flat[0], WEIGHT, rtol=1e-4)
    assert_allclose(files.load(archive, f"{LAST}/Sigma_freq_0/up").moments[1], WEIGHT * np.eye(2))


@pytest.mark.parametrize("options", [("--method", "pade"), ("--static", STATIC), ("--norm", WEIGHT)])
def test_they_are_not_said_to_be_imposed_when_they_are_not(command, archive, options):
    with_moments(archive, 1e-2)
    printed = command("run", archive, f"{LAST}/Sigma_freq_0", "--in-place", *options).out
    assert "Wrote" in printed
    assert "Imposed" not in printed


@pytest.mark.parametrize(
    ("level", "moments"),
    [(1e-5, {}), (1e-2, {"static": 5}), (1e-2, {"norm": np.nan}), (1e-2, {"norm": -1}), (1e-2, {"coupling": 0.05})],
)
def test_they_are_not_where_they_could_do_harm(archive, level, moments):
    assert with_moments(archive, level, **moments).moments is None


def test_ctseg_s_lone_moment_is_not_imposed(archive):
    with_moments(archive, 1e-2)
    with h5py.File(archive, "r+") as root:
        del root[f"{LAST}/Sigma_moments_0"]
        store(root[LAST], {"Sigma_moments_0": dict.fromkeys(("up", "down"), STATIC * np.eye(2)[None])})
    assert files.load(archive, f"{LAST}/Sigma_freq_0").moments is None
