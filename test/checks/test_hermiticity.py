"""Data whose spectrum cannot be Hermitian are named, with the cause. Sound ones are not, whatever their noise."""

import numpy as np
import pytest
from closed_forms import dagger, fermionic, gaussian, in_time, noisy, of_matrix
from numpy.polynomial.legendre import legvander
from scipy.ndimage import gaussian_filter1d

from triqs_anacont import ContinuationWarning, ImaginaryTime, Legendre, Matsubara, MaxEnt, Pade, continue_gf
from triqs_anacont._checks.hermiticity import asymmetries

BETA, NOISE = 10, 1e-4
TAU = np.linspace(0, BETA, 401)
QUICK = MaxEnt(blur=0)


def green(z):
    return of_matrix(gaussian, z)


IN_TIME, HALF = in_time(green, BETA, TAU), green(fermionic(BETA, 60))
X, WEIGHTS = np.polynomial.legendre.leggauss(80)
PROJECTOR = (legvander(X, 29) * WEIGHTS[:, None] * np.sqrt(2 * np.arange(30) + 1) * BETA / 2).T
FORMS = {
    "time": (IN_TIME, lambda values: ImaginaryTime(values, BETA)),
    "legendre": (np.tensordot(PROJECTOR, in_time(green, BETA, BETA * (X + 1) / 2), 1), lambda v: Legendre(v, BETA)),
    "full": (np.concatenate([dagger(HALF[::-1]), HALF]), lambda v: Matsubara(v, BETA, indices=np.arange(-60, 60))),
    "half": (HALF, lambda values: Matsubara(values, BETA)),
}
MISTAKES = {"sign": lambda g: -g[:, 1, 0], "conjugate is": lambda g: g[:, 0, 1], "empty": lambda g: 0}


def spoiled(form, lower, level=NOISE):
    exact, make = FORMS[form]
    values = noisy(exact, level)
    values[:, 1, 0] = lower(values)
    return make(values)


def first_warning(data, method=QUICK):
    with pytest.warns(ContinuationWarning):
        sentence = continue_gf(data, method=method).warnings[0]
    assert "not Hermitian" in sentence
    return sentence


@pytest.mark.parametrize("form", ["time", "legendre", "full"])
@pytest.mark.parametrize("cause", MISTAKES)
def test_the_element_and_the_cause_are_named(form, cause):
    sentence = first_warning(spoiled(form, MISTAKES[cause]))
    assert "element (0, 1)" in sentence
    assert cause in sentence


@pytest.mark.parametrize(("form", "cause"), [("full", "sign"), ("half", "empty")])
def test_pade_is_told_too(form, cause):
    assert cause in first_warning(spoiled(form, MISTAKES[cause]), Pade())


def test_a_factor_that_no_known_mistake_explains():
    assert "element (0, 1)" in first_warning(spoiled("time", lambda g: 0.9 * g[:, 1, 0]))


def test_negative_frequencies_of_a_scalar_that_were_not_conjugated():
    half = noisy(gaussian(fermionic(BETA, 60), 0.5), NOISE)
    data = Matsubara(np.concatenate([half[::-1], half]), BETA, indices=np.arange(-60, 60))
    [fault] = asymmetries(data, data.values[:, None, None, None])
    assert fault.code == "partner_conjugate"


def test_an_element_below_the_noise_of_single_times():
    tau = np.linspace(0, BETA, 20001)
    values = noisy(np.apply_along_axis(lambda g: np.interp(tau, TAU, g), 0, IN_TIME), 0.05)
    values[:, 1, 0] *= -1
    [fault] = asymmetries(ImaginaryTime(values, BETA), values[:, None])
    assert fault.code == "partner_sign"


def test_a_systematic_asymmetry_is_not_taken_for_noise():
    with pytest.warns(ContinuationWarning):
        result = continue_gf(spoiled("time", MISTAKES["sign"]), method=QUICK)
    assert result.report["noise"].max() < 1.5 * NOISE


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("level", [0, 1e-5, 3e-3])
def test_sound_data_raise_no_alarm(form, level):
    exact, make = FORMS[form]
    for seed in range(20):
        white = noisy(0 * exact, level, seed)
        smooth = gaussian_filter1d(white, 4, axis=0)
        for noise in white, white.real, smooth, smooth.real, white + white.swapaxes(1, 2), white + dagger(white):
            for signal in exact, exact * np.eye(2):
                assert asymmetries(make(signal + noise), (signal + noise)[:, None]) == []
