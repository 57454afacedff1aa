"""The kernel class and the particle-hole kernels, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from ana_cont_cases import BETA, MODES, kernel, make_case, normal, trapezoid_weights
from closed_forms import gaussian

from triqs_anacont import ContinuationWarning, InputError
from triqs_anacont.ana_cont import continuation, kernels


@pytest.mark.parametrize("mode", MODES)
def test_matrix_is_the_formula(mode):
    omega, in_time = np.array([2, -1.5, 0, 0.3]), mode.startswith("time")
    points, unit = (np.array([BETA, 0, 3]), BETA) if in_time else (np.array([3, -1, 0.5]), 1)
    expected = kernel(mode, points, omega) * (BETA if mode == "time_bosonic" else 1)
    np.testing.assert_allclose(kernels.Kernel(mode, omega * unit, points / unit).matrix, expected, atol=1e-14)


@pytest.mark.parametrize("mode", MODES)
def test_blur_adds_variances(mode):
    omega = make_case(mode).omega
    found, widths = kernels.Kernel(mode, omega, [0.5, 1]), trapezoid_weights(omega)
    hidden, blurred = normal(omega, 0, 0.4), normal(omega, 0, 0.5)
    found.preblur(0.3)
    np.testing.assert_allclose(found.blur(hidden), blurred, atol=1e-5)
    np.testing.assert_allclose(found.matrix @ (hidden * widths), found.original_matrix @ (blurred * widths), atol=1e-5)


@pytest.mark.parametrize(
    ("kind", "points", "cause"),
    [("freq", [1], "kind"), ("freq_fermionic_phsym", [0], "contains 0"), ("time_fermionic_phsym", [2], "between")],
)
def test_bad_kernels_are_refused(kind, points, cause):
    with pytest.raises(InputError, match=cause):
        kernels.Kernel(kind, [0, 1], points)


def test_particle_hole_data_may_be_complex_or_at_negative_frequencies():
    case = make_case("freq_fermionic_phsym")
    expected = case.solve(continuation)[0].A_opt
    mirrored = replace(case, points=-case.points, data=-1j * case.data)
    np.testing.assert_allclose(mirrored.solve(continuation)[0].A_opt, expected)
    with pytest.warns(ContinuationWarning, match="large real part"):
        replace(case, data=1 + 1j * case.data).solve(continuation)


def test_pade_takes_the_imaginary_part_of_particle_hole_data():
    nu, omega = np.array([1.0, 2]), np.linspace(0, 3, 7)
    problem = continuation.AnalyticContinuationProblem(nu, omega, -1 / (nu + 0.5), "freq_fermionic_phsym")
    np.testing.assert_allclose(problem.solve("pade").g_ret, 1 / (omega + 0.5j))


def test_parts_of_the_greens_function():
    omega = np.linspace(-6, 6, 1201)
    exact = gaussian(omega, 1, 0.7)
    found = continuation.GreensFunction(-exact.imag / np.pi, omega, "fermionic")
    found.kkt()
    np.testing.assert_allclose([found.g_real, found.g_imag], [exact.real, exact.imag], atol=2e-4)
