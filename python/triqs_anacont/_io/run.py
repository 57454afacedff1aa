"""What a DMFT run stored about the iteration that a self-energy is from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple


class Found(NamedTuple):
    """A value, and where it is from, in words for the user."""

    value: Any
    origin: str


@dataclass(frozen=True, eq=False)
class Run:
    """Whatever is not stored is None. Functions are lists, with one function or dict of blocks for each impurity."""

    sigma: list[Any] | None = None
    """Σ(iωₙ), with its static part."""
    green: list[Any] | None = None
    """The measured G, on any imaginary axis."""
    weiss: list[Any] | None = None
    """The Weiss field G₀(iωₙ) that the solver was given. Its levels are H - μ - Σ_DC."""
    mu: Found | None = None
    double_counting: Found | None = None
    """In any form that `Lattice.local` takes."""
    dynamic_double_counting: Found | None = None
    """A further part that depends on iωₙ: for each shell, a dict of matrix functions by spin."""
    weiss_mu: float | None = None
    """The μ of the Weiss field, if that was made before `mu` was found."""
    has_fixed_mu: bool = False
    """Whether μ was held fixed, so that the filling is free."""
    moves_double_counting: bool = False
    """Whether the double counting was found anew after G was measured."""
    mixes_weiss: bool = False
    """Whether the Weiss field is a mixture with those before it, so that its levels lag."""
