"""This is the compiled module. Its sections follow the folders of the C++ library.

`omega` is a grid of rising real frequencies, `thermal` is πT, and `spread` is the standard deviation of a spectrum.
A call that takes long releases the GIL.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from ._base.types import Array

# linalg/

def compress(kernel: Array, tolerance: float) -> tuple[Array, Array]:
    """Return orthonormal rows `basis`, and `rows`, with kernel ≈ basis.T @ rows to `tolerance` in every column."""

# noise/: functions have the shape (point, part, column), at best in Fortran's order.

FEWEST_POINTS: int
"""Fewer points show no scatter."""
DIFFERENCE_ORDER: int
"""`squared_differences` takes differences of this order."""
HIGHEST_ORDER: int
"""An autoregression predicts a point from at most so many others."""
WHITE_SHARE: float
"""No time is taken to be quieter than this share of the mean variance."""
UNBOUNDED: float
"""An error about which nothing is known has this deviation, in units of the noise."""
TYPICAL_NOISE: float
"""Noise is typically this fraction of the range of the data, to within some decades."""

def rough_scale(axis: Any, values: Array, sigma: Array, steepest: float, either_sign: bool) -> tuple[float, float]:
    """Estimate the weight and the energy from the part that has one sign."""

def steady_bars(axis: Any, bars: Array) -> tuple[Array, Array]:
    """Give the bars, (point, part), without their own noise, and whether they mark each point as bad."""

def fit_profile(
    axis: Any, power: Array, freedom: Array, unit: Array, shapes: Array, log_odds: Sequence[float]
) -> tuple[int, Array]:
    """Give the likeliest row of `shapes` and the errors, from `freedom` squares of noise that sum to `power` unit²."""

def rounding(axis: Any, values: Array) -> Array:
    """Give each point's error from having been stored with few decimals, few digits, or in single precision."""

def roughness(axis: Any, values: Array, count: int, rounding: Array) -> Array:
    """Measure the scatter of the first `count` points, or of those before it leaps. It is empty for smooth data."""

def squared_differences(u: Array, values: Array) -> Array:
    """Return squared divided differences of shape (window, column), scaled so that white noise gives its variance."""

def reflections_with_variance(variance: Array, order: int) -> tuple[complex, ...]:
    """Return the reflection coefficients for noise with this `variance` at the centres of equal steps in τ."""

def singular_values(matrix: Array, both: bool) -> tuple[Array, Array, Array]:
    """Give left, strengths and right, with matrix = (left.T * strengths) @ right. `right` is empty unless `both`."""

