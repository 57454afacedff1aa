"""Z, Im Σ(0), A(0) and the gap in the report."""

import numpy as np
import pytest
from closed_forms import OMEGA, H, fermionic, gaussian, noisy, semicircle

from triqs_anacont import Matsubara, MaxEnt, Pade, continue_gf, continue_sigma
from triqs_anacont._data.functions import Momenta, on_momenta
from triqs_anacont._io.hdf5.encode import function_of
from triqs_anacont._io.hdf5.stored import read_result
from triqs_anacont._io.hdf5.write import write_results

pytestmark = pytest.mark.filterwarnings("ignore:.*narrower than the spacing")

BETA = 40
Z = fermionic(BETA, 200)


def data(values, noise=1e-5, beta=BETA):
    return Matsubara(noisy(values, noise), beta)


def diagonal(*functions):
    return np.einsum("iw,ij->wij", functions, np.eye(len(functions)))


def of_k(*functions, noise=1e-5):
    return on_momenta(data(functions[0]), noisy(np.transpose(functions), noise), Momenta(None, first=False))


def printed(result, label):
    return next((line[12:] for line in str(result).splitlines() if line[2:12].strip() == label), None)


def fermi_liquid(z):
    return 1 + 0.9 * gaussian(z, -2, 0.8) + 1.3 * gaussian(z, 2.3, 0.8)


def mott(z, pole=0.0):
    return 1 + 3 / (z - pole) + (gaussian(z, -4, 0.6) + gaussian(z, 4, 0.6)) / 2


def insulator(z, below=-0.6, above=0.9):
    return (semicircle(z - below + 1, 1) + semicircle(z - above - 1, 1)) / 2


def slope(function):
    return (function(1e-5) - function(-1e-5)).real / 2e-5


def assert_within(report, name, exact, precision):
    assert np.all(np.abs(report[name] - exact) <= 2 * report[f"{name}_deviation"])
    assert np.all(report[f"{name}_deviation"] < precision)


@pytest.mark.parametrize("beta", [10, 40, 200])
def test_fermi_liquid(beta):
    result = continue_sigma(data(fermi_liquid(fermionic(beta, 400)), beta=beta))
    assert_within(result.report, "Z", 1 / (1 - slope(fermi_liquid)), 0.25)
    assert_within(result.report, "im_sigma0", fermi_liquid(0).imag, 0.05)
    value, deviation = map(float, printed(result, "Z").split("±"))
    assert (value, deviation) == pytest.approx((result.report["Z"], result.report["Z_deviation"]), rel=0.05)


def test_z_of_a_complex_matrix():
    vectors = np.linalg.eigh(H)[1]
    sigma = vectors @ diagonal(*(weight * fermi_liquid(Z) for weight in (1, 3))) @ vectors.conj().T
    exact = vectors @ np.diag(1 / (1 - np.array([1, 3]) * slope(fermi_liquid))) @ vectors.conj().T
    assert_within(continue_sigma(data(sigma)).report, "Z", exact.real, 0.15)


def test_pade_on_exact_data():
    def sigma(z):
        return 1 / (z - 2 + 0.2j) + 1 / (z + 1.5 + 0.1j)

    report = continue_sigma(data(sigma(Z), 0), method=Pade(eta=0)).report
    assert_within(report, "Z", 1 / (1 - slope(sigma)), 1e-3)
    assert report["im_sigma0"] == pytest.approx(sigma(0).imag, abs=1e-6)


@pytest.mark.parametrize(
    "sigma", [mott(Z), mott(Z, 0.05), mott(Z, -0.4), 2 * gaussian(Z), 0.2 * gaussian(Z)], ids=lambda _: ""
)
def test_no_z_for_a_mott_pole_or_incoherent_scattering(sigma):
    result = continue_sigma(data(sigma))
    assert not result.report["quasiparticle"]
    assert printed(result, "Z") is None
    assert "<th>Z</th>" not in result._repr_html_()


def test_a_constant_leaves_the_particles_whole():
    assert printed(continue_sigma(data(0 * Z + 2, 0)), "Z") == "1"


def test_orbital_selective_mott_phase_is_printed_and_stored(tmp_path):
    result = continue_sigma(data(diagonal(fermi_liquid(Z), mott(Z))))
    assert printed(result, "Z").split()[1::2] == ["±", "none"]
    assert printed(result, "Im Σ(0)").split()[1::2] == ["±", "pole"]
    write_results(tmp_path / "out.h5", {"Sigma_w": (function_of(result), result.report)}, overwrite=False)
    stored = read_result(tmp_path / "out.h5", "Sigma_w").report
    assert stored["quasiparticle"].tolist() == [True, False]
    np.testing.assert_array_equal(stored["Z_deviation"], result.report["Z_deviation"])


