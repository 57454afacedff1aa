"""Accuracy and calibration of the default method on NRG solutions, told nothing but the data.

The first table is that of ../qmc/qmc_score.py. The second sends samples of the raw Σ, with its G, through the lattice.
"""

from __future__ import annotations

import warnings

import numpy as np
import solutions  # This also puts ../qmc on the path.

import triqs_anacont as ac

# isort: split
import qmc_score
from runs import OMEGA, Run

COLUMNS = ("A(ω)", "band", "slack")
SAMPLES = 40


def local(run: Run, sigma: np.ndarray) -> np.ndarray:
    return solutions.local(OMEGA + run.mu - sigma + 1e-9j, run.bands)


def through_lattice(run: Run) -> tuple[float, ...]:
    """The COLUMNS of one run."""
    forms = run.forms()
    data, green = (ac.Matsubara(forms[name], run.beta) for name in ("Sigma_raw", "G_iw"))
    result = ac.continue_sigma(data, green=green, mesh=OMEGA)
    sigmas = [run.sigma, result.retarded, *(sample.retarded for sample in result.samples(SAMPLES))]
    exact, found, *drawn = (-local(run, sigma).imag / np.pi for sigma in sigmas)
    error, deviation = abs(found - exact)[exact > 0.02], np.std(drawn, axis=0)[exact > 0.02]
    return abs(found - exact).sum() / exact.sum(), np.mean(error < 2 * deviation), deviation.mean() / error.mean()


def main() -> None:
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    print(f"{'':18}", *(f"{name:>9}" for name in qmc_score.COLUMNS + qmc_score.OF_METALS))
    for form, figures in qmc_score.compare(solutions.suite()).items():
        print(f"{form:18}", *(f"{value:9.3f}" for value in figures.values()))
    rows = {run.name: through_lattice(run) for run in solutions.suite()}
    print(f"\n{'':18}", *(f"{name:>9}" for name in COLUMNS))
    for name, row in (*rows.items(), ("all", np.mean(list(rows.values()), axis=0))):
        print(f"{name:18}", *(f"{value:9.3f}" for value in row))


if __name__ == "__main__":
    main()
