"""Choose the physical one among the readings of a table or an array, and settle its mesh, sign and kind.

Titles and options limit the readings that are offered. The rest are compared by `physics.PositiveFit.misfit`. If one
remains, it is taken; if two do, the error names the option that settles it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array, Kind
from ..._calls.measurement import AXIS_POINTS, with_values
from ..._data.channels import as_matrices, trace
from ..._data.functions import AxisData, Matsubara, Momenta, on_momenta
from ..naming import Hints
from ..source import Choices, Item, Measurement
from .meshes import NOT_IMAGINARY, CandidateMesh, exact_times
from .physics import BEYOND_NOISE, ends, has_unit_weight, scatter

_JUDGED = 16  # So many functions, evenly spread, are fitted. One of them may fail because of noise.
Arrangement = TypeVar("Arrangement")
_REAL_PART_SLACK, _NORM_SLACK = 0.2, 0.05  # what noise and a finite mesh can explain


@dataclass(frozen=True, eq=False)
class Reading(Generic[Arrangement]):
    mesh: CandidateMesh
    values: Array
    """The shape is (row, function, d, d), with all rows of the file."""
    layout: Arrangement
    """This says which numbers of the file these are. It prints as `columns` would name it."""
    is_swapped: bool = False
    """Im is taken to come first, though nothing says so."""

    @property
    def mean(self) -> Array:
        return trace(self.values).mean(axis=1) / self.values.shape[-1]

    def misfit(self, compact: bool = False) -> float:
        """Give the excess χ² of the worst function, or infinity if the reading is not physical."""
        diagonal = np.einsum("nbii->nbi", self.values[self.mesh.rows]).reshape(len(self.mesh.data.values), -1).T
        if self.values.shape[-1] > 1:  # An orbital may have a static Σ, or none.
            diagonal = diagonal[(diagonal != diagonal[:, :1]).any(axis=1)]
        judged = diagonal[np.unique(np.linspace(0, len(diagonal) - 1, min(len(diagonal), _JUDGED)).astype(int))]
        # Diagonal elements share their sign.
        if not self.mesh.is_fermionic and len(set(np.sign(judged.real @ np.abs(judged).sum(axis=0)))) > 1:
            return np.inf
        if self.mesh.axis == "matsubara" and not (self.mesh.is_fermionic or self.mesh.problem):
            # A screened interaction rises to its bare value.
            judged = judged - judged[:, -1:].real * (np.abs(judged[:, -1:]) > np.abs(judged[:, :1]))
        spectra, excesses = self.mesh.spectra, np.full(len(judged), np.nan)
        for at, each in enumerate(judged):
            is_function = (each != each[0]).any() or has_unit_weight(self.mesh.data, each)
            if is_function and (misfit := spectra.misfit(each, compact)).rms <= BEYOND_NOISE:
                excesses[at] = misfit.excess
            elif np.isnan(excesses[: at + 1]).sum() > len(judged) // _JUDGED:
                return np.inf
        if self.mesh.is_fermionic and not compact and len(judged) > 1 - self.is_swapped:
            # Anomalous and off-diagonal functions have no weight, and pass only by the lenience for smooth errors.
            peaks, are_lost = np.array([spectra.weight(each) for each in judged]).T
            are_small = (peaks < peaks.max() / 2) & (peaks.max() < 1 + _NORM_SLACK)
            if (self.is_swapped and are_lost.any()) or (excesses[are_small] > _limit(excesses[~are_small])).any():
                return np.inf
        return np.nanmax(excesses) if len(judged) else np.inf

    def is_unit(self) -> bool:
        return self.mesh.data.statistic == "fermion" and has_unit_weight(self.mesh.data, self.mean[self.mesh.rows])

    def is_weak(self, kind: Kind | None) -> bool:
        """Tell whether the values are one plain decay, which fits meshes of every kind."""
        spectra, mean = self.mesh.spectra, self.mean[self.mesh.rows]
        if self.mesh.is_fermionic:
            parts = [part for part in (mean.real, mean.imag) if np.abs(part).mean() > 2 * scatter(part)]
            return (
                len(parts) == 1 and spectra.only_falls(*parts) and abs(spectra.weight(mean)[0] - 1) > _REAL_PART_SLACK
            )
        # A χ may start at 1 by chance, but only a G starts at -1.
        return not (self.is_unit() and (kind == "gf" or mean[0].real < 0)) and spectra.only_falls(mean)


def physical(readings: list[Reading[Arrangement]], choices: Choices, hints: Hints) -> list[Reading[Arrangement]]:
    """Keep the readings that the values do not rule out, in their order."""
    if choices.signed:
        return []
    misfits = {each: misfit for each in readings if (misfit := each.misfit()) < np.inf}
    weak, fermionic = (
        {each for each in misfits if each.is_weak(choices.kind)},
        [each for each in misfits if each.mesh.is_fermionic],
    )
    # A decay, however well it fits, says less than two parts that obey the Kramers-Kronig relation, or a round β.
    has_two_parts = choices.kind != "chi" and not weak.issuperset(fermionic)
    for each in weak.difference(fermionic):
        if has_two_parts or (each.mesh.problem and each.mesh.axis == "time"):
            del misfits[each]
    limit = _limit(misfits.values())
    found = [each for each in misfits if misfits[each] < limit]
    # With Re and Im exchanged, a negative Σ(∞) looks like a flat spectrum that reaches beyond the mesh.
    compact = {each: each.misfit(compact=True) for each in fermionic if len(fermionic) > 1}
    if any(each.is_swapped for each in found):
        found = [each for each in misfits if each in found or compact.get(each, np.inf) < _limit(compact.values())]
    if len(axes := {each.mesh.axis for each in readings if not each.mesh.problem or each.mesh.axis == "time"}) > 1:
        # A plain decay proves nothing. It needs a name that says the axis, or a χ, whose χ(τ) would rise again.
        named = hints.axis or ("matsubara" if choices.kind == "chi" else None)
        if len({each.mesh.axis for each in found} - {"legendre"}) == 1:
            weak = {each for each in weak if not (each.mesh.is_fermionic or each.is_unit())}
        found = [each for each in found if each not in weak] or [each for each in found if each.mesh.axis == named]
        # Nor do the values overrule a name silently.
        is_open = not found or hints.axis in axes - {each.mesh.axis for each in found}
        if is_open and any(each.mesh.axis == "matsubara" for each in misfits):
            raise _ambiguous_axis(sorted(axes - {"legendre"} | {hints.axis or "time"}))
    preferences: tuple[Callable[[Reading[Arrangement]], bool], ...] = (
        lambda reading: not reading.mesh.problem,
        lambda reading: reading.mesh.axis == hints.axis,
        lambda reading: choices.kind in (None, "gf") and (reading.is_unit() or reading.mesh.is_fermionic),
        lambda reading: not all(each in compact for each in found) or compact[reading] < limit,
    )
    for holds in preferences:
        found = found if len(found) < 2 else list(filter(holds, found)) or found
    return found


def _limit(misfits: Iterable[float]) -> float:
    """The best reading's own excess shows errors that leave no scatter, and so widens what counts as decisive."""
    return 2 * max(0, min(misfits, default=0)) + BEYOND_NOISE**2


