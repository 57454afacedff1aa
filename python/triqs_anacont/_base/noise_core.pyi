"""The compiled noise core and survey. Functions have the shape (point, part, column), at best in Fortran's order."""

from collections.abc import Callable, Sequence
from typing import Any

from .types import Array

"""Of the differences that tell rough noise from a smooth signal."""
FEWEST_POINTS: int
"""Fewer show no scatter."""
SHORT_SERIES: int
"""Below this many frequencies, `Look.rough` needs the likely variances along τ."""
WHITE_SHARE: float
"""No time is taken to be quieter than this share of the mean variance."""
UNBOUNDED: float
"""The deviation, in units of the noise, of an error about which nothing is known."""
FEWEST_SPARE: int
"""Data that leave fewer numbers beside the signal cannot tell their noise."""
TYPICAL_NOISE: float
"""As a fraction of the range of the data. It may be off by some decades."""
FITS: float
"""A pilot fit whose misfit is below this multiple of the errors has found the spectrum."""
EDGE: float
EDGE_WEIGHT: float
"""With this share of the weight beyond the fraction EDGE of the grid's reach, the grid is too short."""

class Mesh:
    """An `Axis` as the core sees it."""

    def __init__(self, axis: Any, is_frequency: bool, is_time: bool) -> None: ...
    def rough_scale(self, values: Array, sigma: Array, may_grow: bool, either_sign: bool) -> tuple[float, float]:
        """The weight and the energy, from the part that has one sign."""
    def steady_bars(self, bars: Array) -> tuple[Array, Array]:
        """The bars, (point, part), without their own noise; and whether they mark each point as bad."""

def squared_differences(u: Array, values: Array) -> Array:
    """Squared divided differences of shape (window, column), scaled so that white noise gives its variance."""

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
    mesh: Mesh
    nodes: Array

    def __init__(self, mesh: Mesh) -> None: ...
    def expand(self, values: Array) -> Array: ...

class Whitening:
    @staticmethod
    def diagonal(panels: Panels, weights: Array) -> Whitening: ...
    @staticmethod
    def correlated(panels: Panels, covariance: Covariance) -> Whitening: ...
    def widened(self, modes: Array) -> Whitening: ...
    def kernel(self, at_nodes: Array) -> Array: ...
    def data(self, values: Array) -> tuple[Array, Array]: ...

class Fit:
    """The core of `_noise.regression.Regression`, which explains its members."""

    log_evidence: float
    spare: int
    scales: Array
    freedom: Array

    def __init__(self, functions: Array, loadings: Array, values: Array, covariance: Covariance) -> None: ...
    def residuals(self) -> Array: ...
    def leading_directions(self, whitened: bool) -> Array: ...

class Signals:
    """The data are `functions @ loadings @ directions.T` times the amplitudes of the causes."""

    scale: tuple[float, float]
    """The spectrum's rough weight and energy."""
    omega: Array
    constant: float
    """The deviation of the prior on a constant in frequency. Unless it is 0, that is the last cause."""
    functions: Array
    loadings: Array
    directions: Array

    def causes(self, mesh: Mesh) -> Array: ...
    def fitted(self, fit: Fit, mesh: Mesh) -> Array: ...

class Look:
    """The core of `_noise.look.Look`, which explains its members."""

    range: float
    floor: float
    tail: int
    count: int
    shows_scatter: bool
    noisy: Array

    def __init__(
        self,
        mesh: Mesh,
        redundancy: Array,
        values: Array,
        orbitals: int,
        self_energy: bool,
        negligible: float,
        scale_by_eye: Callable[[Array, Array], Any],
    ) -> None:
        """`scale_by_eye` gives the `RoughScale` of Legendre coefficients with their errors."""
    def rounding(self) -> Array: ...
    def guess(self) -> Array:
        """At the error of each point."""
    def fit(self) -> Fit: ...
    def signals(self, everywhere: bool) -> Signals: ...
    def plainly_confirms(self, columns: Array, bars: Array, scales: Array) -> bool:
        """Whether these channels so clearly have white noise of `scales` times the bars that `rough` is not needed."""
    def rough(
        self,
        columns: Array,
        dyson: Dyson | None,
        stated: tuple[Array, Array] | None,
        bins: Array | None,
        asymmetry: Array | None,
        variances: Sequence[Array],
        pulse: Callable[[], None],
    ) -> tuple[Array, Array, tuple[complex, ...], int, Array | None, Array, Array, tuple[int, ...]]:
        """The covariance's sigma, used, reflections, measured and phase; then scales, freedom and wild points.

        `stated` is what `Mesh.steady_bars` gives. `pulse` is called now and then.
        """

class Dyson:
    """The core of `_noise.dyson.Dyson`. Without the `inverse` of G, it guesses that from Σ."""

    def __init__(self, look: Look, inverse: Array | None) -> None: ...
    def inverse(self) -> Array:
        """G⁻¹ without noise, flattened from (point, batch, d, d)."""
    def sizes(self) -> Array:
        """The modulus of the factor, of shape (point, column)."""
    def factor(self, columns: Array) -> Array: ...
    def jump_error(self, columns: Array, covariance: Covariance, scale: float) -> Array: ...

def survey(
    whitening: Whitening,
    values: Array,
    level: float,
    scale: Any,
    free_static: bool,
    self_energy: bool,
    limit: float,
    faint: float,
    step: float,
) -> tuple[Array, tuple[float, float, float, tuple[float, float]], float, Array, tuple[Array, float, float, bool]]:
    """The grid, the outline and the extent; then the pilot fit's grid, and that fit. `scale` is a `RoughScale`."""

def first_model(omega: Array, weight: float, energy: float) -> Array:
    """The default model of first fits, as weights on this grid."""
