import numpy as np
import pytest
from closed_forms import OMEGA, gaussian, semicircle
from qmc_noise import Run, green

from triqs_anacont import ContinuationWarning, Legendre, Matsubara, continue_gf, continue_sigma


def tail_fitted_mott_self_energy(seed):
    """Six measured frequencies, with the noise of Dyson's equation, and then four fitted moments."""
    run = Run(beta=10, level=3e-4, seed=seed)
    z = run.z
    exact = 4 / z + gaussian(z, -5, 1) + gaussian(z, 5, 1)
    local = semicircle(z - exact, 2)
    raw = exact + 1 / local - 1 / (local + run.g_iw() - green(z))
    powers, fitted = z[:, None] ** -np.arange(4.0), (z.imag > 4) & (z.imag < 10)
    rows, values = powers[fitted], raw[fitted]
    moments = np.linalg.lstsq(np.r_[rows.real, rows.imag], np.r_[values.real, values.imag], rcond=None)[0]
    return np.where(z.imag > 4, powers @ moments, raw)


@pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")  # such a tail can miss the truth by 1%
@pytest.mark.parametrize("seed", range(12))
def test_rounding_does_not_choose_the_noise_of_a_few_points_before_a_fitted_tail(seed):
    """The smooth fit can pass through so few points, and then leaves residuals of pure rounding."""
    values = tail_fitted_mott_self_energy(seed)
    one, other = (continue_sigma(Matsubara(values * (1 + change), 10), mesh=OMEGA) for change in (0, 3e-14))
    np.testing.assert_allclose(one.report["error"], other.report["error"], rtol=1e-4)
    assert np.abs(one.spectrum - other.spectrum).sum() < 1e-3 * one.spectrum.sum()


def test_rounding_does_not_choose_the_noise_of_a_few_legendre_coefficients():
    """Twelve coefficients leave no residual, so every variance along τ has the same evidence."""
    values = Run(beta=20, level=1e-3, seed=0).g_l(12)
    with pytest.warns(ContinuationWarning):
        errors = [continue_gf(Legendre(values * (1 + k * 1e-13), 20), mesh=OMEGA).report["error"] for k in range(6)]
    np.testing.assert_allclose(errors[1:], [errors[0]] * 5, rtol=1e-4)
