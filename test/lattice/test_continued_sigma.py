"""Error bars, and the check on the imaginary axis."""

import re
from dataclasses import replace

import numpy as np
import pytest
from closed_forms import H, fermionic, gaussian, in_time, noisy, of_matrix, semicircle, spectrum_of
from scipy.special import expit

from triqs_anacont import (
    ContinuationWarning,
    ImaginaryTime,
    InputError,
    Matsubara,
    continue_gf,
    continue_sigma,
    load,
    plot,
)
from triqs_anacont.lattice import Lattice
from triqs_anacont.lattice._k_sum import Frames, KSum
from triqs_anacont.lattice._model import Model, Shell, Symmetry, model_of_arrays
from triqs_anacont.lattice._result import over_spins

BETA, MU = 20, 1.3
Z, OMEGA = fermionic(BETA, 200), np.linspace(-8, 8, 401)
ANGLES = np.pi * np.arange(1, 301) / 301
BANDS = 2 * np.cos(ANGLES), np.sin(ANGLES) ** 2
BETHE = Lattice(*BANDS)


def exact_sigma(z):
    return 1 + 0.5 * gaussian(z, -2, 0.8) + 0.7 * gaussian(z, 1.8, 0.8)


def exact_green(z):
    return semicircle(z + MU - exact_sigma(z))


@pytest.fixture(scope="module")
def sigma():
    return continue_sigma(Matsubara(noisy(exact_sigma(Z), 1e-4), BETA), mesh=OMEGA)


@pytest.fixture(scope="module")
def stored(sigma, tmp_path_factory):
    file = tmp_path_factory.mktemp("stored") / "sigma.h5"
    sigma.save(file)
    return plot.load(file)


def test_the_band_holds_the_exact_spectrum_and_is_not_idle(sigma):
    found, exact = BETHE.local(sigma, mu=MU), spectrum_of(exact_green(OMEGA + 0j))
    shown = exact > 0.01
    assert np.mean(np.abs(found.spectrum - exact)[shown] < 2 * found.uncertainty[shown]) > 0.88
    assert found.uncertainty[shown].mean() < 0.1 * exact[shown].mean()


def test_error_bars_are_the_spread_of_the_samples(sigma):
    samples, few = sigma.samples(64), Lattice(BANDS[0][::50])
    # Samples must stay causal, so their spread is up to a fifth less than the Gaussian one that `local` carries on.
    for function, count, tolerance in ((BETHE.local, 64, 0.3), (few.resolved, 32, 1e-6)):
        found = function(sigma, mu=MU, eta=0.05)
        changes = [function(each, mu=MU, eta=0.05).spectrum - found.spectrum for each in samples[:count]]
        spread = np.sqrt(np.mean(np.square(changes), axis=0))
        assert np.abs(found.uncertainty - spread).sum() < tolerance * spread.sum()


def test_a_stored_sigma_keeps_its_error_bars_and_its_check(sigma, stored):
    live, found = (BETHE.local(each, mu=MU) for each in (sigma, stored))
    np.testing.assert_allclose(found.retarded, live.retarded, atol=1e-12)
    assert found.uncertainty == pytest.approx(live.uncertainty)
    assert found.report["filling"] == pytest.approx(live.report["filling"])


def test_text_has_no_error_bars_and_ends_with_its_mesh(sigma, tmp_path):
    sigma.save(tmp_path / "sigma.dat")
    text = load(tmp_path / "sigma.dat")
    assert BETHE.local(text, mu=MU, eta=0.1).uncertainty.max() < 1e-3
    with pytest.raises(InputError, match="known from -8 to 8"):
        BETHE.local(text, mesh=[0, 9])


@pytest.mark.parametrize("fewest", [2, 5])
def test_the_response_is_the_derivative_with_projectors_frames_and_symmetries(fewest):
    rng = np.random.default_rng(0)

    def random(*shape):
        return rng.normal(size=(*shape, 2)) @ [1, 1j]

    bands, turn = random(40, 1, 6, 6), np.linalg.qr(random(2, 2))[0]
    shells = Shell((0, 1), 0, turn), Shell((2, 3), 0, turn.T, time_reversed=True)
    symmetries = Symmetry(np.eye(4), False), Symmetry(np.kron([[0, 1], [1, 0]], turn), True)
    counts, projectors = rng.integers(fewest, 7, (40, 1)), random(40, 1, 4, 6) / 4
    model = Model(
        bands + bands.conj().swapaxes(2, 3), np.full(40, 1 / 40), counts, projectors, shells, None, symmetries
    )
    frames = Frames(model, True)
    k_sum, z, sigma = KSum(model, 0, frames), np.linspace(-2, 2, 9) + 1j, 0.1 * random(9, 4, 4)
    changes = 1e-6 * random(3, 4, 4) * np.kron(np.eye(2), np.ones((2, 2)))
    exact = [(k_sum.local(z, sigma + change) - k_sum.local(z, sigma - change)) / 2 for change in changes]
    found = k_sum.response(z, sigma, changes.reshape(3, -1)).swapaxes(0, 1)
    np.testing.assert_allclose(found, np.array(exact)[..., frames.kept], atol=1e-14)


