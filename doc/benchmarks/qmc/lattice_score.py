"""The local spectrum from the raw Σ of each QMC run, its G and a sum over k, beside G continued directly."""

from __future__ import annotations

import argparse
import warnings
from itertools import product

import numpy as np
import runs
from qmc_score import STEP, distance
from runs import OMEGA, Run

import triqs_anacont as ac
from triqs_anacont.lattice import Lattice

COLUMNS = ("from Σ", "from G", "band", "slack", "warned")


def score(run: Run) -> tuple[float, ...]:
    forms = run.forms()
    green = ac.Matsubara(forms["G_iw"], run.beta)
    sigma = ac.continue_sigma(ac.Matsubara(forms["Sigma_raw"], run.beta), green=green, mesh=OMEGA)
    local, exact = Lattice(*run.bands).local(sigma, mu=run.mu, green=green), run.spectrum
    shown = exact > 0.05 * np.median(exact[exact > 0.01 * exact.sum() * STEP])
    error, deviation = np.abs(local.spectrum - exact)[shown], local.uncertainty[shown]
    distances = (distance(run, "G", each.retarded) for each in (local, ac.continue_gf(green, mesh=OMEGA)))
    return *distances, np.mean(error < 2 * deviation), deviation.mean() / error.mean(), bool(local.warnings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0, help="6 seeds are run for each model")
    first = parser.parse_args().first_seed
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    rows = np.array([score(runs.make(*case)) for case in product(runs.MODELS, range(first, first + 6))])
    print(f"{'':8}", *(f"{name:>9}" for name in COLUMNS))
    for name, part in (*zip(runs.MODELS, np.split(rows, len(runs.MODELS)), strict=True), ("all", rows)):
        print(f"{name:8}", *(f"{value:9.3f}" for value in part.mean(axis=0)))


if __name__ == "__main__":
    main()
