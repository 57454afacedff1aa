"""`average=` does in Python what `--average` does."""

import numpy as np
import pytest
from closed_forms import fermionic, noisy, semicircle
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import ContinuationWarning, InputError, Matsubara, continue_chi, continue_gf, continue_sigma, files
from triqs_anacont._io.hdf5.encode import Blocks
from triqs_anacont._io.hdf5.write import write_objects

BETA, COUNT, NOISE = 20, 60, 1e-4
Z, MESH = fermionic(BETA, COUNT), (-4, 4, 101)
UP, DOWN, OTHER = (Matsubara(noisy(semicircle(Z), NOISE, seed), BETA) for seed in range(3))
SPINS, MEAN = {"up": UP, "dn": DOWN}, Matsubara((UP.values + DOWN.values) / 2, BETA)


def assert_same(result, expected):
    """Rounding of the input passes through a solver with a tolerance."""
    assert_allclose(result.spectrum, expected.spectrum, atol=1e-4 * expected.spectrum.max())
    assert_allclose(result.report["error"], expected.report["error"], rtol=1e-6)


@pytest.mark.parametrize("average", ["up,dn", ["up", "dn"], ["up,dn"], [("up", "dn")]])
def test_a_group_gets_its_mean_and_other_blocks_stay(average):
    result = continue_gf(SPINS | {"other": OTHER}, average=average, mesh=MESH)
    assert_array_equal(result["up"].spectrum, result["dn"].spectrum)
    assert_same(result["up"], continue_gf(MEAN, mesh=MESH))
    assert_same(result["other"], continue_gf(OTHER, mesh=MESH))


@pytest.mark.parametrize(
    ("given", "of_mean"),
    [
        ({"error": NOISE}, {"error": NOISE}),
        ({"error": {"up": 1.2e-4, "dn": 1.6e-4}}, {"error": NOISE}),
        ({"covariance": {"up": np.eye(COUNT) * 1e-8, "dn": np.eye(COUNT) * 3e-8}}, {"error": NOISE}),
        ({"norm": {"up": 0.9999, "dn": 1.0001}}, {"norm": 1}),
        ({"moments": {"up": [0, 1, 1e-4], "dn": [0, None, -1e-4]}}, {"moments": [0, None, 0]}),
    ],
)
def test_what_is_given_by_block_is_averaged_and_one_error_is_that_of_the_mean(given, of_mean):
    assert_same(continue_gf(SPINS, average="spins", mesh=MESH, **given)["dn"], continue_gf(MEAN, mesh=MESH, **of_mean))


def test_a_file_gives_the_same_wherever_it_is_averaged(tmp_path):
    def full(values):
        return Matsubara(np.r_[values[::-1].conj(), values], BETA, indices=np.arange(-COUNT, COUNT))

    sigma = Blocks({name: full(each.values) for name, each in SPINS.items()})
    green = Blocks({name: full(semicircle(Z - each.values)) for name, each in SPINS.items()})
    write_objects(file := tmp_path / "a.h5", {"Sigma_iw": sigma, "G_iw": green})
    late = continue_sigma(files.load(file, "Sigma_iw"), average="spins", mesh=MESH)
    early = continue_sigma(files.load(file, "Sigma_iw", average="spins"), mesh=MESH)
    assert_array_equal(late["up"].spectrum, early["up"].spectrum)
    assert str(late) == str(early)


def test_unequal_blocks_are_warned_about():
    data = {"up": UP, "dn": Matsubara(noisy(semicircle(Z + 0.3), NOISE, 1), BETA), "other": OTHER}
    with pytest.warns(ContinuationWarning, match="up and dn differ by .* magnetic"):
        result = continue_gf(data, average="up,dn")
    assert result["up"].warnings
    assert not result["other"].warnings


def test_a_list_of_susceptibilities():
    nu = 2 * np.pi * np.arange(COUNT) / BETA
    rows = 4 / (4 + nu + nu**2) + np.random.default_rng(0).normal(0, NOISE, (3, COUNT))
    result = continue_chi([Matsubara(row, BETA, "boson") for row in rows], average="all", mesh=MESH)
    assert_same(result[2], continue_chi(Matsubara(rows.mean(axis=0), BETA, "boson"), mesh=MESH))


@pytest.mark.parametrize(
    ("data", "average", "message"),
    [
        (UP, "spins", "needs several blocks"),
        (SPINS, True, "a string or a list of strings"),
        (SPINS, "up,down", "no block 'down'"),
        ({"up": UP, "dn": Matsubara(DOWN.values, 21)}, "all", "dn does not match up: it has β = 21 against 20"),
    ],
)
def test_what_is_refused(data, average, message):
    with pytest.raises(InputError, match=message):
        continue_gf(data, average=average)


@pytest.mark.triqs
def test_a_block_gf_with_errors_bins_and_green_as_block_gfs():
    from triqs.gf import BlockGf, Gf, MeshImFreq

    def block_gf(*rows):
        blocks = [Gf(mesh=MeshImFreq(BETA, "Fermion", COUNT), target_shape=[1, 1]) for _ in rows]
        for block, row in zip(blocks, rows, strict=True):
            block.data[:, 0, 0] = np.r_[row[::-1].conj(), row]
        return BlockGf(name_list=["up", "dn"], block_list=blocks)

    def mean(gf):
        return 0.5 * (gf["up"] + gf["dn"])

    sigma, green = block_gf(UP.values, DOWN.values), block_gf(*(semicircle(Z - each.values) for each in (UP, DOWN)))
    error = block_gf(np.full(COUNT, 1.2e-4), np.full(COUNT, 1.6e-4))
    result = continue_sigma(sigma, green=green, error=error, average="spins", mesh=MESH)
    assert_same(result["up"], continue_sigma(mean(sigma), green=mean(green), error=NOISE, mesh=MESH))
    assert_array_equal(sigma["up"].data[COUNT:, 0, 0], UP.values)
    bins = [block_gf(*(noisy(semicircle(Z), 3 * NOISE, seed + spin) for spin in (0, 50))) for seed in range(9)]
    result = continue_gf(sigma, covariance=bins, average="spins", mesh=MESH)
    assert_same(result["up"], continue_gf(mean(sigma), covariance=list(map(mean, bins)), mesh=MESH))
