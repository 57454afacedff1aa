"""Read the one-particle functions in the output of w2dynamics."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import h5py
import numpy as np

from ..._base.errors import InputError, Option, OptionError, located
from ..._base.types import Array
from ..._calls.measurement import of_all
from ..._data.functions import AxisData, ImaginaryTime, Matsubara, as_bins, increasing_array
from ..beside_sigma import confirmed_moments
from ..source import SPINS, Item, Measurement, Run
from .catalog import abridged, plain_path
from .files import reading
from .iterations import Series, series_of
from .nodes import child, member, numbers, shape, sorted_keys
from .triqs import TriqsArchive

QUANTITIES = {"siw": "Sigma_w", "giw": "G_w", "gtau": "G_w", "glocnew": "Glocnew_w", "glocold": "Glocold_w"}
"""These quantities can be continued, and their results get these names."""
_RESULTS = "anacont"
_ROUNDING = 1e-12
LARGEST_COVARIANCE = 2048
"""A covariance of more frequencies takes minutes to factorise, and the error bars serve nearly as well."""
_ITERATION = re.compile(r"(dmft|stat)-(\d+|last)|finish")
_PATH = re.compile(rf"(?P<iteration>[^/]+)/ineq-(?P<atom>\d+)/(?P<name>{'|'.join(QUANTITIES)}|g0iw)(-full)?")


class StoredBlock(NamedTuple):
    """This is one block, in the conventions of this package."""

    data: AxisData
    error: Array | None
    moments: list[Array]
    """A self-energy has Σ(∞) and perhaps the coefficient of 1/z, as stored and unchecked."""
    flavours: list[int]


class W2dynamicsFile(TriqsArchive):
    """It is a TRIQS archive too, once results have been added to it."""

    FORMAT = "a w2dynamics file"
    CHOICES = ("iteration", "last", "atom", "orbital", "spin")

    @classmethod
    def wrote(cls, root: h5py.File) -> bool:
        return "outfile-version" in root.attrs

    def items(self) -> list[Item]:
        with reading(self.file) as root:
            names = iterations(root)
            if self.choices.iteration is not None:
                names = [iteration_named(root, self.choices.iteration)]
            own = [self._item(p) for name in names for p in _paths(root, name) if self._is_chosen_atom(p)]
        return own + super().items()

    def select(self, paths: Sequence[str]) -> list[Item]:
        """A bare name such as `siw` stands for that quantity of each chosen atom; no path for `siw` and `giw`."""
        chosen = []
        with reading(self.file) as root:
            for path in map(plain_path, paths or [""]):
                if is_quantity(path):
                    if self.choices.iteration is not None or self.choices.atom is not None:
                        both = Option("iteration"), " and ", Option("atom")
                        raise OptionError(f"{path} names its iteration and atom; leave out ", *both)
                    chosen.append(self._item(path.removesuffix("-full")))
                    continue
                names = [path.removesuffix("-full")] if path else ["siw", "giw"]
                held = list(_paths(root, iteration_named(root, self.choices.iteration)))
                found = [each for each in held if _name(each) in names and self._is_chosen_atom(each)]
                if not found:
                    raise InputError(f"{self.file} has no such function or atom; try {abridged(held)}")
                chosen += [self._item(each) for each in found]
        return chosen

    def _series(self, root: h5py.File, path: str) -> Series | None:
        """`dmft-last` and `stat-last` are links to an iteration with a number."""
        name, _, rest = path.partition("/")
        linked = [each for each in iterations(root) if root[each] == child(root, name)]
        return series_of(root, f"{linked[0]}/{rest}") if linked and linked[0] != "finish" else None

    def _stored(self, item: Item) -> Measurement:
        with reading(self.file) as root, located(item.path):
            blocks = read_blocks(root, item.path, self.choices.orbital, self.choices.spin)
            covariance = _covariances(root, item.path, blocks)
        data, errors = ({name: getattr(block, key) for name, block in blocks.items()} for key in ("data", "error"))
        moments, notes = {name: confirmed_moments(b.data, b.error, b.moments) for name, b in blocks.items()}, []
        for order, symbol in enumerate(("Σ(∞)", "Σ₁")):
            if unused := [name for name, known in moments.items() if len(known) > order and known[order] is None]:
                notes.append(f"The data do not confirm the stored {symbol} of {', '.join(unused)}")
        stored = moments if any(moments.values()) else None
        return Measurement(data, item.kind, errors, stored, notes, covariance, places={"moments": "smom"})

    def _partners(self, item: Item) -> list[str]:
        return [f"{item.group}/{name}" for name in ("giw", "gtau") if item.name == "siw"]

    def _imaginary(self, path: str) -> Any:
        with suppress(InputError), reading(self.file) as root:
            blocks = read_blocks(root, path, self.choices.orbital, self.choices.spin)
            return {name: block.data for name, block in blocks.items()}

    def one_run(self, items: Sequence[Item]) -> Run:
        """Give the functions alone. μ and the double counting follow from the atoms, which `lattice` reads."""
        green, weiss = (of_all(self._imaginary(f"{item.group}/{name}") for item in items) for name in ("giw", "g0iw"))
        return replace(run := super().one_run(items), green=run.green or green, weiss=weiss)

    def result_path(self, item: Item, method: str) -> str:
        # In a group of their own, since w2dynamics takes whatever lies in an iteration for one of its quantities.
        return f"{_RESULTS}/{item.group}/{QUANTITIES[item.name]}"

    def _is_chosen_atom(self, path: str) -> bool:
        return self.choices.atom is None or f"/ineq-{self.choices.atom:03}/" in path

    def _item(self, path: str) -> Item:
        try:
            with reading(self.file) as root:
                blocks = read_blocks(root, path, self.choices.orbital, self.choices.spin)
        except InputError as error:
            return Item(path, problem=error)
        kind = self.choices.kind or ("sigma" if _name(path) == "siw" else "gf")
        return Item.of(path, {name: block.data for name, block in blocks.items()}, kind)


def _name(path: str) -> str:
    return path.rpartition("/")[2]


def is_quantity(path: str) -> bool:
    return (match := _PATH.fullmatch(path)) is not None and match["name"] in QUANTITIES


def iterations(root: h5py.File) -> list[str]:
    """List the iterations, without the links `dmft-last` and `stat-last`."""
    names = (key for key in sorted_keys(root) if _ITERATION.fullmatch(key) and not key.endswith("-last"))
    return [name for name in names if isinstance(child(root, name), h5py.Group)]


def iteration_named(root: h5py.File, number: int | None) -> str:
    """Find an iteration, by default the last complete one. A statistics run after the DMFT loop takes precedence."""
    saved = [name for name in iterations(root) if name != "finish"]
    if number is not None:
        found = [name for name in saved if int(name[5:]) == number][:1]
    else:
        links = [child(root, f"{stage}-last") for stage in ("dmft", "stat")]
        found = [name for name in saved if root[name] in links] or [name for name in saved if any(_paths(root, name))]
    if not found:
        raise InputError(f"there is no such iteration; the file has {abridged(saved) or 'none'}")
    return found[-1]


def _paths(root: h5py.File, iteration: str) -> Iterator[str]:
    """Files of format 1 have an axis for the atom instead of a group; they get the same paths."""
    group = root[iteration]
    atoms = {int(key[5:]) for key in sorted_keys(group) if re.fullmatch(r"ineq-\d+", key)}
    for name in QUANTITIES:
        if not atoms and f"{name}/value" in group:
            atoms = set(range(1, 1 + sum(shape(group[name], "value")[:1])))
    for atom in sorted(atoms):
        for name in QUANTITIES:
            if f"ineq-{atom:03}/{name}" in group or f"ineq-{atom:03}/{name}-full" in group or name in group:
                yield f"{iteration}/ineq-{atom:03}/{name}"


def read_blocks(
    root: h5py.File, path: str, orbital: int | None = None, spin: str | None = None
) -> dict[str, StoredBlock]:
    """Read the blocks: `up_1`, `up_2`, ... if diagonal; `up` and `down` if only orbitals mix; `ud` if spins do."""
    match = _PATH.fullmatch(path)
    if match is None or not isinstance(iteration := child(root, match["iteration"]), h5py.Group):
        raise InputError(f"there is no such iteration; the file has {abridged(iterations(root)) or 'none'}")
    atom, name = int(match["atom"]), match["name"]
    values, error = _quantity(iteration, atom, name)
    if values is None:
        raise InputError(f"there is no such function; try {abridged(list(_paths(root, match['iteration'])))}")
    if not np.isfinite(values).all():
        raise InputError("the stored values are NaN or infinite, as w2dynamics leaves what it has not measured")
    if not values.any() and name != "siw":
        raise InputError("the stored values are all zero: w2dynamics has not measured them")
    if error is not None and not (error.shape == values.shape and np.isfinite(error).all()):
        error = None  # a run on one core has no error bars
    moments: Any = _quantity(iteration, atom, "smom")[0] if name == "siw" else None
    fits = moments is not None and moments.shape[1:] == values.shape[1:]
    # The second is the coefficient of i/ω, which is -1/z.
    series = [sign * each for sign, each in zip((1, -1), moments, strict=False)] if fits else []
    # On frequencies the stored error is that of the complex number, shared between its two parts.
    error = np.zeros(values.shape) if error is None else error / (1 if name == "gtau" else np.sqrt(2))
    blocks = {}
    for block, flavours in _blocks(values, orbital, spin).items():
        part: Any = (..., *np.ix_(flavours, flavours))
        data, bars = _function(root, name, values[part]), error[part] if error[part].any() else None
        blocks[block] = StoredBlock(data, bars, [each[part] for each in series], flavours)
    return blocks


def _covariances(root: h5py.File, path: str, blocks: dict[str, StoredBlock]) -> dict[str, Array] | None:
    """Read each block's covariance, of shape (n, 2, n, 2) over the positive frequencies and their two parts.

    It is None unless all have one. w2dynamics stores those of diagonal elements only, and NaN for a run on one core.
    """
    stored = child(root, f"{path.removesuffix('-full')}-cov/value")
    if not isinstance(stored, h5py.Dataset) or stored.dtype.kind != "f":
        return None
    found = {}
    for name, block in blocks.items():
        count, (orbital, spin) = len(block.data.values) // 2, divmod(block.flavours[0], 2)
        fits = stored.shape[1:] == (2, count, 2, count, 2) and orbital < len(stored) and count <= LARGEST_COVARIANCE
        if len(block.flavours) > 1 or not fits:
            return None
        found[name] = stored[orbital, spin]
        if not (np.isfinite(found[name]).all() and found[name].any()):
            return None
    return found


def _quantity(iteration: h5py.Group, atom: int, name: str) -> tuple[Array | None, Array | None]:
    """Read the values and errors. The full matrix is preferred, unless the solver has left it empty."""
    values, error = (_matrices(iteration, atom, f"{name}-full", field) for field in ("value", "error"))
    if values is None or not values.any():
        diagonal, its_error = (_matrices(iteration, atom, name, field) for field in ("value", "error"))
        if diagonal is not None:
            return diagonal, its_error
    return values, error


def _matrices(iteration: h5py.Group, atom: int, name: str, field: str) -> Array | None:
    """Read an array as (point, flavour, flavour), where flavour = 2 × orbital + spin."""
    if f"ineq-{atom:03}/{name}/{field}" in iteration:
        array = numbers(iteration[f"ineq-{atom:03}/{name}"], field)
    elif f"{name}/{field}" in iteration and 1 <= atom <= sum(shape(iteration[name], field)[:1]):
        array = numbers(iteration[name], field)[atom - 1]
    else:
        return None
    if array.size and array.ndim == 3 and array.shape[1] == 2:
        diagonal = array.reshape(-1, array.shape[-1]).T
        matrices = np.zeros((*diagonal.shape, diagonal.shape[1]), diagonal.dtype)
        np.einsum("nii->ni", matrices)[:] = diagonal
        return matrices
    if array.size and array.ndim == 5 and array.shape[:4] == (len(array), 2) * 2:
        return np.moveaxis(array.reshape(2 * len(array), 2 * len(array), -1), -1, 0)
    raise InputError(f"{name}/{field} has the shape {array.shape}, which is not (orbital, spin, ..., point)")


def _blocks(values: Array, orbital: int | None, spin: str | None) -> dict[str, list[int]]:
    count = values.shape[1] // 2
    if orbital is not None and not 1 <= orbital <= count:
        raise InputError(f"there is no orbital {orbital}; they count from 1 to {count}")
    spins = {name: position for position, name in enumerate(SPINS) if spin in (None, name)}
    orbitals = range(count) if orbital is None else [orbital - 1]
    # Inverting a diagonal matrix can leave rounding errors off the diagonal.
    coupled = np.abs(values).max(axis=0) > _ROUNDING * np.abs(values).max()
    np.fill_diagonal(coupled, False)
    if spin is None and coupled[::2, 1::2].any():
        return {"ud": [2 * each + position for each in orbitals for position in (0, 1)]}
    if orbital is None and coupled.any():
        return {name: [2 * each + position for each in orbitals] for name, position in spins.items()}
    return {f"{name}_{each + 1}": [2 * each + position] for name, position in spins.items() for each in orbitals}


def _function(root: h5py.File, name: str, values: Array) -> AxisData:
    axes = member(root, ".axes" if ".axes" in root else "axes", h5py.Group)
    key = "taubin" if name == "gtau" else "iw"
    points = increasing_array(numbers(axes, key), f"the axis {key}", len(values))
    if name == "gtau":
        # w2dynamics stores -G(τ), averaged over bins of which these are the centres.
        return as_bins(ImaginaryTime(-values, points[0] + points[-1], tau=points), 2 * float(points[0]))
    unit = np.abs(points).min()
    if not unit or not np.allclose(points / unit, 2 * (indices := np.rint((points / unit - 1) / 2)) + 1):
        raise InputError("the axis iw does not hold fermionic Matsubara frequencies")
    return Matsubara(values, float(f"{np.pi / unit:.14g}"), indices=indices)
