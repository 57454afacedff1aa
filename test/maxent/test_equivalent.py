"""Elements that differ by no more than their noise get one spectrum, and all others keep their own."""

import numpy as np
import pytest
from closed_forms import OMEGA, dagger, distance, fermionic, gaussian, in_time, noisy, spectrum_of, two_peaks
from scipy.special import ndtr
from scipy.stats import unitary_group

from triqs_anacont import ImaginaryTime, Matsubara, continue_gf, continue_sigma

BETA = 20
Z = fermionic(BETA, 100)
TRIANGLE = np.exp(2j * np.pi * np.outer(range(3), range(3)) / 3) / np.sqrt(3)
PLAQUETTE = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]) / 2


def shell(z, levels, basis=None):
    """One band, shifted to each of the levels, which belong to the columns of the basis."""
    basis = np.eye(len(levels)) if basis is None else basis
    return np.einsum("ia,wa,ja->wij", basis, two_peaks(z[:, None] - np.array(levels)), basis.conj())


def solve(values, **arguments):
    return continue_gf(Matsubara(values, BETA), mesh=OMEGA, **arguments)


def spread(spectrum, orbitals=slice(None)):
    """The weight between the highest and the lowest of these diagonal elements."""
    return np.ptp(np.einsum("wii->wi", spectrum).real[:, orbitals], axis=1).sum() * (OMEGA[1] - OMEGA[0])


def shift_of(deviations, noise):
    """The shift of the band that changes the data by so many deviations of the difference of two orbitals."""
    return deviations * np.sqrt(2) * noise * 1e-6 / np.linalg.norm(two_peaks(Z - 1e-6) - two_peaks(Z))


@pytest.mark.parametrize("moments", [None, "given"])
@pytest.mark.parametrize(("basis", "levels"), [(TRIANGLE, [-1, 0.5, 0.5]), (PLAQUETTE, [-1, 0, 0, 1])])
@pytest.mark.parametrize("noise", [1e-3, 1e-5])
def test_the_sites_of_a_cluster_have_one_quasiparticle_weight(basis, levels, noise, moments):
    """What is left is the noise in the basis, which is of the order of that in the data."""
    unit = np.eye(len(levels))
    values = noisy(shell(Z, levels, basis) + unit, noise)
    result = continue_sigma(Matsubara(values, BETA), moments=moments and [unit, unit])
    assert np.ptp(result.report["Z"].diagonal().real) < 10 * noise


@pytest.mark.parametrize("sizes", [[1, 1, 1, 1, 1], [1, 10, 1, 3, 5]])
def test_t2g_and_eg_have_one_spectrum_each(sizes):
    noise = 1e-4 * np.diag(sizes)
    values = shell(Z, [0, 0, 1, 0, 1]) + noise * noisy(np.zeros((len(Z), 5, 5), complex), 1)
    result = solve(values)
    assert spread(result.spectrum, [0, 1, 3]) < 1e-12
    assert spread(result.spectrum, [2, 4]) < 1e-12
    assert distance(result.spectrum, spectrum_of(shell(OMEGA, [0, 0, 1, 0, 1]))) < 0.1
    misfit = np.mean(np.abs(result.fit - values) ** 2, axis=0).diagonal() / 2
    assert (misfit / noise.diagonal() ** 2 < 1 + 4 / np.sqrt(len(Z))).all()


def test_chi2_refers_to_the_data_of_each_element_and_not_to_their_mean():
    values = noisy(shell(Z, [0, 0, 0]), 1e-4)
    result = solve(values)
    chi2 = np.mean(np.abs(result.fit - values) ** 2 / result.report["error"].real ** 2, axis=0) / 2
    assert spread(result.spectrum) < 1e-12
    np.testing.assert_allclose(result.report["chi2"].diagonal(), chi2.diagonal(), rtol=0.01)


def test_the_multiplets_of_a_complex_basis_are_found_in_imaginary_time():
    basis, levels = unitary_group.rvs(6, random_state=0), [0, 0, 0, 0, 1, 1]
    values = in_time(lambda z: shell(z, levels, basis), BETA, np.linspace(0, BETA, 201))
    result = continue_gf(ImaginaryTime(noisy(values, 1e-4), BETA), mesh=OMEGA)
    spectrum = dagger(basis) @ result.spectrum @ basis
    assert max(spread(spectrum, [0, 1, 2, 3]), spread(spectrum, [4, 5])) < 1e-4


@pytest.mark.parametrize("shapes", [False, True])
def test_a_triangle_with_unequal_noise_keeps_its_symmetry_in_the_basis_of_the_input(shapes):
    growth = np.abs(Z)[:, None, None] * np.add.outer(range(3), range(3)) / 20 * shapes
    error = 1e-4 * (0.2 + np.diag([1, 2, 3])) * (1 + growth)
    exact = shell(Z, [-1, 0.5, 0.5], TRIANGLE)
    result = solve(exact + error * noisy(0 * exact, 1), error=error)
    assert spread(result.spectrum) < 0.01
    assert distance(result.spectrum, spectrum_of(shell(OMEGA, [-1, 0.5, 0.5], TRIANGLE))) < 0.15


