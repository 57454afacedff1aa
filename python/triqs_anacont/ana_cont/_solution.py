"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .._base.types import Array


@dataclass(eq=False, repr=False)
class OptimizationResult:
    """One solution, under ana_cont's names. What a method does not define is None."""

    A_opt: Array
    backtransform: Array | None = None
    u_opt: Array | None = None
    """The multipliers of the dual problem."""
    alpha: float | None = None
    chi2: float | None = None
    entropy: float | None = None
    Q: float | None = None
    """αS - χ²/2."""
    norm: float | None = None
    blur_width: float | None = None
    n_good: float | None = None
    """-2αS."""
    trace: float | None = None
    """Σ λ/(α + λ)."""
    convergence: float | None = None
    """trace/n_good, which is 1 at the classic α."""
    probability: float | None = None
    """P(α | data) with the prior 1/α, not normalised."""
    g_ret: Array | None = None
    numerator: Array | None = None
    denominator: Array | None = None
    numerator_function: Callable[[Array], Array] | None = None
    denominator_function: Callable[[Array], Array] | None = None
    ivcheck: Array | None = None
    check: Array | None = None
    """The Padé approximant at i·ivcheck."""
