"""A self-energy on the lattice's own k points."""

import numpy as np
import pytest
from closed_forms import fermionic, noisy, semicircle

from triqs_anacont import InputError, Matsubara, continue_sigma, plot
from triqs_anacont.lattice import Lattice

OMEGA, K = np.linspace(-3, 3, 121), np.linspace(0, np.pi, 6)
BAND, WEIGHTS = -np.cos(K), np.arange(1, 7) / 21
MODEL = Lattice(BAND, WEIGHTS)


def sigma(z):
    return 0.5 * semicircle(z[:, None] + 0.3 * BAND, 4)


EXACT = 1 / (OMEGA[:, None] + 0.1 - BAND - sigma(OMEGA + 1e-12j))


@pytest.mark.parametrize("target", [(), (1, 1)])
def test_an_array(target):
    values, options = sigma(OMEGA + 1e-12j).reshape(121, 6, *target), {"mesh": OMEGA, "mu": 0.1, "eta": 0}
    assert MODEL.resolved(values, **options).retarded == pytest.approx(EXACT)
    with pytest.warns(UserWarning, match="k points"):
        assert MODEL.local(values, **options).retarded == pytest.approx(EXACT @ WEIGHTS)


@pytest.mark.filterwarnings("ignore:.*k points")
@pytest.mark.parametrize("form", ["fresh", "stored", pytest.param("gf", marks=pytest.mark.triqs)])
def test_a_result_with_its_error_bars(tmp_path, form):
    result = continue_sigma(Matsubara(noisy(sigma(fermionic(10, 100)), 1e-5), 10, k_resolved=True), mesh=(-3, 3, 121))
    result.save(tmp_path / "sigma.h5")
    given = result.gf if form == "gf" else plot.load(tmp_path / "sigma.h5") if form == "stored" else result
    expected = 1 / (OMEGA[:, None] + 0.1 - BAND - result.retarded)
    for call, weights in (MODEL.resolved, np.eye(6)), (MODEL.local, WEIGHTS):
        found = call(given, mu=0.1, eta=0)
        assert found.retarded == pytest.approx(expected @ weights)
        errors = np.abs(found.spectrum + (EXACT @ weights).imag / np.pi)
        assert form == "gf" or np.mean(errors < 2 * found.uncertainty) > 0.8


def test_other_k_points_are_refused():
    with pytest.raises(InputError, match="lattice's 6 k points"):
        MODEL.local(sigma(OMEGA + 0.1j)[:, :4], mesh=OMEGA)
