"""DMFT solutions of the Hubbard model by NRG, measured by the CT-HYB chain of ../qmc. The half bandwidth is about 1.

Each file in spectra/ has -Im Σ(ω)/π from the numerical renormalisation group (full density matrix, Λ = 2.3, averaged
over z, broadened, and rounded to 12 bits). G is built from that Σ, so it is the exact answer to the data. As physics it
is only approximate: Im Σ(0) is good to 10 to 40%, and the fillings are not tightly converged.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1] / "qmc"))
import runs
from runs import FINE, Run, retarded

SPECTRA = Path(__file__).with_name("spectra")
NAMES = sorted(file.stem for file in SPECTRA.glob("*.npz"))


def local(z: np.ndarray, bands: runs.Bands) -> np.ndarray:
    """The k sum for a density of states that is linear between 81 points, so that it needs no broadening."""
    x, order = np.linspace(bands[0].min(), bands[0].max(), 81), np.argsort(bands[0])
    below = np.interp((x[1:] + x[:-1]) / 2, bands[0][order], np.cumsum(bands[1][order]))
    density, step, d = np.r_[0, np.diff(below), 0], x[1] - x[0], z[:, None] - x
    return (d * np.log(d)) @ np.diff(np.r_[0, np.diff(density), 0]) / (density.sum() * step**2)


def simulate(name: str) -> dict:
    """The fields of a `Run`, with the chain as it was sampled and the exact G(τ) for its batches."""
    with np.load(SPECTRA / f"{name}.npz") as solution:
        beta, mu, scattering = float(solution["beta"]), float(solution["mu"]), solution["scattering"].astype(float)
        bands, sigma = (solution["energies"], solution["weights"]), retarded(scattering)
    shifted = FINE + mu - sigma + 1e-9j
    bath = np.clip((1 / local(shifted, bands) - shifted).imag / np.pi, 0, None) * (abs(FINE) < 12)
    z = 1j * (2 * np.arange(runs.FREQUENCIES) + 1) * np.pi / beta
    weiss_inverse = z + mu - runs.in_frequency(bath, z)
    spectrum = -(1 / (FINE + mu + 1e-12j - retarded(bath + scattering))).imag / np.pi
    chain = runs.sample(beta, -mu, runs.in_time(bath + scattering, beta, 4001), 1)
    inside = slice(2500, 7501, 2)
    fields = dict(beta=beta, mu=mu, bands=bands, weiss_inverse=weiss_inverse, spectrum=spectrum[inside])
    fields |= dict(exact_iw=1 / (weiss_inverse - runs.in_frequency(scattering, z)), sigma=sigma[inside])
    return fields | dict(chain=chain, exact_tau=runs.in_time(spectrum, beta, runs.TIMES))


def suite(names: Iterable[str] = NAMES) -> Iterator[Run]:
    """The chain's deviations from the exact G are divided by 10 and by 40, as in ../qmc."""
    runs.CACHE.mkdir(exist_ok=True)
    for name in names:
        if not (stored := runs.CACHE / f"nrg-{name}.npz").exists():
            np.savez(stored, **simulate(name))
        with np.load(stored) as file:
            fields = {key: values if values.ndim else values.item() for key, values in file.items()}
        chain, exact, bands = fields.pop("chain"), fields.pop("exact_tau"), tuple(fields.pop("bands"))
        for divisor in (10, 40):
            yield Run(name=f"{name}/{divisor}", batches=exact + (chain - exact) / divisor, bands=bands, **fields)
