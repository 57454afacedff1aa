"""Times may be means over bins, cover half of the interval, or belong to zero temperature."""

import h5py
import numpy as np
import pytest
from scipy.integrate import quad

from triqs_anacont import ImaginaryTime, InputError, continue_chi, continue_gf, continue_sigma, files
from triqs_anacont._data.kernels import Bosonic, Fermionic

W = np.linspace(-8, 8, 1601)
STEP = W[1] - W[0]


def peak(centre, width):
    return np.exp(-(((W - centre) / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))


def distance(found, exact):
    return np.abs(found - exact).sum() / np.abs(exact).sum()


def noise(count, size=1e-4):
    return size * np.random.default_rng(0).normal(size=count)


METAL = 0.2 * peak(0, 0.15) + 0.4 * peak(-3, 0.7) + 0.4 * peak(4, 0.7)


def metal(tau, beta, width=0.0):
    """Average G over each bin by Gauss's rule, which is exact to rounding here."""
    low, high = np.clip([tau - width / 2, tau + width / 2], 0, beta)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    times = ((low + high) / 2 + nodes[:, None] * (high - low) / 2)[..., None]
    return -weights / 2 @ (np.exp(-times * W - np.logaddexp(0, -beta * W)) @ METAL) * STEP


@pytest.mark.parametrize(("form", "even"), [(Fermionic, False), (Bosonic, False), (Bosonic, True)])
@pytest.mark.parametrize("omega", [-7.0, 0.0, 0.3])
def test_the_kernel_of_a_bin_is_the_mean_of_that_of_its_times(form, even, omega):
    def at(tau):
        return form(even).on_times(np.array([tau]), np.array([omega]), 4).item()

    exact = [quad(at, low, high)[0] / (high - low) for low, high in [(0, 0.25), (0.75, 1.25), (3.75, 4)]]
    found = form(even, bin_width=0.5).on_times(np.array([0.0, 1, 4]), np.array([omega]), 4)
    np.testing.assert_allclose(found.ravel(), exact, rtol=1e-10)


@pytest.mark.parametrize("layout", ["half bins", "cthyb", "centres"])
def test_bins_are_recognised_and_as_good_as_points(layout):
    tau = np.linspace(0, 80, 401)[layout == "centres" :] - 0.1 * (layout == "centres")
    points, bins = (metal(tau, 80, width) + noise(len(tau)) for width in (0, 0.2))
    if layout == "cthyb":
        bins[[0, -1]] -= (1 + bins[0] + bins[-1]) / 2
    of_points, of_bins = (continue_gf(ImaginaryTime(values, 80, tau=tau), mesh=W) for values in (points, bins))
    assert "bin_width" not in of_points.report
    assert of_bins.report["bin_width"] == pytest.approx(0.2)
    # As points, the bins have 2% more weight.
    assert of_bins.report["norm"] == pytest.approx(1, abs=0.002)
    assert distance(of_bins.spectrum, METAL) < 1.5 * distance(of_points.spectrum, METAL)


def test_exact_points_are_no_bins():
    assert "bin_width" not in continue_gf(ImaginaryTime(metal(np.linspace(0, 80, 401), 80), 80)).report


def test_w2dynamics_has_bins_even_where_the_values_cannot_tell(tmp_path):
    tau = (np.arange(400) + 0.5) / 100
    with h5py.File(tmp_path / "run.hdf5", "w") as root:
        root.attrs["outfile-version"], root[".axes/taubin"] = [2, 2], tau
        root["dmft-001/ineq-001/gtau/value"] = [[noise(400) - metal(tau, 4, 0.01)] * 2]
        root["dmft-001/ineq-001/gtau/error"] = np.full((1, 2, 400), 1e-4)
    result = continue_gf(files.load(tmp_path / "run.hdf5", "dmft-001/ineq-001/gtau"))
    assert result["up_1"].report["bin_width"] == pytest.approx(0.01)


@pytest.mark.parametrize("count", [41, 40])
def test_half_an_interval_gives_the_even_spectrum(tmp_path, count):
    tau, size, exact = np.linspace(0, 4, 81)[:count], np.abs(W) + 1e-12, peak(-1.5, 0.4) + peak(1.5, 0.4)
    kernel = size * np.cosh(np.outer(2 - tau, size)) / (2 * np.sinh(2 * size))
    values = kernel @ exact * STEP + noise(count, 1e-5)
    found = continue_chi(ImaginaryTime(values, 4, "boson", tau), mesh=W).spectrum
    np.testing.assert_allclose(found, found[::-1], atol=1e-9)
    assert distance(found, exact) < 0.08
    np.savetxt(file := tmp_path / "half.dat", np.c_[tau, values])
    assert distance(continue_chi(files.load(file, kind="chi", beta=4), mesh=W).spectrum, found) < 1e-3
    with pytest.raises(InputError, match=r"up to β/2 give .*chi"):
        files.load(file, beta=4)


TAU = np.linspace(0, 10, 101)
DECAY = np.exp(-np.outer(TAU, np.abs(W))) * STEP


def test_a_metal_at_zero_temperature_has_one_side_and_any_weight():
    exact = peak(0, 1) * np.heaviside(W, 0.5)
    result = continue_gf(ImaginaryTime(noise(101) - DECAY @ exact, np.inf, tau=TAU), mesh=W)
    assert distance(result.spectrum, exact) < 0.08
    assert not result.spectrum[W < 0].any()
    assert not result.warnings
    low, high = result.bounds(-20, 20)
    assert 0.49 < low < 0.5 < high < 0.51
    assert result.bounds(-3, -1) == (0, 0)
    assert all(sample.weight(-5, -0.01)[0] < 1e-12 for sample in result.samples(2))


def test_chi_at_zero_temperature_has_the_structure_factor_of_its_decay():
    exact = peak(2, 0.4) * (W > 0)
    result = continue_chi(ImaginaryTime(DECAY @ exact + noise(101), np.inf, "boson", TAU), mesh=W)
    assert distance(result.structure_factor, exact) < 0.08


def test_a_table_at_zero_temperature_says_so_by_option_or_header(tmp_path):
    table = np.c_[TAU, noise(101) - DECAY @ peak(2, 0.4) / 2]
    np.savetxt(tmp_path / "bare.dat", table)
    np.savetxt(tmp_path / "titled.dat", table, header="beta = inf")
    with pytest.raises(InputError, match="zero temperature"):
        files.load(tmp_path / "bare.dat", kind="gf")
    for loaded in files.load(tmp_path / "bare.dat", beta=np.inf), files.load(tmp_path / "titled.dat"):
        report = continue_gf(loaded).report
        assert (report["beta"], report["norm"]) == (np.inf, pytest.approx(0.5, abs=0.002))


def test_zero_temperature_needs_times_and_is_not_for_self_energies():
    with pytest.raises(InputError, match="give `tau`"):
        ImaginaryTime(-np.exp(-TAU), np.inf)
    with pytest.raises(InputError, match="does not determine a self-energy"):
        continue_sigma(ImaginaryTime(-np.exp(-TAU), np.inf, tau=TAU))
    with pytest.raises(InputError, match="does not go with `symmetry`"):
        continue_gf(ImaginaryTime(-np.exp(-TAU), np.inf, tau=TAU), symmetry="particle-hole")
