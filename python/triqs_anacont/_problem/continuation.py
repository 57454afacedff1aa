"""What a method is given to work with, and what it gives back."""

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
from .._noise.misfit import Misfit
from .._noise.model import NoiseGroup
from .block import Known
from .problem import Problem

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Mapper(Protocol):
    """Calls a function on independent items, perhaps in parallel, and returns the answers in order.

    An item that is a list counts as so many elements.
    """

    def __call__(self, function: Callable[[Item], Answer], items: Sequence[Item], /) -> list[Answer]: ...


def in_turn(function: Callable[[Item], Answer], items: Sequence[Item], /) -> list[Answer]:
    """The mapper that does without workers."""
    return list(map(function, items))


class OrbitalSpectra(NamedTuple):
    """The diagonal of one function, (ω, d), on rising frequencies that resolve it and include 0."""

    omega: Array
    spectra: Array
    deviations: Array


@dataclass(eq=False, kw_only=True)
class Continuation(ABC):
    """A solved problem, independent of any output mesh. Arrays end in the axes (batch, d, d)."""

    window: tuple[float, float]
    """Holds the spectral weight."""
    static: Array
    """The value at infinite frequency."""
    elastic: Array
    """The weight of a susceptibility's line at ω = 0, which is in `fit` and in nothing else."""
    elastic_deviation: Array
    fit: Array
    """On the points of the input."""
    sigma: Array
    """The errors that were used, as σ(Re) + iσ(Im), on the points of the input."""
    noise_groups: list[NoiseGroup]
    findings: list[Finding] = field(default_factory=list)
    figures: dict[str, Array] = field(default_factory=dict)
    """For the report: numbers that describe each element."""
    details: dict[str, Any] = field(default_factory=dict)
    """For the report of a lone function: whatever else the method has to tell, as plain data."""

    @abstractmethod
    def evaluate(self, omega: Array) -> tuple[Array, Array]:
        """The retarded function and the spectrum."""

    def evaluate_in_parts(self, omega: Array, mapper: Mapper) -> tuple[Array, Array]:
        """The same, with any independent parts handed to a `mapper` whose workers share memory."""
        return self.evaluate(omega)

    @abstractmethod
    def uncertainty(self, omega: Array) -> Array:
        """One standard deviation of each element of the spectrum."""

    @abstractmethod
    def weight(self, low: float, high: float) -> Array:
        """The integral of the spectrum over a window, whose ends may be infinite."""

    @abstractmethod
    def weight_uncertainty(self, low: float, high: float) -> Array:
        """One standard deviation of that integral."""

    @abstractmethod
    def slope_uncertainty(self, steps: Array) -> Array:
        """One standard deviation of the slope of a fermionic function's real part, over about |ω| < each step."""

    @abstractmethod
    def orbital_spectra(self) -> list[OrbitalSpectra]:
        """For each function of the batch."""

    @abstractmethod
    def samples(self, count: int, seed: int) -> list[Continuation]:
        """Others that the data allow as well, whose spread is the uncertainty."""

    def sampled_changes(self, count: int) -> Callable[[Array], Array]:
        """From frequencies to how samples of the retarded function differ from it, with the sample axis first."""
        samples = self.samples(count, 0)
        return lambda omega: np.array([sample.evaluate(omega)[0] for sample in samples]) - self.evaluate(omega)[0]

    def small_changes(self, count: int) -> Callable[[Array], Array]:
        """The same for a fermionic function and formulas of first order, where samples need not be causal."""
        return self.sampled_changes(count)


@dataclass(frozen=True, eq=False)
class Residuals:
    values: Array
    """The data less the fit, with the shape (point, part, channel)."""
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
    """Those of the best fit that was tried. A rule for α gives up some of that fit on purpose."""
    has_spectrum: Array
    """One flag for each channel."""


class EarlierResult(ABC):
    """A live or stored result that can serve as a default model."""

    @abstractmethod
    def _diagonal_spectrum(self, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
        """Of shape (ω, orbital) and up to a factor, from the block at `path` or the only function; None if absent."""


def earlier_spectrum(result: EarlierResult, path: BlockPath, omega: Array, kernel: Kernel) -> Array | None:
    return result._diagonal_spectrum(path, omega, kernel)


class Steps(ABC):
    """What the options of a method stand for."""

    @abstractmethod
    def problem(self, samples: Samples, kind: Kind, known: Known) -> Problem: ...

    @property
    def depends_on_block_name(self) -> bool:
        return False

    def elements(self, shape: tuple[int, ...]) -> int:
        """How many elements the mapper gets, at most, for a problem of the shape (batch, d, d)."""
        return shape[0]

    @abstractmethod
    def solve(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Solved: ...

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """The method's name and options as a plain dict."""
