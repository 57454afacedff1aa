"""What the tail of a stored Weiss field says about the lattice that it was made from.

1/G₀ = iω - ε - Δ₁/iω - ..., where neither the levels ε nor the weight Δ₁ of the hybridisation depends on Σ. So both
test the lattice exactly, however far the run is from convergence.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._data.channels import hermitian_part, trace
from .._data.functions import AxisData, Matsubara
from ._comparison import sizes_of
from ._imaginary import Block, ImaginaryLattice
from ._impurities import Impurity
from ._self_energy import SelfEnergy, positive_half

_POINTS, _FEWEST = 32, 8
_SPAN = 8  # the tail is fitted from the highest frequency down to this fraction of it
_SIGNIFICANT = 5


class Tail(NamedTuple):
    """For one block, what the stored Weiss field has more than the lattice's."""

    block: Block
    levels: Array
    weight: float
    """As a share of Δ₁."""
    level_error: float
    weight_error: float
    """The errors are what the scatter of the fit could explain."""
    twins: bytes
    """It is equal for blocks that the run has averaged."""


def tails(lattice: ImaginaryLattice, weiss: list[Impurity[AxisData]], sigma: list[Impurity[SelfEnergy]]) -> list[Tail]:
    """Compare each block. There is nothing to compare unless the Weiss field has the blocks of Σ, in frequency."""
    stored = [data for each in weiss for data in each.values()]
    is_alike = sizes_of(weiss) == [{name: block.size for name, block in each.items()} for each in sigma]
    if not is_alike or not all(isinstance(data, Matsubara) for data in stored):
        return []
    halves = [{n: positive_half(data.frequencies, data.values) for n, data in each.items()} for each in weiss]  # type: ignore[attr-defined]
    every = next(iter(halves[0].values()))[0]
    rows = np.unique(np.searchsorted(every, np.geomspace(every[-1] / _SPAN, every[-1] * (1 - 1e-9), _POINTS)))
    if len(rows) < _FEWEST or any(not np.array_equal(nu, every) for each in halves for nu, _ in each.values()):
        return []
    nu, blocks, found = every[rows], list(lattice.blocks(sizes_of(weiss))), []
    for block, green in zip(blocks, lattice.green(blocks, nu), strict=True):
        theirs = np.linalg.pinv(halves[block.impurity][block.name][1][rows])
        ours = np.linalg.pinv(green) + np.asarray(sigma[block.impurity][block.name].on_imaginary_axis(nu))
        levels, level_error = _limit(nu, hermitian_part(ours - theirs))
        own, stated = (nu * (trace(each).imag / len(block.basis) - nu) for each in (ours, theirs))
        more, weight_error = _limit(nu, stated - own)
        whole = max(abs(_limit(nu, own)[0]), abs(_limit(nu, stated)[0]), np.finfo(float).tiny)
        # In the atomic limit Δ₁ is nothing but the rounding of ω².
        weight_error += 1e-12 * nu[-1] ** 2
        found.append(
            Tail(block, levels, float(more / whole), level_error, float(weight_error / whole), theirs.tobytes())
        )
    return found


def _limit(nu: Array, values: Array) -> tuple[Array, float]:
    """Fit a + b/ν², and give a with the most that it may be off."""
    design = (nu[0] / nu[:, None]) ** [0, 2]
    solver, flat = np.linalg.pinv(design), values.reshape(len(nu), -1)
    scatter = np.sqrt(np.mean(np.abs(flat - design @ solver @ flat) ** 2, axis=0)).max()
    return (solver[0] @ flat).reshape(values.shape[1:]), float(_SIGNIFICANT * scatter * np.linalg.norm(solver[0]))
