"""The priors of a Fermi liquid and of a smooth G help where they hold, and assume nothing where they do not."""

import numpy as np
import pytest
from closed_forms import H, dagger, distance, fermionic, gaussian, noisy, semicircle, spectrum_of

from triqs_anacont import Matsubara, MaxEnt, continue_sigma

pytestmark = pytest.mark.slow

HOPPING = 0.5
MESH = np.linspace(-4, 4, 1601)
FINE = 10 * np.sinh(5 * np.linspace(-1, 1, 8001)) / np.sinh(5)
PLAIN = MaxEnt(model="gaussian")


def scattering(omega, beta, impurities):
    """This is -Im Σ of a Fermi liquid, with a constant added to its valley."""
    valley = 0.6 * (omega**2 + (np.pi / beta) ** 2) / (1 + omega**2)
    return (valley + impurities) * np.exp(-((omega / 4) ** 2)) * (1 + 0.3 * np.tanh(omega))


def liquid_reports(beta, impurities=0.0):
    """Continue eight runs whose noise comes from G, and return each figure as an array."""
    z = fermionic(beta, 8 * beta)
    sigma = 1 / (z[:, None] - FINE) @ (scattering(FINE, beta, impurities) * np.gradient(FINE) / np.pi)
    runs = (sigma + noisy(0 * z, 1e-5, seed) / semicircle(z - sigma, 1.3) ** 2 for seed in range(8))
    reports = [continue_sigma(Matsubara(values, beta)).report for values in runs]
    return {
        key: np.array([r[key] for r in reports]) for key in ("Z", "Z_deviation", "im_sigma0", "im_sigma0_deviation")
    }


def assert_found(reports, name, exact, precision):
    """At a rate of 95%, more than one miss in eight has a chance of 6%."""
    assert np.median(reports[name]) == pytest.approx(exact, rel=precision)
    assert np.sum(np.abs(reports[name] - exact) > 2 * reports[f"{name}_deviation"]) <= 1
    assert np.median(reports[f"{name}_deviation"]) < precision * abs(exact)


def test_a_cold_fermi_liquid():
    """A fit of C (ω² + π²T²) to the same data is right to a few percent."""
    reports, rate = liquid_reports(200), scattering(0, 200, 0)
    assert_found(reports, "im_sigma0", -rate, 0.1)
    omega = np.linspace(-40, 40, 80000)
    slope = ((scattering(omega, 200, 0) - rate) / omega**2).sum() * (omega[1] - omega[0]) / np.pi
    assert_found(reports, "Z", 1 / (1 + slope), 0.02)


@pytest.mark.parametrize("impurities", [0.02, 0.3])
def test_impurities_fill_the_valley(impurities):
    assert_found(liquid_reports(100, impurities), "im_sigma0", -scattering(0, 100, impurities), 0.1)


@pytest.mark.parametrize("noise", [1e-3, 1e-5])
def test_a_bad_metal_gets_no_valley(noise):
    def sigma(z):
        return 1 + 2 * gaussian(z, 0.3, 1.2)

    result = continue_sigma(Matsubara(noisy(sigma(fermionic(40, 300)), noise), 40), mesh=MESH)
    assert abs(result.report["im_sigma0"] - sigma(0).imag) < 2 * result.report["im_sigma0_deviation"]
    near = np.abs(MESH) < 0.5
    np.testing.assert_allclose(result.retarded.imag[near], sigma(MESH[near]).imag, rtol=0.1)


def green(z, weight=0.25):
    """A quasiparticle peak between Hubbard bands. As |G| < 1/t, its Σ on the Bethe lattice is causal."""
    return weight * gaussian(z, 0, 0.68 * weight) + (1 - weight) * (gaussian(z, -1.4, 0.4) + gaussian(z, 1.4, 0.4)) / 2


def dyson(z, exact, measured):
    return z - HOPPING**2 * exact - 1 / measured


def miss(sigma, weight=0.25):
    """Return the distance of the lattice's A(ω) from the exact one."""
    return distance(semicircle(MESH - sigma + 1e-12j, 2 * HOPPING).imag, green(MESH, weight).imag)


@pytest.mark.parametrize("with_green", [False, True])
def test_tall_peaks_of_sigma_are_found_through_a_smooth_green_function(with_green):
    z, misses = fermionic(50, 400), []
    exact = spectrum_of(dyson(MESH, green(MESH), green(MESH)))
    assert exact.min() > -1e-12
    for seed in range(4):
        measured = noisy(green(z), 1e-5, seed)
        data, given = Matsubara(dyson(z, green(z), measured), 50), Matsubara(measured, 50) if with_green else None
        results = [continue_sigma(data, mesh=MESH, green=given, method=method) for method in (MaxEnt(), PLAIN)]
        misses.append([(miss(result.retarded), distance(result.spectrum, exact)) for result in results])
    default, plain = np.mean(misses, axis=0)
    assert default[0] < 0.11
    assert np.all(default < 0.75 * plain)


@pytest.mark.parametrize("with_green", [False, True])
def test_the_same_in_a_rotated_matrix(with_green):
    z, weights, vectors = fermionic(50, 400), (0.25, 0.35), np.linalg.eigh(H)[1]
    exact = np.einsum("ia,aw,ja->wij", vectors, [green(z, weight) for weight in weights], vectors.conj())
    measured = noisy(exact, 1e-5)
    data = Matsubara(z[:, None, None] * np.eye(2) - HOPPING**2 * exact - np.linalg.inv(measured), 50)
    misses = []
    for method in MaxEnt(), PLAIN:
        result = continue_sigma(data, mesh=MESH, green=Matsubara(measured, 50) if with_green else None, method=method)
        sigma = dagger(vectors) @ result.retarded @ vectors
        misses.append(np.mean([miss(sigma[:, i, i], weight) for i, weight in enumerate(weights)]))
    assert misses[0] < min(0.11, 0.75 * misses[1])


@pytest.mark.parametrize("unit", [1e-3, 13.6])
@pytest.mark.parametrize("with_green", [False, True])
def test_the_unit_of_energy_does_not_matter(with_green, unit):
    z = fermionic(50, 400)
    measured = noisy(green(z), 1e-5)

    def solve(unit):
        data = Matsubara(unit * dyson(z, green(z), measured), 50 / unit)
        return continue_sigma(
            data, mesh=unit * MESH, green=Matsubara(measured / unit, 50 / unit) if with_green else None
        )

    plain, scaled = solve(1), solve(unit)
    assert distance(scaled.retarded / unit, plain.retarded) < 1e-3
    assert distance(scaled.uncertainty / unit, plain.uncertainty) < 1e-2
    assert scaled.report["Z_deviation"] == pytest.approx(plain.report["Z_deviation"], rel=1e-2)
