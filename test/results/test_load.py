"""A stored or pickled result is as whole as a fresh one."""

import pickle
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from closed_forms import bosonic, fermionic, in_time, noisy, of_matrix, semicircle, two_modes, two_peaks

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    InputError,
    Matsubara,
    MaxEnt,
    Pade,
    continue_chi,
    continue_gf,
    continue_sigma,
    load,
)
from triqs_anacont.lattice import Lattice

DATA = Path(__file__).parents[1] / "data"
Z, TAU, MESH = fermionic(10, 60), np.linspace(0, 10, 101), np.linspace(-6, 6, 241)
G = Matsubara(noisy(two_peaks(Z), 1e-4), 10)
MATRIX = Matsubara(noisy(of_matrix(two_peaks, Z), 1e-4), 10)
BINS = np.array([noisy(in_time(two_peaks, 10, TAU), 1e-3, seed) for seed in range(12)])
BETHE = semicircle(Z - two_peaks(Z))
GREEN = Matsubara(noisy(BETHE, 1e-5), 10)
SIGMA = Matsubara(1 + two_peaks(Z) + 1 / BETHE - 1 / GREEN.values, 10)
CHI = two_modes(bosonic(10, 40)).real
CHAIN = Lattice(-2 * np.cos(np.linspace(0, np.pi, 50)))


def pairs():
    shares = {("a", "a"): 1, ("a", "b"): -0.5, ("b", "a"): -0.5, ("b", "b"): 0.8}
    return {
        name: Matsubara(noisy(share * CHI, 1e-5, int(10 * abs(share))), 10, "boson") for name, share in shares.items()
    }


CALLS = {
    "scalar": lambda: continue_gf(G, mesh=MESH),
    "matrix": lambda: continue_gf(MATRIX, mesh=MESH, error=1e-4, norm=1),
    "blocks": lambda: continue_gf({"up": G, "dn": G, "two": MATRIX}, mesh=MESH),
    "list": lambda: continue_gf([{"up": G}, {"up": MATRIX}], mesh=MESH),
    "bins": lambda: continue_gf(ImaginaryTime(BINS.mean(axis=0), 10), mesh=MESH, covariance=BINS),
    "three bins": lambda: continue_gf(ImaginaryTime(BINS[:3].mean(axis=0), 10), mesh=MESH, covariance=BINS[:3]),
    "average": lambda: continue_gf({"up": G, "dn": Matsubara(noisy(two_peaks(Z), 1e-4, 1), 10)}, average="spins"),
    "covariance": lambda: continue_gf(G, mesh=MESH, covariance=1e-8 * (np.eye(60) + 0.5)),
    "green": lambda: continue_sigma(SIGMA, mesh=MESH, green=GREEN, moments=[1, 1]),
    "k": lambda: continue_gf(Matsubara(noisy(two_peaks(Z[:, None] - [0, 0.3]), 1e-4), 10, k_resolved=True), mesh=MESH),
    "chi": lambda: continue_chi(Matsubara(noisy(CHI, 1e-4), 10, "boson"), mesh=MESH),
    "cross blocks": lambda: continue_chi(pairs(), mesh=MESH),
    "symmetry": lambda: continue_gf(Matsubara(noisy(semicircle(Z), 1e-4), 10), mesh=MESH, symmetry="particle-hole"),
    "pade": lambda: continue_gf(Matsubara(two_peaks(Z), 10), mesh=MESH, method=Pade(eta=0.01)),
    "rule": lambda: continue_gf(G, mesh=MESH, method=MaxEnt("chi2kink", 0.1, "gaussian", fit_position=2.2)),
    "model with edges": lambda: continue_gf(G, mesh=MESH, method=MaxEnt(model=lambda w: np.abs(w) < 5.1)),
    "earlier result": lambda: continue_gf(MATRIX, mesh=MESH, method=MaxEnt(model=continue_gf(G))),
}


def answers(result):
    if result.blocks:
        return {(name, key): value for name in result for key, value in answers(result[name]).items()}
    return {
        "spectrum": result.spectrum,
        "uncertainty": result.uncertainty,
        "fit": result.fit,
        "weight": result.weight(-1, 9),
        "bounds": result.bounds(-1, 1),
        "sample": result.samples(2, seed=3)[1].retarded,
        "off the mesh": result.evaluate([7.0, 0.3 + 0.2j]),
    }


def assert_same(found, wanted):
    found, wanted = answers(found), answers(wanted)
    assert found.keys() == wanted.keys()
    for key in wanted:
        np.testing.assert_allclose(found[key], wanted[key], rtol=1e-9, atol=1e-12, err_msg=str(key))


@pytest.mark.parametrize("name", CALLS)
def test_a_result_comes_back_whole(name, tmp_path):
    result = CALLS[name]()
    result.save(tmp_path / "first.h5")
    load(tmp_path / "first.h5").save(tmp_path / "second.h5")
    again = load(tmp_path / "second.h5")
    assert str(again) == str(result)
    assert_same(pickle.loads(pickle.dumps(again)), pickle.loads(pickle.dumps(result)))


