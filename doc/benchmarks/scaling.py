"""How time and memory grow with the size of a problem, and what a second core gains. Each row is a fresh process."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import timeit
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.special import wofz

import triqs_anacont as ac
from triqs_anacont._data.functions import Momenta, on_momenta

BETA = 40
DEFAULT, KINK = ac.MaxEnt(), ac.MaxEnt(alpha="chi2kink", blur=0)


def self_energies(frequencies: int, count: int) -> np.ndarray:
    """Two Gaussian peaks that move from one function to the next, with noise 1e-4."""
    rng = np.random.default_rng(0)
    z = 1j * (2 * np.arange(frequencies)[:, None] + 1) * np.pi / BETA - np.linspace(-0.5, 0.5, count)
    values = 2 - 1j * np.sqrt(np.pi) * (wofz(z - 2) + wofz(z + 2))
    return values + 1e-4 * (rng.normal(size=z.shape) + 1j * rng.normal(size=z.shape))


def mixed(functions: np.ndarray) -> np.ndarray:
    """A complex matrix of half as many orbitals as there are functions, which no fixed basis diagonalises."""
    count = functions.shape[1]
    couplings = np.random.default_rng(1).normal(size=(count // 2, count, 2)) @ [1, 1j] / np.sqrt(2 * count)
    return np.einsum("ia,na,ja->nij", couplings, functions, couplings.conj())


def measure(
    frequencies: int = 250,
    points: int = 2001,
    momenta: int = 0,
    blocks: int = 1,
    orbitals: int = 0,
    workers: int = 1,
    method: ac.MaxEnt = DEFAULT,
) -> tuple[float, float]:
    """The seconds of the fastest of 2 to 20 calls, and the peak memory of the process in MB."""
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    values = self_energies(frequencies, momenta or blocks)
    data = {k: ac.Matsubara(values[:, k], BETA) for k in range(blocks)}
    if momenta:
        data = {0: on_momenta(data[0], values, Momenta(None, first=False))}
    if orbitals:
        data = {0: ac.Matsubara(mixed(self_energies(frequencies, 2 * orbitals)), BETA)}
    call = partial(ac.continue_sigma, data, mesh=np.linspace(-10, 10, points), method=method, workers=workers)
    times = []
    while len(times) < 2 or (len(times) < 20 and sum(times) < 10):
        times += timeit.repeat(call, number=1, repeat=1)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


JOBS = {
    "250 frequencies, 2,001 points": {},
    "2,500 frequencies": {"frequencies": 2500},
    "25,000 frequencies": {"frequencies": 25_000},
    "20,001 points": {"points": 20_001},
    "200,001 points": {"points": 200_001},
    "24 blocks, 1 worker": {"blocks": 24},
    "24 blocks, 2 workers": {"blocks": 24, "workers": 2},
    "24 blocks, chi2kink, 1 worker": {"blocks": 24, "method": KINK},
    "24 blocks, chi2kink, 2 workers": {"blocks": 24, "workers": 2, "method": KINK},
    "256 k points, 1 worker": {"momenta": 256},
    "256 k points, 2 workers": {"momenta": 256, "workers": 2},
    "1,024 k points, 1 worker": {"momenta": 1024},
    "1,024 k points, 2 workers": {"momenta": 1024, "workers": 2},
    "4,096 k points, 1 worker": {"momenta": 4096},
    "4,096 k points, 2 workers": {"momenta": 4096, "workers": 2},
    "256 k points, chi2kink, 1 worker": {"momenta": 256, "method": KINK},
    "256 k points, chi2kink, 2 workers": {"momenta": 256, "workers": 2, "method": KINK},
    "4,096 k points, chi2kink, 1 worker": {"momenta": 4096, "method": KINK},
    "4,096 k points, chi2kink, 2 workers": {"momenta": 4096, "workers": 2, "method": KINK},
} | {
    f"complex {size}×{size}, {matrix}": {"orbitals": size, "method": ac.MaxEnt(matrix=matrix)}
    for size in (3, 6, 10, 14)
    for matrix in ("posneg", "auto")
}

if __name__ == "__main__":
    for name, job in JOBS.items():
        if not all(word in name for word in sys.argv[1:]):
            continue
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, megabytes = pool.submit(measure, **job).result()
        print(f"{name:40}{seconds:8.3f} s{megabytes:8.0f} MB", flush=True)
