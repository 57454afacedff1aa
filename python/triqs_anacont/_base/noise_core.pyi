"""The compiled noise core. Functions have the shape (point, part, column), and are fastest in Fortran's order."""

from collections.abc import Callable, Sequence
from typing import Any

from .types import Array

ORDER: int
"""Of the differences that tell rough noise from a smooth signal."""
FEWEST_POINTS: int
"""Fewer show no scatter."""
SHORT_SERIES: int
"""Below this many frequencies, `Fit.improved` needs the likely variances along τ."""
WHITE_SHARE: float
"""No time is taken to be quieter than this share of the mean variance."""
UNBOUNDED: float
"""The deviation, in units of the noise, of an error about which nothing is known."""

class Mesh:
    """An `Axis` as the core sees it."""

    def __init__(self, axis: Any, is_frequency: bool, is_time: bool) -> None: ...
    def roughness(self, values: Array, floor: float) -> tuple[Array, int, Array | None]:
        """The rounding at each point, at least `floor`; the index from which the data are a fitted tail; and a robust
        measure of the noise at the points before that and before any leap, unless they are smooth."""
    def rough_scale(self, values: Array, sigma: Array, may_grow: bool, either_sign: bool) -> tuple[float, float]:
        """The weight and the energy, from the part that has one sign."""
    def steady_bars(self, bars: Array) -> tuple[Array, Array]:
        """The bars, (point, part), without their own noise; and whether they mark each point as bad."""

def squared_differences(u: Array, values: Array) -> Array:
    """Squared divided differences of shape (window, column), scaled so that white noise gives its variance."""

def sinh_frequencies(thermal: float, extent: float, step: float) -> Array:
    """Real frequencies that are even in ω/πT near zero and in log ω beyond, like the resolution of the kernel."""

def prior_deviations(omega: Array, weight: float, energy: float) -> Array:
    """Of a wide Gaussian prior on the weight at each ω."""

def reflections_with_variance(variance: Array, order: int) -> tuple[complex, ...]:
    """Of the autoregression for the `variance` at the centres of equal steps in τ from 0 to β."""

def burg(samples: Array, count: float, mirror: int | None) -> tuple[complex, ...]:
    """The reflections of the autoregression that fits `samples`, which hold `count` independent numbers."""

class Covariance:
    """The arguments are the fields of `_noise.model.Covariance`; `directions` are shaped like `modes`."""

    def __init__(
        self,
        sigma: Array,
        used: Array,
        reflections: Sequence[complex],
        mirror: int | None,
        measured: int,
        phase: Array | None,
        modes: Array | None,
        directions: Array | None,
        strengths: Array | None,
    ) -> None: ...
    def whiten(self, values: Array) -> tuple[Array, float]: ...
    def misfit_figures(self, residuals: Array, points: int) -> Array:
        """Over the first points after whitening: the sum of squares, that of the products of neighbours, and the
        largest distance of a point. The shape is (3, column)."""

class Panels:
    nodes: Array

    def __init__(self, mesh: Mesh) -> None: ...
    def expand(self, values: Array) -> Array: ...
    def signals(self, sigma: Array, causes: Array, faint: float) -> tuple[Array, Array, Array]:
        """The functions, loadings and directions of the `causes` at the nodes, down to `faint` times the errors."""

class DiagonalWhitening:
    def __init__(self, panels: Panels, weights: Array) -> None: ...
    def kernel(self, at_nodes: Array) -> Array: ...
    def data(self, values: Array) -> tuple[Array, Array]: ...

class CorrelatedWhitening:
    """The columns of `kernel`, at the nodes, must span all functions."""

    matrix: Array
    """It whitens a kernel that has a row for each node of the first part, and then of the second."""

    def __init__(self, panels: Panels, covariance: Covariance, kernel: Array) -> None: ...
    def data(self, values: Array) -> tuple[Array, Array]: ...

class Fit:
    """The core of `_noise.regression.Regression`, which explains its members."""

    log_evidence: float
    spare: int
    scales: Array
    freedom: Array

    def __init__(self, functions: Array, loadings: Array, values: Array, covariance: Covariance) -> None: ...
    def whitened(self) -> Array: ...
    def residuals(self) -> Array: ...
    def leading_directions(self, whitened: bool) -> Array: ...
    def amplitudes(self) -> Array:
        """Of shape (column of the loadings, column)."""
    def errors(self) -> tuple[Array, Array, tuple[complex, ...]]:
        """The covariance's `sigma`, `used` and reflections."""
    def improved(
        self,
        mesh: Mesh,
        shapes: Sequence[tuple[Array, Array | None, float]],
        bins: Array | None,
        variances: Sequence[Array],
        pulse: Callable[[], None],
    ) -> tuple[int, Fit]:
        """The index of the likeliest shape (size, phase, log odds), and the fit with the errors that were found.

        `pulse` is called between the steps.
        """
