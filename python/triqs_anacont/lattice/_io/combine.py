"""Put the correlated orbitals of an archive, on the Hamiltonian of another file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..._base.errors import Option, OptionError, rounded
from ..._base.types import Array
from ..._data.channels import dagger
from .._model import Model, with_field
from .hoppings import FILE_ROUNDING
from .sampling import fixed_projectors, on_points_of

_MISFIT = 0.01  # Coarse meshes move on-site energies by up to this share of the width of all bands.
_NEGLIGIBLE = 1e-6  # A shift below this share of that width is not reported.
_OPTION = Option("hamiltonian")
_ADVICE = "it must have the same orbitals, in the same order"
_UNCHECKED = "their order could not be checked"
_CLEARLY = 3  # Another order must fit so many times better than the given one.


def with_hamiltonian(archive_model: Model, other_model: Model) -> Model:
    """Put the shells, projectors and filling of an archive, on the k points and Hamiltonian of another file.

    Converters subtract the Fermi energy, so the Hamiltonian is shifted to the archive's on-site energies.
    """
    archive, other = with_field(archive_model, 0), other_model
    if not fixed_projectors(other):
        raise OptionError(_OPTION, " must be in a basis of orbitals, as a Wannier90 _hr.dat is")
    if other.path is not None and other.on_site is None:
        raise OptionError(_OPTION, " holds only a path, which does not tell its zero of energy")
    splitting = archive.hamiltonian[:, -1] - archive.hamiltonian[:, 0]
    if other.hamiltonian.shape[1] == 1 and not np.allclose(splitting, splitting[0, 0, 0] * _bands_present(archive)):
        raise OptionError("the archive has a Hamiltonian for each spin, but ", _OPTION, " has only one")
    width = archive.width
    is_polarised = not np.allclose(other.hamiltonian[:, 0], other.hamiltonian[:, -1], atol=FILE_ROUNDING * width)
    if is_polarised and np.allclose(splitting, 0):
        raise OptionError(_OPTION, " has a Hamiltonian for each spin, but the archive has only one")
    bands, size = archive.hamiltonian.shape[-1], other.hamiltonian.shape[-1]
    hamiltonian, theirs, hoppings = other.hamiltonian, other.mean, other.hoppings
    projectors: Array | None
    if fixed_projectors(archive):
        ours, projectors = archive.mean, None if archive.projectors is None else archive.projectors[0]
        # DFTTools' converter can double the orbitals, and add a local spin-orbit coupling.
        if archive.spin_orbit and bands == 2 * size:
            scalar_part = (ours[:, ::2, ::2] + ours[:, 1::2, 1::2]) / 2
            coupling = ours - np.kron(scalar_part, np.eye(2))
            hamiltonian, theirs = (np.kron(each, np.eye(2)) + coupling for each in (hamiltonian, theirs))
            if hoppings is not None:
                centres = None if hoppings.centres is None else hoppings.centres.repeat(2, axis=0)
                hoppings = replace(hoppings, matrices=np.kron(hoppings.matrices, np.eye(2)), centres=centres)
        elif bands != size:
            raise OptionError(f"the archive has {bands} orbitals, but ", _OPTION, f" has {size}")
    else:
        # Of Bloch bands only the correlated orbitals are known. The converter takes them to come first.
        if size < archive.size:
            raise OptionError(f"the archive has {archive.size} correlated orbitals, but ", _OPTION, f" only {size}")
        ours, projectors = (
            _local(archive, _projected(archive)),
            None if size == archive.size else np.eye(archive.size, size) + 0j,
        )
        if archive.counts is not None or bands != size:
            archive = replace(archive, electrons=None)
    notes = _check_order(archive, other, width)
    shifts = _shift(archive, ours, theirs, width, are_tied=other.hamiltonian.shape[1] == 2)
    if np.abs(shifts).max() > _NEGLIGIBLE * width:
        amounts = " and ".join(dict.fromkeys(f"{each:.6g}" for each in shifts))
        notes += (("shift", f"{amounts} is added to the Hamiltonian, to meet the archive's levels"),)
    shift = shifts[:, None, None] * np.eye(hamiltonian.shape[-1])
    model = on_points_of(archive, replace(other, hamiltonian=hamiltonian + shift, on_site=theirs + shift), projectors)
    model = replace(
        model,
        hoppings=hoppings,
        shift=float(shifts.mean()),
        groups=other.groups or archive.groups,
        notes=archive.notes + other.notes + notes,
    )
    return with_field(model, archive_model.field)


def _check_order(archive: Model, other: Model, width: float) -> tuple[tuple[str, str], ...]:
    """Refuse another order of the orbitals, and say how far it could be checked."""
    is_fixed = fixed_projectors(archive)
    ours = archive.hamiltonian if is_fixed else _projected(archive)
    is_doubled = archive.spin_orbit and is_fixed and ours.shape[-1] == 2 * other.hamiltonian.shape[-1]
    size = ours.shape[-1] // (1 + is_doubled)
    theirs = _at_points_of(archive, other)
    if is_by_k := theirs is not None:
        theirs = theirs[..., :size, :size]
        if is_doubled:
            # The added spin-orbit coupling is the same at each k.
            ours = (ours[..., ::2, ::2] + ours[..., 1::2, 1::2]) / 2
            ours = ours + other.mean - np.tensordot(archive.weights, ours, 1)
    elif is_doubled or (their_squares := _mean_square(other, size)) is None:
        return (("orbitals", f"{_UNCHECKED}: the archive's k points are not known in both"),)
    else:
        ours = _levels_and_widths(_local(archive, ours), _local(archive, ours @ ours))
        theirs = _levels_and_widths(other.mean[:, :size, :size], their_squares)
    ours, theirs = without_gauge(ours), without_gauge(theirs)
    ours, theirs = np.broadcast_arrays(ours, theirs)
    tolerance = _MISFIT * width
    if order := better_order(ours, theirs, FILE_ROUNDING * width if is_by_k else tolerance):
        listed = ", ".join(map(str, order))
        raise OptionError(
            _OPTION, f" must have the archive's orbitals in the same order; those are its {listed}, counted from 0"
        )
    if (difference := misfit(ours, theirs)) > tolerance:
        # Projections of Bloch bands are other orbitals than Wannier functions, and coarse meshes give other widths.
        if is_by_k and is_fixed:
            raise OptionError(
                _OPTION,
                f" is not the archive's: at its k points they differ by {rounded(difference)}; {_ADVICE}",
            )
        return (("orbitals", f"{_UNCHECKED}: they differ from the archive's by {rounded(difference)} in any order"),)
    if is_by_k:
        return (("orbitals", "agree with the archive's at each of its k points"),)
    marks = np.einsum("ksaa->aks", ours).reshape(size, -1)
    if np.triu(np.abs(marks[:, None] - marks).max(axis=-1) <= tolerance, 1).any():
        return (("orbitals", f"{_UNCHECKED}: some have equal levels and widths, and the k points are not known"),)
    return (("orbitals", "agree with the archive's in their levels and widths"),)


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
    levels, squares = (np.einsum("saa->sa", each).real for each in (mean, square))
    widths = np.sqrt((squares - levels**2).clip(0))
    return np.array([levels - widths, levels + widths])[..., None] * np.eye(levels.shape[-1])


def _bands_present(model: Model) -> Array:
    size = model.hamiltonian.shape[-1]
    return np.eye(size) * (np.arange(size) < model.band_counts[:, :1, None])


def _projected(model: Model) -> Array:
    projectors = model.projectors
    return model.hamiltonian if projectors is None else projectors @ model.hamiltonian @ dagger(projectors)


def _local(model: Model, matrices: Array) -> Array:
    """Take the mean over the whole zone. The symmetries are known for the correlated orbitals alone."""
    mean = np.tensordot(model.weights, matrices, 1)
    if mean.shape[-1] != model.size:
        return mean
    images = [each @ (mean.conj() if reverses else mean) @ dagger(each) for each, reverses in model.symmetries]
    return np.mean(images or [mean], axis=0)


def _shift(archive: Model, ours: Array, theirs: Array, width: float, are_tied: bool) -> Array:
    """Find the shift of the levels for each spin, or one for both if they `are_tied`.

    Elements between atoms are not compared: they depend on the cell that each atom is put in.
    """
    size = ours.shape[-1]
    difference = ours - theirs[:, :size, :size]
    shift = np.trace(difference, axis1=1, axis2=2).real / size
    shift = np.full_like(shift, shift.mean()) if are_tied else shift
    compared = np.eye(size, dtype=bool)
    if (
        archive.projectors is None
        or size == archive.size
        or np.allclose(archive.projectors, np.eye(archive.size, size))
    ):
        for shell in archive.shells:
            compared[np.ix_(shell.orbitals, shell.orbitals)] = True
    largest = np.abs(difference - shift[:, None, None] * np.eye(size))[:, compared].max()
    if largest > _MISFIT * width:
        raise OptionError(
            _OPTION,
            f" is not the archive's: apart from a common shift, their on-site energies differ by {rounded(largest)}; "
            f"{_ADVICE}",
        )
    return shift


def without_gauge(matrices: Array) -> Array:
    """Keep what the orbitals' phases and the choice of each atom's cell leave alone, less each spin's mean level.

    The matrices have the shape (k, spin, n, n).
    """
    size = matrices.shape[-1]
    levels = np.einsum("ksaa->s", matrices).real / (size * len(matrices))
    return np.where(np.eye(size, dtype=bool), matrices.real - levels[:, None, None], np.abs(matrices))


def misfit(ours: Array, theirs: Array) -> float:
    """Give the root mean square difference of the element that fits worst."""
    return float(np.sqrt(((ours - theirs) ** 2).mean(axis=(0, 1)).max()))


def better_order(ours: Array, theirs: Array, tolerance: float) -> list[int] | None:
    """For each of our orbitals, find theirs, unless the given order fits as well. Both are `without_gauge`."""
    if (given := misfit(ours, theirs)) <= tolerance:
        return None
    order = linear_sum_assignment(cdist(_marks(ours), _marks(theirs), "sqeuclidean"))[1]
    return order.tolist() if _CLEARLY * misfit(ours, theirs[..., order[:, None], order]) < given else None


def _marks(matrices: Array) -> Array:
    """Describe each orbital in a way that does not depend on the order of the others."""
    marks = np.array([np.einsum("ksaa->ksa", matrices), np.linalg.norm(matrices, axis=-1)])
    return marks.reshape(-1, matrices.shape[-1]).T
