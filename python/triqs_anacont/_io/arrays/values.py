"""From an array of bare values to functions on the imaginary axis."""

from __future__ import annotations

import re
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array, Kind
from ..._data.channels import trace
from ..._data.functions import (
    AxisData,
    ImaginaryTime,
    Legendre,
    Matsubara,
    Momenta,
    momenta_of,
    on_momenta,
    require_finite,
)
from ..source import Choices, Item, Measurement
from ..text import shapes
from .layouts import Layout, layouts, physical_layouts
from .physics import BOSONIC, FERMIONIC, LEGENDRE, TIME, ends_of_series, is_real, zigzags

_MOST_BLOCKS = 14  # the spin orbitals of an f shell; more functions than these are k points
_K_WORD = re.compile(r"(g|sigma|chi)?[kq](i?wn?|tau)?", re.IGNORECASE)
_OPTIONS = {FERMIONIC: "matsubara", BOSONIC: "matsubara", TIME: "time", LEGENDRE: "legendre"}
_NAMES = {"matsubara": "Matsubara frequencies", "time": "imaginary times", "legendre": "Legendre coefficients"}


@dataclass(frozen=True)
class Mesh:
    """What a file says about the mesh of an array: its `axis`, and the Matsubara indices or the times."""

    axis: str
    beta: float
    points: Array


def from_values(
    array: Array, name: str, choices: Choices, error: Array | None = None, mesh: Mesh | None = None
) -> Measurement:
    """`error` has the shape of `array`, or is the same for all functions. `name` may tell of a k axis."""
    if choices.columns is not None:
        raise OptionError(Option("columns"), " applies to a table, but these are bare values")
    if not array.ndim or not array.size:
        raise InputError(f"the array has the shape {array.shape}, so it holds no function")
    require_finite(array, "the array")
    if (beta := choices.beta if mesh is None else mesh.beta) is None:
        raise OptionError("bare values do not tell the temperature; give ", Option("beta"))
    choices = replace(choices, beta=beta)
    layout, axis = _understood(array, choices, beta) if mesh is None else _on_mesh(array, choices.kind, mesh)
    matrices = layout.arranged(array)
    mean = _mean_function(matrices)
    is_positive = axis in (TIME, LEGENDRE) and (mean[0] if axis == LEGENDRE else mean.sum()).real > 0
    changes_sign = bool(is_positive) and choices.kind in ("gf", "sigma")
    like = _function(-mean if changes_sign else mean, axis, choices, beta, mesh)

    count = matrices.shape[1]
    has_k = count > _MOST_BLOCKS or (count > 1 and any(map(_K_WORD.fullmatch, re.split(r"[\W_]+", name))))
    data = _parted(-matrices if changes_sign else matrices, layout, has_k)
    data = {key: _like(like, part) for key, part in data.items()} if isinstance(data, dict) else _like(like, data)
    bars: Any = error
    if error is not None and error.shape == array.shape:
        bars = _parted(layout.arranged(error), layout, has_k)
    elif error is not None and isinstance(data, dict):
        bars = dict.fromkeys(data, error)

    what = f" of {count} {'k points' if has_k else 'functions'}" * (count > 1)
    what += f" along axis {layout.mesh}" * (count > 1 or layout.mesh > 0)
    what += ", with Re and Im along the last" * layout.has_parts
    notes = [f"Read as bare values{what}; {Item.of('', {None: like}, None).mesh} mesh with β = {beta:.10g}"]
    notes += ["The sign was changed: the values are positive, and a fermionic G(τ) is negative here"] * changes_sign
    return Measurement(data, choices.kind or _kind(like), bars, notes=notes)


def item_of(path: str, measured: Measurement) -> Item:
    blocks = measured.data if isinstance(measured.data, dict) else {None: measured.data}
    item, first = Item.of(path, blocks, measured.kind), next(iter(blocks.values()))
    if momenta_of(first) is None:
        return item
    return replace(item, shapes={None: first.values.shape[2:]}, momenta=first.values.shape[1])


