"""`evaluate` continues a result into the upper half plane."""

import numpy as np
import pytest
from closed_forms import bosonic, fermionic, noisy, of_matrix, two_modes, two_peaks

from triqs_anacont import InputError, Matsubara, Pade, continue_chi, continue_gf, continue_sigma

Z, NU = fermionic(20, 200), bosonic(20, 100)
CASES = {
    "gf": (continue_gf, two_peaks, {}),
    "sigma": (continue_sigma, lambda z: 3 + two_peaks(z), {}),
    "matrix": (continue_gf, lambda z: of_matrix(two_peaks, z), {}),
    "pade": (continue_gf, two_peaks, {"method": Pade(eta=0.05)}),
    "chi": (continue_chi, two_modes, {}),
}


@pytest.mark.parametrize("name", CASES)
def test_it_is_the_analytic_function_of_the_data(name):
    call, exact, options = CASES[name]
    points, statistic = (NU, "boson") if name == "chi" else (Z, "fermion")
    result = call(Matsubara(noisy(exact(points), 1e-7), 20, statistic), **options)
    # At 2 + 3i the data's noise is amplified about tenfold, and the grid adds 1e-4.
    z = np.array([2 + 3j, -1 + 3j, 5j, 1e9j])
    np.testing.assert_allclose(result.evaluate(z), exact(z), atol=5e-4)
    omega = result.omega[::97]
    np.testing.assert_allclose(result.evaluate(omega), result.retarded[::97], atol=1e-9)
    np.testing.assert_allclose(result.evaluate(omega + 1e-12j), result.retarded[::97], atol=1e-6)


def test_the_axes_of_z_come_first():
    result = continue_gf({"a": Matsubara(noisy(of_matrix(two_peaks, Z), 1e-4), 20)})
    assert [result.evaluate(z)["a"].shape for z in (1j, [], np.ones((3, 4)))] == [(2, 2), (0, 2, 2), (3, 4, 2, 2)]


@pytest.mark.triqs
def test_a_triqs_mesh_stands_for_its_frequencies():
    from triqs.gf import MeshReFreq

    result = continue_gf(Matsubara(noisy(two_peaks(Z), 1e-4), 20))
    np.testing.assert_allclose(result.evaluate(MeshReFreq(-2, 2, 5)), result.evaluate([-2, -1, 0, 1, 2]))


@pytest.mark.parametrize("z", [1 - 1e-3j, np.nan, [1, np.inf], "1", None])
def test_other_points_are_refused(z):
    with pytest.raises(InputError, match="z"):
        continue_gf(Matsubara(noisy(two_peaks(Z), 1e-4), 20)).evaluate(z)


def test_cross_blocks_are_complex_above_the_axis():
    shares = {("a", "a"): 1, ("a", "b"): -0.5, ("b", "a"): -0.5, ("b", "b"): 0.8}
    result = continue_chi(
        {name: Matsubara(share * two_modes(NU), 20, "boson") for name, share in shares.items()}, error=1e-6
    )
    for name, value in result.evaluate(2 + 3j).items():
        assert value == pytest.approx(shares[name] * two_modes(2 + 3j), abs=5e-4)
