"""What the archives of the real solid_dmft say about their run."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from solid_dmft_runs import HOPPING, U, run, square_lattice

from triqs_anacont import files, lattice
from triqs_anacont._io.formats import open_source
from triqs_anacont._io.source import Choices
from triqs_anacont._results.result import stored_at

pytestmark = [pytest.mark.triqs, pytest.mark.slow]

LAST = "DMFT_results/last_iter"
NEEL = {"magnetic": True, "afm_order": True, "magmom": [0.5, -0.5]}
NOISY = {"measure_density_matrix": True, "n_cycles_tot": 5000}


def run_of(file, *paths):
    source = open_source(str(file), Choices())
    return source.run(source.select(paths))


def level(weiss):
    """Re 1/G₀ = -ε - Δ₂/(iω)², which at the last frequency, 125, is -ε to 1e-4."""
    return -(1 / weiss.values[-1, 0, 0]).real


@pytest.mark.parametrize("path", ["Sigma_freq_0", "Sigma_Refreq_0"])
def test_the_weiss_field_has_the_level_of_its_mu(tmp_path, path):
    found = run_of(run(square_lattice(tmp_path, filling=0.8), "hubbardI"), f"{LAST}/{path}")
    assert abs(found.mu.value - found.weiss_mu) > 0.01
    assert not found.has_fixed_mu
    potential = found.double_counting.value[0]["up"][0, 0].real
    assert level(found.weiss[0]["up_0"]) == pytest.approx(-found.weiss_mu - potential, abs=1e-4)
    assert found.sigma[0].keys() == {"up_0", "down_0"}


def test_a_killed_run_keeps_the_weiss_field_of_its_self_energy(tmp_path):
    file = run(square_lattice(tmp_path, filling=0.8), "hubbardI")
    before = run_of(file).weiss[0]["up_0"].values
    with h5py.File(file, "r+") as root:
        root[f"{LAST}/G0_freq_0/up_0/data"][...] *= 2
    assert_array_equal(run_of(file).weiss[0]["up_0"].values, before)


def test_a_restart_fixes_mu_and_frees_it(tmp_path):
    file = square_lattice(tmp_path, filling=0.8)
    for options in {"fixed_mu_value": 0.0}, {}, {"fixed_mu_value": 0.4}:
        assert run_of(run(file, "hubbardI", **options)).has_fixed_mu == bool(options)


@pytest.mark.parametrize("last", [-1, 0])
def test_the_field_is_that_of_the_weiss_field(tmp_path, last):
    file = run(square_lattice(tmp_path), "hartree", magnetic=True, h_field=0.05, h_field_it=last)
    weiss, energies = run_of(file).weiss[0], lattice.read(file)._model.hamiltonian
    splitting = (energies[0, -1, 0, 0] - energies[0, 0, 0, 0]).real
    assert splitting == pytest.approx(level(weiss["down_0"]) - level(weiss["up_0"]), abs=2e-4)


def test_a_copy_has_the_swapped_moments(tmp_path):
    file = run(square_lattice(tmp_path, 2), "cthyb", NOISY, **NEEL)
    original, copy = (files.load(file, f"{LAST}/Sigma_freq_{at}").moments for at in (0, 1))
    assert abs(original["up_0"][0] - original["down_0"][0]) > 0.1
    assert_array_equal(copy["up_0"], original["down_0"])
    assert_array_equal(copy["down_0"], original["up_0"])


def test_a_mixed_self_energy_does_not_get_the_solver_s_moments(tmp_path):
    file = run(square_lattice(tmp_path, filling=0.8), "cthyb", NOISY, sigma_mix=0.8)
    assert files.load(file, f"{LAST}/Sigma_freq_0").moments is None


@pytest.mark.parametrize("moments", [[0.5, -0.5], [0.5, 0.5]])
def test_a_copy_has_the_real_axis_self_energy_of_its_original(tmp_path, moments):
    options = NEEL | {"magmom": moments}
    file = run(square_lattice(tmp_path, 2), "hubbardI", {"measure_density_matrix": False}, **options)
    source = open_source(str(file), Choices())
    original, copy = (source.read_real(f"{LAST}/Sigma_Refreq_{at}") for at in (0, 1))
    assert stored_at(copy).startswith(stored_at(original))
    values = copy["up_0"].retarded
    assert np.abs(values).max() > U / 2
    assert_array_equal(values, original["down_0" if moments[1] < 0 else "up_0"].retarded)


def test_the_dlr_self_energy_gets_its_static_part(tmp_path):
    options = NOISY | {"crm_dyson_solver": True, "crm_dlr_wmax": 5.0, "crm_dlr_eps": 1e-4}
    file = run(square_lattice(tmp_path), "cthyb", options)
    sparse, whole = (files.load(file, f"{LAST}/Sigma_{name}_0").data["up_0"] for name in ("dlr", "freq"))
    _, here, there = np.intersect1d(sparse.indices, whole.indices, return_indices=True)
    assert_allclose(sparse.values[here], whole.values[there], atol=1e-8)


def test_converged_hubbard_i_has_the_green_function_of_its_lattice(tmp_path):
    """At half filling Σ = U/2 + U²/4iω as soon as the level is -U/2, whatever the bath."""
    file = run(square_lattice(tmp_path), "hubbardI", n_iter_dmft=3, dc=False, fixed_mu_value=U / 2)
    green = run_of(file).green[0]["up_0"]
    z, cosines = 1j * green.frequencies, np.cos(2 * np.pi * np.arange(8) / 8)
    band = -2 * HOPPING * np.add.outer(cosines, cosines).ravel()
    local = (1 / ((z - U**2 / 4 / z)[:, None] - band)).mean(axis=1)
    assert_allclose(green.values[:, 0, 0], local, atol=1e-4)
