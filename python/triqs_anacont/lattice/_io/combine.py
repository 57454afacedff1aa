"""Put the correlated orbitals of an archive, on the Hamiltonian of another file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

from ..._base.errors import Option, OptionError, rounded
from ..._base.types import Array
from ..._data.channels import dagger, diagonals
from .._model import FILE_ROUNDING, Model, with_field, with_term
from .sampling import on_points_of

_MISFIT = 0.01  # Coarse meshes move on-site energies by up to this share of the width of all bands.
_NEGLIGIBLE = 1e-6  # A shift below this share of that width is not reported.
_OPTION = Option("hamiltonian")
_UNCHECKED = "their order could not be checked"
_CLEARLY = 3  # Another order must fit so many times better than the given one.


def with_hamiltonian(archive_model: Model, other_model: Model) -> Model:
    """Put the shells, projectors and filling of an archive, on the k points and Hamiltonian of another file.

    Converters subtract the Fermi energy, so the Hamiltonian is shifted to the archive's on-site energies.
    """
    archive, other = with_field(archive_model, 0), other_model
    if not other.has_fixed_projectors:
        raise OptionError(_OPTION, " must be in a basis of orbitals, as a Wannier90 _hr.dat is")
    if other.path is not None and other.on_site is None:
        raise OptionError(_OPTION, " holds only a path, which does not tell its zero of energy")
    splitting, width = archive.hamiltonian[:, -1] - archive.hamiltonian[:, 0], archive.width
    bands, size, is_fixed = archive.hamiltonian.shape[-1], other.hamiltonian.shape[-1], archive.has_fixed_projectors
    present = np.eye(bands) * (np.arange(bands) < archive.band_counts[:, :1, None])
    if other.hamiltonian.shape[1] == 1 and not np.allclose(splitting, splitting[0, 0, 0] * present):
        raise OptionError("the archive has a Hamiltonian for each spin, but ", _OPTION, " has only one")
    is_polarised = not np.allclose(other.hamiltonian[:, 0], other.hamiltonian[:, -1], atol=FILE_ROUNDING * width)
    if is_polarised and np.allclose(splitting, 0):
        raise OptionError(_OPTION, " has a Hamiltonian for each spin, but the archive has only one")
    ours, projectors, other = archive.hamiltonian, archive.projectors, replace(other, on_site=other.mean)
    # DFTTools' converter can double the orbitals, and add a local spin-orbit coupling.
    is_doubled = is_fixed and archive.spin_orbit and bands == 2 * size
    if is_fixed:
        if bands != size and not is_doubled:
            raise OptionError(f"the archive has {bands} orbitals, but ", _OPTION, f" has {size}")
        mean, projectors = archive.mean, None if projectors is None else projectors[0]
    else:
        # Of Bloch bands only the correlated orbitals are known. The converter takes them to come first.
        if size < archive.size:
            raise OptionError(f"the archive has {archive.size} correlated orbitals, but ", _OPTION, f" only {size}")
        ours = ours if projectors is None else projectors @ ours @ dagger(projectors)
        mean, projectors = _local(archive, ours), None if size == archive.size else np.eye(archive.size, size) + 0j
        if archive.counts is not None or bands != size:
            archive = replace(archive, electrons=None)
    notes = [("orbitals", _checked_order(archive, _without_spin(ours) if is_doubled else ours, other))]
    if is_doubled:
        other = with_term(_doubled(other), mean - np.kron(_without_spin(mean), np.eye(2)))
    shifts = _shift(archive, mean, other.mean, are_tied=other_model.hamiltonian.shape[1] == 2)
    if np.abs(shifts).max() > _NEGLIGIBLE * width:
        amounts = " and ".join(dict.fromkeys(f"{each:.6g}" for each in shifts))
        notes.append(("shift", f"{amounts} is added to the Hamiltonian, to meet the archive's levels"))
    other = with_term(other, shifts[:, None, None] * np.eye(other.hamiltonian.shape[-1]))
    model = replace(on_points_of(archive, other, projectors), notes=(*archive.notes, *other.notes, *notes))
    return with_field(replace(model, shift=float(shifts.mean())), archive_model.field)


def _without_spin(matrices: Array) -> Array:
    return (matrices[..., ::2, ::2] + matrices[..., 1::2, 1::2]) / 2


def _doubled(model: Model) -> Model:
    if (hoppings := model.hoppings) is not None:
        centres = None if hoppings.centres is None else hoppings.centres.repeat(2, axis=0)
        hoppings = replace(hoppings, matrices=np.kron(hoppings.matrices, np.eye(2)), centres=centres)
    hamiltonian, on_site = (np.kron(each, np.eye(2)) for each in (model.hamiltonian, model.mean))
    return replace(model, hamiltonian=hamiltonian, on_site=on_site, hoppings=hoppings, projectors=None)


def _checked_order(archive: Model, ours: Array, other: Model) -> str:
    """Refuse another order of the orbitals than in `ours`, the archive's H(k), and say how far it could be checked."""
    size, theirs, tolerance = ours.shape[-1], _at_points_of(archive, other), _MISFIT * archive.width
    if is_by_k := theirs is not None:
        theirs = theirs[..., :size, :size]
    elif (their_squares := _mean_square(other, size)) is None:
        return f"{_UNCHECKED}: the archive's k points are not known in both"
    else:
        ours = _levels_and_widths(_local(archive, ours), _local(archive, ours @ ours))
        theirs = _levels_and_widths(other.mean[:, :size, :size], their_squares)
    ours, theirs = np.broadcast_arrays(_without_gauge(ours), _without_gauge(theirs))
    if (difference := _misfit(ours, theirs)) > (FILE_ROUNDING * archive.width if is_by_k else tolerance):
        order = linear_sum_assignment(cdist(_marks(ours), _marks(theirs), "sqeuclidean"))[1]
        if _CLEARLY * _misfit(ours, theirs[..., order[:, None], order]) < difference:
            own = f"those are its {', '.join(map(str, order))}, counted from 0"
            raise OptionError(_OPTION, f" must have the archive's orbitals in the same order; {own}")
    if difference > tolerance:
        # Projections of Bloch bands are other orbitals than Wannier functions, and coarse meshes give other widths.
        if is_by_k and archive.has_fixed_projectors:
            raise _other(f"at its k points they differ by {rounded(difference)}")
        return f"{_UNCHECKED}: they differ from the archive's by {rounded(difference)} in any order"
    if is_by_k:
        return "agree with the archive's at each of its k points"
    if (pdist(diagonals(ours).reshape(-1, size).T, "chebyshev") <= tolerance).any():
        return f"{_UNCHECKED}: some have equal levels and widths, and the k points are not known"
    return "agree with the archive's in their levels and widths"


