"""DMFT with cthyb for the half-filled Bethe lattice. `python hubbard.py 4` writes U4.h5, with a group per iteration."""

import sys

from h5 import HDFArchive
from triqs.gf import SemiCircular, inverse, iOmega_n
from triqs.operators import n
from triqs_cthyb import Solver

U, HOPPING, BETA, ITERATIONS, KEPT = float(sys.argv[1]), 1.0, 20.0, 14, 5
FLIP = {("up", 0): ("down", 0), ("down", 0): ("up", 0)}
"""Without this move, the chain of an insulator stays with one spin."""

solver = Solver(beta=BETA, gf_struct=[("up", 1), ("down", 1)], n_iw=128, n_tau=4001)
solver.G_iw << SemiCircular(2 * HOPPING)
with HDFArchive(f"U{U:g}.h5", "w") as archive:
    for iteration in range(ITERATIONS):
        paramagnetic = (solver.G_iw["up"] + solver.G_iw["down"]) / 2
        for _, weiss in solver.G0_iw:
            weiss << inverse(iOmega_n + U / 2 - HOPPING**2 * paramagnetic)
        is_kept = iteration >= ITERATIONS - KEPT
        solver.solve(
            h_int=U * n("up", 0) * n("down", 0),
            n_cycles=40_000 if is_kept else 10_000,
            length_cycle=50,
            n_warmup_cycles=1000,
            random_seed=iteration + 1,
            move_global={"flip": FLIP},
        )
        if is_kept:
            archive.create_group(f"it{iteration}")
            archive[f"it{iteration}"].update({"G_iw": solver.G_iw, "Sigma_iw": solver.Sigma_iw})