def the_only(found: list[Reading[Arrangement]]) -> Reading[Arrangement]:
    """Take the one reading, or raise the error that names the option which decides between several."""
    first, *others = found
    require_one_axis(found)
    for other in others:
        if other.mesh.data.statistic != first.mesh.data.statistic:
            raise OptionError("it is ambiguous whether the frequencies are fermionic or bosonic; give ", Option("kind"))
        if other.mesh is not first.mesh:
            cause = "it is ambiguous which frequency the first row has; name the columns with "
            raise OptionError(cause, Option("columns"), ", with n for an index from 0, or skip if it is the lowest")
        if other.layout != first.layout:
            raise ambiguous_columns("two readings are physical", f"{first.layout} or {other.layout}")
    return first


def require_one_axis(readings: list[Reading[Arrangement]]) -> None:
    if len(axes := list(dict.fromkeys(reading.mesh.axis for reading in readings))) > 1:
        raise _ambiguous_axis(axes)


def ambiguous_columns(reason: str, *example: str | Option) -> OptionError:
    return OptionError(
        f"the columns are ambiguous: {reason}; name them with ", Option("columns"), ", such as ", *example
    )


def _ambiguous_axis(axes: list[str]) -> OptionError:
    advice = [part for axis in axes for part in (" or ", Option("axis", axis))][1:]
    return OptionError(
        f"it is ambiguous whether these are {' or '.join(AXIS_POINTS[axis] for axis in axes)}; give ", *advice
    )


