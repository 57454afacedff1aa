"""The Hamiltonian of a job, on the k points that it asks for."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._io.hdf5.potentials import has_dft_input
from ..._io.lattices.k_points import Plane
from ..._io.lattices.read import read_model, with_hamiltonian
from ..._lattice.model import Model
from .job import CENTRAL_PLANE, POINTS_ON_EDGE, LatticeJob


def plane_of(job: LatticeJob) -> Plane | None:
    if not job.is_cut:
        return None
    origin, first, second = job.plane or CENTRAL_PLANE
    return Plane(origin, first, second, job.k_mesh[0] if job.k_mesh else POINTS_ON_EDGE)


def model_for(job: LatticeJob) -> Model:
    k_points: dict[str, Any]
    if job.resolved and not job.is_cut:
        k_points = {"k_path": job.k_path or "stored"}
    else:
        k_points = {"k_mesh": plane_of(job) or job.k_mesh}
    iteration = job.choices.iteration
    if job.hamiltonian is None:
        return read_model(job.file, shells=job.shells, iteration=iteration, **k_points)
    if job.shells is not None or not has_dft_input(job.file) or has_dft_input(job.hamiltonian):
        return read_model(job.hamiltonian, shells=job.shells, **k_points)
    return with_hamiltonian(read_model(job.file, iteration=iteration), read_model(job.hamiltonian, **k_points))


def in_field(model: Model, field: float) -> Model:
    """With the term −hσ, which lowers the bands of spin up."""

    def for_both_spins(array: Any) -> Any:
        return None if array is None else np.repeat(array, 2 // array.shape[1], axis=1)

    counts, size = for_both_spins(model.band_counts), model.hamiltonian.shape[-1]
    shifts = np.array([-field, field])[:, None] * (np.arange(size) < counts[..., None])
    return replace(
        model,
        hamiltonian=for_both_spins(model.hamiltonian) + shifts[..., None] * np.eye(size),
        counts=for_both_spins(model.counts),
        projectors=for_both_spins(model.projectors),
    )
