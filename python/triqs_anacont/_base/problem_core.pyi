"""The compiled steps around the solver. `omega` is a grid of rising frequencies, and `thermal` is πT."""

from typing import Literal

from .types import Array

SPARE_ROWS: int
"""Noise is read in so many rows beyond those that show the signal: no fit can use them up."""

_Kink = Literal["clear", "none", "unclear"]

def widths(omega: Array) -> Array:
    """The weights of the trapezoid rule."""

def sinh_frequencies(thermal: float, extent: float, step: float) -> Array:
    """Real frequencies that are even in ω/πT near zero and in log ω beyond, like the resolution of the kernel."""

def normalised(widths: Array, density: Array, weight: float) -> Array:
    """The weights of a `density`, scaled to the sum `weight`."""

def plateau(omega: Array, centre: float, radius: float, steepness: int) -> Array:
    """1/(1 + |x|^steepness), for x = (ω - centre)/radius."""

def quantiles(omega: Array, weights: Array, fraction: float) -> tuple[float, float]:
    """The frequencies beyond which lies `fraction` of the weight, on either side."""

def outline(omega: Array, weights: Array, thermal: float) -> tuple[float, float, float, tuple[float, float]]:
    """The weight, the mean, the deviation, and a window that holds all the weight but a faint tail."""

class LinearSystem:
    """A whitened kernel, less its part along the whitened `free_term`, compressed to `tolerance`."""

    rows: Array
    row_sizes: Array
    """The largest element of each row and of all later ones."""
    free_row: Array
    """How much of the free term a unit weight at each frequency resembles."""
    free_noise: float
    """The deviation of that term's amount."""

    def __init__(self, kernel: Array, free_term: Array | None, tolerance: float) -> None: ...
    def project(self, columns: Array, scales: list[float]) -> tuple[Array, list[float], list[float]]:
        """For each whitened column: the data of the `rows` over its scale, the χ² outside them, and the free term."""

def regress(kernel: Array, data: Array, functionals: Array, guess: Array, variances: Array) -> tuple[Array, Array]:
    """Each functional of the weights, and its variance, if the weights have these `variances` about `guess`."""

def pilots(
    channels: list[tuple[Array, Array, float, Array]], model: Array, faint: float, posneg: bool, trusted: bool
) -> list[tuple[Array, float, float, bool]]:
    """From the rows, their sizes, the noise and the data of each channel.

    Gives the weights and α of largest evidence, by what factor the misfit exceeds the errors, and whether chance
    explains it.
    """

def alpha_decades(kernel: Array, model: Array) -> Array:
    """From where the model rules to far below the α at which χ² stops falling."""

def choose_kink(
    alphas: list[float], chi2: list[float], good: float, count: float, position: float
) -> tuple[_Kink, float]:
    """The α of the kink; without a clear one, one of the falling `alphas`. `good` belongs to the last of these."""

def fits_by_kink(
    problems: list[tuple[tuple[Array, ...], Array, float, Array, Array, float, int]],
    omega: Array,
    posneg: bool,
    position: float,
    blur: float | tuple[float, float, float, bool],
) -> list[tuple[Array, Array, Array, float, float, bool, _Kink]]:
    """From the constraints, rows, noise, data, model, χ² outside the rows, and number of real data of each problem.

    Gives the weights; those that fit best; rows of α, χ² and entropy; α; the blur; convergence; and the kind of kink.
    `blur` is a width, or a search: the narrowest width, the tolerated ratio of χ², the precision, and whether α is
    chosen anew.
    """

def evaluate(
    omega: Array, weights: Array, bosonic: bool, constants: Array, points: Array, retarded: Array, spectra: Array
) -> None:
    """Fills `retarded`, which includes the `constants`, and `spectra`. Both have the shape (point, function)."""

def shares_between(omega: Array, low: float, high: float) -> Array:
    """The fraction of each point's weight that lies in the window."""

def with_visible_poles(omega: Array, weights: Array, orbitals: int, deviation: Array) -> Array:
    """The (channel, ω) weights of matrices, with whatever is narrower than half of `deviation` blurred by it."""