def _other(cause: str) -> OptionError:
    return OptionError(_OPTION, f" is not the archive's: {cause}; it must have the same orbitals, in the same order")


def _at_points_of(archive: Model, other: Model) -> Array | None:
    if archive.points is None:
        return None
    if other.hoppings is not None:
        return other.hoppings.at(archive.points)
    is_same = other.points is not None and other.points.shape == archive.points.shape
    return other.hamiltonian if is_same and np.allclose(np.asarray(other.points), archive.points, atol=1e-4) else None


def _mean_square(model: Model, size: int) -> Array | None:
    """Give the mean over the zone of the square of H(k) among the first orbitals, which a path does not tell."""
    if model.hoppings is not None:
        parts = model.hoppings.matrices[..., :size, :size]
        return (parts @ dagger(parts)).sum(axis=0)
    parts = model.hamiltonian[..., :size, :size]
    return np.tensordot(model.weights, parts @ parts, 1) if model.path is None else None


def _levels_and_widths(mean: Array, square: Array) -> Array:
    """They come as two diagonal matrices, as if at two k points."""
    levels = diagonals(mean)
    widths = np.sqrt((diagonals(square) - levels**2).clip(0))
    return np.array([levels - widths, levels + widths])[..., None] * np.eye(levels.shape[-1])


def _local(model: Model, matrices: Array) -> Array:
    """Take the mean over the whole zone. The symmetries are known for the correlated orbitals alone."""
    mean = np.tensordot(model.weights, matrices, 1)
    if mean.shape[-1] != model.size:
        return mean
    images = [each @ (mean.conj() if reverses else mean) @ dagger(each) for each, reverses in model.symmetries]
    return np.mean(images or [mean], axis=0)


def _shift(archive: Model, ours: Array, theirs: Array, are_tied: bool) -> Array:
    """Find the shift of the levels for each spin, or one for both if they `are_tied`.

    Elements between atoms are not compared: they depend on the cell that each atom is put in.
    """
    size = ours.shape[-1]
    difference = ours - theirs[:, :size, :size]
    shift = np.trace(difference, axis1=1, axis2=2).real / size
    shift = np.full_like(shift, shift.mean()) if are_tied else shift
    compared, projectors = np.eye(size, dtype=bool), archive.projectors
    if projectors is None or size == archive.size or np.allclose(projectors, np.eye(archive.size, size)):
        for shell in archive.shells:
            compared[np.ix_(shell.orbitals, shell.orbitals)] = True
    largest = np.abs(difference - shift[:, None, None] * np.eye(size))[:, compared].max()
    if largest > _MISFIT * archive.width:
        raise _other(f"apart from a common shift, their on-site energies differ by {rounded(largest)}")
    return shift


def _without_gauge(matrices: Array) -> Array:
    """Keep what the orbitals' phases and the choice of each atom's cell leave alone, less each spin's mean level.

    The matrices have the shape (k, spin, n, n).
    """
    size = matrices.shape[-1]
    levels = np.einsum("ksaa->s", matrices).real / (size * len(matrices))
    return np.where(np.eye(size, dtype=bool), matrices.real - levels[:, None, None], np.abs(matrices))


def _misfit(ours: Array, theirs: Array) -> float:
    """Give the root mean square difference of the element that fits worst."""
    return float(np.sqrt(((ours - theirs) ** 2).mean(axis=(0, 1)).max()))


def _marks(matrices: Array) -> Array:
    """Describe each orbital in a way that does not depend on the order of the others."""
    marks = np.array([diagonals(matrices), np.linalg.norm(matrices, axis=-1)])
    return marks.reshape(-1, matrices.shape[-1]).T