@pytest.mark.parametrize("method", [MaxEnt(), MaxEnt("chi2kink"), Pade()])
@pytest.mark.parametrize("edges", [(-0.6, 0.9), (-1.5, 0.3)])
def test_gap_between_known_edges(edges, method):
    report = continue_gf(data(insulator(Z, *edges), 1e-6), method=method).report
    assert_within(report, "gap", edges[1] - edges[0], 0.4)
    assert (report["gap_below"], report["gap_above"]) == pytest.approx(edges, abs=0.15)


def test_gap_between_poles_of_pade():
    result = continue_gf(data(0.95 / (Z + 3.01) + 0.05 / (Z - 1.234), 0), mesh=[0.0], method=Pade())
    assert result.report["gap"] == pytest.approx(4.244, abs=0.05)


@pytest.mark.parametrize("beta", [5, 40, 500])
def test_a_metal_has_no_gap(beta):
    result = continue_gf(data(semicircle(fermionic(beta, 400)), 1e-4, beta))
    assert_within(result.report, "A0", 1 / np.pi, 0.15)
    assert result.report["gap"] == 0
    assert printed(result, "gap") == "none"


def test_a_faint_pole_does_not_close_a_gap():
    z = fermionic(1000, 2000)
    green = (1 - 3e-5) * insulator(z, -1, 1) + 3e-5 * z / (z * z - 0.0034**2)
    assert continue_gf(data(green, 0, 1000)).report["gap"] == pytest.approx(2, abs=0.3)


def test_a_low_plateau_between_two_bands_is_no_gap():
    """A(0) is 0.0105."""
    omega = np.linspace(-3, 3, 6001)
    weights = np.exp(-((omega - 1.5) ** 2) / 0.3) + np.exp(-((omega + 1.5) ** 2) / 0.3) + 0.02 * (np.abs(omega) < 1.5)
    green = 1 / (fermionic(BETA, 1000)[:, None] - omega) @ weights / weights.sum()
    assert not continue_gf(data(green)).report["gap"] > 0


@pytest.mark.parametrize("beta", [4, 8, 40])
def test_the_gap_between_two_poles_is_their_distance_at_any_temperature(beta):
    z = fermionic(beta, 256)
    report = continue_gf(data(0.5 / (z - 1) + 0.5 / (z + 1), 0, beta)).report
    assert abs(report["gap"] - 2) < 3 * report["gap_deviation"] < 0.4


def test_noisy_hot_data_cannot_tell():
    result = continue_gf(data(insulator(fermionic(5, 100), -0.8, 0.8), 1e-2, 5))
    assert np.isnan(result.report["gap"])
    assert printed(result, "gap") == "the data cannot tell"


def test_each_orbital_has_its_verdict_on_any_mesh():
    green = data(diagonal(semicircle(Z), insulator(Z), semicircle(Z - 2, 1), semicircle(Z + 2, 1)))
    fine, elsewhere = (continue_gf(green, mesh=mesh) for mesh in (OMEGA, [3.0]))
    assert [*str(fine).splitlines()[1:], "  mesh      holds 0% of the weight"] == str(elsewhere).splitlines()[1:]
    words = printed(fine, "gap").split()
    assert words[:1] + words[2::2] == ["none", "±", "empty", "full"]
    assert "<td>empty band</td>" in fine._repr_html_()


def test_many_k_points_are_printed_without_the_cost_of_deviations():
    levels = np.linspace(-1, 1, 65)
    result = continue_gf(of_k(*(1 / (Z - level + 0.3j) for level in levels), noise=0), method=Pade(2))
    assert float(printed(result, "A(0)")) == pytest.approx(np.mean(0.3 / np.pi / (levels**2 + 0.09)), rel=0.01)
    assert printed(result, "gap") is None
    assert result.report["gap"].tolist() == [0] * 65


def test_the_printed_gap_of_a_lattice_is_the_indirect_one():
    first, second = insulator(Z, -0.4, 1.5), insulator(Z, -1.5, 0.5)
    result = continue_gf(of_k(first, second))
    assert_within(result.report, "gap", [1.9, 2.0], 0.4)
    assert float(printed(result, "gap").split()[0]) == pytest.approx(0.9, abs=0.1)
    assert printed(continue_gf(of_k(first, semicircle(Z))), "gap") == "none"
