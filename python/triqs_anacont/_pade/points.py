"""Which points an approximant goes through."""

from __future__ import annotations

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._problem.problem import Problem

COUNTS = (2, 4, 6, 8, 12, 16, 24, 32, 48)
"""Even, so that the approximants fall as 1/z. Data of 16 digits hardly determine more than 24 poles."""
REACHES = (0, 1 / 3, 2 / 3, 1)
"""From consecutive points to all useful ones, on a logarithmic scale."""
SIGNAL = 10
"""A useful point is this many errors away from zero."""


def given_points(problem: Problem, points: int | tuple[int, ...]) -> tuple[Array, Array]:
    """Positions on the folded axis, and whether the frequency is the negative one."""
    available = problem.axis.points
    if isinstance(points, int):
        if points > len(available):
            raise InputError(f"points={points}, but the data have only {len(available)} positive frequencies")
        return np.arange(points), np.zeros(points, bool)
    multiples = 2 * np.array(points) + problem.axis.representation.matsubara_offset
    stored = np.rint(available / problem.thermal)
    missing = ~np.isin(np.abs(multiples), stored)
    if missing.any():
        raise InputError(f"points has the Matsubara index {points[int(np.argmax(missing))]}, which the data lack")
    return np.searchsorted(stored, np.abs(multiples)), multiples < 0


def matsubara_indices(problem: Problem, nu: Array) -> Array:
    return np.rint(nu / problem.thermal).astype(int) // 2


def useful_count(problem: Problem, values: Array, sigma: Array) -> int:
    """How many of the lowest points are neither a fitted tail nor lost in noise. Arrays are (point, channel)."""
    measured = problem.noise.measured or len(values)
    clear = np.any(np.abs(values[:measured]) > SIGNAL * sigma[:measured], axis=1)
    # The cut that puts the fewest points on the wrong side, since single points stand out by chance.
    cut = int(np.argmax(np.cumsum(np.where(clear, 1, -1)))) + 1
    return min(max(cut, 8), len(values))


def point_sets(useful: int) -> list[Array]:
    """Spaced geometrically, since a function of iν varies on the scale of ν."""
    found = {
        tuple(np.arange(count) + np.rint(np.geomspace(1, (useful - count + 1) ** reach, count)).astype(int) - 1)
        for count in COUNTS
        if count <= useful
        for reach in REACHES
    }
    return [np.array(positions) for positions in sorted(found)]


def spread_out(length: int, count: int) -> Array:
    """Up to `count` positions below `length`, spaced geometrically."""
    return np.unique(np.rint(np.geomspace(1, length, count)).astype(int) - 1)