def test_errors_of_equal_spins_add_up_and_those_of_independent_ones_do_not(sigma):
    other = continue_sigma(Matsubara(noisy(exact_sigma(Z), 1e-4, seed=1), BETA), mesh=OMEGA)
    for down, factor in ((sigma, 2), (other, np.sqrt(2))):
        found = BETHE.local({"up": sigma, "down": down}, mu=MU)
        each = np.mean([deviation.sum() for deviation in found.total_uncertainty.values()])
        assert over_spins(found)[1].sum() == pytest.approx(factor * each, rel=0.12)


def test_a_continued_matrix_gives_a_positive_spectrum_whose_band_holds_the_exact_one():
    found = Lattice(BANDS[0][:, None, None] * np.eye(2), BANDS[1]).local(
        continue_sigma(Matsubara(noisy(of_matrix(gaussian, Z), 1e-4), BETA), mesh=OMEGA)
    )
    levels, vectors = np.linalg.eigh(H)
    diagonal = semicircle(OMEGA[:, None] - gaussian(OMEGA[:, None] - levels))
    exact = spectrum_of(np.einsum("ia,wa,ja->wij", vectors, diagonal, vectors.conj()))
    assert np.linalg.eigvalsh(found.spectrum).min() > -1e-12
    assert np.mean((np.abs(found.spectrum - exact) < 2 * found.uncertainty)[np.abs(OMEGA) < 3]) > 0.88


def test_the_filling_is_the_integral_over_the_fermi_function(sigma):
    fine = np.linspace(-10, 10, 20001)
    exact = spectrum_of(exact_green(fine + 0j)) @ expit(-BETA * fine) * (fine[1] - fine[0])
    green = Matsubara(exact_green(Z), BETA)
    for each, mesh in ((sigma, [0.0]), (exact_sigma(OMEGA + 0j), OMEGA)):
        report = BETHE.local(each, mesh=mesh, mu=MU, green=green).report
        assert report["filling"] == pytest.approx(exact, abs=1e-3)
        assert report["mismatch"] < 2e-3


@pytest.mark.parametrize(("options", "shift"), [({"mu": MU + 0.3}, 0.3), ({"mu": MU, "double_counting": -4}, -4)])
def test_a_wrong_mu_or_double_counting_is_named_with_its_size(sigma, options, shift):
    with pytest.warns(ContinuationWarning, match="μ or the double counting is wrong") as caught:
        BETHE.local(sigma, green=Matsubara(exact_green(Z), BETA), eta=0.05, **options)
    size, way = re.search(r"levels ([\d.]+) (higher|lower)", str(caught[0].message)).groups()
    assert float(size) * (1 if way == "higher" else -1) == pytest.approx(shift, abs=0.01)


def test_another_hamiltonian_is_not_blamed_on_mu(sigma):
    green = ImaginaryTime(noisy(in_time(exact_green, BETA, np.linspace(0, BETA, 401)), 1e-5), BETA)
    assert BETHE.local(sigma, mu=MU, green=green).report["mismatch"] < 2e-3
    with pytest.warns(ContinuationWarning, match="no other μ"):
        Lattice(BANDS[0] / 2, BANDS[1]).local(sigma, mu=MU, green=green)


def test_a_wrong_number_of_electrons_is_reported(sigma):
    model = replace(model_of_arrays(*BANDS), electrons=2 * BETHE.local(sigma, mu=MU).report["filling"])
    assert not Lattice(model).local(sigma, mu=MU).warnings
    with pytest.warns(ContinuationWarning, match="electrons, but should hold"):
        Lattice(model).local(sigma, mu=MU + 0.2)


def test_a_cropped_sigma_is_not_checked():
    omega = np.linspace(-2, 2, 101)
    assert "not checked" in str(BETHE.local(exact_sigma(omega + 0j), mesh=omega))


def test_a_sigma_with_weight_beyond_its_mesh_is_not_checked():
    beyond = exact_sigma(OMEGA + 0j) + 20 * gaussian(OMEGA, 15)
    assert "filling" not in BETHE.local(beyond, mesh=OMEGA).report


def test_the_bare_bands_get_the_fermi_level_of_the_same_filling():
    assert BETHE.local(5.0, mu=5.7).report["bare_mu"] == pytest.approx(0.7, abs=0.02)
    assert Lattice(BANDS[0][:, None, None] * np.eye(2) + np.diag([-3, 5])).local(1.0, mu=2).report[
        "bare_mu"
    ] == pytest.approx(1, abs=0.05)


def test_a_green_s_function_is_no_self_energy():
    with pytest.raises(InputError, match="continue_gf"):
        BETHE.local(continue_gf(Matsubara(noisy(semicircle(Z), 1e-4), BETA)))
