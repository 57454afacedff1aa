"""What follows from the chosen reading: the exact mesh, the sign and the kind."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array, Kind
from ..._data.channels import as_matrices, trace
from ..._data.functions import AxisData, Matsubara, Momenta, on_momenta
from ..means import with_values
from ..naming import Hints
from ..source import Choices, Item, Measurement
from .grids import Column
from .meshes import NOT_IMAGINARY, Mesh
from .physics import SIGNIFICANT, ends, has_unit_weight, scatter
from .readings import Reading
from .times import exact_times

_REAL_PART_SLACK, _WEIGHT_SLACK = 0.2, 0.05  # what noise and a finite mesh can explain


@dataclass(frozen=True)
class Understood:
    mesh: Mesh
    kind: Kind | None
    sign: int
    notes: list[str]
    """A sentence for each thing that was changed or assumed."""

    def function(self, values: Array) -> AxisData:
        """Put the values of all rows on the mesh. An even number of axes means that the second is k."""
        values = np.ascontiguousarray(self.sign * values[self.mesh.rows])
        if values.ndim % 2 == 0:
            return on_momenta(self.mesh.data, values, Momenta(None, first=False))
        return with_values(self.mesh.data, values)

    def bars(self, error: Array | None) -> Array | None:
        return error[self.mesh.rows] if error is not None and error.ndim else error

    def measurement(self, data: dict[str, AxisData], errors: dict[str, Any], words: str) -> Measurement:
        """Gather the blocks. A lone one loses its name."""
        kinds = {self.kind or _kind(each) for each in data.values()}
        kind, item = kinds.pop() if len(kinds) == 1 else None, Item.of("", data, None)
        count = f", {len(data)} blocks" * (len(data) > 1)
        notes = [f"Read as {words}{count}; {item.mesh} mesh with β = {item.beta:.10g}", *self.notes]
        if len(data) == 1:
            return Measurement(data.popitem()[1], kind, errors.popitem()[1], notes=notes)
        return Measurement(
            data, kind, errors if any(each is not None for each in errors.values()) else None, notes=notes
        )


def understood(
    reading: Reading[Any], column: Column | None, choices: Choices, hints: Hints, has_sign: bool = False
) -> Understood:
    """Settle what the reading leaves open. With `has_sign`, the user has stated the sign."""
    mesh, mean, kind = reading.mesh, reading.mean, choices.kind
    if isinstance(mesh.data, Matsubara) and choices.axis is None:
        _require_odd_imaginary_part(mesh.data, mean[mesh.rows])
    if mesh.problem:
        raise mesh.problem
    if mesh.axis == "time":
        mesh = exact_times(mesh, column, mean, choices)
    mean, notes = mean[mesh.rows], [mesh.note] * bool(mesh.note)
    is_positive = mesh.axis != "matsubara" and (mean[0] if mesh.axis == "legendre" else mean.sum()).real > 0
    if hints.is_s and kind is None and not is_positive and mesh.data.statistic == "fermion":
        kind = "sigma"
    if changes_sign := is_positive and kind in ("gf", "sigma") and not has_sign:
        notes.append("The function is positive, so its sign was changed to that of -<T c(τ) c†>")
    return Understood(mesh, kind, -1 if changes_sign else 1, notes)


def _kind(mesh: AxisData) -> Kind | None:
    """A Green's function has the weight 1 and vanishes at large frequency; only a self-energy tends to a constant."""
    if mesh.statistic == "boson":
        return "chi"
    matrices = as_matrices(mesh.values)
    values = trace(matrices).mean(axis=1) / matrices.shape[-1]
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
    if growth > SIGNIFICANT * scatter(values[upper].imag) + _REAL_PART_SLACK * imaginary:
        return None
    if abs(real) > imaginary and abs(earlier - real) < _REAL_PART_SLACK * abs(real):
        return "sigma"
    weight = np.median(-(values.imag * mesh.frequencies)[upper])
    return "gf" if abs(weight - 1) < _WEIGHT_SLACK and abs(real) < _REAL_PART_SLACK * imaginary else None


def _require_odd_imaginary_part(mesh: Matsubara, values: Array) -> None:
    """An even number of real frequencies about 0 looks like a fermionic mesh, but F(-iω) = F(iω)* fails on it."""
    _, above, below = np.intersect1d(mesh.frequencies, -mesh.frequencies, return_indices=True)
    if len(above) > 1:
        even = (values[above] + values[below]).imag / 2
        noise = scatter(values.imag) / np.sqrt(len(above))
        if abs(even.mean()) > SIGNIFICANT * noise + _REAL_PART_SLACK * np.abs(values[above].imag).mean():
            cause = "the imaginary part is not odd in the frequency, as it is on the imaginary axis"
            raise OptionError(f"{cause}; {NOT_IMAGINARY}; else give ", Option("axis", "matsubara"))
