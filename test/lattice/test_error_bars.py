"""Error bars at single k points are those of the samples of Σ, however they are computed and in any unit."""

import numpy as np
import pytest
from closed_forms import dagger, fermionic, noisy, of_matrix, semicircle, spectrum_of

from triqs_anacont import Matsubara, continue_sigma, plot
from triqs_anacont._calls.parallel.ranks import Ranks
from triqs_anacont.lattice import Lattice
from triqs_anacont.lattice._call import Call
from triqs_anacont.lattice._self_energy import CAUSAL_SAMPLES
from triqs_anacont.lattice._setup import Setup
from triqs_anacont.lattice._spectra import spectrum_of as lattice_spectrum

OMEGA, Z = np.linspace(-4, 4, 71), fermionic(10, 60)


@pytest.mark.parametrize("size", [5, 12])
@pytest.mark.parametrize("mode", ["resolved", "diagonals"])
def test_few_correlated_orbitals_agree_with_inverting_each_sample(mode, size):
    shells, matrices = [[4, 1], [0, 3]], np.random.default_rng(0).normal(size=(3, size, size, 2)) @ [1, 1j]
    hamiltonian = (matrices + dagger(matrices)) / 6
    sigma = continue_sigma(Matsubara(noisy(of_matrix(semicircle, Z), 1e-4), 10), mesh=OMEGA)

    def spectrum(result):
        whole = np.zeros((len(OMEGA), 1, size, size), complex)
        for shell in shells:
            whole[:, 0, np.array(shell)[:, None], shell] = result.retarded
        return spectrum_of(np.linalg.inv((OMEGA + 0.02j)[:, None, None, None] * np.eye(size) - hamiltonian - whole))

    changes = np.array([spectrum(sample) for sample in sigma.samples(CAUSAL_SAMPLES)]) - spectrum(sigma)
    exact, total = (np.sqrt(np.mean(np.abs(each) ** 2, axis=0)) for each in (changes, np.einsum("...ii", changes)))
    call = Call(Lattice(hamiltonian, shells=shells)._model, sigma, Setup(), 0.02, None, None, Ranks(None), None)
    found = lattice_spectrum(call, mode)
    exact = np.einsum("...ii->...i", exact) if mode == "diagonals" else exact
    np.testing.assert_allclose(found.uncertainty, exact, rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(found.total_uncertainty, total, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("is_stored", [False, True])
def test_the_unit_of_energy_does_not_choose_the_samples(is_stored, tmp_path):
    """Other samples would change the error bars by over 10%."""

    def error_bars(unit):
        sigma = continue_sigma(Matsubara(unit * noisy(1 + semicircle(Z, 3), 1e-4), 10 / unit), mesh=unit * OMEGA)
        if is_stored:
            sigma.save(tmp_path / "sigma.h5", overwrite=True)
            sigma = plot.load(tmp_path / "sigma.h5")
        chain = Lattice(unit * np.linspace(-2, 2, 41))
        return [unit * call(sigma, eta=unit / 2).uncertainty for call in (chain.local, chain.resolved)]

    for unit in (1 + 1e-12, 1000):
        for found, wanted in zip(error_bars(unit), error_bars(1), strict=True):
            np.testing.assert_allclose(found, wanted, atol=1e-3 * wanted.max())
