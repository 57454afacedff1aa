"""The largest value of f·a over all a ≥ 0 with |K a - b|² ≤ limit, by an active-set method.

The few columns that carry weight span a subspace, in which the extreme lies where a line meets the ellipsoid. A step
goes there, or as far as all weights stay positive. At the extreme the misfit r = K a - b is the solution of the dual
problem: Kᵀr ≥ μ f for every column, which proves that no other weights do better. A column that breaks this joins.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from .._base.checkpoint import checkpoint
from .._base.types import Array

MOST_STEPS = 3000
FARTHEST = 1e9
"""A target this far out stands for infinity, if f can grow at no cost in χ²."""


@dataclass(eq=False)
class Vertex:
    """A vertex is a set of weights on a few of the columns."""

    active: list[int]
    weights: Array
    misfit: Array
    """This is K a - b, and last f·a less its target, which is -μ."""

    @property
    def chi2(self) -> float:
        return float(self.misfit[:-1] @ self.misfit[:-1])


def climb(columns: Array, data: Array, limit: float, start: Vertex, sizes: Array, tolerance: float) -> Vertex:
    """Raise f·a until no column could add more than `tolerance` with its weight in `sizes`.

    The `columns` have the shape (column, row), with f last. Where f is zero, this minimises χ² instead, until it is
    below the limit.
    """
    active, weights, maximising = list(start.active), start.weights, columns[:, -1].any()
    for _ in range(MOST_STEPS):
        checkpoint()
        wanted, misfit = _extreme(columns[active].T, data, limit if maximising else None)
        if (falling := wanted <= 0).any():
            shares = np.full(len(weights), np.inf)
            shares[falling] = weights[falling] / ((weights - wanted)[falling] + np.finfo(float).tiny)
            leaving = int(np.argmin(shares))
            if not weights[leaving] and leaving == len(active) - 1:
                break  # Only rounding made the newest column look useful.
            weights = np.delete(weights + shares[leaving] * (wanted - weights), leaving)
            del active[leaving]
            continue
        start = Vertex(list(active), weights := wanted, misfit)
        gains = -(columns @ misfit) * sizes
        gains[active], scale = 0, -misfit[-1] if maximising else 1
        if gains.max() <= tolerance * scale or (not maximising and start.chi2 < limit) or len(active) == len(misfit):
            break
        active, weights = [*active, int(np.argmax(gains))], np.append(weights, 0)
    return start


def _extreme(columns: Array, data: Array, limit: float | None) -> tuple[Array, Array]:
    """Return the weights of either sign with the largest f·a, or with the least χ² if there is no limit."""
    count = columns.shape[1]
    basis, factor = np.linalg.qr(columns, "complete")
    # The misfit is taken from the complement of the columns, since as a difference it would be lost in rounding.
    inside, outside = basis[:, :count], basis[:, count:]
    fixed, slope, target = -outside @ (data @ outside[:-1]), -outside @ outside[-1], 0.0
    if limit is not None:
        a, b, c = slope[:-1] @ slope[:-1], slope[:-1] @ fixed[:-1], fixed[:-1] @ fixed[:-1] - limit
        target = min((np.sqrt(max(b * b - a * c, 0)) - b) / a if a else np.inf, FARTHEST)
    weights = solve_triangular(factor[:count], np.append(data, target) @ inside, check_finite=False) if count else []
    return np.asarray(weights), fixed + target * slope
