"""Find the functions that an array of bare values holds."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array
from ..._data.channels import as_matrices, dagger, diagonals, hermitian_part, in_shape_of
from ..._data.functions import require_finite
from ..naming import Hints, words_of
from ..source import Choices, Measurement
from .grids import Column
from .meshes import CandidateMesh, meshes_of_column, meshes_of_rows
from .readings import Interpretation, Reading, physical, the_only
from .text import FEWEST_ROWS

_MOST_BLOCKS = 14  # An f shell has so many spin orbitals. More functions than these are k points.
_K_WORD = re.compile(r"(g|sigma|chi)?[kq](i?wn?|tau)?", re.IGNORECASE)
_OFF_DIAGONAL_SLACK = 0.1


@dataclass(frozen=True)
class Axes:
    """One axis of an array is the mesh, and two or four may be orbitals. The others count functions."""

    mesh: int
    matrix: tuple[int, ...] = ()
    parts: tuple[str, ...] = ()
    """The last axis may hold Re and Im, in this order."""

    def arranged(self, array: Array) -> Array:
        """Give the shape (point, function, d, d)."""
        if self.parts:
            array = array[..., self.parts.index("Re")] + 1j * array[..., self.parts.index("Im")]
        size = array.shape[self.matrix[0]] if self.matrix else 1
        moved = np.moveaxis(array, (self.mesh, *self.matrix), (0, *range(-len(self.matrix), 0)))
        return as_matrices(moved.reshape(len(moved), -1, *[size] * max(len(self.matrix), 2)))


def from_values(
    array: Array,
    name: str,
    choices: Choices,
    hints: Hints,
    error: Array | None = None,
    columns: Sequence[tuple[str, Column]] = (),
) -> Measurement:
    """Read `array`, whose `name` may tell of a k axis. `columns` are the file's meshes that may be its own.

    `error` has the shape of `array`, or is the same for all functions.
    """
    if choices.columns is not None:
        raise OptionError(Option("columns"), " applies to a table, but these are bare values")
    if not array.ndim or not array.size:
        raise InputError(f"the array has the shape {array.shape}, so it holds no function")
    require_finite(array, "the array")
    reading = _chosen(array, _meshes(array, choices, columns), choices, hints)
    found, axes = Interpretation(reading, choices, hints), reading.layout
    count = reading.values.shape[1]
    has_k = count > _MOST_BLOCKS or (count > 1 and any(map(_K_WORD.fullmatch, words_of(name))))

    def blocks(matrices: Array) -> dict[str, Array]:
        values = in_shape_of(np.empty((0, count, *(array.shape[axis] for axis in axes.matrix))), matrices)
        return {"": values} if has_k else {str(at): values[:, at] for at in range(count)}

    bars = [error] * count
    if error is not None and error.shape == array.shape:
        bars = list(blocks(axes.arranged(error)).values())
    words = "bare values" + f" of {count} k points" * has_k + f" along axis {axes.mesh}" * (count > 1 or axes.mesh > 0)
    words += f", with {' and '.join(axes.parts)} along the last" * bool(axes.parts)
    return found.measurement(blocks(reading.values), bars, words)


def _meshes(array: Array, choices: Choices, columns: Sequence[tuple[str, Column]]) -> list[CandidateMesh]:
    found, faults = [], []
    for axis, column in columns:
        try:
            found += meshes_of_column(column, replace(choices, axis=axis))[0]
        except InputError as error:
            faults.append(error)
    if faults and not found:
        raise faults[0]
    lengths = {array.shape[0], *(length for length in array.shape if length >= FEWEST_ROWS)}
    return found or [mesh for length in lengths for mesh in meshes_of_rows(length, choices)]


def _chosen(array: Array, meshes: list[CandidateMesh], choices: Choices, hints: Hints) -> Reading[Axes]:
    offered, has_mesh = [], meshes[0].column is not None
    for axes in _all_axes(array):
        matrices = axes.arranged(array)
        for mesh in meshes:
            length = len(mesh.column.points if mesh.column else mesh.data.values)
            # Beside a function of time, a second number is rather another function than an imaginary part.
            suits = not (axes.parts and matrices.imag.any()) or mesh.axis == "matsubara"
            suits = suits and not (len(axes.matrix) == 4 and mesh.is_fermionic)
            if length == len(matrices) and suits and (np.iscomplexobj(matrices) or not mesh.is_fermionic):
                offered.append(Reading(mesh, matrices, axes, axes.parts == ("Im", "Re")))
    long = [each for each in offered if len(each.values) >= FEWEST_ROWS and _is_definite(each)]
    if found := physical(long, choices, hints):
        if len({each.layout.mesh for each in found}) > 1 and choices.axis is None:
            cause = f"several axes of this array of shape {array.shape} could be its mesh"
            raise OptionError(f"{cause}; put the mesh first, and give ", Option("axis"))
        return the_only([each for each in found if each.layout == found[0].layout])
    if choices.axis == "time" and not has_mesh and len(array) >= FEWEST_ROWS and not offered[0].is_unit():
        series = replace(offered[0], mesh=meshes_of_rows(len(array), replace(choices, axis="legendre"))[0])
        if physical([series], choices, hints) and not series.is_weak(choices.kind):
            cause = "these values are no function of time, but their Legendre series is one; give "
            raise OptionError(cause, Option("axis", "legendre"))
    # Noise, an off-diagonal element or too few points may fail the test, and the continuation will judge them.
    for each in offered:
        is_lone = each.values.shape[1] == 1 and each.mesh.axis == "matsubara" and each.values.imag.any()
        if has_mesh or (each.layout == offered[0].layout and each.layout.mesh == 0 and (choices.axis or is_lone)):
            return each
    if has_mesh:
        raise InputError("it is real, but a function of fermionic frequencies has an imaginary part")
    cause = f"no axis of this array of shape {array.shape} is the mesh of a function with a positive spectrum"
    of_table = [", and for a table name its ", Option("columns")] if array.ndim == 2 else []
    raise OptionError(f"{cause}; if the mesh comes first, say what it is with ", Option("axis"), *of_table)


def _all_axes(array: Array) -> Iterator[Axes]:
    """List all that the shape allows, the package's own first."""
    may_have_parts = array.ndim > 1 and array.shape[-1] == 2 and not np.iscomplexobj(array)
    for parts in ((), ("Re", "Im"), ("Im", "Re"))[: 1 + 2 * may_have_parts]:
        axes = range(array.ndim - bool(parts))
        for mesh in axes:
            others = tuple(axis for axis in axes if axis != mesh)
            for pair in dict.fromkeys([others[-2:], others[:2]]):
                if len(pair) == 2 and array.shape[pair[0]] == array.shape[pair[1]]:
                    yield Axes(mesh, pair, parts)
            yield Axes(mesh, (), parts)
            if len(others) >= 4 and len({array.shape[axis] for axis in others[-4:]}) == 1:
                yield Axes(mesh, others[-4:], parts)


def _is_definite(reading: Reading[Axes]) -> bool:
    """|A_ij|² ≤ A_ii A_jj holds for a matrix of orbitals, and not for a square grid of k."""
    matrices = reading.values
    if matrices.shape[-1] == 1:
        return True
    if reading.mesh.is_fermionic:
        matrices = (matrices - dagger(matrices)) / 2j
    weights = hermitian_part(matrices[np.abs(diagonals(matrices)).sum(axis=(1, 2)).argmax()])
    roots = np.sqrt(np.abs(diagonals(weights)))
    bound = roots[:, :, None] * roots[:, None, :]
    return bool((np.abs(weights) <= bound + _OFF_DIAGONAL_SLACK * bound.max()).all())