@pytest.mark.parametrize("basis", [np.eye(3), TRIANGLE])
@pytest.mark.parametrize("seed", range(3))
def test_orbitals_that_differ_by_more_than_the_noise_stay_apart(basis, seed):
    """The fit has their difference of ten deviations, but for the noise in a dozen measured directions."""
    exact = shell(Z, [0, shift_of(10, 1e-4), 1])
    fit = dagger(basis) @ solve(noisy(basis @ exact @ dagger(basis), 1e-4, seed)).fit @ basis
    found, wanted = (x[:, 0, 0] - x[:, 1, 1] for x in (fit, exact))
    assert np.linalg.norm(found - wanted) < 0.7 * np.linalg.norm(wanted)


def test_a_difference_that_only_the_lowest_frequencies_show_is_kept():
    """The second difference of a narrow line has no weight and no first moment."""
    ripple = 0.02 * (gaussian(Z, -0.2, 0.1) - 2 * gaussian(Z, 0, 0.1) + gaussian(Z, 0.2, 0.1))
    values = shell(Z, [0, 0]) + np.diag([1, 0]) * ripple[:, None, None]
    assert spread(solve(noisy(values, np.linalg.norm(ripple) / 15)).spectrum) > 1e-3


def test_given_moments_that_differ_are_kept():
    norm = np.diag([1, 1 + 1e-5])
    np.testing.assert_allclose(solve(noisy(shell(Z, [0, 0]), 1e-3), norm=norm).report["norm"], norm, atol=1e-6)


def test_a_crystal_field_in_the_static_part_is_kept():
    result = continue_sigma(Matsubara(noisy(shell(Z, [0, 0]) + np.diag([1, 2]), 1e-4), BETA), mesh=OMEGA)
    assert spread(result.spectrum) < 1e-12
    np.testing.assert_allclose(result.report["static"], np.diag([1, 2]), atol=1e-3)


def test_copies_are_no_more_certain_than_one_of_them():
    """An error bar moves by a tenth or two with the grid, so the mean of eight is compared."""
    runs = [noisy(two_peaks(Z), 1e-3, seed) for seed in range(8)]
    ratios = [solve(x[:, None, None] * np.eye(3)).weight(-1, 1)[1].diagonal() / solve(x).weight(-1, 1)[1] for x in runs]
    np.testing.assert_allclose(np.mean(ratios, axis=0), 1, rtol=0.1)


def test_the_errors_of_equivalent_orbitals_add_up_on_a_site():
    """A site holds a third of one orbital and two thirds of the pair. Independent errors would give 2/9 for 4/9."""
    values = noisy(two_peaks(Z[:, None] - [-1, 0.5]), 1e-4)[:, [0, 1, 1], None] * np.eye(3)
    error = 1e-4 * (np.eye(3) + (1 - np.eye(3)) / np.sqrt(2)) * np.ones(values.shape)
    single, pair, _ = solve(values, error=error).weight(1, 2)[1].diagonal()
    on_sites = solve(TRIANGLE @ values @ dagger(TRIANGLE), error=error).weight(1, 2)[1].diagonal()
    np.testing.assert_allclose(on_sites, np.hypot(single, 2 * pair) / 3, rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("louder", [1, 30])
@pytest.mark.parametrize("deviations", [1, 3])
def test_the_error_bar_covers_a_difference_that_the_noise_hides(deviations, louder):
    """At a rate of 95%, more than 3 misses in 20 have a chance of under 2%."""
    shift, noise = shift_of(deviations, 1e-4 * np.hypot(1, louder) / np.sqrt(2)), 1e-4 * np.diag([louder, 1, 1])
    exact, misses = 0.4 * ndtr((1.8 - shift) / 0.7) + 0.6 * ndtr((-1.5 - shift) / 0.8), 0
    for seed in range(20):
        values = shell(Z, [shift, 0, 0]) + noise * noisy(np.zeros((len(Z), 3, 3), complex), 1, seed)
        weight, deviation = solve(values).weight(high=0)
        misses += abs(weight[0, 0] - exact) > 2 * deviation[0, 0]
    assert misses <= 3


def test_samples_of_equivalent_orbitals_differ_a_little_and_keep_the_norm():
    result = solve(noisy(shell(Z, [0, 0]), 1e-3), norm=np.eye(2))
    samples = result.samples(20)
    first, second = np.array([sample.weight(1, 2)[0].diagonal().real for sample in samples]).T
    assert 0 < np.std(first - second) < np.std(first)
    np.testing.assert_allclose([sample.report["norm"] for sample in samples], [np.eye(2)] * 20, atol=1e-5)
