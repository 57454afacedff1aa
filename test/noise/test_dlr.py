"""A solver's G(τ) that was fitted with a discrete Lehmann representation. A warning is an error here."""

import numpy as np
import pytest
from closed_forms import OMEGA, distance, in_time, noisy, spectrum_of, time_kernel
from qmc_noise import WEIGHT, Run, dlr, green, sigma

from triqs_anacont import ImaginaryTime, Matsubara, continue_gf, continue_sigma
from triqs_anacont._data.axes import FrequencyAxis, TimeAxis
from triqs_anacont._data.kernels import Bosonic, Fermionic
from triqs_anacont._noise import sparse_mesh
from triqs_anacont._noise.shot_noise import FRACTIONS

BETA, SEEDS = 20, range(6)
ENERGIES, TIMES, INDICES = dlr(BETA, 10, 1e-6)
NODES = 1j * np.pi / BETA * (2 * INDICES + 1)
EXACT = spectrum_of(green(OMEGA + 1e-12j))


def fitted_noise(run):
    """As the weights of poles."""
    return np.linalg.lstsq(time_kernel(BETA, run.tau, ENERGIES), run.noise, rcond=None)[0]


def on_both_sides(function, z):
    values = function(1j * np.abs(z))
    return np.where(z.imag > 0, values, values.conj())


def fitted(run, z):
    return on_both_sides(green, z) + 1 / (z[:, None] - ENERGIES) @ fitted_noise(run)


def picked(run):
    values = run.g_iw()
    return np.r_[values[::-1].conj(), values][INDICES + len(values)]


FORMS = {
    "frequency nodes": lambda run: Matsubara(fitted(run, NODES), BETA, indices=INDICES),
    "time nodes": lambda run: ImaginaryTime(
        in_time(green, BETA, TIMES) + time_kernel(BETA, TIMES, ENERGIES) @ fitted_noise(run), BETA, tau=TIMES
    ),
    "all frequencies": lambda run: Matsubara(fitted(run, run.z), BETA),
    "picked": lambda run: Matsubara(picked(run), BETA, indices=INDICES),
}


@pytest.mark.parametrize("form", FORMS)
def test_it_is_nearly_as_good_as_all_of_the_run(form):
    for run in (Run(BETA, seed=seed) for seed in SEEDS):
        whole, result = (continue_gf(data, mesh=OMEGA) for data in (Matsubara(run.g_iw(), BETA), FORMS[form](run)))
        assert distance(result.spectrum, EXACT) < distance(whole.spectrum, EXACT) + 0.04
        assert np.mean(np.abs(result.spectrum - EXACT) < 2 * result.uncertainty + 1e-3) > 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_the_self_energy_at_the_nodes(seed):
    values = on_both_sides(lambda z: sigma(z) + 1 / green(z), NODES) - 1 / fitted(Run(BETA, seed=seed), NODES)
    weight, deviation = continue_sigma(Matsubara(values, BETA, indices=INDICES)).weight()
    assert abs(weight - WEIGHT) < min(3 * deviation, 0.1 * WEIGHT)


def test_independent_noise_at_the_nodes_has_its_size():
    noisy_values = (noisy(on_both_sides(green, NODES), 1e-4, seed) for seed in SEEDS)
    errors = [continue_gf(Matsubara(values, BETA, indices=INDICES)).report["noise"] for values in noisy_values]
    assert np.median(errors) == pytest.approx(1e-4, rel=0.6)


def covariance(modes):
    rows = modes.reshape(-1, modes.shape[-1])
    return rows @ rows.T


@pytest.mark.parametrize("bosonic", [False, True])
def test_picked_noise_is_the_fourier_transform(bosonic):
    axis = FrequencyAxis(
        (2 * np.array([0, 1, 2, 5, 9, 30]) + (not bosonic)) * np.pi / BETA, BETA, Bosonic() if bosonic else Fermionic()
    )
    variance = 1 + 5 * np.exp(-8 * FRACTIONS) * np.sin(np.pi * FRACTIONS) ** 2
    waves = np.exp(1j * BETA * np.outer(axis.points, FRACTIONS)) * np.sqrt(variance * BETA / len(FRACTIONS))
    (modes,) = sparse_mesh.picked_noise(axis, [variance])
    np.testing.assert_allclose(covariance(modes), covariance(np.stack([waves.real, waves.imag], axis=1)), atol=1e-8)


def test_fitted_noise_is_that_of_a_least_squares_fit():
    tau = (np.arange(20000) + 0.5) * BETA / 20000
    triangle = np.linalg.qr(time_kernel(BETA, tau, ENERGIES) * np.sqrt(BETA / 20000), mode="r")
    exact = np.linalg.norm(np.linalg.solve(triangle.T, time_kernel(BETA, TIMES, ENERGIES).T), axis=0)
    (modes,) = sparse_mesh.fitted_noise(TimeAxis(TIMES, BETA, Fermionic()), len(TIMES), [np.ones(len(FRACTIONS))])
    np.testing.assert_allclose(np.log(np.linalg.norm(modes[:, 0], axis=1) / exact), 0, atol=np.log(2))
