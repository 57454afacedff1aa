"""A pole that falls between two points of the mesh keeps its weight and its place there. A warning would fail these."""

import numpy as np
import pytest
from closed_forms import H, assert_causal, bosonic, fermionic, noisy, of_matrix

from triqs_anacont import Matsubara, continue_chi, continue_gf, continue_sigma

BETA, POLE, STEP = 40, 1.03, 0.1
MESH = STEP * np.arange(-40, 41)
LEVELS, VECTORS = np.linalg.eigh(H)
# Each case has its call, its function, and the place and weight of each pole.
CASES = {
    "G": (continue_gf, lambda z: 0.7 / (z - POLE) + 0.3 / (z + 0.56), {POLE: 0.7, -0.56: 0.3}),
    "sigma": (continue_sigma, lambda z: 2 + 1.5 / (z - POLE), {POLE: 1.5}),
    "chi": (continue_chi, lambda z: POLE**2 / (POLE**2 - z**2), {POLE: 0.5, -POLE: 0.5}),
    "matrix": (
        continue_gf,
        lambda z: of_matrix(np.reciprocal, z),
        {level: np.outer(vector, vector.conj()) for level, vector in zip(LEVELS, VECTORS.T, strict=True)},
    ),
}


@pytest.mark.parametrize("noise", [0, 1e-6])
@pytest.mark.parametrize("case", CASES)
def test_a_pole_keeps_its_weight_and_place_on_a_coarse_mesh(case, noise):
    call, function, poles = CASES[case]
    z, statistic = (bosonic(BETA, 200), "boson") if case == "chi" else (fermionic(BETA, 200), "fermion")
    data = Matsubara(noisy(function(z), noise), BETA, statistic)
    result = call(data, mesh=MESH)
    for place, weight in poles.items():
        near = np.abs(MESH - place) < 3 * STEP
        np.testing.assert_allclose(STEP * result.spectrum[near].sum(axis=0), weight, atol=0.01)
        # A pole that sat on the nearest point would be off by up to half a step.
        first_moment = STEP * np.tensordot(MESH[near] - place, result.spectrum[near], 1)
        assert np.abs(first_moment).max() < STEP / 10 * np.abs(weight).max()
    if case != "chi":
        assert_causal(result)

    # Moving a pole to its neighbours would change the real part by a tenth at a distance of 1.5 steps.
    away = np.abs(MESH[:, None] - list(poles)).min(axis=1) > 1.2 * STEP
    found, exact = (x + x.conj().swapaxes(1, -1) if x.ndim > 1 else x.real for x in (result.retarded, function(MESH)))
    np.testing.assert_allclose(found[away], exact[away], rtol=0.02, atol=0.01)
