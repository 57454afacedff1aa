"""The compiled average over priors. Arrays are C-contiguous float64. `spread` is a spectrum's standard deviation."""

from collections.abc import Sequence, Sized
from typing import Protocol

from .types import Array

class _Grid(Protocol):
    @property
    def omega(self) -> Array: ...
    @property
    def widths(self) -> Array: ...

class _Channel(Protocol):
    @property
    def kernel(self) -> Array: ...
    @property
    def data(self) -> Array: ...
    @property
    def constraints(self) -> Sized: ...

class _Outline(Protocol):
    @property
    def weight(self) -> float: ...
    @property
    def mean(self) -> float: ...
    @property
    def deviation(self) -> float: ...

NEGLIGIBLE: float
"""A prior whose log evidence is this far below the best has no weight."""
RELATIVE_ALPHAS: Array
"""α times the spectral weight, from where the model rules to where a few lines do."""
WIDTHS: Array
"""Of blurs, in units of the spread. They rise by `WIDTH_STEP`, and no line is wider than `WIDEST`."""
WIDTH_STEP: float
WIDEST: float
MODERATE_GROWTHS: Array
"""For `growing_profile`."""
FLOOR: float
"""The share of the first model that stays in those made from the data."""

def averages(
    grid: _Grid,
    run: Sequence[tuple[_Channel, _Outline, Array | None]],
    blur: float | None,
    *,
    thermal: float = 0,
    posneg: bool = False,
    refine: bool = False,
    resolvent: bool = False,
    edges: bool = False,
    tabulated: bool = True,
) -> list[tuple[Array, Array, float, float, Array | None, float] | None]:
    """The weights, deviations, α, blur, scan and resolvent share of `Estimate`s; None where no prior gave a solution.

    Each function of the `run` has a default model, or None for the Gaussian of its outline. One that is much like those
    before it gets only the priors that mattered there. `checkpoint` is called now and then.
    The scan has rows for α, χ² and the entropy, and is None unless `tabulated`. `thermal` is πT.
    A given `blur` is kept, and without `refine` so is the model. With it, priors on a `resolvent` and hard `edges`
    may be mixed in.
    """

def temperature(good: float) -> float:
    """The divisor of log evidences, for data that measure so many directions."""

def growing_profile(grid: _Grid, spread: float, growth: float) -> Array:
    """Line widths that grow with |ω|, where 0 is not at all and 10 is nearly in proportion."""

def gaussian_model(grid: _Grid, weight: float, mean: float, spread: float) -> Array:
    """With faint algebraic tails, which let the data ask for weight far away."""

def with_hard_edges(grid: _Grid, kernel: Array, data: Array, weights: Array, spread: float) -> Array:
    """The spectrum of least total variation that fits the data, from weights that fit."""

def first_fit(grid: _Grid, kernel: Array, data: Array, spread: float) -> Array:
    """Of the weights of a Δ, whose sum is the variance of the spectrum of its resolvent."""

class Probes:
    """Points `z` on the imaginary axis whose values of G, with its weight, determine all data. `thermal` is πT."""

    z: Array
    kernel: Array
    def __init__(self, grid: _Grid, thermal: float) -> None: ...
    def readers(self, rows: Array) -> tuple[Array, Array]:
        """(c, n) such that the rows, applied to a spectrum of weight w, give Re(c @ G) + n w."""