def test_one_block_is_whole_too(tmp_path):
    result = CALLS["cross blocks"]()
    result.save(tmp_path / "all.h5")
    assert_same(load(tmp_path / "all.h5", "chi_w/a_b"), result["a", "b"])
    result["a", "b"].save(tmp_path / "one.h5")
    alone = load(tmp_path / "one.h5")
    np.testing.assert_array_equal(alone.spectrum, result["a", "b"].spectrum)
    weight, deviation = alone.weight()
    assert abs(weight + 0.5) < 3 * deviation < 0.05


def test_a_lattice_has_the_same_error_bars_from_a_stored_self_energy(tmp_path):
    sigma = CALLS["green"]()
    sigma.save(tmp_path / "sigma.h5")
    fresh, stored = (CHAIN.resolved(each, mu=1) for each in (sigma, load(tmp_path / "sigma.h5")))
    np.testing.assert_allclose(stored.uncertainty, fresh.uncertainty, rtol=1e-9)


def test_stored_values_stay_where_the_data_now_give_others(tmp_path):
    """A sample is not the mean of its posterior, just as the result of another version need not be."""
    mean = continue_gf(G, mesh=np.linspace(-6, 6, 6001))
    sample = max(mean.samples(5), key=lambda each: abs(each.weight(0, 1)[0] - mean.weight(0, 1)[0]))
    sample.save(tmp_path / "sample.h5")
    again, z = load(tmp_path / "sample.h5"), np.array([0.5, 0.5 + 0.1j, 3j])
    offset = abs(sample.weight(0, 1)[0] - mean.weight(0, 1)[0])
    assert again.weight(0, 1)[0] == pytest.approx(sample.weight(0, 1)[0], abs=offset / 20)
    assert again.weight(0, 1)[1] == pytest.approx(np.hypot(mean.weight(0, 1)[1], offset), rel=0.05)
    np.testing.assert_allclose(again.evaluate(z), sample.evaluate(z), atol=1e-3)


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_a_coarse_mesh_does_not_spoil_the_weight_of_stored_values(tmp_path):
    """The spectrum nearly vanishes at all three points, so the trapezoid rule would lose most of its weight."""
    sample = continue_gf(G, mesh=[-6.0, 0.0, 6.0], error=1e-4).samples(1)[0]
    sample.save(tmp_path / "sample.h5")
    assert load(tmp_path / "sample.h5").weight(-6, 6)[0] == pytest.approx(1, abs=0.1)


def test_the_first_archives_load_with_all_they_hold_and_say_what_they_lack():
    old = load(DATA / "results_format1.h5", "Sigma_w")
    assert "without any covariance" in str(old)
    with pytest.warns(ContinuationWarning, match="without any covariance"):
        ((weight, deviation),) = old.weight(-1, 1).values()
    # The semicircle of half-width 2 has this weight within ±1.
    assert abs(weight - (1 / 3 + 3**0.5 / 2 / np.pi)) < 3 * deviation < 0.1
    np.testing.assert_allclose(*(next(iter(each.values())) for each in (old.evaluate(old.omega), old.retarded)))


def test_an_archive_with_its_inputs_stays_whole():
    kept = load(DATA / "results_format1_inputs.h5")
    weight, deviation = kept.weight(-1, 1)
    least, most = kept.bounds(-1, 1)
    assert least < weight < most
    assert abs(weight - (1 / 3 + 3**0.5 / 2 / np.pi)) < 3 * deviation < 0.1
    # The file imposes Σ(∞) = 1 and Σ₁ = 1.
    sample = kept.samples(1)[0]
    assert (sample.report["static"], sample.weight()[0]) == pytest.approx((1, 1), abs=1e-3)


def test_text_has_its_figures_and_says_what_it_lacks(tmp_path):
    sigma = continue_sigma({"up": SIGMA, "dn": Matsubara(2 * SIGMA.values, 10)}, mesh=MESH)
    sigma.save(tmp_path / "sigma.dat")
    again = load(tmp_path / "sigma.dat")
    assert [again[name].report["Z"] for name in again] == [sigma[name].report["Z"] for name in sigma]
    assert "without its data" in str(again)
    with pytest.raises(InputError, match="without its data"):
        again.weight()


@pytest.mark.parametrize("lost", ["inputs/moments", "points", "method", "kind", "inputs/green/data"])
def test_a_damaged_report_is_named(lost, tmp_path):
    with h5py.File(shutil.copy(DATA / "results_format1_inputs.h5", tmp_path), "a") as root:
        del root[f"Sigma_w_report/{lost}"]
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "results_format1_inputs.h5").weight()