class Whitener:
    """This maps noise with a `_noise.covariance.Covariance` to independent values of unit variance."""

    log_determinant: float

    def __init__(self, covariance: Any) -> None: ...
    def whiten(self, values: Array) -> Array: ...
    def burg(self, samples: Array, count: float, mirror: int | None) -> tuple[complex, ...]:
        """Give the reflection coefficients that `samples` of the noise show, which hold `count` independent numbers."""
    def project(self, functions: Array, values: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Whiten both to rows, and give basis, factor, inverse, along and rest, with an orthonormal basis.

        The functions are factor @ basis, the basis is inverse @ functions, and the values are along @ basis + rest.
        """

class Panels:
    """Panels shorten a long axis at no loss.

    On a panel every possible function is a polynomial in the axis's coordinate, to 13 digits. A least-squares fit of
    that polynomial therefore keeps all that its points say about the spectrum, and needs the kernel at a few nodes.
    """

    nodes: Any
    """The nodes form a shorter `Axis`."""

    def __init__(self, axis: Any) -> None: ...
    def expand(self, values: Array) -> Array:
        """Interpolate from the nodes to all points, along the first axis."""

class Whitening:
    """A whitening maps kernel and data to a few hundred rows that have independent noise of unit variance."""

    count: int
    """There are so many independent real data."""

    def kernel(self, at_nodes: Array) -> Array:
        """Map (node, part, column) to (row, column)."""
    def data(self, values: Array) -> tuple[Array, Array]:
        """Map (point, part, column) to (row, column), and give the χ² of what no spectrum can fit."""

class DiagonalWhitening(Whitening):
    def __init__(self, panels: Panels, weights: Array) -> None:
        """The errors are independent, and the `weights`, of shape (point, part), are their inverses."""
    def span(self, at_nodes: Array, sigma: Array, mirrored: int, tolerance: float) -> tuple[Array, Array, Array]:
        """Factor a kernel, on all points, into a few functions @ loadings @ directions, to `tolerance` times `sigma`.

        Its first `mirrored` columns are those of others at -ω. The functions over `sigma` are orthonormal.
        """

class CorrelatedWhitening(Whitening):
    def __init__(self, panels: Panels, covariance: Any) -> None:
        """Only the few dozen functions that span all kernels are whitened in full."""

class WidenedWhitening(Whitening):
    def __init__(self, narrow: Whitening, modes: Array) -> None:
        """The noise is that of `narrow` plus the `modes`, (point, part, mode), with amplitudes of unit variance."""

def sinh_frequencies(thermal: float, extent: float, step: float) -> Array:
    """Return frequencies that are even in ω/πT near zero and in log ω beyond, like the resolution of the kernel."""

def chi2_bound(freedom: float, sigmas: float = 3.5) -> float:
    """Return the χ² that is as unlikely as `sigmas` standard deviations, in Wilson and Hilferty's approximation."""

# problem/

class _Grid(Protocol):
    @property
    def omega(self) -> Array: ...
    @property
    def widths(self) -> Array: ...

def outline(grid: _Grid, weights: Array) -> tuple[float, float, float, tuple[float, float]]:
    """Return the weight, the mean, the deviation, and a window that holds all the weight but a faint tail."""

def gaussian_model(grid: _Grid, weight: float, mean: float, spread: float) -> Array:
    """Return a Gaussian with faint algebraic tails, which let the data ask for weight far away."""

def first_model(grid: _Grid, weight: float, energy: float) -> Array:
    """Return the default model of pilot fits, whose tails are long enough to forgive a wrong energy."""

def hilbert(nodes: Array, values: Array, points: Array) -> Array:
    """Return P∫ A(ω)/(x - ω) dω, (function, x). Each A is linear between the nodes, and zero at the first and last."""

def fit_logistic(x: Array | list[float], y: Array | list[float]) -> list[float]:
    """Fit a + b/(1 + exp(-d (x - c))) at decreasing x, and return [a, b, c, d], or nothing if the fit fails."""

# maxent/: the real frequency is the last axis.

class Blur:
    """A Gaussian blur conserves weight, and has a standard deviation for each point of the grid.

    With `thin` there are fewer hidden weights than points.
    """

    def __init__(self, omega: Array, widths: Array, deviation: Array, thin: bool = False) -> None: ...
    def spread(self, rows: Array) -> Array:
        """Map hidden weights to weights on the grid."""
    def gather(self, rows: Array) -> Array:
        """Map kernel rows on the grid to hidden ones, so that gather(k) @ h equals k @ spread(h)."""
    def collect(self, weights: Array) -> Array:
        """Map a default model on the grid to a hidden one."""

class Solution:
    alpha: float
    chi2: float
    entropy: float
    good: float
    """The data measure Σ λ/(α + λ) directions well, where the λ are the eigenvalues of the curvature."""
    log_evidence: float
    """This is log P(data | α) up to a constant, in the Gaussian approximation."""
    steps: int
    hessian_elements: float
    """So many were computed on the way. They are the bulk of the work."""
    converged: bool
    multipliers: Array
    spectrum: Array
    """These are weights on the grid: the spectrum times the quadrature weights."""

def likeliest(kernel: Array, data: Array, model: Array, posneg: bool) -> Solution:
    """Return the solution of largest evidence along decades of α, when the noise may be larger than the data's unit."""

class Solver:
    """A solver minimises |kernel @ a - data|²/2 - α S(a), for a `model` that includes the quadrature weights.

    With more than one orbital, a is a positive matrix. The data then have equally many rows for each element (i, j) in
    row-major order: for a_ii, √2 Re a_ij if i < j, and √2 Im a_ji if i > j. A `real` matrix lacks the last kind.
    Spectra, multipliers and the rows of `offset` have the same order, and the default is `model` times exp(`offset`).

    Ten times a second a solve lets Python handle signals, and calls `checkpoint`. Either ends it by raising an
    exception, after which the solver can be used again.
    """

    def __init__(
        self,
        kernel: Array,
        data: Array,
        model: Array,
        posneg: bool = False,
        tolerance: float = 1e-5,
        orbitals: int = 1,
        real: bool = False,
        offset: Array | None = None,
    ) -> None: ...
    def solve(self, alpha: float, similar: Solution | None = None) -> Solution:
        """Solve from the solution of a `similar` problem with the same data, or from the earlier one nearest in α."""
    def descend(self, alphas: Iterable[float]) -> list[Solution]:
        """Solve at the `alphas`, up to and including the first later one that does not converge."""

def averages(
    grid: _Grid, run: Sequence[Any], table: Any, thermal: float, even: bool, posneg: bool, tabulated: bool
) -> list[tuple[Array, Array, Array | None, float, float, float, float] | None]:
    """Return the weights, deviations, scan, α, blur, resolvent share and log evidence, or None where no prior fits.

    The `run` holds a `Channel`, its default model and its spread for each function, and `table` is a `priors.Table`.
    A function that is much like those before it gets only the priors that mattered there. `thermal` is πT.
    """

def line_spectra(grid: _Grid, given: Any, family: Any, search: Any, even: bool) -> tuple[Array, Array, Array]:
    """Fit each number of lines of a `priors.LineFamily`, and return their weights, log evidences and log odds.

    `given` holds a `Channel`, a spectrum that fits it, and that spectrum's spread.
    """

class Member(Protocol):
    """A member is one default model and blur. Its arrays have an entry for each α, and `alpha` is the likeliest."""

    multiple: int
    alpha: float
    log_evidence: float
    widths: Array
    log_odds: Array
    scan: Array
    """The rows are α, χ² and the entropy."""
    spectra: Array

def solve_families(
    kernel: Array,
    data: Array,
    grid: _Grid,
    model: Array,
    spread: float,
    families: Sequence[Any],
    search: Any,
    orbitals: int = 1,
    real: bool = False,
) -> tuple[list[Member], float]:
    """Solve for blur families with a `priors.Search` and the data of a `Solver`. Also return the tempering."""

def first_fit(grid: _Grid, kernel: Array, data: Array, spread: float) -> Array:
    """Fit the weights of a hybridisation Δ. Their sum is the variance of the spectrum of its resolvent."""

class Probes:
    """The values of G at the imaginary points `z`, together with its weight, determine all data."""

    z: Array
    kernel: Array
    def __init__(self, grid: _Grid, thermal: float) -> None: ...
    def readers(self, rows: Array) -> tuple[Array, Array]:
        """Return (c, n) such that the rows, applied to a spectrum of weight w, give Re(c @ G) + n w."""

# pade/

class Thiele:
    """Thiele's fraction goes through distinct points, in double-double arithmetic. Both arrays are of order one."""

    length: int
    """The fraction has so many coefficients."""

    def __init__(self, z: Array, values: Array) -> None: ...
    def evaluate(self, z: Array) -> tuple[Array, Array, Array]:
        """Return numerator / 2**exponent, denominator / 2**exponent, and the exponent."""
    def poles_and_residues(self) -> tuple[Array, Array]: ...
    def zeros(self) -> Array: ...

# lattice/: `Bands` in k_sum.hpp has the shapes of the first seven arrays.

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
    """Sum over k the d² elements of P G P† and then the trace over all bands, with the shape (z, d² + 1).

    With `chosen`, return those places at each k: (z, k, chosen). With `varied` too, return the derivatives of their
    sums by these elements of Σ: (z, varied, chosen).
    """

def zone_mean(coefficients: Array, levels: Array, tolerance: float) -> tuple[Array, int]:
    """Average G for one matrix of `levels`, or the bubble for two, as zone.hpp says. Also count the k points."""
