"""Read the lattice in an archive of DFTTools' converters, which solid_dmft, modest and DCore use too."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._data.channels import dagger
from ..._data.functions import require_finite
from ..._io.hdf5.nodes import child, member, numbers, optional, value
from .._model import KPath, Model, Shell, file_hermitian, with_field, with_term
from .dft_tools_shells import read_blocks, read_shells, read_symmetries
from .k_points import EXAMPLE, JUMP, STORED, shown
from .sampling import interpolated

_POTENTIAL = "DCore/LocalPotential"
# The groups of the k mesh, the symmetries and the k path have had these names.
_LAYOUTS = (
    ("dft_input", "dft_symmcorr_input", "dft_bands_input"),
    ("lda_input", "lda_symmcorr_input", "lda_bands_input"),
    ("SumK_LDA", "SymmCorr", "SumK_LDA_Bands"),
)


def read_archive(root: h5py.File, k_mesh: Any, k_path: Any, iteration: int | None) -> Model:
    if not (found := [names for names in _LAYOUTS if isinstance(child(root, names[0]), h5py.Group)]):
        raise OptionError("it has no dft_input; give the file with H(k) as ", Option("hamiltonian"))
    (mesh, symmetries, path), last = found[0], optional(root, "DMFT_results/iteration_count")
    iteration = last if iteration is None else iteration
    # Under charge self-consistency each iteration has its own bands.
    group = child(root, f"DMFT_results/it_{iteration}/dft_input") or root[mesh]
    shells = read_shells(root, group, is_superseded=iteration != last and group != root[mesh])
    is_stored = isinstance(k_path, str) and k_path == STORED
    if is_stored and path not in root:
        raise _no_path(group, shells)
    model = _bands(root[path] if is_stored else group, shells, _field(root, group, iteration))
    model = replace(
        model,
        blocks=read_blocks(root, shells),
        spin_orbit=bool(value(group, "SO")),
        electrons=float(value(group, "density_required") - optional(group, "charge_below", 0)),
    )
    if is_stored:
        return _with_local_potential(root, replace(model, path=_path(root[path], len(model.weights))))
    model = replace(model, weights=_weights(group, len(model.weights)))
    if value(group, "symm_op"):
        model = replace(model, symmetries=read_symmetries(member(root, symmetries, h5py.Group), shells))
    try:
        model = interpolated(model, _points(group, len(model.weights)), k_mesh, k_path)
    except OptionError as error:
        if k_path is None or path not in root:
            raise
        raise OptionError(*error.args, ", or take the archive's path with ", Option("k_path", STORED)) from None
    return _with_local_potential(root, model)


def _no_path(group: h5py.Group, shells: tuple[Shell, ...]) -> OptionError:
    advice: tuple[str | Option, ...] = (Option("k_path", EXAMPLE), " or the like")
    if "kpts" not in group or not _bands(group, shells, 0).has_fixed_projectors:
        advice = ("a Wannier90 _hr.dat as ", Option("hamiltonian"), ", and ", *advice)
    return OptionError("it has no bands along a path (dft_bands_input); give ", *advice)


def _field(root: h5py.File, group: h5py.Group, iteration: int | None) -> float:
    """Give the magnetic field that solid_dmft applied, which it may switch off after some iterations."""
    field = optional(root, "DMFT_input/general_params/h_field", 0)
    last = optional(root, "DMFT_input/general_params/h_field_it", -1)
    version = re.findall(r"[0-9]+", str(optional(root, "DMFT_input/version/solid_dmft_version", "")))
    # The value that means "never" became -1 in solid_dmft 3.3.3, and 0 has since meant "at once".
    is_kept = last == -1 or (last == 0 and tuple(map(int, version[:3])) < (3, 3, 3))
    return 0.0 if value(group, "SO") or (not is_kept and last < (iteration or 0)) else float(field)


def _bands(group: h5py.Group, shells: tuple[Shell, ...], field: float) -> Model:
    hamiltonian, stored, counts = (numbers(group, key) for key in ("hopping", "proj_mat", "n_orbitals"))
    shape, sizes = hamiltonian.shape, [len(shell.orbitals) for shell in shells]
    if len(shape) != 4 or shape[1] > 2 or shape[2] != shape[3] or not hamiltonian.size:
        raise InputError(f"{group.name}/hopping has the shape {shape}, which is not (k, spin, band, band)")
    if stored.ndim != 5 or stored.shape[:3] != (*shape[:2], len(shells)) or stored.shape[3] < max(sizes):
        raise InputError(f"{group.name}/proj_mat has the shape {stored.shape}, which does not fit the shells and bands")
    if counts.shape != shape[:2] or not 0 <= counts.min() <= counts.max() <= min(shape[2], stored.shape[4]):
        raise InputError(f"{group.name}/n_orbitals does not fit hopping and proj_mat")
    counts = counts.astype(int)
    size = counts.max()
    present = np.arange(size) < counts[..., None]
    hamiltonian = np.where(present[..., None] & present[..., None, :], hamiltonian[..., :size, :size], 0)
    hamiltonian = file_hermitian(hamiltonian)
    projectors = np.concatenate([stored[:, :, at, :rows, :size] for at, rows in enumerate(sizes)], axis=2)
    projectors = np.where(present[..., None, :], projectors, 0j)
    require_finite(projectors, f"{group.name}/proj_mat")
    if all(np.array_equal(each[:, 0], each[:, -1]) for each in (hamiltonian, projectors, counts)):
        hamiltonian, projectors, counts = hamiltonian[:, :1], projectors[:, :1], counts[:, :1]
    is_identity = sum(sizes) == size and (projectors == np.eye(size)).all()
    weights = np.full(shape[0], 1 / shape[0])
    model = Model(hamiltonian, weights, None if present.all() else counts, None if is_identity else projectors, shells)
    return with_field(model, field)


def _weights(group: h5py.Group, count: int) -> Array:
    weights = numbers(group, "bz_weights")
    if weights.shape != (count,) or not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise InputError(f"{group.name}/bz_weights are not weights of its {count} k points")
    return weights / weights.sum()


def _points(group: h5py.Group, count: int) -> Array | None:
    points = optional(group, "kpts")
    return np.asarray(points) if np.shape(points) == (count, 3) and np.isfinite(points).all() else None


def _path(group: h5py.Group, count: int) -> KPath:
    points = _points(group, count)
    steps = np.ones(count - 1) if points is None else np.linalg.norm(np.diff(points, axis=0), axis=1)
    names: dict[int, str] = {}
    for at, label in zip(optional(group, "kpts_labels_idx", []), optional(group, "kpts_labels", []), strict=True):
        if not 0 <= at < count:
            raise InputError(f"{group.name}/kpts_labels_idx names a point beyond the path")
        name = shown(label.strip())
        # Two names in a row are the two sides of a jump.
        if (before := names.pop(at - 1, None)) is not None:
            steps[at - 1] = 0
            name = name if before == name else f"{before}{JUMP}{name}"
        names[int(at)] = name
    return KPath(np.concatenate([[0], np.cumsum(steps)]), names)


def _with_local_potential(root: h5py.File, model: Model) -> Model:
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
    added = total if model.projectors is None else dagger(model.projectors) @ total @ model.projectors
    levels = "; ".join(" ".join(f"{level:g}" for level in each.diagonal().real) for each in total)
    note = "local potential", f"{levels} on the diagonal (from {_POTENTIAL})"
    model = with_term(model, added)
    return replace(model, hamiltonian=file_hermitian(model.hamiltonian), notes=(*model.notes, note))
