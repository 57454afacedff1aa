"""Time the local spectrum beside DFTTools' density_of_states, on one thread. Needs TRIQS and DFTTools.

The arguments are archives with `dft_input`. Each gets a noisy model Σ that differs between orbitals and spins, so that
nothing can be shared between them.
"""

from __future__ import annotations

import contextlib
import io
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.special import wofz
from triqs.gf import MeshReFreq
from triqs_dft_tools.sumk_dft_tools import SumkDFTTools

import triqs_anacont as ac
from triqs_anacont import lattice
from triqs_anacont._base.blas import single_threaded_blas

BETA, ETA, MESH = 40, 0.05, MeshReFreq(-10, 10, 2001)


def self_energy(size: int, rng: np.random.Generator) -> ac.Matsubara:
    z = 1j * (2 * np.arange(250)[:, None] + 1) * np.pi / BETA - rng.uniform(-0.5, 0.5, size)
    values = -1j * (wofz(z - 2) + wofz(z + 2)) + 1e-4 * (rng.normal(size=(*z.shape, 2)) @ [1, 1j])
    return ac.Matsubara(values[:, :, None] * np.eye(size), BETA)


def timed(call: Callable[[], object]) -> float:
    """The least CPU time of three."""
    times = []
    for _ in range(3):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def compare(file: str) -> str:
    rng, peer, ours = np.random.default_rng(0), SumkDFTTools(file, mesh=MESH), lattice.read(file)
    blocks = [{name: self_energy(size, rng) for name, size in each.items()} for each in peer.gf_struct_solver]
    sigma = [ac.continue_sigma(each, mesh=MESH) for each in blocks]
    peer.set_Sigma([each.gf for each in sigma])

    def theirs() -> dict[str, np.ndarray]:
        return peer.density_of_states(broadening=ETA, proj_type="wann", save_to_file=False)[0]

    def local() -> lattice.LatticeSpectrum:
        # The model Σ is not the one that the archive's filling belongs to.
        return ours.local(sigma, mu=peer.chemical_potential, double_counting=0, eta=ETA, workers=1, unchecked=True)

    difference = max(np.abs(local().total[spin] - values).max() for spin, values in theirs().items())
    slow, plain, full = map(timed, (theirs, lambda: local().spectrum, lambda: local().uncertainty))
    return (
        f"{Path(file).name}: {ours}\n  DFTTools {slow:.2f} s; ours {plain:.3f} s ({slow / plain:.1f} ×), "
        f"with error bars {full:.2f} s ({slow / full:.1f} ×); the spectra differ by {difference:.0e}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for file in sys.argv[1:]:
        with single_threaded_blas(), contextlib.redirect_stdout(io.StringIO()):
            line = compare(file)
        print(line, flush=True)
