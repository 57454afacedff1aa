"""Whether two Hamiltonians list their orbitals in the same order."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..._base.types import Array

_CLEARLY = 3  # times as well as the given order, another must fit


def without_gauge(matrices: Array) -> Array:
    """Keep what the orbitals' phases and the choice of each atom's cell leave alone, less each spin's mean level.

    The matrices have the shape (k, spin, n, n).
    """
    size = matrices.shape[-1]
    levels = np.einsum("ksaa->s", matrices).real / (size * len(matrices))
    return np.where(np.eye(size, dtype=bool), matrices.real - levels[:, None, None], np.abs(matrices))


def misfit(ours: Array, theirs: Array) -> float:
    """Give the root mean square difference of the element that fits worst."""
    return float(np.sqrt(((ours - theirs) ** 2).mean(axis=(0, 1)).max()))


def better_order(ours: Array, theirs: Array, tolerance: float) -> list[int] | None:
    """For each of our orbitals, find theirs, unless the given order fits as well. Both are `without_gauge`."""
    if (given := misfit(ours, theirs)) <= tolerance:
        return None
    order = linear_sum_assignment(cdist(_marks(ours), _marks(theirs), "sqeuclidean"))[1]
    return order.tolist() if _CLEARLY * misfit(ours, theirs[..., order[:, None], order]) < given else None


def _marks(matrices: Array) -> Array:
    """Describe each orbital in a way that does not depend on the order of the others."""
    marks = np.array([np.einsum("ksaa->ksa", matrices), np.linalg.norm(matrices, axis=-1)])
    return marks.reshape(-1, matrices.shape[-1]).T
