"""Time the adaptive sum over k beside uniform meshes, for t2g bands in three dimensions with |Im Σ| = 5 meV."""

from __future__ import annotations

import resource
import tempfile
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np

from triqs_anacont import lattice

OMEGA, DAMPING, MU = np.linspace(-0.05, 0.05, 8), 0.005, -0.45
EDGES = (64, 96, 128, 160, 192)


def write_bands(folder: str) -> Path:
    """These hoppings are about those of SrVO₃."""
    lines = []
    for vector in product((-1, 0, 1), repeat=3):
        along, matrix = np.flatnonzero(vector), np.zeros((3, 3))
        if len(along) == 1:
            matrix = np.diag(np.where(vector, -0.03, -0.26))
        elif len(along) == 2:
            matrix = np.diag(np.where(vector, 0, -0.08))
            matrix[along, along[::-1]] = 0.01 * np.prod(np.take(vector, along))
        lines += [" ".join(map(str, (*vector, m + 1, n + 1, matrix[m, n], 0))) for n, m in np.ndindex(3, 3)]
    file = Path(folder, "t2g_hr.dat")
    file.write_text("\n".join(["t2g", "3", "27", "1 " * 27, *lines]))
    return file


def timed(file: Path, edge: int | None) -> tuple[np.ndarray, float]:
    start = time.process_time()
    sigma = np.full(len(OMEGA), -1j * DAMPING)
    total = lattice.read(file, k_mesh=edge).local(sigma, mesh=OMEGA, mu=MU, eta=0, workers=1).total
    return total, time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        file = write_bands(folder)
        adaptive, seconds = timed(file, None)
        print(f"adaptive: {seconds:.1f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")
        for edge in EDGES:
            total, seconds = timed(file, edge)
            memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
            print(f"{edge}³: {seconds:.1f} s, {memory:.0f} MB, off by up to {np.abs(total / adaptive - 1).max():.1%}")


if __name__ == "__main__":
    main()
