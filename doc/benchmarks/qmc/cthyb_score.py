"""The default method on short runs of TRIQS/cthyb itself, for interacting impurities that can be diagonalised.

Their spectra consist of poles, so both they and the results are broadened before they are compared. The first run takes
a quarter of an hour; the solver's output is then kept in the temporary folder.
"""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from h5 import HDFArchive
from impurities import SPINS, Impurity, models
from runs import CACHE
from triqs.gf import LegendreToMatsubara, fit_gf_dlr, inverse
from triqs.operators import n
from triqs_cthyb import Solver

import triqs_anacont as ac

BETAS = (10, 25, 50)
CYCLES, SAMPLES = 200_000, 40
OMEGA, COMPARED, ETA = np.linspace(-14, 14, 2801), np.linspace(-4, 4, 41), 0.5
STORED = ("G0_iw", "G_tau", "G_iw", "G_l", "Sigma_iw", "O_tau")


def solve(impurity: Impurity, path: Path) -> None:
    solver = Solver(beta=impurity.beta, gf_struct=[(spin, len(impurity.levels)) for spin in SPINS], n_l=40)
    for _, block in solver.G0_iw:
        block.data[:] = np.linalg.inv(impurity.weiss_inverse(np.array([complex(z) for z in block.mesh])))
    # The solver can measure only what commutes with the local Hamiltonian.
    moment = n("up", 0) - n("down", 0)
    options = {"measure_O_tau": (moment, moment)} if len(impurity.levels) == 1 else {}
    solver.solve(h_int=impurity.interaction, n_cycles=CYCLES, length_cycle=60, measure_G_l=True, verbosity=0, **options)
    z = COMPARED + 1j * ETA
    exact = {kind: -f(z)[:, 0, 0].imag / np.pi for kind, f in (("G", impurity.green), ("Sigma", impurity.sigma))}
    exact["chi"] = broadened(*impurity.spin_poles())
    with HDFArchive(str(path), "w") as archive:
        for name in STORED if options else STORED[:-1]:
            archive[name] = getattr(solver, name)
        archive["exact"] = exact


def forms(path: Path) -> Iterator[tuple[str, Any]]:
    """For each spin, which is a measurement of its own."""
    with HDFArchive(str(path), "r") as archive:
        for spin in SPINS:
            weiss, g_tau, g_iw, g_l, sigma = (archive[name][spin] for name in STORED[:-1])
            filtered = g_iw.copy()
            filtered << LegendreToMatsubara(g_l)
            yield from {"G_tau": g_tau, "G_iw": g_iw, "G_l": g_l, "G_dlr": fit_gf_dlr(g_tau, 10, 1e-8)}.items()
            yield from {"Sigma_raw": sigma, "Sigma_legendre": inverse(weiss) - inverse(filtered)}.items()
        if "O_tau" in archive:
            yield "chi_tau", archive["O_tau"]


def broadened(poles: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return ETA / np.pi / ((COMPARED[:, None] - poles) ** 2 + ETA**2) @ weights


def found(result: ac.Result, kind: str) -> np.ndarray:
    """Of the first orbital. A χ is compared as Im χ(ω)/πω, with its elastic line."""
    spectrum = result.spectrum.reshape(len(OMEGA), -1)[:, 0].real
    line = broadened(np.zeros(1), np.ravel(result.report.get("elastic", 0))[:1].real) if kind == "chi" else 0
    return broadened(OMEGA, spectrum * (OMEGA[1] - OMEGA[0])) + line


def scores(path: Path) -> Iterator[tuple[str, tuple[float, float, bool]]]:
    """For each form: the distance, the share of the frequencies within two deviations, and whether it was warned."""
    with HDFArchive(str(path), "r") as archive:
        exact = archive["exact"]
    for form, data in forms(path):
        kind = form.partition("_")[0]
        result = {"G": ac.continue_gf, "Sigma": ac.continue_sigma, "chi": ac.continue_chi}[kind](data, mesh=OMEGA)
        error = np.abs(found(result, kind) - exact[kind])
        deviation = np.std([found(sample, kind) for sample in result.samples(SAMPLES)], axis=0)
        yield form, (error.sum() / exact[kind].sum(), np.mean(error < 2 * deviation), bool(result.warnings))


def main() -> None:
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    CACHE.mkdir(exist_ok=True)
    table = defaultdict(lambda: defaultdict(list))
    for beta in BETAS:
        for name, impurity in models(beta).items():
            if not (path := CACHE / f"cthyb {name} {beta}.h5").exists():
                solve(impurity, path)
            for form, row in scores(path):
                table[form][name].append(row)
    print(f"{'distance covered warned':24}", *(f"{name:>16}" for name in models(1)))
    for form, rows in table.items():
        print(f"{form:24}", *("  {:.3f} {:3.0%} {:4.0%}".format(*np.mean(row, axis=0)) for row in rows.values()))


if __name__ == "__main__":
    main()
