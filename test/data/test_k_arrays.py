"""Plain arrays with a k axis, against semicircles about a band."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from triqs_anacont import ImaginaryTime, InputError, Legendre, Matsubara, continue_gf, plot
from triqs_anacont._io.hdf5.encode import function_of
from triqs_anacont._io.hdf5.write import write_results

BETA, BAND = 10.0, np.array([-1.0, 0.2, 1.5])
Z = 1j * (2 * np.arange(100)[:, None] + 1) * np.pi / BETA - BAND
G = 2 / (Z + np.sqrt(Z - 0.5) * np.sqrt(Z + 0.5))


@pytest.fixture(scope="module")
def result():
    return continue_gf(Matsubara(G, BETA, k_resolved=True), error=1e-5, mesh=np.linspace(-4, 4, 401))


@pytest.fixture
def stored(result, tmp_path):
    write_results(str(tmp_path / "k.h5"), {"G_w": (function_of(result), result.report)}, False)
    return str(tmp_path / "k.h5")


def test_each_k_has_its_own_centre(result):
    assert_allclose(result.omega @ result.spectrum / result.spectrum.sum(axis=0), BAND, atol=0.01)
    assert_allclose(result.fit, G, atol=1e-3)


def test_a_stored_result_keeps_its_k_axis(result, stored):
    assert_allclose(plot.load(stored).retarded, result.retarded)


@pytest.mark.triqs
def test_triqs_opens_the_result(result, stored):
    from h5 import HDFArchive

    live = result.gf
    with HDFArchive(stored, "r") as results:
        assert results["G_w"].mesh == live.mesh
        assert_allclose(results["G_w"].data, result.retarded)
    assert [len(factor) for factor in live.mesh.components] == [401, 3]


@pytest.mark.parametrize("axis", [Matsubara, ImaginaryTime, Legendre])
def test_a_k_axis_must_be_declared(axis):
    assert axis(np.ones((9, 3, 2, 2)), BETA, k_resolved=True).values.shape == (9, 3, 2, 2)
    with pytest.raises(InputError, match="give k_resolved=True"):
        axis(np.ones((9, 3)), BETA)
    with pytest.raises(InputError, match=r"\(n, k\) or \(n, k, d, d\)"):
        axis(np.ones((9, 3, 3)), BETA, k_resolved=True)
