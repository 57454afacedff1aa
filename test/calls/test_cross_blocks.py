"""Blocks of a susceptibility that are named by pairs are the elements of one matrix."""

import pickle

import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, distance, gaussian, noisy, of_matrix, two_modes

from triqs_anacont import ContinuationWarning, Matsubara, MaxEnt, Pade, continue_chi
from triqs_anacont._data import triqs_objects

BETA, NOISE = 20, 1e-5
Z = bosonic(BETA, 100)
PAIRS = [(a, b) for a in "ud" for b in "ud"]


def exact(z, pair):
    """Charge and spin modes: the cross spectrum is negative at low frequencies."""
    charge, spin = two_modes(z), 1 - z * gaussian(z, 0, 0.8)
    return charge + 0.3 * spin + (0.7 if pair[0] == pair[1] else -0.7) * spin - (pair[0] != pair[1]) * 0.6 * charge


def function(values):
    return Matsubara(values, BETA, "boson")


def blocks(seed=0):
    return {pair: function(noisy(exact(Z, pair).real, NOISE, seed + len(set(pair)))) for pair in PAIRS}


def as_matrix(parts):
    return np.moveaxis([[parts[a, b] for b in "ud"] for a in "ud"], (0, 1), (-2, -1))


@pytest.mark.parametrize("method", [MaxEnt(), Pade()])
def test_blocks_are_the_elements_of_the_matrix(method):
    data = blocks()
    result = continue_chi(data, mesh=OMEGA, method=method)
    whole = continue_chi(function(as_matrix({p: f.values for p, f in data.items()})), mesh=OMEGA, method=method)
    assert result.blocks == PAIRS
    for name in "retarded", "spectrum", "uncertainty", "fit":
        np.testing.assert_array_equal(as_matrix(getattr(result, name)), getattr(whole, name))
    assert result["d", "u"].weight(-1, 1) == tuple(x[1, 0] for x in whole.weight(-1, 1))
    assert result["d", "u"].report["chi2"] == whole.report["chi2"][0, 1]
    assert "block ('u', 'd')" in repr(pickle.loads(pickle.dumps(result)))


def errors_of(kind):
    if kind == "bins":
        bins = [{p: function(noisy(f.values, 5 * NOISE, 10 + k)) for p, f in blocks().items()} for k in range(25)]
        return {"covariance": bins}
    if kind == "covariance":
        return {"covariance": NOISE**2 * 0.1 ** np.abs(np.subtract.outer(range(len(Z)), range(len(Z))))}
    if kind == "norm":
        return {"norm": {pair: exact(Z, pair)[0].real for pair in PAIRS}}
    return {"error": dict.fromkeys(PAIRS, NOISE)}


@pytest.mark.parametrize("kind", ["bars", "bins", "covariance", "norm"])
def test_a_cross_spectrum_of_either_sign(kind):
    cross = continue_chi(blocks(), mesh=OMEGA, **errors_of(kind))["u", "d"]
    assert distance(cross.retarded, exact(OMEGA, "ud")) < 0.15
    assert cross.spectrum.dtype == float
    assert cross.spectrum.min() < 0 < cross.spectrum.max()
    assert cross.report["noise"] == pytest.approx(NOISE, rel=0.5)


def test_matrix_valued_blocks_in_any_order():
    hamiltonian = np.diag([-1, -0.3, 0.4, 1]) + 0.15 * np.array(
        [[0, 1j, 1, 0], [-1j, 0, 0, 1], [1, 0, 0, 1], [0, 1, 1, 0]]
    )

    def block(z, pair):
        rows, columns = (slice(0, 2) if name == "u" else slice(2, 4) for name in pair)
        return (np.eye(4) - z[:, None, None] * of_matrix(gaussian, z, hamiltonian))[:, rows, columns]

    data = {pair: function(noisy(block(Z, pair), 1e-6, seed)) for seed, pair in enumerate(PAIRS[::-1])}
    result = continue_chi({"site": data}, mesh=OMEGA)["site"]
    assert result.blocks == PAIRS[::-1]
    assert max(distance(result[pair].retarded, block(OMEGA, pair)) for pair in PAIRS) < 0.15


def test_an_earlier_result_as_the_model():
    result = continue_chi(blocks(5), mesh=OMEGA, method=MaxEnt(model=continue_chi(blocks())))
    assert distance(result["u", "d"].retarded, exact(OMEGA, "ud")) < 0.15


def test_warnings_name_the_blocks():
    with pytest.warns(ContinuationWarning):
        result = continue_chi(
            blocks(), norm={pair: exact(Z, pair)[0].real + 0.1 * (pair == ("d", "d")) for pair in PAIRS}
        )
    assert "in element ('d', 'd')" in result["d", "d"].warnings[0]
    assert not any("moment" in sentence for sentence in result["u", "u"].warnings)


def test_an_empty_triangle_is_named():
    data = blocks() | {("u", "d"): function(noisy(0.3 * two_modes(Z).real, NOISE)), ("d", "u"): function(0 * Z.real)}
    with pytest.warns(ContinuationWarning, match=r"not Hermitian.*\('u', 'd'\).*empty"):
        continue_chi(data)


@pytest.mark.parametrize(
    "factors",
    [
        {("u", "u"): 1, ("u", "d"): 0.5, ("d", "d"): 1},
        {("u", "d"): 1, ("d", "u"): 1},
        dict(zip(PAIRS, [1, 2, 2, 1], strict=True)),
        dict(zip(PAIRS, [1, 0.5, 0.5, -1], strict=True)),
    ],
    ids=["incomplete", "cross only", "too large", "opposite signs"],
)
def test_blocks_that_form_no_matrix_are_continued_one_by_one(factors):
    data = {pair: function(noisy(factor * two_modes(Z).real, NOISE)) for pair, factor in factors.items()}
    alone = continue_chi(data["u", "d"], mesh=OMEGA)
    np.testing.assert_array_equal(continue_chi(data, mesh=OMEGA)["u", "d"].retarded, alone.retarded)


def test_so_are_blocks_on_different_meshes():
    data = {pair: function(noisy(two_modes(Z[: 100 - k]).real, NOISE)) for k, pair in enumerate(PAIRS)}
    assert distance(continue_chi(data, mesh=OMEGA)["d", "u"].retarded, two_modes(OMEGA)) < 0.05


@pytest.mark.triqs
def test_block2gf_on_a_full_mesh():
    gfs = triqs_objects._library()
    mesh = gfs.MeshImFreq(BETA, "Boson", len(Z))

    def gf(values):
        return gfs.Gf(mesh=mesh, data=np.r_[values[:0:-1], values].astype(complex).reshape(-1, 1, 1))

    chi = gfs.Block2Gf(list("ud"), list("ud"), [[gf(blocks()[a, b].values) for b in "ud"] for a in "ud"])
    found = continue_chi(chi, mesh=gfs.MeshReFreq(-8, 8, len(OMEGA))).gf
    assert isinstance(found, gfs.Block2Gf)
    assert distance(found["u", "d"].data[:, 0, 0], exact(OMEGA, "ud")) < 0.15
