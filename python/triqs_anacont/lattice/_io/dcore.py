"""DCore keeps a local potential in <seedname>.h5, beside the input of DFTTools."""

from __future__ import annotations

from dataclasses import replace

import h5py
import numpy as np

from ..._base.errors import InputError
from ..._data.channels import dagger
from ..._io.hdf5.values import optional
from .._model import Model
from .hermitian import hermitian

_POTENTIAL = "DCore/LocalPotential"


def with_local_potential(root: h5py.File, model: Model) -> Model:
    """Add the potential that DCore adds to the Σ of each inequivalent shell, in the shell's own frame."""
    potentials = optional(root, _POTENTIAL, [])
    if not any(np.any(each) for each in potentials):
        return model
    spins = 1 if model.spin_orbit else 2
    total = np.zeros((spins, model.size, model.size), complex)
    for shell in model.shells:
        size = len(shell.orbitals)
        if shell.impurity >= len(potentials) or np.shape(own := potentials[shell.impurity]) != (spins, size, size):
            raise InputError(f"{_POTENTIAL} does not fit shell {shell.impurity}")
        own = own if shell.rotation is None else shell.rotation @ own @ dagger(shell.rotation)
        total[np.ix_(range(spins), shell.orbitals, shell.orbitals)] = own.conj() if shell.time_reversed else own
    total = total[:1] if np.array_equal(total[0], total[-1]) else total
    projectors, counts = model.projectors, model.counts
    hamiltonian = hermitian(
        model.hamiltonian + (total if projectors is None else dagger(projectors) @ total @ projectors)
    )
    both = [0, -1][: hamiltonian.shape[1]]
    levels = "; ".join(" ".join(f"{level:g}" for level in each.diagonal().real) for each in total)
    return replace(
        model,
        hamiltonian=hamiltonian,
        projectors=None if projectors is None else projectors[:, both],
        counts=None if counts is None else counts[:, both],
        on_site=None if model.on_site is None or projectors is not None else model.on_site + total,
        notes=(*model.notes, ("local potential", f"{levels} on the diagonal (from {_POTENTIAL})")),
    )
