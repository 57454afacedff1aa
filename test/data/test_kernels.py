"""A kernel that is added to the table is used by the whole continuation, in Python and in C++."""

import numpy as np
import pytest
from closed_forms import OMEGA, distance, fermionic, noisy, spectrum_of, time_kernel, two_peaks

from triqs_anacont import ImaginaryTime, Matsubara, continue_gf
from triqs_anacont._data import kernels

EXACT = spectrum_of(two_peaks(OMEGA))
NOISE = 1e-5


class Damped(Matsubara):
    """The values are G(iν + iΓ): every level has the same width Γ."""

    WIDTH = 0.5


class Undamping(kernels.Fermionic):
    @classmethod
    def of(cls, data):
        return cls() if isinstance(data, Damped) else None

    def on_frequencies(self, nu, omega):
        return super().on_frequencies(nu + Damped.WIDTH, omega)


def bin_means(beta=50.0, count=201):
    """Average G(τ) over each bin by Gauss's rule, which knows nothing of the kernel's closed form."""
    tau, (nodes, weights) = np.linspace(0, beta, count), np.polynomial.legendre.leggauss(8)
    start, end = np.clip([tau - tau[1] / 2, tau + tau[1] / 2], 0, beta)
    times = start + np.outer((nodes + 1) / 2, end - start)
    values = weights / 2 @ [time_kernel(beta, each, OMEGA) @ EXACT * (OMEGA[1] - OMEGA[0]) for each in times]
    return ImaginaryTime(noisy(values, NOISE), beta)


def damped(beta=20.0):
    return Damped(noisy(two_peaks(fermionic(beta, 200) + 1j * Damped.WIDTH), NOISE), beta)


@pytest.mark.parametrize("error", [None, NOISE])
@pytest.mark.parametrize(("kernel", "data"), [(None, bin_means), (Undamping, damped)])
def test_a_kernel_is_continued_with(kernel, data, error, monkeypatch):
    if kernel is not None:
        # The usual kernel leaves the damped peaks a third too low.
        assert distance(continue_gf(data(), mesh=OMEGA, error=error).spectrum, EXACT) > 0.05
        monkeypatch.setattr(kernels, "KERNELS", [kernel, *kernels.KERNELS])
    result = continue_gf(data(), mesh=OMEGA, error=error)
    assert distance(result.spectrum, EXACT) < 0.03
    assert result.report["norm"] == pytest.approx(1, abs=0.01)
    # With 200 values or more, the measured noise and χ² have standard errors of 5% and 10%.
    assert result.report["noise"] == pytest.approx(NOISE, rel=0.3)
    assert np.abs(result.fit - data().values).std() < 1.3 * NOISE
