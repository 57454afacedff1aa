"""The Hamiltonian of a job, on the k points that it asks for."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from ..._io.hdf5.lattices import is_archive, is_from_w2dynamics
from ..._io.hdf5.potentials import has_dft_input
from ..._io.hdf5.w2dynamics_run import read_run
from ..._io.lattices.k_points import STORED, Plane
from ..._io.lattices.read import read_model, with_hamiltonian
from ..._lattice.model import Model
from .job import CENTRAL_PLANE, POINTS_ON_EDGE, LatticeJob
from .self_energy import SelfEnergies


def plane_of(job: LatticeJob) -> Plane | None:
    if not job.is_cut:
        return None
    origin, first, second = job.plane or CENTRAL_PLANE
    return Plane(origin, first, second, job.k_mesh[0] if job.k_mesh else POINTS_ON_EDGE)


def files_beside(job: LatticeJob, sigma: SelfEnergies) -> list[Path]:
    """The text files that may be read with the Hamiltonian, though the job does not name them."""
    file = job.hamiltonian or job.file
    if not is_archive(file):
        return [Path(re.sub(r"(_hr)?(\.dat)?(\.gz)?$", "_wsvec.dat", file, count=1))]
    name = read_run(file, _iteration(job, sigma)).hamiltonian_file if is_from_w2dynamics(file) else None
    return [Path(file).parent / each for each in (name, Path(name).name)] if name else []


def _iteration(job: LatticeJob, sigma: SelfEnergies) -> int | None:
    """The magnetic field, and under charge self-consistency the bands, change from one iteration to the next."""
    return sigma.origins[0].iteration if sigma.origins else job.choices.iteration


def model_for(job: LatticeJob, sigma: SelfEnergies) -> Model:
    k_points: dict[str, Any]
    if job.resolved and not job.is_cut:
        k_points = {"k_path": job.k_path or STORED}
    else:
        k_points = {"k_mesh": plane_of(job) or job.k_mesh}
    iteration = _iteration(job, sigma)
    file = job.hamiltonian or job.file
    model = read_model(file, shells=job.shells, iteration=iteration, **k_points)
    if job.shells is not None or is_archive(file):
        return model
    if sigma.run is not None:
        return sigma.run.on(model)
    for archive in (job.file, *(each.source.file for each in sigma.origins[:1])):
        if has_dft_input(archive):
            return with_hamiltonian(read_model(archive, iteration=iteration), model)
    return model
