"""Bosonic functions with a constant at infinite frequency, such as a screened interaction."""

import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, distance, gaussian, noisy

from triqs_anacont import Matsubara, continue_chi

BETA, BARE = 10, 4.0
NU = bosonic(BETA, 300)


def plasmon(z):
    return 1 - z * (gaussian(z, 3, 0.8) + gaussian(z, -3, 0.8)) / 2


@pytest.mark.parametrize("noise", [1e-6, 1e-3])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("static", [None, BARE])
def test_the_constant_is_found_or_given(noise, sign, static):
    data = Matsubara(noisy(BARE + sign * plasmon(NU).real, noise), BETA, "boson")
    result, exact = continue_chi(data, mesh=OMEGA, static=static), sign * plasmon(OMEGA + 0j)
    assert not result.warnings
    assert result.report["static"] == pytest.approx(BARE, abs=3 * noise)
    # This much is lost on the same mode without a constant.
    assert distance(result.retarded - BARE, exact) < 0.15
    assert np.abs(result.fit - data.values).max() < 5 * noise
    assert "constant" in str(result)


def test_each_element_and_momentum_has_its_own():
    bare = np.multiply.outer([1, 2], [[4, 2], [2, 3]])
    values = bare - np.multiply.outer(plasmon(NU).real, 2 * [[[1, 0.5], [0.5, 1]]])
    result = continue_chi(Matsubara(noisy(values, 1e-4), BETA, "boson", k_resolved=True))
    assert result.report["static"] == pytest.approx(bare, abs=3e-4)


@pytest.mark.parametrize("count", [20, 60, 300])
@pytest.mark.parametrize("energy", [0.5, 5, 30])
def test_a_tail_that_is_still_falling_is_no_constant(count, energy):
    nu = NU[:count].imag
    for damping in 0.1, 3:
        values = energy**2 / (energy**2 + nu**2 + damping * energy * nu)
        assert "static" not in continue_chi(Matsubara(noisy(values, 1e-4), BETA, "boson")).report
