"""Symmetries that hold for any input."""

import numpy as np
import pytest
from closed_forms import dagger, distance, fermionic, gaussian, noisy, of_matrix
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

from triqs_anacont import Matsubara, MaxEnt, archive, continue_gf, continue_sigma
from triqs_anacont._cli import main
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
    for matrix, tolerance in (("full", 1e-3), ("posneg", 0.06)):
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
    stored, live = read_result(file, "G_w").functions, continue_gf(blocks)
    for name in names:
        np.testing.assert_allclose(stored[name,].omega, live.omega, atol=1e-12)
        np.testing.assert_allclose(stored[name,].values, live[name].retarded, atol=1e-9)
