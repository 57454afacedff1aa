"""Noise as an impurity solver makes it: independent along τ, then transformed, filtered and inverted."""

import numpy as np
from closed_forms import fermionic, gaussian, in_time, semicircle, time_kernel
from numpy.polynomial.legendre import legvander
from scipy.linalg import qr
from scipy.special import spherical_jn

STATIC, WEIGHT = 2.5, 1.5


def sigma(z):
    return STATIC + WEIGHT / 2 * (gaussian(z, -2, 0.8) + gaussian(z, 2, 0.8))


def green(z):
    return semicircle(z + STATIC - sigma(z), 2)


class Run:
    """G(τ) on 4001 times, whose variance is proportional to |G|, and whose noise in frequency is `level`."""

    def __init__(self, beta=20, level=1e-4, seed=0, count=500):
        self.beta, self.z, self.tau = beta, fermionic(beta, count), np.linspace(0, beta, 4001)
        self.exact = in_time(green, beta, self.tau[::10])
        self.exact = np.exp(np.interp(self.tau, self.tau[::10], np.log(-self.exact)))
        self.deviation = level * np.sqrt(2 * 4000 * self.exact / self.exact.mean()) / beta
        self.noise = self.deviation * np.random.default_rng(seed).normal(size=4001)

    def g_iw(self):
        steps = np.r_[0.5, np.ones(3999), 0.5] * self.beta / 4000
        return green(self.z) + np.fft.rfft(self.noise * steps, 8000)[1 : 2 * len(self.z) : 2].conj()

    def g_l(self, count):
        x, weights = np.polynomial.legendre.leggauss(300)
        exact = (weights * in_time(green, self.beta, self.beta * (x + 1) / 2)) @ legvander(x, count - 1) / 2
        noise = self.noise @ legvander(2 * self.tau / self.beta - 1, count - 1) / 4000
        return self.beta * np.sqrt(2 * np.arange(count) + 1) * (exact + noise)

    def g_filtered(self, count):
        return from_legendre(self.g_l(count), len(self.z))

    def dyson(self, g):
        return sigma(self.z) + 1 / green(self.z) - 1 / g


def from_legendre(coefficients, frequencies):
    n, order = np.arange(frequencies)[:, None], np.arange(len(coefficients))
    basis = (-1) ** n * 1j ** (order + 1) * np.sqrt(2 * order + 1) * spherical_jn(order, (n + 0.5) * np.pi)
    return basis @ coefficients


def insulator(z):
    return (semicircle(z - 2, 1) + semicircle(z + 2, 1)) / 2


class InsulatorRun(Run):
    """A solver meets a time in proportion to G(τ) Δ(τ), and adds 1/Δ(τ) for it. Here Δ ∝ G, as on the Bethe lattice.

    A tenth of G comes from higher orders, which are met at all times.
    """

    def __init__(self, beta, seed, count=1025):
        self.beta, self.z, self.tau = beta, fermionic(beta, count), np.linspace(0, beta, 4001)
        energies = 2 + np.cos(np.pi * np.arange(1, 101) / 101)
        weights, rng = 1 - (energies - 2) ** 2, np.random.default_rng(seed)
        decay = np.exp(-np.outer(self.tau, energies)) @ (weights / (1 + np.exp(-beta * energies))) / weights.sum()
        self.exact = (decay + decay[::-1]) / 2
        events = rng.poisson(1e5 * self.exact**2) / (1e5 * self.exact)
        self.noise = self.exact - 0.9 * events - 0.1 * self.exact * rng.gamma(10, 0.1, 4001)

    def g_iw(self):
        return super().g_iw() - green(self.z) + insulator(self.z)

    def dyson(self, g):
        return self.z - insulator(self.z) / 4 - 1 / g


def dlr(beta, cutoff, accuracy):
    """The energies, times and Matsubara indices of a discrete Lehmann representation, by pivoted QR factorisations."""

    def pivots(matrix, count=None):
        triangle, order = qr(matrix, mode="r", pivoting=True)
        sizes = np.abs(np.diagonal(triangle))
        return np.sort(order[: count or np.count_nonzero(sizes > accuracy * sizes[0])])

    half = np.geomspace(0.1 / beta, cutoff, 100)
    energies, tau = np.r_[-half[::-1], half], beta / (1 + np.exp(-np.linspace(-10, 10, 300)))
    energies = energies[pivots(time_kernel(beta, tau, energies))]
    indices = np.arange(-int(beta * cutoff), int(beta * cutoff))
    in_frequency = 1 / (1j * np.pi / beta * (2 * indices + 1) - energies[:, None])
    count = len(energies)
    return energies, tau[pivots(time_kernel(beta, tau, energies).T, count)], indices[pivots(in_frequency, count)]