class Interpretation:
    """This settles what a reading leaves open. Each thing that is changed or assumed gets a sentence in `notes`."""

    def __init__(self, reading: Reading[Any], choices: Choices, hints: Hints, has_sign: bool = False) -> None:
        """With `has_sign`, the user has stated the sign."""
        mesh, mean = reading.mesh, reading.mean[reading.mesh.rows]
        if isinstance(mesh.data, Matsubara) and choices.axis is None:
            _require_odd_imaginary_part(mesh.data, mean)
        if mesh.problem:
            raise mesh.problem
        self.mesh = exact_times(mesh, reading.mean, choices) if mesh.axis == "time" else mesh
        self.mean, self.kind, self.sign, self.notes = mean, choices.kind, 1, [self.mesh.note] * bool(self.mesh.note)
        is_positive = mesh.axis != "matsubara" and (mean[0] if mesh.axis == "legendre" else mean.sum()).real > 0
        if hints.is_s and self.kind is None and not is_positive and mesh.data.statistic == "fermion":
            self.kind = "sigma"
        if is_positive and self.kind in ("gf", "sigma") and not (has_sign or choices.signed):
            self.sign = -1
            self.notes.append("The function is positive, so its sign was changed to that of -<T c(τ) c†>")

    def function(self, values: Array) -> AxisData:
        """Put the values of all rows on the mesh. An even number of axes means that the second is k."""
        values = np.ascontiguousarray(self.sign * values[self.mesh.rows])
        if values.ndim % 2 == 0:
            return on_momenta(self.mesh.data, values, Momenta(None, first=False))
        return with_values(self.mesh.data, values)

    def measurement(self, blocks: dict[str, Array], errors: Sequence[Array | None], words: str) -> Measurement:
        """Gather the blocks, whose values and errors have all rows. A lone one loses its name."""
        data = {name: self.function(values) for name, values in blocks.items()}
        given = ((name, each) for name, each in zip(blocks, errors, strict=False) if each is not None)
        bars = {name: each[self.mesh.rows] if each.ndim else each for name, each in given}
        kinds = {self.kind or _kind(each) for each in data.values()}
        kind, item = kinds.pop() if len(kinds) == 1 else None, Item.of("", data, None)
        count = f", {len(data)} blocks" * (len(data) > 1)
        notes = [f"Read as {words}{count}; {item.mesh} mesh with β = {item.beta:.10g}", *self.notes]
        if len(data) == 1:
            return Measurement(data.popitem()[1], kind, next(iter(bars.values()), None), notes=notes)
        return Measurement(data, kind, dict.fromkeys(data) | bars if bars else None, notes=notes)


def _kind(mesh: AxisData) -> Kind | None:
    """A Green's function has the weight 1 and vanishes at large frequency; only a self-energy tends to a constant."""
    if mesh.statistic == "boson":
        return "chi"
    matrices = as_matrices(mesh.values)
    values = trace(matrices).mean(axis=1) / matrices.shape[-1]
    if mesh.beta == np.inf:
        return "gf" if values.real.sum() < 0 else None
    if not isinstance(mesh, Matsubara):
        return "gf" if has_unit_weight(mesh, values) and ends(mesh, values).sum() < 0 else None
    frequencies = np.abs(mesh.frequencies)
    upper, lower = (
        (frequencies > share * frequencies.max()) & (frequencies <= 2 * share * frequencies.max())
        for share in (0.5, 0.25)
    )
    if not lower.any():
        return None
    real, earlier = np.median(values[upper].real), np.median(values[lower].real)
    imaginary = np.median(np.abs(values[upper].imag))
    # Below its gap a Green's function is nearly constant too, but there its imaginary part still grows.
    growth = np.median(values[lower].imag) - np.median(values[upper].imag)
    if growth > BEYOND_NOISE * scatter(values[upper].imag) + _REAL_PART_SLACK * imaginary:
        return None
    if abs(real) > imaginary and abs(earlier - real) < _REAL_PART_SLACK * abs(real):
        return "sigma"
    weight = np.median(-(values.imag * mesh.frequencies)[upper])
    return "gf" if abs(weight - 1) < _NORM_SLACK and abs(real) < _REAL_PART_SLACK * imaginary else None


def _require_odd_imaginary_part(mesh: Matsubara, values: Array) -> None:
    """An even number of real frequencies about 0 looks like a fermionic mesh, but F(-iω) = F(iω)* fails on it."""
    _, above, below = np.intersect1d(mesh.frequencies, -mesh.frequencies, return_indices=True)
    if len(above) > 1:
        even = (values[above] + values[below]).imag / 2
        noise = scatter(values.imag) / np.sqrt(len(above))
        if abs(even.mean()) > BEYOND_NOISE * noise + _REAL_PART_SLACK * np.abs(values[above].imag).mean():
            cause = "the imaginary part is not odd in the frequency, as it is on the imaginary axis"
            raise OptionError(f"{cause}; {NOT_IMAGINARY}; else give ", Option("axis", "matsubara"))
