"""A susceptibility χ_abcd is the Hermitian matrix of the pairs (ab) and (dc), in every array that goes in or out."""

from itertools import product

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

from triqs_anacont import InputError, Matsubara, Pade, archive, continue_chi, plot
from triqs_anacont._app.cli import main

BETA, OMEGA = 5, np.linspace(-6, 6, 241)
NU = 2 * np.pi / BETA * np.arange(40)
RNG = np.random.default_rng(0)
ROOTS = RNG.normal(size=(2, 4, 4, 2)) @ [0.2, 0.2j]
EXACT = np.tensordot([1, 6] / ([1, 6] + NU[:, None] + NU[:, None] ** 2), ROOTS @ ROOTS.conj().swapaxes(1, 2), 1)
ERROR = 1e-3 * RNG.uniform(1, 2, (4, 4)) * np.ones_like(EXACT.real)
BINS = EXACT + 10 * ERROR * (RNG.normal(size=(100, *EXACT.shape, 2)) @ [1, 1j])
MATRIX = BINS.mean(axis=0)


def four(matrices):
    values = np.zeros((*matrices.shape[:-2], 2, 2, 2, 2), matrices.dtype)
    for a, b, c, d in product(range(2), repeat=4):
        values[..., a, b, c, d] = matrices[..., 2 * a + b, 2 * d + c]
    return values


def both(**arrays):
    return [
        continue_chi(Matsubara(f(MATRIX), BETA, "boson"), mesh=OMEGA, **{name: f(x) for name, x in arrays.items()})
        for f in (np.asarray, four)
    ]


@pytest.fixture(scope="module")
def results():
    return both(error=ERROR, norm=EXACT[0])


def test_every_array_keeps_the_four_indices(results):
    matrix, result = results
    for name in "retarded", "spectrum", "uncertainty", "fit", "structure_factor":
        assert_array_equal(getattr(result, name), four(getattr(matrix, name)))
    for name in "weight", "bounds":
        assert_array_equal(getattr(result, name)(0, 2), four(np.array(getattr(matrix, name)(0, 2))))
    assert_array_equal(result.samples(1)[0].spectrum, four(matrix.samples(1)[0].spectrum))
    assert np.abs(result.fit - four(EXACT)).max() < 4 * ERROR.max()


@pytest.mark.slow
def test_bins_keep_the_four_indices():
    matrix, result = both(covariance=BINS)
    assert_allclose(result.spectrum, four(matrix.spectrum), atol=1e-6)


def test_stored_result_is_drawn_like_the_matrix(results, tmp_path):
    matrix, result = results
    result.save(tmp_path / "chi.h5")
    stored = plot.load(tmp_path / "chi.h5")
    assert_allclose(stored.structure_factor[OMEGA != 0], result.structure_factor[OMEGA != 0], atol=1e-10)
    assert_array_equal(stored.uncertainty, result.uncertainty)
    for draw in plot.retarded, plot.fit, plot.residuals:
        found, expected = (
            draw(*each[:2], element=each[2])
            for each in ((stored, Figure().add_subplot(), (0, 1, 0, 1)), (matrix, Figure().add_subplot(), (1, 2)))
        )
        assert "(0, 1, 0, 1)" in found.get_legend_handles_labels()[1]
        for one, other in zip(found.lines, expected.lines, strict=True):
            assert_array_equal(one.get_ydata(), other.get_ydata())
    with pytest.raises(InputError, match="or four up to 1"):
        plot.spectrum(stored, element=(0, 0, 0, 2))
    assert main(["plot", str(tmp_path / "chi.h5"), "-o", str(tmp_path / "chi.png")]) == 0


@pytest.mark.triqs
@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
def test_q_may_come_first_and_the_map_is_that_of_the_density(tmp_path):
    from h5 import HDFArchive

    from triqs_anacont._data.triqs_objects import _library

    triqs, full = _library(), four(np.concatenate([EXACT[:0:-1], EXACT]))
    mesh = triqs.MeshProduct(triqs.MeshCycLat(2, 1, 1), triqs.MeshImFreq(BETA, "Boson", len(NU)))
    with HDFArchive(str(tmp_path / "chi.h5"), "w") as file:
        file["chi"] = chi = triqs.Gf(mesh=mesh, data=np.array([full, 2 * full]))
    for data in chi, archive.read(tmp_path / "chi.h5", "chi"):
        result = continue_chi(data, mesh=OMEGA, error=1e-3)
        assert_allclose(result.fit, chi.data, atol=4e-3)
        assert result.gf.data.shape == (len(OMEGA), 2, 2, 2, 2, 2)
    drawn = plot.k_map(result, Figure().add_subplot(), structure_factor=True).collections[0].get_array()
    assert_allclose(drawn, np.einsum("wqaacc->wq", result.structure_factor).real)


def test_warning_names_the_four_indices():
    values = four(MATRIX)
    values[:, 0, 0, 1, 0] = 0
    with pytest.warns() as caught:
        continue_chi(Matsubara(values, BETA, "boson"), mesh=OMEGA, method=Pade())
    assert any("not Hermitian" in (text := str(each.message)) and "(0, 0, 1, 0)" in text for each in caught)


def test_four_fermionic_indices_are_refused():
    with pytest.raises(InputError, match="only a bosonic function"):
        Matsubara(four(MATRIX), BETA)


@pytest.mark.parametrize("momenta", [(), (2,)])
def test_command_reads_a_bare_array(momenta, tmp_path):
    values = four(np.stack([EXACT, 2 * EXACT], axis=1) if momenta else EXACT)
    np.save(file := tmp_path / ("chi_q.npy" if momenta else "chi.npy"), values)
    options = ["--beta", str(BETA), "--kind", "chi", "--error", "1e-3", "--window", "-6", "6", "--points", "241"]
    assert main(["run", str(file), *options, "-o", str(tmp_path / "chi.h5")]) == 0
    assert_array_equal(plot.load(tmp_path / "chi.h5").report["data"], values)
