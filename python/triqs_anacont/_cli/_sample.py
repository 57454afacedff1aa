"""The demo's data: a correlated metal whose G and Σ are known in the whole upper half plane."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import wofz

from .._base.types import Array
from .._data.functions import Matsubara

BETA = 40.0
NOISE = 1e-4
_FREQUENCIES = 500


def self_energy(z: Array) -> Array:
    """A Hartree shift and two Gaussian bands, with almost no scattering at the Fermi level."""
    return 0.5 + 0.9 * _gaussian_band(z, -2.0, 0.6) + 1.1 * _gaussian_band(z, 2.3, 0.7)


def green_function(z: Array) -> Array:
    """The local G of a Gaussian band with that self-energy: a quasiparticle peak between Hubbard bands."""
    return _gaussian_band(z - self_energy(z), -0.5, 0.8)


def measured(function: Callable[[Array], Array], seed: int) -> Matsubara:
    """The function on a full Matsubara mesh, with the noise of a good Monte Carlo run."""
    frequencies = (2 * np.arange(_FREQUENCIES) + 1) * np.pi / BETA
    real, imaginary = np.random.default_rng(seed).normal(0, NOISE, (2, _FREQUENCIES))
    positive = function(1j * frequencies) + real + 1j * imaginary
    values = np.concatenate([positive[::-1].conj(), positive])
    return Matsubara(values[:, None, None], BETA, indices=np.arange(-_FREQUENCIES, _FREQUENCIES))


def _gaussian_band(z: Array, centre: float, width: float) -> Array:
    """∫ ρ(ε)/(z − ε) dε for a normalised Gaussian ρ and Im z ≥ 0."""
    return -1j * np.sqrt(np.pi / 2) / width * wofz((z - centre) / (np.sqrt(2) * width))
