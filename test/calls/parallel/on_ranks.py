"""Run by test_mpi.py under mpirun. Each rank saves what it saw."""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI

sys.path.insert(0, str(Path(__file__).parents[2]))
from closed_forms import fermionic, gaussian, noisy, of_matrix, two_peaks
from lattice_files import neighbours, write_hr

from triqs_anacont import Matsubara, MaxEnt, continue_gf, continue_sigma
from triqs_anacont.lattice import Lattice, read

world = MPI.COMM_WORLD
rank, last = world.Get_rank(), world.Get_size() - 1
Z = fermionic(20, 100)
scalars = {seed: Matsubara(noisy(two_peaks(Z), 1e-4, seed), 20) for seed in range(6)}
mixed = {"scalar": scalars[0], "matrix": Matsubara(noisy(of_matrix(gaussian, Z), 1e-5), 20)}
calls = []


def model(omega):
    calls.append(1)
    return np.exp(-(omega**2) / 8)


def failing_model(omega):
    return model(omega) + 1 / (last - rank)


def outcome(data, call=continue_gf, **options):
    try:
        call(data, comm=world, **options)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return "no error"


seen = {}
if rank == 0:
    seen["alone"] = float(continue_gf(scalars[0]).weight()[0])
shared, own = continue_gf(mixed, comm=world), continue_gf(mixed)
seen["same"] = all(
    np.array_equal(getattr(shared[name], array), getattr(own[name], array))
    for name in mixed
    for array in ("retarded", "uncertainty")
)
sigma, chain = continue_sigma(scalars[0]), Lattice(np.cos(np.linspace(0, np.pi, 400)))
shared, own = chain.local(sigma, comm=world), chain.local(sigma)
if rank == last:  # pickling and reading the error bars on one rank must not wait for the others
    shared = pickle.loads(pickle.dumps(shared))
    seen["same"] &= np.array_equal(shared.retarded, own.retarded) and np.array_equal(
        shared.uncertainty, own.uncertainty
    )
continue_gf(scalars[0], method=MaxEnt(100, 0, model))
calls_for_one = len(calls)
calls.clear()
continue_gf(scalars, method=MaxEnt(100, 0, model), comm=world)
# Every rank also calls the model once for each block, to keep it with the result.
seen["solved"] = (len(calls) - len(scalars)) / (calls_for_one - 1)
seen["solver error"] = outcome(scalars, method=MaxEnt(100, 0, failing_model))
seen["input error"] = outcome(Matsubara(two_peaks(Z) * (np.nan if rank == last else 1), 20))
seen["different data"] = outcome(scalars[rank])
Path(f"{rank}.win").write_text("begin unit_cell_cart\n4 0 0\n0 4 0\n0 0 4\nend unit_cell_cart\n")
wire = read(write_hr(Path(f"{rank}_hr.dat"), neighbours((1, 0, 0))))
calls_of_wire = [(wire.local, {}), (wire.transport, {"beta": 20})]
seen["different Σ"] = [outcome(0.1 * rank, call, eta=0.1, **options) for call, options in calls_of_wire]
seen["bad Σ"] = outcome(np.nan if rank == last else 0.1, wire.local)
seen["afterwards"] = outcome(scalars[0])
Path(f"{rank}.json").write_text(json.dumps(seen))
