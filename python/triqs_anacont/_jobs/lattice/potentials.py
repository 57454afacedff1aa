"""The chemical potential and the double counting of a job: given, or found beside its self-energy."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError
from ..._io.hdf5 import potentials
from ..._io.hdf5.lattices import is_archive
from ..._io.hdf5.potentials import USER_DATA, Found, Place, has_dft_input
from ..._lattice.model import Model
from .job import LatticeJob
from .self_energy import SelfEnergies

_GIVEN = "as given"


def chemical_potential(job: LatticeJob, sigma: SelfEnergies) -> Found:
    if job.mu is not None:
        return Found(job.mu, _GIVEN)
    if not sigma.located:
        return Found(0.0, "assumed: the Hamiltonian's zero")
    if sigma.run is not None:
        return Found(sigma.run.mu, _of_run(sigma))
    if (found := potentials.chemical_potential(_places(job, sigma))) is None:
        raise OptionError("found no chemical potential beside the self-energy; give it with ", Option("mu"))
    return found


def double_counting(job: LatticeJob, sigma: SelfEnergies, model: Model) -> Found:
    if (given := job.double_counting) is not None:
        return Found(given[0] if len(given) == 1 else list(given), _GIVEN)
    if not sigma.located:
        return Found(0.0, "as there is no self-energy")
    if sigma.run is not None:
        return Found(sigma.run.double_counting, _of_run(sigma))
    if (found := potentials.double_counting(_places(job, sigma))) is not None:
        return found
    correlated = sum(len(shell.orbitals) for shell in model.shells) or model.size
    files = job.file, job.hamiltonian, sigma.origins[0].source.file
    # Where Σ acts on every band of a model, a double counting only shifts μ, and many calculations have none.
    if correlated == model.hamiltonian.shape[-1] and not any(map(has_dft_input, files)):
        return Found(0.0, "assumed, as none is stored")
    cause = "found no double counting beside the self-energy; give it with "
    raise OptionError(cause, Option("double_counting"), ", as 0 if Σ has it subtracted")


def summary(value: Any) -> str:
    """A number, or the range of the diagonal elements of all matrices."""
    diagonal = np.concatenate(list(_diagonals(value)) or [np.zeros(1)]).real + 0.0  # no -0
    low, high = f"{diagonal.min():.6g}", f"{diagonal.max():.6g}"
    return low if low == high else f"{low} to {high}"


def _diagonals(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _diagonals(each)
    elif np.size(value):
        yield np.diagonal(value) if np.ndim(value) == 2 else np.ravel(value)


def _of_run(sigma: SelfEnergies) -> str:
    origin = sigma.origins[0]
    return f"{origin.source.file}:{origin.item.path.partition('/')[0]}"


def _places(job: LatticeJob, sigma: SelfEnergies) -> list[Place]:
    beside = [(each.source.file, each.group) for each in (sigma.located[0], sigma.origins[0])]
    files = [file for file, _ in beside] + [job.file, job.hamiltonian or job.file]
    places = dict.fromkeys([*beside, *((file, USER_DATA) for file in files)])
    return [place for place in places if is_archive(place[0])]
