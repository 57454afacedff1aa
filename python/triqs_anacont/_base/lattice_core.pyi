"""The compiled k sum. Arrays are C-contiguous."""

from .types import Array

def greens(
    hamiltonian: Array,
    counts: Array,
    projectors: Array | None,
    weights: Array,
    z: Array,
    sigma: Array,
    chosen: Array | None = None,
    squared: bool = False,
) -> tuple[Array, Array]:
    """G = [z - H - P† Σ P]⁻¹, as rows with the d² elements of P G P† and then the trace of G.

    The first answer is their weighted sum over k, (z, d² + 1), or the `chosen` places at each k, (z, chosen, k).
    The second is the sum of P G² P†, (z, d, d), if `squared` asks for it.
    """
