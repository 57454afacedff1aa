"""From the possible readings of a table or an array to the one that is physical.

Titles and options limit the readings that are offered. The rest are compared by `physics.Spectra.misfit`. If one
remains, it is taken; if two do, the error names the option that settles it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from ..._data.channels import trace
from ..._data.functions import Matsubara
from ..naming import Hints
from ..source import Choices
from .meshes import Mesh
from .physics import SIGNIFICANT, has_unit_weight

_JUDGED = 16  # so many functions, evenly spread, speak for all, and one of them may be spoiled by noise
Layout = TypeVar("Layout")
_AXES = {"matsubara": "Matsubara frequencies", "time": "imaginary times", "legendre": "Legendre coefficients"}


@dataclass(frozen=True, eq=False)
class Reading(Generic[Layout]):
    mesh: Mesh
    values: Array
    """The shape is (row, function, d, d), with all rows of the file."""
    layout: Layout
    """Which numbers of the file these are. It prints as `columns` would name it."""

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
        if not self.mesh.spectra.is_fermionic and len(set(np.sign(judged.real @ np.abs(judged).sum(axis=0)))) > 1:
            return np.inf
        spared, found = len(judged) // _JUDGED, []
        for each in judged:
            is_function = (each != each[0]).any() or has_unit_weight(self.mesh.data, each)
            if is_function and (misfit := self.mesh.spectra.misfit(each, compact)).rms <= SIGNIFICANT:
                found.append(misfit.excess)
            elif (spared := spared - 1) < 0:
                return np.inf
        return max(found, default=np.inf)

    def is_unit(self) -> bool:
        return self.mesh.data.statistic == "fermion" and has_unit_weight(self.mesh.data, self.mean[self.mesh.rows])

    def is_weak(self) -> bool:
        """Tell whether the values are a plain decay, which fits real meshes of every kind."""
        spectra = self.mesh.spectra
        if spectra.is_fermionic or self.is_unit():
            return False
        start = int(np.searchsorted(self.mesh.data.indices, 0)) if isinstance(self.mesh.data, Matsubara) else 0
        return not start and spectra.only_falls(self.mean[self.mesh.rows])


def physical(readings: list[Reading[Layout]], choices: Choices, hints: Hints) -> list[Reading[Layout]]:
    """Keep the readings that the values do not rule out, in their order."""
    misfits = {reading: reading.misfit() for reading in readings}
    if any(each.mesh.spectra.is_fermionic and not each.mesh.problem and misfits[each] < np.inf for each in readings):
        # Two parts that obey the Kramers-Kronig relation say more than a decay does, however well that fits.
        misfits = {
            reading: np.inf if misfit == np.inf or reading.is_weak() else misfit for reading, misfit in misfits.items()
        }
    # The best reading's own excess shows errors that leave no scatter, and so widens what counts as decisive.
    best = max(0, min(misfits.values(), default=0))
    limit = 2 * best + SIGNIFICANT**2
    found = [reading for reading in readings if misfits[reading] < limit]
    if len(axes := {reading.mesh.axis for reading in readings if not reading.mesh.problem}) > 1:
        # A plain decay proves nothing. It needs a name that says the axis, or a χ, whose χ(τ) would rise again.
        named = hints.axis or ("matsubara" if choices.kind == "chi" else None)
        weak = found
        found = [each for each in weak if not each.is_weak()] or [each for each in weak if each.mesh.axis == named]
        if not found and any(each.mesh.axis == "matsubara" for each in weak):
            raise ambiguous_axis(sorted(axes - {"legendre"}))
    preferences: tuple[Callable[[Reading[Layout]], bool], ...] = (
        lambda reading: not reading.mesh.problem,
        lambda reading: reading.mesh.axis == hints.axis,
        lambda reading: choices.kind in (None, "gf") and (reading.is_unit() or reading.mesh.spectra.is_fermionic),
        # With Re and Im exchanged, a negative Σ(∞) looks like a flat spectrum that reaches beyond the mesh.
        lambda reading: (
            not all(each.mesh.spectra.is_fermionic for each in found) or reading.misfit(compact=True) < limit
        ),
    )
    for holds in preferences:
        found = found if len(found) < 2 else list(filter(holds, found)) or found
    return found


def the_only(found: list[Reading[Layout]]) -> Reading[Layout]:
    """Take the one reading, or raise the error that names the option which decides between several."""
    first, *others = found
    if len(axes := list(dict.fromkeys(reading.mesh.axis for reading in found))) > 1:
        raise ambiguous_axis(axes)
    for other in others:
        if other.mesh.data.statistic != first.mesh.data.statistic:
            raise OptionError("it is ambiguous whether the frequencies are fermionic or bosonic; give ", Option("kind"))
        if other.mesh is not first.mesh:
            cause = "it is ambiguous which frequency the first row has; name the columns with "
            raise OptionError(cause, Option("columns"), ", with n for an index from 0, or skip if it is the lowest")
        if other.layout != first.layout:
            raise ambiguous_columns("two readings are physical", f"{first.layout} or {other.layout}")
    return first


def ambiguous_columns(reason: str, *example: str | Option) -> OptionError:
    return OptionError(
        f"the columns are ambiguous: {reason}; name them with ", Option("columns"), ", such as ", *example
    )


def ambiguous_axis(axes: list[str]) -> OptionError:
    advice = [part for axis in axes for part in (" or ", Option("axis", axis))][1:]
    return OptionError(f"it is ambiguous whether these are {' or '.join(_AXES[axis] for axis in axes)}; give ", *advice)
