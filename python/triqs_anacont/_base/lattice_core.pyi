"""The compiled k sum. Arrays are C-contiguous; `Bands` in k_sum.hpp has the shapes of the first seven."""

from .types import Array

def greens(
    counts: Array,
    hamiltonian: Array,
    overlap: Array | None,
    projectors: Array | None,
    levels: Array,
    couplings: Array,
    weights: Array,
    z: Array,
    sigma: Array,
    chosen: Array | None = None,
    varied: Array | None = None,
) -> Array:
    """The weighted sum over k of rows with the d² elements of P G P† and then the trace over all bands: (z, d² + 1).

    With `chosen`, those places of the row at each k: (z, k, chosen). With `varied` too, the derivatives of their sums
    by these elements of Σ: (z, varied, chosen).
    """
