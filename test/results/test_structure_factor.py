"""S(ω) = Im χ/(π(1 - exp(-βω))), live and stored."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import InputError, Matsubara, continue_chi, continue_gf, plot
from triqs_anacont._results.function import StoredFunction

BETA, OMEGA, MODES = 5, np.arange(-600, 601) / 50, np.array([1.0, 2.0, 3.0])
NU = 2 * np.pi / BETA * np.arange(100)[:, None]


def oscillators(z):
    return 1 / (MODES**2 - z**2 - 1j * z)


@pytest.fixture(scope="module")
def result():
    data = Matsubara(oscillators(1j * NU), BETA, "boson", k_resolved=True)
    return continue_chi({"zz": data}, mesh=OMEGA, error=1e-6)


def test_live_and_stored_follow_the_definition(result, tmp_path):
    result.save(tmp_path / "chi.h5")
    away = OMEGA != 0
    expected = result["zz"].retarded.imag[away] / (np.pi * (1 - np.exp(-BETA * OMEGA[away, None])))
    for each in result, plot.load(tmp_path / "chi.h5"):
        found = each.structure_factor["zz"]
        assert_allclose(found[away], expected, rtol=1e-8, atol=1e-14)
        assert_allclose(found[~away], each["zz"].spectrum[~away] / BETA)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("beta", [1e4, np.inf])
def test_cold_system_only_absorbs(beta):
    chi = oscillators(OMEGA[:, None])
    found = StoredFunction(OMEGA, chi, {"kind": "chi", "beta": beta}).structure_factor
    assert_allclose(found[OMEGA != 0], (np.maximum(chi.imag, 0) / np.pi)[OMEGA != 0], atol=1e-80)
    # The curvature of Im χ/ω limits the interpolation to ω = 0.
    assert_allclose(found[OMEGA == 0][0], 1 / (np.pi * beta * MODES**4), rtol=1e-3)


def test_fermions_and_an_unknown_temperature_are_refused():
    z = 1j * np.pi * (2 * np.arange(50) + 1) / BETA
    with pytest.raises(InputError, match="fermionic"):
        _ = continue_gf(Matsubara(1 / (z + 1j), BETA), error=1e-3).structure_factor
    with pytest.raises(InputError, match="needs β"):
        _ = StoredFunction(OMEGA, oscillators(OMEGA[:, None]), {}, "chi").structure_factor


def test_map_along_labelled_indices(result, tmp_path):
    ax = plot.k_map(result, Figure().add_subplot(), k=[0, 1, 2, 0], labels={0: "Γ", 2: r"$\x$"}, structure_factor=True)
    assert_array_equal(ax.collections[0].get_array(), result["zz"].structure_factor[:, [0, 1, 2, 0]])
    assert list(ax.get_xticks()) == [0, 2, 3]
    ax.figure.savefig(tmp_path / "map.png")  # As LaTeX, the label would raise.
    with pytest.raises(InputError, match="labels must be"):
        plot.k_map(result, labels={3: "X"})
    with pytest.raises(InputError, match="no coordinates"):
        plot.k_map(result, k_path="G 0 0 0, X 0.5 0 0")


@pytest.mark.parametrize("size", [1, 2])
def test_stored_cross_blocks_need_not_be_hermitian(size, tmp_path):
    roots = np.random.default_rng(0).normal(size=(3, 2, size, 4, 2)) @ [1, 1j]
    chi = np.einsum("nm,maik,mbjk->abnij", oscillators(1j * NU), roots, roots.conj())
    blocks = {(a, b): Matsubara(chi[int(a), int(b)], BETA, "boson") for a in "01" for b in "01"}
    live = continue_chi(blocks, mesh=OMEGA[OMEGA != 0], error=1e-2)
    live.save(tmp_path / "chi.h5")
    for name, found in plot.load(tmp_path / "chi.h5").structure_factor.items():
        assert_allclose(found, live.structure_factor[name], atol=1e-9)