@pytest.mark.parametrize("key", ["Z", "weight_on_mesh", "inputs"])
def test_a_report_with_a_wrong_entry_is_named_at_once(key, tmp_path):
    with h5py.File(shutil.copy(DATA / "results_format1_inputs.h5", tmp_path), "a") as root:
        del root[f"Sigma_w_report/{key}"]
        root[f"Sigma_w_report/{key}"] = np.ones(3)
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "results_format1_inputs.h5")


def test_equal_blocks_are_reported_once():
    text = str(continue_gf({"up": G, "other": MATRIX, "dn": G}, mesh=MESH))
    assert [line for line in text.splitlines() if line.startswith("block")] == [
        "block 'up' = block 'dn'",
        "block 'other'",
    ]


@pytest.mark.triqs
def test_an_open_archive_stores_a_result_whole(tmp_path):
    from h5 import HDFArchive
    from triqs.gf import Gf, MeshBrZone, MeshImFreq, MeshProduct
    from triqs.lattice import BravaisLattice, BrillouinZone

    results = {name: CALLS[name]() for name in ("blocks", "list", "green", "k", "pade")}
    k_mesh = MeshBrZone(BrillouinZone(BravaisLattice([(1, 0, 0)])), 2)
    on_zone = Gf(mesh=MeshProduct(MeshImFreq(10, "Fermion", 60), k_mesh), target_shape=())
    on_zone.data[:] = np.r_[G.values[::-1].conj(), G.values][:, None]
    results["zone"] = continue_gf(on_zone, mesh=MESH)
    with HDFArchive(file := str(tmp_path / "run.h5"), "w") as archive:
        archive["green"] = results["k"]
        archive.update(results)
        archive["series"] = [results["green"], results["pade"]]
    for name, result in results.items():
        assert_same(load(file, name), result)
    assert_same(load(file, "series/1"), results["pade"])
    with HDFArchive(file, "r") as archive:
        np.testing.assert_array_equal(archive["series"][0]["Sigma_w"].data, results["green"].retarded)
        assert archive["zone"]["G_w"].mesh[1] == k_mesh


@pytest.mark.triqs
def test_an_open_archive_stores_what_a_lattice_gives(tmp_path):
    from h5 import HDFArchive
    from triqs.lattice.tight_binding import TBLattice

    hoppings = {step: [[-1.0]] for step in [(1, 0), (-1, 0), (0, 1), (0, -1)]}
    sigma, square = CALLS["green"](), Lattice(TBLattice([(1, 0, 0), (0, 1, 0)], hoppings))
    local, bands, transport = CHAIN.local(sigma, mu=1), CHAIN.resolved(sigma, mu=1), square.transport(sigma, mu=1)
    with HDFArchive(file := str(tmp_path / "run.h5"), "w") as archive:
        archive.update({"local": local, "bands": bands, "transport": transport})
    np.testing.assert_array_equal(load(file, "local").uncertainty, local.uncertainty)
    with HDFArchive(file, "r") as archive:
        np.testing.assert_array_equal(archive["bands"]["G_k_w"]["orbital_0"].data, bands.retarded)
        np.testing.assert_array_equal(archive["transport"]["resistivity"], transport.resistivity)


@pytest.mark.triqs
def test_a_result_is_pickled_after_its_block2gf_was_read():
    result = CALLS["cross blocks"]()
    wanted = result.gf["a", "b"].data
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).gf["a", "b"].data, wanted)


def test_a_list_comes_back_under_any_name(tmp_path):
    (result := CALLS["list"]()).save(tmp_path / "a.h5", "U4/mine")
    np.testing.assert_array_equal(load(tmp_path / "a.h5", "U4/mine")[1]["up"].retarded, result[1]["up"].retarded)


@pytest.mark.parametrize("name", ["scalar", "matrix", "k"])
def test_a_loaded_result_goes_to_text_and_comes_back_in_its_shape(name, tmp_path):
    (result := CALLS[name]()).save(tmp_path / "a.h5")
    load(tmp_path / "a.h5").save(tmp_path / "a.dat")
    for array in ("retarded", "uncertainty"):
        np.testing.assert_array_equal(getattr(load(tmp_path / "a.dat"), array), getattr(result, array))


def test_data_are_not_taken_for_a_result(tmp_path):
    np.save(tmp_path / "G.npy", G.values)
    np.savetxt(tmp_path / "G.dat", np.c_[Z.imag, G.values.real, G.values.imag])
    for name in ("G.npy", "G.dat"):
        with pytest.raises(InputError, match="holds no real-frequency function"):
            load(tmp_path / name)


@pytest.mark.parametrize("changed", ["data", "mesh/max"])
def test_a_function_that_a_script_has_changed_loses_its_report(changed, tmp_path):
    CALLS["green"]().save(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "a") as root:
        root[f"Sigma_w/{changed}"][()] *= 2
    again = load(tmp_path / "a.h5")
    assert (again.uncertainty, "Z" in again.report) == (None, False)
    assert "changed after its report" in again.warnings[0]
