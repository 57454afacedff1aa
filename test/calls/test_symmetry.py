"""Symmetries that the user imposes."""

import numpy as np
import pytest
from closed_forms import OMEGA, dagger, distance, fermionic, gaussian, in_time, noisy, of_matrix, spectrum_of

from triqs_anacont import ContinuationWarning, ImaginaryTime, InputError, Matsubara, continue_gf, continue_sigma

BETA, NOISE = 20, 1e-3
Z, TAU = fermionic(BETA, 200), np.linspace(0, BETA, 401)
SHIFT = np.roll(np.eye(3), 1, axis=0)
RING = 0.5 * (1j * SHIFT - 1j * SHIFT.T) + 0.3 * (SHIFT + SHIFT.T)


def even(z):
    return 0.3 * gaussian(z, 0, 0.4) + 0.35 * (gaussian(z, 2.5, 0.7) + gaussian(z, -2.5, 0.7))


@pytest.mark.parametrize(
    ("call", "data"),
    [
        (continue_gf, Matsubara(noisy(even(Z), NOISE), BETA)),
        (continue_gf, ImaginaryTime(noisy(in_time(even, BETA, TAU), NOISE), BETA)),
        (continue_gf, Matsubara(noisy(even(Z)[:, None, None] * [[1, 0.4], [0.4, 1]], NOISE), BETA)),
        (continue_sigma, Matsubara(noisy(2 + 3 * even(Z), NOISE), BETA)),
    ],
)
def test_particle_hole_symmetry_is_exact(call, data):
    result = call(data, mesh=OMEGA, symmetry="particle-hole")
    assert not result.warnings
    assert result.report["symmetry"] == "particle-hole"
    for spectrum in result.spectrum, result.samples(1)[0].spectrum:
        assert spectrum == pytest.approx(spectrum[::-1], abs=1e-8)
    left, right = (np.array(result.bounds(*window)) for window in ((-3, -1), (1, 3)))
    assert left == pytest.approx(right, abs=1e-3, nan_ok=True)


def test_a_symmetry_lowers_the_error():
    exact, errors = spectrum_of(of_matrix(even, OMEGA + 0j, RING)), []
    for seed in range(3):
        data = Matsubara(noisy(of_matrix(even, Z, RING), 3 * NOISE, seed), BETA)
        free, imposed = (continue_gf(data, mesh=OMEGA, symmetry=given) for given in (None, [SHIFT]))
        assert not imposed.warnings
        assert SHIFT @ imposed.spectrum @ dagger(SHIFT) == pytest.approx(imposed.spectrum, abs=1e-10)
        assert np.linalg.eigvalsh(imposed.spectrum).min() > -1e-10
        errors.append([distance(each.spectrum, exact) for each in (free, imposed)])
    assert np.less(*np.mean(errors, axis=0)[::-1])


def test_given_errors_shrink_with_the_mean():
    data = Matsubara(noisy(of_matrix(even, Z, RING), NOISE), BETA)
    result = continue_gf(data, error=NOISE, symmetry=[SHIFT])
    assert np.diag(result.report["noise"]).real == pytest.approx(NOISE / np.sqrt(3), rel=0.1)
    # χ² per point scatters by 1/√200.
    assert np.diag(result.report["chi2"]).real == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("values", "symmetry"),
    [(even(Z - 0.1), "particle-hole"), (of_matrix(even, Z, RING + np.diag([0.3, 0, 0])), [SHIFT])],
)
def test_data_that_contradict_it_get_a_warning(values, symmetry):
    with pytest.warns(ContinuationWarning) as caught:
        continue_gf(Matsubara(noisy(values, NOISE), BETA), symmetry=symmetry)
    assert any("symmetry" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("symmetry", "cause"),
    [("ph", "particle-hole"), ([np.eye(2)], "3×3"), ([], "3×3"), ([SHIFT, 2 * SHIFT], r"symmetry\[1\] is not unitary")],
)
def test_a_wrong_symmetry_is_refused(symmetry, cause):
    with pytest.raises(InputError, match=cause):
        continue_gf(Matsubara(of_matrix(even, Z, RING), BETA), symmetry=symmetry)


def test_a_true_parity_does_not_double_the_error_bars():
    """Half as many directions are fitted, which must not pass for half as much knowledge."""
    data = Matsubara(noisy(even(Z), NOISE), BETA)
    free, imposed = (continue_gf(data, mesh=(-6, 6), symmetry=each) for each in (None, "particle-hole"))
    assert imposed.uncertainty.sum() < 2**0.5 * free.uncertainty.sum()
