"""The compiled MaxEnt core. Arrays are C-contiguous float64, and the real frequency is their last axis."""

from collections.abc import Callable, Iterable

from .types import Array

def frequency_kernel(nu: Array, omega: Array, bosonic: bool) -> Array:
    """The real and imaginary part of 1/(iν - ω), or of ω/(ω - iν) for bosons, with the shape (2, ν, ω)."""

def compress(kernel: Array, tolerance: float) -> tuple[Array, Array]:
    """(basis, rows) with kernel ≈ basis.T @ rows to `tolerance` in every column; `basis` has orthonormal rows."""

def hilbert(nodes: Array, values: Array, points: Array) -> Array:
    """P∫ A(ω)/(x - ω) dω at the points x, for each row A of `values`: linear between nodes, zero at both ends."""

def fit_logistic(x: Array, y: Array) -> tuple[float, float, float, float] | None:
    """(a, b, c, d) of the best a + b/(1 + exp(-d (x - c))), for decreasing x; None if the fit fails."""

class Blur:
    """A blur that conserves weight, with a standard deviation for each point of the grid.

    `shape` is "gaussian", "band" or "resonance". With `thin` there are fewer hidden weights than points.
    """

    def __init__(
        self, omega: Array, widths: Array, deviation: Array, shape: str = "gaussian", thin: bool = False
    ) -> None: ...
    def spread(self, rows: Array) -> Array:
        """From hidden weights to weights on the grid."""
    def gather(self, rows: Array) -> Array:
        """From kernel rows on the grid to hidden ones, so that gather(k) @ h equals k @ spread(h)."""
    def collect(self, weights: Array) -> Array:
        """From a default model on the grid to a hidden one."""

class Solution:
    alpha: float
    chi2: float
    entropy: float
    log_det: float
    """Σ log(1 + λ/α) over the eigenvalues λ of the curvature."""
    good: float
    """Σ λ/(α + λ): the number of well-measured directions."""
    log_evidence: float
    """log P(data | α) up to a constant, in the Gaussian approximation."""
    steps: int
    hessian_elements: float
    """How many were computed on the way: the bulk of the work."""
    converged: bool
    multipliers: Array
    spectrum: Array
    """Weights on the grid: the spectrum times the quadrature weights."""

class Target:
    """Data in units of their errors, with their kernel.

    With more than one orbital they are those of a positive matrix a, and have equally many rows for each element
    (i, j) in row-major order: for a_ii, √2 Re a_ij if i < j, and √2 Im a_ji if i > j. A `real` matrix lacks the last
    kind. Spectra and multipliers have the same order. Ten times a second a matrix solve calls `cancel`.
    """

    def __init__(
        self,
        kernel: Array,
        data: Array,
        posneg: bool = False,
        orbitals: int = 1,
        real: bool = False,
        cancel: Callable[[], object] | None = None,
    ) -> None: ...

def scan_evidence(
    target: Target, model: Array, blur: Blur, alphas: list[float], rival: float, start: Array | None = None
) -> tuple[list[Solution], Array]:
    """The converged solutions at the decreasing `alphas`, and their blurred spectra as rows.

    The scan ends when the log evidence is past its peak, or clearly will not reach `rival`. It is faster with the
    multipliers of a similar prior at the first α as its `start`.
    """

class Solver:
    """Minimises |kernel @ a - data|²/2 - α S(a), for a `model` that includes the quadrature weights.

    Ten times a second a solve lets Python handle signals, and calls `cancel`. Either ends it by raising an exception,
    after which the solver can be used again.
    """

    def __init__(
        self,
        kernel: Array,
        data: Array,
        model: Array,
        posneg: bool = False,
        tolerance: float = 1e-5,
        cancel: Callable[[], object] | None = None,
    ) -> None: ...
    def solve(self, alpha: float) -> Solution:
        """Starts from the earlier solution that is nearest in α."""
    def descend(self, alphas: Iterable[float]) -> list[Solution]:
        """The solutions at the `alphas`, up to and including the first later one that does not converge."""
    def derivatives(self, alpha: float, multipliers: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian of the dual problem, for other optimisers."""
    def evaluate(self, alpha: float, multipliers: Array) -> Solution:
        """The solution with these multipliers; `converged` says whether they meet the tolerance."""

class MatrixSolver(Solver):
    """The same for a positive matrix at each point, with `model` times exp(`offset`) as the default.

    The offset has a row for each coordinate, and is zero unless given.
    """

    def __init__(self, target: Target, model: Array, tolerance: float = 1e-5, offset: Array | None = None) -> None: ...
