"""A whole Nambu matrix has a positive spectrum, so it needs no option. This is a BCS superconductor."""

import numpy as np
import pytest

from triqs_anacont import Matsubara, continue_gf, continue_sigma

BETA, GAP, NOISE = 50, 0.2, 1e-4
Z = 1j * np.pi * (2 * np.arange(300) + 1) / BETA
OMEGA = np.linspace(-3, 3, 1201)
PAIRING, LEVEL = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def bcs(z):
    """The normal state is a semicircle of half width 1."""
    root = np.sqrt(GAP**2 - z**2)[:, None, None]
    return -2 * (np.sqrt(root**2 + 1) - root) / root * (z[:, None, None] * np.eye(2) + GAP * PAIRING)


@pytest.mark.parametrize(("call", "static"), [(continue_gf, 0), (continue_sigma, 0.3 * LEVEL + 0.1 * PAIRING)])
def test_bcs_superconductor(call, static):
    noise = NOISE * np.random.default_rng(1).normal(size=(len(Z), 2, 2, 2)) @ [1, 1j]
    result = call(Matsubara(static + bcs(Z) + noise, BETA), mesh=OMEGA)
    assert not result.warnings
    assert np.linalg.eigvalsh(result.spectrum).min() > -1e-10
    assert np.abs(result.report.get("static", 0) - static).max() < NOISE
    # An error ε on the imaginary axis grows to √ε at 45°.
    above = np.linspace(0.1, 2, 20) * (1 + 1j)
    found = np.tensordot(1 / (above[:, None] - OMEGA), result.spectrum, 1) * (OMEGA[1] - OMEGA[0])
    assert np.abs(found - bcs(above)).max() < np.sqrt(NOISE) * np.abs(bcs(above)).max()
    # The anomalous spectrum is odd, and the coherence peaks lie within πT of the gap.
    anomalous = result.spectrum[:, 0, 1].real
    assert OMEGA[[anomalous.argmin(), anomalous.argmax()]] == pytest.approx([-GAP, GAP], abs=np.pi / BETA)
    assert result.weight(-GAP / 2, GAP / 2)[0][0, 0].real < 10 * NOISE
