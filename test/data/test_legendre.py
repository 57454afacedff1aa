import numpy as np
import pytest
from closed_forms import OMEGA, distance, in_time, noisy, two_peaks

from triqs_anacont import InputError, continue_gf
from triqs_anacont._data.axes import LegendreAxis, TimeAxis
from triqs_anacont._data.functions import Legendre
from triqs_anacont._data.kernels import Bosonic, Fermionic

BETA, ORDERS = 10.0, np.arange(30)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(300)
TAU = BETA * (NODES + 1) / 2
PROJECTION = np.sqrt(2 * ORDERS + 1)[:, None] * np.polynomial.legendre.legvander(NODES, 29).T * WEIGHTS * BETA / 2


@pytest.mark.parametrize(("bosonic", "even"), [(False, False), (True, False), (True, True)])
def test_kernel_is_the_projection_of_the_time_kernel(bosonic, even):
    omega = np.array([-60, -2, 0, 1e-4, 0.3, 25])
    expected = PROJECTION @ TimeAxis(TAU, BETA, (Bosonic if bosonic else Fermionic)(even)).kernel(omega)[:, 0]
    np.testing.assert_allclose(
        LegendreAxis(ORDERS, BETA, (Bosonic if bosonic else Fermionic)(even)).kernel(omega)[:, 0], expected, atol=1e-9
    )


@pytest.mark.parametrize("error", [None, 1e-4])
def test_noisy_coefficients(error):
    exact = PROJECTION @ in_time(two_peaks, BETA, TAU)
    result = continue_gf(Legendre(noisy(exact, 1e-4), BETA), mesh=OMEGA, error=error)
    assert distance(result.retarded, two_peaks(OMEGA)) < 0.08
    np.testing.assert_allclose(result.fit, exact, atol=4e-4)
    assert 0.5e-4 < result.report["noise"] < 2e-4


def test_wrong_sign_is_named():
    with pytest.raises(InputError, match="opposite sign"):
        continue_gf(Legendre(-PROJECTION @ in_time(two_peaks, BETA, TAU), BETA))
