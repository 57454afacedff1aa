"""Transport from the continued Σ of the NRG metals, beside that from the exact Σ, on a square lattice."""

from __future__ import annotations

import tempfile
import warnings
from pathlib import Path

import numpy as np
import solutions  # This also puts ../qmc on the path.

import triqs_anacont as ac
from triqs_anacont import lattice

# isort: split
from runs import OMEGA

HOPPINGS = ["square", "1", "4", "1 1 1 1", *(f"{step} 0 1 1 -0.25 0" for step in ("1 0", "-1 0", "0 1", "0 -1"))]
CELL = ["begin unit_cell_cart", "4 0 0", "0 4 0", "0 0 6", "end unit_cell_cart"]


def main() -> None:
    warnings.simplefilter("ignore", ac.ContinuationWarning)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "square.win").write_text("\n".join(CELL))
        Path(folder, "square_hr.dat").write_text("\n".join(HOPPINGS))
        square, rows = lattice.read(Path(folder, "square_hr.dat")), []
        for run in (run for run in solutions.suite() if not run.name.startswith("mott")):
            data, green = (ac.Matsubara(run.forms()[name], run.beta) for name in ("Sigma_raw", "G_iw"))
            found = square.transport(ac.continue_sigma(data, green=green), mu=run.mu)
            exact = square.transport(run.sigma, mesh=OMEGA, beta=run.beta, mu=run.mu)
            ratios = found.resistivity[0, 0] - exact.resistivity[0, 0], found.resistivity_uncertainty[0, 0]
            seebeck = (found.seebeck - exact.seebeck)[0, 0], found.seebeck_uncertainty[0, 0]
            rows.append((*(100 * np.array(ratios) / exact.resistivity[0, 0]), *seebeck))
            print("{:20} ρ {:+5.1f} ± {:4.1f}%   S {:+5.1f} ± {:4.1f} µV/K".format(run.name, *rows[-1]))
    for name, (errors, deviations) in zip("ρS", np.abs(rows).T.reshape(2, 2, -1), strict=True):
        print(f"{name}: median error {np.median(errors):.1f}, largest {errors.max():.1f},", end=" ")
        print(f"median deviation {np.median(deviations):.1f}, covered {np.mean(errors < 2 * deviations):.0%}")


if __name__ == "__main__":
    main()
