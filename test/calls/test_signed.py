"""Spectra of either sign: anomalous functions, single off-diagonal elements and cross susceptibilities."""

import numpy as np
import pytest
from closed_forms import OMEGA, bosonic, distance, fermionic, gaussian, in_time, noisy, spectrum_of

from triqs_anacont import ImaginaryTime, InputError, Matsubara, MaxEnt, Pade, continue_chi, continue_gf, continue_sigma

BETA, NOISE = 20, 1e-4
Z, NU, TAU = fermionic(BETA, 300), bosonic(BETA, 200), np.linspace(0, BETA, 801)


def uneven(z):
    return 0.3 * gaussian(z, -2, 0.6) - 0.2 * gaussian(z, 0.7, 0.4)


def pairing(z):
    return 0.2 * (gaussian(z, 0.8, 0.3) - gaussian(z, -0.8, 0.3))


def cross(z):
    return (gaussian(z, 1, 0.4) + gaussian(z, -1, 0.4)) / 2 - 0.35 * (gaussian(z, 3, 0.6) + gaussian(z, -3, 0.6))


CASES = {
    "element": (continue_gf, Matsubara(noisy(uneven(Z), NOISE), BETA), uneven),
    "in time": (continue_gf, ImaginaryTime(noisy(in_time(uneven, BETA, TAU), NOISE), BETA), uneven),
    "anomalous": (continue_gf, Matsubara(noisy(pairing(Z), NOISE), BETA), pairing),
    "self-energy": (continue_sigma, Matsubara(noisy(0.3 + pairing(Z), NOISE), BETA), pairing),
    "cross": (continue_chi, Matsubara(noisy((0.3 - NU * cross(NU)).real, NOISE), BETA, "boson"), cross),
}


@pytest.mark.parametrize("case", CASES)
def test_the_spectrum_is_found_within_its_band(case):
    call, data, function = CASES[case]
    result, exact = call(data, mesh=OMEGA, signed=True), spectrum_of(function(OMEGA + 0j))
    assert not result.warnings
    assert result.report["signed"]
    # The best spectrum of one sign misses the smaller lobe, which is 40% of the whole.
    assert distance(result.spectrum, exact) < 0.2
    visible = np.abs(exact) > 0.05 * np.abs(exact).max()
    assert np.mean((np.abs(result.spectrum - exact) < 2 * result.uncertainty)[visible]) > 0.8
    assert not {"Z", "gap"} & set(result.report)
    assert "gap" not in str(result)


def test_singlet_pairing_is_exactly_odd_and_keeps_its_constant():
    result = continue_sigma(CASES["self-energy"][1], mesh=OMEGA, signed=True)
    assert result.spectrum == pytest.approx(-result.spectrum[::-1], abs=1e-10)
    assert result.report["static"] == pytest.approx(0.3, abs=NOISE)


def test_a_lone_element_among_empty_ones():
    values = noisy(pairing(Z)[:, None, None] * np.array([[0, 1j], [-1j, 0]]), NOISE)
    with pytest.warns(UserWarning, match="No spectrum shows"):
        result = continue_gf(Matsubara(values, BETA), mesh=OMEGA, signed=True)
    assert distance(result.spectrum[:, 0, 1], 1j * spectrum_of(pairing(OMEGA + 0j))) < 0.2


def test_samples_fit_the_data_and_change_sign():
    data = CASES["element"][1]
    for sample in continue_gf(data, mesh=OMEGA, signed=True).samples(3):
        assert sample.spectrum.min() < 0 < sample.spectrum.max()
        assert np.abs(sample.fit - uneven(Z)).max() < 5 * NOISE


@pytest.mark.parametrize("case", ["element", "in time", "anomalous", "self-energy"])
def test_without_the_option_a_message_names_it(case):
    call, data, _ = CASES[case]
    with pytest.raises((InputError, UserWarning), match="signed"):
        call(data)


def test_what_needs_a_positive_spectrum_is_refused():
    data = CASES["element"][1]
    with pytest.raises(InputError, match="no bounds"):
        continue_gf(data, signed=True).bounds(0, 1)
    with pytest.raises(InputError, match="MaxEnt only"):
        continue_gf(data, signed=True, method=Pade())
    with pytest.raises(InputError, match="default model"):
        continue_gf(data, signed=True, method=MaxEnt(model="flat"))
