"""A method implements `Steps`, which turn a problem into a `Continuation`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from .._base.findings import Finding
from .._base.types import Array, BlockPath, Kind
from .._data.kernels import Kernel
from .._data.samples import Samples
from .._noise.covariance import NoiseGroup
from .._noise.misfit import Misfit
from .block import Known
from .problem import Problem

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Mapper(Protocol):
    """A mapper calls a function on independent items, perhaps in parallel, and returns the answers in order.

    For the progress bar, an item that is a list counts as that many elements.
    """

    def __call__(self, function: Callable[[Item], Answer], items: Sequence[Item], /) -> list[Answer]: ...


def in_turn(function: Callable[[Item], Answer], items: Sequence[Item], /) -> list[Answer]:
    """Map without workers."""
    return list(map(function, items))


@dataclass(frozen=True)
class Window:
    """A window is a function of ω, or else 1 between two edges."""

    function: Callable[[Array], Array] | None = None
    edges: tuple[float, ...] = ()

    def __call__(self, omega: Array, closed: bool) -> Array:
        if self.function is not None:
            return self.function(omega)
        low, high = self.edges
        return ((low <= omega) & (omega <= high) if closed else (low < omega) & (omega < high)).astype(float)


class OrbitalSpectra(NamedTuple):
    """This holds the diagonal of one function, (ω, d), on rising frequencies that resolve it and include 0."""

    omega: Array
    spectra: Array
    deviations: Array


@dataclass(eq=False, kw_only=True)
class Continuation(ABC):
    """A continuation is a solved problem, independent of any output mesh. Arrays end in the axes (batch, d, d)."""

    window: tuple[float, float]
    """The spectral weight lies between these frequencies."""
    static: Array
    """The function tends to this at infinite frequency."""
    elastic: Array
    """A susceptibility has a line of this weight at ω = 0, which is in `fit` and in nothing else."""
    fit: Array
    """The result takes these values on the points of the input."""
    sigma: Array
    """These errors were used on the points of the input, as σ(Re) + iσ(Im)."""
    noise_groups: list[NoiseGroup]
    findings: list[Finding] = field(default_factory=list)
    figures: dict[str, Array] = field(default_factory=dict)
    """The report shows these numbers for each element."""
    details: dict[str, Any] = field(default_factory=dict)
    """The report also holds this plain data, in which the method tells whatever else it has found."""

    @abstractmethod
    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        """Return the retarded function and the spectrum."""

    @abstractmethod
    def above_axis(self, z: Array) -> Array:
        """Return the function at points with Im z > 0."""

    def on_mesh(self, omega: Array, mapper: Mapper) -> tuple[Array, Array]:
        """Evaluate, but keep the weight of poles between the points. The workers of the `mapper` share memory."""
        return self.evaluate(omega)

    @abstractmethod
    def uncertainty(self, omega: Array) -> Array:
        """Return one standard deviation of each element of the spectrum."""

    @abstractmethod
    def weight(self, low: float, high: float) -> Array:
        """Return ∫ A(ω) dω over a window, whose ends may be infinite."""

    @abstractmethod
    def weight_uncertainty(self, low: float, high: float) -> Array:
        """Return one standard deviation of that integral."""

    @abstractmethod
    def bounds(self, windows: Sequence[Window], confidence: float) -> Array:
        """Return the least and the most weight of the diagonal in each window, with the first axes (window, 2)."""

    @abstractmethod
    def constant_uncertainty(self) -> Array:
        """Return one standard deviation of `static`, or for a susceptibility of `elastic`."""

    @abstractmethod
    def slope_uncertainty(self, steps: Array) -> Array:
        """Return one standard deviation of the slope of a fermionic real part, over about |ω| < each step."""

    @abstractmethod
    def orbital_spectra(self) -> list[OrbitalSpectra]:
        """Return the diagonal of each function of the batch."""

    @abstractmethod
    def samples(self, count: int, seed: int) -> list[Continuation]:
        """Draw other continuations that the data allow as well. Their spread is the uncertainty."""

    def sampled_changes(self, count: int) -> Callable[[Array], Array]:
        """Return a function of ω that gives samples of the retarded function less itself, with the sample axis
        first."""
        samples = self.samples(count, 0)
        return lambda omega: np.array([sample.evaluate(omega)[0] for sample in samples]) - self.evaluate(omega)[0]

    def small_changes(self, count: int) -> Callable[[Array], Array]:
        """Do the same for a fermionic function and formulas of first order, where samples need not be causal."""
        return self.sampled_changes(count)


@dataclass(frozen=True, eq=False)
class Residuals:
    values: Array
    """These are the data less the fit, with the shape (point, part, channel)."""
    misfit: Misfit

    @classmethod
    def of(cls, problem: Problem, values: Array) -> Residuals:
        return cls(values, Misfit.of(problem.noise, values))


@dataclass(eq=False, kw_only=True)
class Solved(Continuation):
    """A method returns the continuation of one problem together with what the checks judge it by."""

    problem: Problem
    residuals: Residuals
    closest: Residuals
    """These belong to the best fit that was tried. A rule for α gives up some of that fit on purpose."""
    has_spectrum: Array
    """Each channel has one flag."""

    def bounds(self, windows: Sequence[Window], confidence: float) -> Array:
        from .bounds import bounds  # SciPy's parts are slow to import, and only needed here.

        problem = self.problem
        inflation = np.median(self.sigma.real / problem.sigma_on_input_points(problem.sigma).real, axis=0).ravel()
        return bounds(problem, inflation, windows, confidence).reshape(len(windows), 2, *problem.shape)


class EarlierResult(ABC):
    """A live or stored result can serve as a default model."""

    @abstractmethod
    def _diagonal_spectrum(self, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
        """Return the (ω, orbital) spectra of the block at `path` or the only function, up to a factor, or else None."""


def earlier_spectrum(result: EarlierResult, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
    return result._diagonal_spectrum(path, omega, kernel)


class Steps(ABC):
    """A method poses a problem and solves it, as its options ask."""

    @abstractmethod
    def problem(self, samples: Samples, kind: Kind, known: Known) -> Problem: ...

    @property
    def depends_on_block_name(self) -> bool:
        return False

    def elements(self, shape: tuple[int, ...]) -> int:
        """Return the most elements that the mapper gets for a problem of the shape (batch, d, d)."""
        return shape[0]

    @abstractmethod
    def solve(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Solved: ...

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Return the method's name and options as a plain dict."""