def _understood(array: Array, choices: Choices, beta: float) -> tuple[Layout, str]:
    found = physical_layouts(array, choices.kind)
    for layout, axes in found.items():
        mean = _mean_function(layout.arranged(array))
        chosen = [axis for axis in axes if choices.axis in (None, _OPTIONS[axis])]
        # Many a smooth decay, such as Im G alone, has a convex series too.
        if not (choices.axis or zigzags(mean) or shapes.has_unit_weight(-np.abs(ends_of_series(mean, beta)))):
            chosen = [axis for axis in chosen if axis != LEGENDRE]
        if chosen:
            return layout, chosen[0] if choices.axis else _only(chosen, mean, choices.kind, beta)
    if choices.axis == "time" and [LEGENDRE] in found.values() and not _is_unit_in_time(array):
        cause = "these values are no function of time, but their Legendre series is one; give "
        raise OptionError(cause, Option("axis", "legendre"))
    # Noise, an off-diagonal element or too few points may fail every test, and the fit will judge them.
    layout = next(layouts(array))
    matrices = layout.arranged(array)
    mean, is_single = _mean_function(matrices), matrices.shape[1] == 1
    if choices.axis in (TIME, LEGENDRE):
        return layout, choices.axis
    if choices.axis or (is_single and not is_real(mean)):
        return layout, BOSONIC if choices.kind == "chi" or (choices.kind is None and is_real(mean)) else FERMIONIC
    cause = (
        f"no axis of this array of shape {array.shape} is that of a positive spectrum: it is not causal in frequency, "
        "nor convex in time with weight at both ends, nor a Legendre series of such a function; if the mesh comes "
        "first, say what it is with "
    )
    of_table = [", and for a table name its ", Option("columns")] if array.ndim == 2 else []
    raise OptionError(cause, Option("axis"), *of_table)


def _is_unit_in_time(array: Array) -> bool:
    return shapes.has_unit_weight(-np.abs(_mean_function(next(layouts(array)).arranged(array))))


def _only(axes: list[str], mean: Array, kind: Kind | None, beta: float) -> str:
    """Where the shape allows several axes, the weight of a Green's function may tell them apart."""
    if kind in (None, "gf") and len(axes) > 1:
        ends = {TIME: mean, LEGENDRE: ends_of_series(mean, beta)}
        axes = [axis for axis in axes if axis in ends and shapes.has_unit_weight(-np.abs(ends[axis]))] or axes
    if axes == [BOSONIC] and kind is None:
        raise shapes.ambiguous_axis("imaginary times or bosonic frequencies")
    if len(options := list(dict.fromkeys(_OPTIONS[axis] for axis in axes))) > 1:
        advice = [part for option in options for part in (" or ", Option("axis", option))][1:]
        raise OptionError(
            f"it is ambiguous whether these are {' or '.join(map(_NAMES.__getitem__, options))}; give ", *advice
        )
    return axes[0]


def _on_mesh(array: Array, kind: Kind | None, mesh: Mesh) -> tuple[Layout, str]:
    likeliest_first = [*physical_layouts(array, kind), *layouts(array)]
    return next(each for each in likeliest_first if array.shape[each.mesh] == len(mesh.points)), mesh.axis


def _mean_function(matrices: Array) -> Array:
    return trace(matrices).mean(axis=1) / matrices.shape[-1]


def _function(values: Array, axis: str, choices: Choices, beta: float, mesh: Mesh | None) -> AxisData:
    if axis == LEGENDRE:
        return Legendre(values, beta, choices.statistic)
    if axis == TIME:
        return ImaginaryTime(values, beta, choices.statistic, None if mesh is None else mesh.points)
    statistic = "boson" if axis == BOSONIC else "fermion"
    return Matsubara(values, beta, statistic, shapes.bare_indices(values, statistic) if mesh is None else mesh.points)


def _parted(matrices: Array, layout: Layout, has_k: bool) -> Any:
    """The values of one function, perhaps with k, or those of each block by its number."""
    values = matrices if layout.matrix else matrices[..., 0, 0]
    if has_k:
        return values
    return values[:, 0] if values.shape[1] == 1 else {str(at): values[:, at] for at in range(values.shape[1])}


def _like(function: AxisData, values: Array) -> AxisData:
    if values.ndim % 2 == 0:
        return on_momenta(function, values, Momenta(None, first=False))
    other = copy(function)
    other.values = np.ascontiguousarray(values)
    return other


def _kind(mean: AxisData) -> Kind | None:
    if mean.statistic == "boson":
        return "chi"
    if isinstance(mean, Legendre):
        return "gf" if shapes.has_unit_weight(ends_of_series(mean.values, mean.beta)) else None
    return shapes.fermionic_kind(mean)
