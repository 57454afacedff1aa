"""The ways to continue a matrix, on functions that are far from any default model. Nothing is given but the data."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import wofz
from scipy.stats import unitary_group

import triqs_anacont as ac

OMEGA = np.linspace(-10, 10, 4001)
LINE_WIDTH = 0.2
"""Poles are compared after a Gaussian broadening of this width."""
SEEDS = range(6)
MODES = ("auto", "posneg")


@dataclass(frozen=True)
class Case:
    continuation: Callable[..., ac.Result]
    data: np.ndarray
    exact: np.ndarray
    """The spectrum on OMEGA."""
    broadening: float = 0


def noise(rng: np.random.Generator, level: float, shape: tuple[int, ...]) -> np.ndarray:
    return level * (rng.normal(size=shape) + 1j * rng.normal(size=shape))


def semicircle(z: np.ndarray, half_width: float | np.ndarray) -> np.ndarray:
    return 2 / (z + np.sqrt(z - half_width + 0j) * np.sqrt(z + half_width + 0j))


def gaussian(z: np.ndarray, centre: float | np.ndarray, width: float) -> np.ndarray:
    return -1j * np.sqrt(np.pi / 2) / width * wofz((z - centre + 0j) / width / 2**0.5)


def mixed(functions: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("ia,na,ja->nij", vectors, functions, vectors.conj())


def spectrum(retarded: np.ndarray) -> np.ndarray:
    return 1j * (retarded - retarded.conj().swapaxes(1, 2)) / (2 * np.pi)


def bands(rng: np.random.Generator, z: np.ndarray, level: float) -> Case:
    """Four bands with hard edges, in a random complex basis."""
    centres, widths, basis = rng.uniform(-1.5, 1.5, 4), rng.uniform(0.7, 2, 4), unitary_group.rvs(4, random_state=rng)

    def green(z: np.ndarray) -> np.ndarray:
        return mixed(semicircle(z[:, None] - centres, widths), basis)

    return Case(ac.continue_gf, green(z) + noise(rng, level, (len(z), 4, 4)), spectrum(green(OMEGA + 1e-12j)))


def spin_orbit(rng: np.random.Generator, z: np.ndarray, level: float) -> Case:
    """The 6×6 Σ of a t2g shell with a tetragonal field, whose noise is that of G after Dyson's equation.

    Electrons and holes scatter in different bases, so no fixed one makes it diagonal.
    """
    angular = -1j * np.cross(np.eye(3)[:, None], np.eye(3))
    pauli = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    coupling = -sum(np.kron(s, m) for s, m in zip(pauli, angular, strict=True)) / 2
    field = np.kron(np.eye(2), np.diag([0, 0, 1.0]))
    local = rng.uniform(0.2, 0.4) * coupling + rng.uniform(0.1, 0.3) * field
    humps = [
        (
            side * rng.uniform(1.5, 2.5),
            rng.uniform(0.6, 1),
            np.linalg.eigh(rng.uniform(0.3, 0.8) * coupling + side * field),
        )
        for side in (-1, 1)
    ]

    def sigma(z: np.ndarray) -> np.ndarray:
        return sum(mixed(gaussian(z[:, None], centre + split, width), basis) for centre, width, (split, basis) in humps)

    inverse = (z - semicircle(z, 2))[:, None, None] * np.eye(6) - local - sigma(z)
    measured = np.linalg.inv(inverse) + noise(rng, level, inverse.shape)
    return Case(ac.continue_sigma, 3 * np.eye(6) + sigma(z) + inverse - np.linalg.inv(measured), spectrum(sigma(OMEGA)))


def molecule(rng: np.random.Generator, z: np.ndarray, level: float) -> Case:
    """Three orbitals that are part of six levels, so six poles of rank one."""
    levels = np.array([-3, -1.6, -0.6, 0.5, 1.5, 2.8]) + rng.uniform(-0.2, 0.2, 6)
    vectors = unitary_group.rvs(6, random_state=rng)[:3]
    data = mixed(1 / (z[:, None] - levels), vectors) + noise(rng, level, (len(z), 3, 3))
    return Case(
        ac.continue_gf, data, spectrum(mixed(gaussian(OMEGA[:, None], levels, LINE_WIDTH), vectors)), LINE_WIDTH
    )


def score(case: Case, beta: float, mode: str) -> tuple[float, float, bool, float]:
    """The distance, the largest χ² per point of an element, whether there was a warning, and the seconds."""
    start = time.process_time()
    result = case.continuation(ac.Matsubara(case.data, beta), mesh=OMEGA, method=ac.MaxEnt(matrix=mode), workers=1)
    seconds, found = time.process_time() - start, result.spectrum
    if case.broadening:
        found = gaussian_filter1d(found, case.broadening / (OMEGA[1] - OMEGA[0]), axis=0)
    off, size = (np.linalg.norm(x, axis=(1, 2)).sum() for x in (found - case.exact, case.exact))
    return off / size, result.report["chi2"].max(), bool(result.warnings), seconds


def main() -> None:
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    print(f"{'':20}", *(f"{name:>10}" for name in ("distance", "worst", "worst χ²", "warned", "seconds")))
    for family in (bands, spin_orbit, molecule):
        for mode in MODES:
            rows = []
            for seed in SEEDS:
                beta, level = (10, 40)[seed % 2], (1e-4, 1e-5, 1e-6)[seed // 2]
                z = 1j * (2 * np.arange(256) + 1) * np.pi / beta
                rows.append(score(family(np.random.default_rng(seed), z, level), beta, mode))
            mean, worst = np.mean(rows, axis=0), np.max(rows, axis=0)
            figures = mean[0], worst[0], worst[1], mean[2], mean[3]
            print(f"{family.__name__:12}{mode:8}", *(f"{x:10.3g}" for x in figures), flush=True)


if __name__ == "__main__":
    main()
