"""The correlated orbitals of an archive, on the Hamiltonian of another file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._base.errors import Option, OptionError, rounded
from ..._base.types import Array
from ..._data.channels import dagger
from ..._lattice.model import Model
from .interpolation import fixed_projectors, on_points_of

_MISFIT = 0.01  # of the width of all bands: coarse meshes give slightly different on-site energies
_OPTION = Option("hamiltonian")


def with_hamiltonian(archive_model: Model, other_model: Model) -> Model:
    """The shells, projectors and filling of an archive, on the k points and Hamiltonian of another file.

    Converters subtract the Fermi energy, so the Hamiltonian is shifted to the archive's on-site energies.
    """
    archive, other = archive_model, other_model
    if not fixed_projectors(other):
        raise OptionError(_OPTION, " must be in a basis of orbitals, as a Wannier90 _hr.dat is")
    if other.path is not None and other.on_site is None:
        raise OptionError(_OPTION, " holds only a path, which does not tell its zero of energy")
    splitting = archive.hamiltonian[:, -1] - archive.hamiltonian[:, 0]
    if other.hamiltonian.shape[1] == 1 and not np.allclose(splitting, splitting[0, 0, 0] * _bands_present(archive)):
        raise OptionError("the archive has a Hamiltonian for each spin, but ", _OPTION, " has only one")
    bands, size = archive.hamiltonian.shape[-1], other.hamiltonian.shape[-1]
    hamiltonian, theirs = other.hamiltonian, _on_site(other)
    projectors: Array | None
    if fixed_projectors(archive):
        ours, projectors = _on_site(archive), None if archive.projectors is None else archive.projectors[0]
        # DFTTools' converter can double the orbitals, and add a local spin-orbit coupling.
        if archive.spin_orbit and bands == 2 * size:
            scalar_part = (ours[:, ::2, ::2] + ours[:, 1::2, 1::2]) / 2
            coupling = ours - np.kron(scalar_part, np.eye(2))
            hamiltonian, theirs = (np.kron(each, np.eye(2)) + coupling for each in (hamiltonian, theirs))
        elif bands != size:
            raise OptionError(f"the archive has {bands} orbitals, but ", _OPTION, f" has {size}")
    else:
        # Of Bloch bands only the correlated orbitals are known. The converter takes them to come first.
        if size < archive.size:
            raise OptionError(f"the archive has {archive.size} correlated orbitals, but ", _OPTION, f" only {size}")
        ours, projectors = _local_levels(archive), None if size == archive.size else np.eye(archive.size, size) + 0j
        if archive.counts is not None or bands != size:
            archive = replace(archive, electrons=None)
    shift = _shift(archive, ours, theirs, _width(archive_model))[:, None, None] * np.eye(hamiltonian.shape[-1])
    return on_points_of(archive, replace(other, hamiltonian=hamiltonian + shift, on_site=theirs + shift), projectors)


def _bands_present(model: Model) -> Array:
    size = model.hamiltonian.shape[-1]
    return np.eye(size) * (np.arange(size) < model.band_counts[:, :1, None])


def _on_site(model: Model) -> Array:
    return np.tensordot(model.weights, model.hamiltonian, 1) if model.on_site is None else model.on_site


def _local_levels(model: Model) -> Array:
    projected = model.hamiltonian
    if model.projectors is not None:
        projected = model.projectors @ projected @ dagger(model.projectors)
    mean = np.tensordot(model.weights, projected, 1)
    images = [each @ (mean.conj() if reverses else mean) @ dagger(each) for each, reverses in model.symmetries]
    return np.mean(images or [mean], axis=0)


def _width(model: Model) -> float:
    return float(np.nanmax(model.energies) - np.nanmin(model.energies))


def _shift(archive: Model, ours: Array, theirs: Array, width: float) -> Array:
    """For each spin. Elements between atoms are not compared: they depend on the cell that each atom is put in."""
    size = ours.shape[-1]
    difference = ours - theirs[:, :size, :size]
    shift = np.trace(difference, axis1=1, axis2=2).real / size
    compared = np.eye(size, dtype=bool)
    if (
        archive.projectors is None
        or size == archive.size
        or np.allclose(archive.projectors, np.eye(archive.size, size))
    ):
        for shell in archive.shells:
            compared[np.ix_(shell.orbitals, shell.orbitals)] = True
    misfit = np.abs(difference - shift[:, None, None] * np.eye(size))[:, compared].max()
    if misfit > _MISFIT * width:
        raise OptionError(
            _OPTION,
            f" is not the archive's: apart from a common shift, their on-site energies differ by {rounded(misfit)}; "
            "it must have the same orbitals, in the same order",
        )
    return shift
