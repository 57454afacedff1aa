"""The Hamiltonian of a job, on the k points that it asks for."""

from __future__ import annotations

from pathlib import Path

from ...._io.hdf5.files import is_archive
from ...._io.hdf5.w2dynamics import is_from_w2dynamics
from ....lattice._io.k_points import STORED, Plane
from ....lattice._io.w2dynamics_run import read_run
from ....lattice._io.wannier90 import files_read
from ....lattice._model import Model
from ...options import POINTS_ON_EDGE
from .job import LatticeJob
from .self_energy import SelfEnergies

_CENTRAL_PLANE = ((-0.5, -0.5, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0))


def plane_of(job: LatticeJob) -> Plane | None:
    if not job.is_cut:
        return None
    origin, first, second = job.settings.plane or _CENTRAL_PLANE
    return Plane(origin, first, second, job.settings.k_mesh[0] if job.settings.k_mesh else POINTS_ON_EDGE)


def files_beside(job: LatticeJob, sigma: SelfEnergies) -> list[Path]:
    """The text files that may be read with the Hamiltonian, though the job does not name them."""
    file = job.hamiltonian or job.file
    if not is_archive(file):
        return list(map(Path, files_read(file)))
    name = read_run(file, sigma.iteration).hamiltonian_file if is_from_w2dynamics(file) else None
    return [Path(file).parent / each for each in (name, Path(name).name)] if name else []


def model_for(job: LatticeJob, sigma: SelfEnergies) -> Model:
    if job.resolved and not job.is_cut:
        return sigma.model(k_path=job.settings.k_path or STORED)
    return sigma.model(k_mesh=plane_of(job) or job.settings.k_mesh)
