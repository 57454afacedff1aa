"""Which axis of an array is the mesh, which are a matrix, and which count functions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._base.types import Array, Kind
from ..._data.channels import dagger, diagonals, hermitian_part
from . import physics

_JUDGED = 64  # so many functions, evenly spread, speak for all
_OFF_DIAGONAL_SLACK = 0.1


@dataclass(frozen=True)
class Layout:
    mesh: int
    matrix: tuple[int, ...] = ()
    has_parts: bool = False
    """Whether the last axis holds the real and the imaginary part."""

    def arranged(self, array: Array) -> Array:
        """With the shape (point, function, d, d)."""
        if self.has_parts:
            array = array[..., 0] + 1j * array[..., 1]
        size = array.shape[self.matrix[0]] if self.matrix else 1
        moved = np.moveaxis(array, (self.mesh, *self.matrix), (0, *range(-len(self.matrix), 0)))
        return moved.reshape(len(moved), -1, size, size)


def layouts(array: Array) -> Iterator[Layout]:
    """All that the shape allows, the package's own first."""
    may_have_parts = array.ndim > 1 and array.shape[-1] == 2 and not np.iscomplexobj(array)
    for has_parts in (False, True)[: 1 + may_have_parts]:
        axes = range(array.ndim - has_parts)
        for mesh in axes:
            others = tuple(axis for axis in axes if axis != mesh)
            for pair in dict.fromkeys([others[-2:], others[:2]]):
                if len(pair) == 2 and array.shape[pair[0]] == array.shape[pair[1]]:
                    yield Layout(mesh, pair, has_parts)
            yield Layout(mesh, (), has_parts)


def physical_layouts(array: Array, kind: Kind | None) -> dict[Layout, list[str]]:
    """The layouts in which the array is physical, likeliest first, and on which axes."""
    found = {}
    flatness: dict[int, float] = {}
    for layout in layouts(array):
        if array.shape[layout.mesh] < physics.FEWEST_POINTS:
            continue
        matrices = layout.arranged(array)
        matrices = matrices[:, :: max(1, matrices.shape[1] // _JUDGED)]
        diagonal = np.einsum("nbii->nbi", matrices).reshape(len(matrices), -1)
        if matrices.shape[-1] > 1:  # an orbital may have a static Σ, or none
            diagonal = diagonal[:, (diagonal != diagonal[0]).any(axis=0)]
        axes = [axis for axis in physics.possible_axes(diagonal, kind) if _is_definite(matrices, axis)]
        if axes and layout.has_parts and not physics.is_real(diagonal):  # in time, an Im part would be another column
            axes = [axis for axis in axes if axis in (physics.FERMIONIC, physics.BOSONIC)]
        if axes:
            found[layout] = axes
            size = np.abs(diagonal.imag if physics.FERMIONIC in axes else diagonal).mean(axis=1)
            flatness.setdefault(layout.mesh, size.min() / size.max())
    # A function changes more with frequency or time than with k.
    return dict(sorted(found.items(), key=lambda pair: (pair[0].has_parts, flatness[pair[0].mesh])))


def _is_definite(matrices: Array, axis: str) -> bool:
    """|A_ij|² ≤ A_ii A_jj holds for a matrix of orbitals, and not for a square grid of k."""
    if axis == physics.FERMIONIC:
        matrices = (matrices - dagger(matrices)) / 2j
    weights = hermitian_part(matrices[np.abs(diagonals(matrices)).sum(axis=(1, 2)).argmax()])
    if axis == physics.LEGENDRE:
        weights = hermitian_part(matrices[0])
    roots = np.sqrt(np.abs(diagonals(weights)))
    bound = roots[:, :, None] * roots[:, None, :]
    return bool((np.abs(weights) <= bound + _OFF_DIAGONAL_SLACK * bound.max()).all())
