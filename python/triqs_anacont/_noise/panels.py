"""Long meshes, shortened at no loss.

On a panel of the mesh every possible function is a polynomial in the axis's coordinate, to 13 digits. A least-squares
fit of that polynomial therefore keeps all that the panel's points say about the spectrum, and the kernel is needed at
a few nodes only.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._base.types import Array
from .._data.axes import Axis

PANEL_WIDTH = 2.1
PANEL_NODES = 24

_ANGLES = np.pi * (np.arange(PANEL_NODES)[::-1] + 0.5) / PANEL_NODES
_CHEBYSHEV_NODES = np.cos(_ANGLES)
_BARYCENTRIC_WEIGHTS = np.sin(_ANGLES) * (-1.0) ** np.arange(PANEL_NODES)


@dataclass(frozen=True)
class _Panel:
    points: slice
    nodes: slice
    interpolation: Array | None
    """From the nodes to the points; None where the points are their own nodes."""


class Panels:
    """A division of an axis, and the shorter axis of its nodes."""

    def __init__(self, axis: Axis) -> None:
        self.pieces: list[_Panel] = []
        nodes: list[Array] = []
        for start, stop, shortened in _divide(axis.coordinate):
            interpolation, points = None, axis.points[start:stop]
            if shortened:
                u = axis.coordinate[start:stop]
                centre, radius = (u[-1] + u[0]) / 2, (u[-1] - u[0]) / 2
                interpolation = _interpolation((u - centre) / radius)
                points = axis.at(centre + radius * _CHEBYSHEV_NODES)
            first = sum(map(len, nodes))
            self.pieces.append(_Panel(slice(start, stop), slice(first, first + len(points)), interpolation))
            nodes.append(points)
        self.nodes = axis.with_points(np.concatenate(nodes))

    def expand(self, values: Array) -> Array:
        """From the nodes to all points, along the first axis."""
        columns = values.reshape(len(values), -1)
        return np.concatenate(
            [columns[p.nodes] if p.interpolation is None else p.interpolation @ columns[p.nodes] for p in self.pieces]
        ).reshape(-1, *values.shape[1:])


def _divide(coordinate: Array) -> list[tuple[int, int, bool]]:
    """Runs of points (start, stop, worth shortening). Panels are counted from the top, where frequencies are dense."""
    finite = coordinate[np.isfinite(coordinate)]
    if len(finite) <= 2 * PANEL_NODES:
        return [(0, len(coordinate), False)]
    edges = finite[-1] - PANEL_WIDTH * np.arange(int((finite[-1] - finite[0]) / PANEL_WIDTH) + 1, -1, -1)
    runs: list[tuple[int, int, bool]] = []
    for start, stop in pairwise([0, *np.searchsorted(coordinate, edges, side="right"), len(coordinate)]):
        shortened = stop - start > 1.5 * PANEL_NODES
        if runs and not shortened and not runs[-1][2]:
            runs[-1] = (runs[-1][0], stop, False)
        elif stop > start:
            runs.append((start, stop, shortened))
    return runs


def _interpolation(x: Array) -> Array:
    distance = x[:, None] - _CHEBYSHEV_NODES
    distance[distance == 0] = 1e-100
    terms = _BARYCENTRIC_WEIGHTS / distance
    return terms / terms.sum(axis=1, keepdims=True)
