"""Functions whose continuation is known, and the measures that tests compare them by."""

import numpy as np
from scipy.special import wofz

H = np.array([[-0.5, 0.3 + 0.2j], [0.3 - 0.2j, 0.4]])
OMEGA = np.linspace(-8, 8, 1601)


def fermionic(beta, count):
    return 1j * (2 * np.arange(count) + 1) * np.pi / beta


def bosonic(beta, count):
    return 2j * np.arange(count) * np.pi / beta


def semicircle(z, half_width=2.0):
    z = np.asarray(z, complex)
    return 2 / (z + np.sqrt(z - half_width) * np.sqrt(z + half_width))


def gaussian(z, centre=0.0, width=1.0):
    """The Green's function of a normal distribution, for Im z ≥ 0."""
    return -1j * np.sqrt(np.pi / 2) / width * wofz((z - centre) / (np.sqrt(2) * width))


def two_peaks(z):
    return 0.4 * gaussian(z, -1.8, 0.7) + 0.6 * gaussian(z, 1.5, 0.8)


def two_modes(z):
    """A susceptibility with Gaussians at ±2 in Im χ/(πω), and χ(0) = 1."""
    return 1 - z * (gaussian(z, -2, 0.5) + gaussian(z, 2, 0.5)) / 2


def of_matrix(function, z, hamiltonian=H):
    """function(z - hamiltonian)."""
    levels, vectors = np.linalg.eigh(hamiltonian)
    return np.einsum("ia,wa,ja->wij", vectors, function(np.asarray(z)[:, None] - levels), vectors.conj())


def dagger(matrices):
    return matrices.conj().swapaxes(-1, -2)


def spectrum_of(retarded):
    return -retarded.imag / np.pi if retarded.ndim == 1 else 1j * (retarded - dagger(retarded)) / (2 * np.pi)


def time_kernel(beta, tau, energies):
    return -np.exp(-np.outer(tau, energies) - np.logaddexp(0, -beta * energies))


def in_time(function, beta, tau):
    """G(τ) by quadrature of the spectrum."""
    omega = np.linspace(-10, 10, 4001)
    return np.tensordot(time_kernel(beta, tau, omega), spectrum_of(function(omega + 0j)), 1) * (omega[1] - omega[0])


def noisy(values, level, seed=0):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=values.shape)
    if np.iscomplexobj(values):
        noise = noise + 1j * rng.normal(size=values.shape)
    return values + (level * noise.T).T


def distance(found, exact):
    """Relative L1 distance on a uniform mesh."""
    return np.abs(found - exact).sum() / np.abs(exact).sum()


def assert_causal(result):
    spectrum = result.spectrum
    np.testing.assert_allclose(spectrum_of(result.retarded), spectrum, atol=1e-9 * np.abs(spectrum).max())
    lowest = spectrum.min() if spectrum.ndim == 1 else np.linalg.eigvalsh(spectrum).min()
    assert lowest >= -1e-12 * np.abs(spectrum).max()
