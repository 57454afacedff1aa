"""The noise of a function is described by a covariance for each group of its channels."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from .._base.cached import cached_property
from .._base.findings import Finding
from .._base.types import Array
from .._core import CorrelatedWhitening, DiagonalWhitening, Panels, Whitener, Whitening, WidenedWhitening

NULL = 1e-12
"""Eigenvalues of the correlation matrix below this fraction of the largest are rounding errors."""
FEW_MODES = 4
"""Each mode may add a row, so more than these are cheaper to whiten together with the rest of the noise."""


@dataclass(frozen=True)
class Autoregression:
    """This process has unit variance, and predicts each point from those before it."""

    reflections: tuple[complex, ...]
    """The partial correlations at the distances 1, 2, ..."""
    mirror: int | None
    """The point -n - mirror is the conjugate of the point n: 1 for fermions, 0 for bosons, and None in time."""


@dataclass(frozen=True, eq=False)
class Covariance:
    """The noise is `sigma` times `phase` times a stationary `process`, plus errors of a few given shapes."""

    sigma: Array
    """The standard deviation, of shape (point, part)."""
    used: Array
    """Which points count."""
    process: Autoregression | None = None
    measured: int = 0
    """The process holds for so many points. Those after them are independent."""
    phase: Array | None = None
    modes: Array | None = None
    """Each of these functions, (point, part, mode), is added with a random amplitude of unit variance."""

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "whitener"}

    @staticmethod
    def independent(sigma: Array) -> Covariance:
        return Covariance(sigma, np.ones(len(sigma), bool))

    @property
    def is_diagonal(self) -> bool:
        return self.process is None and self.modes is None

    @property
    def count(self) -> int:
        """Count the independent real data."""
        return int(np.count_nonzero(self.used)) * self.sigma.shape[1]

    @property
    def weights(self) -> Array:
        return self.used[:, None] / self.sigma

    def whiten(self, values: Array) -> tuple[Array, float]:
        """Map (point, part, column) to independent values of unit variance, and give that map's log determinant."""
        return self.whitener.whiten(values), self.whitener.log_determinant

    def plus(self, modes: Array) -> Covariance:
        """Add further errors of these shapes."""
        return replace(self, modes=modes if self.modes is None else np.concatenate([self.modes, modes], axis=2))

    def times(self, factor: Array) -> Covariance:
        """Multiply the noise at each point by its factor."""
        modes = None if self.modes is None else self.modes * factor[:, None, None]
        return replace(self, sigma=self.sigma * factor[:, None], modes=modes)

    @cached_property
    def whitener(self) -> Whitener:
        return Whitener(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class DenseCovariance(Covariance):
    """This covariance is a matrix that is taken as it is. Directions without variance do not count."""

    strengths: Array
    directions: Array
    """Square roots of the eigenvalues of the correlation matrix, and its eigenvectors as rows."""
    dropped: int
    """How many combinations of varying values have no variance."""

    @classmethod
    def of(cls, deviations: Array) -> DenseCovariance:
        """Make it from functions, (point, part, function), whose outer products sum to the matrix."""
        sigma = np.linalg.norm(deviations, axis=-1)
        varying = sigma > NULL * sigma.max()
        sigma = np.where(varying, sigma, sigma.max())
        scaled = (deviations * (varying / sigma)[:, :, None]).reshape(sigma.size, -1)
        _, strengths, directions = np.linalg.svd(scaled.T, full_matrices=False)
        kept = strengths**2 > NULL * strengths[0] ** 2
        used = varying.any(axis=1)
        return cls(
            sigma, used, dropped=int(varying.sum() - kept.sum()), strengths=strengths[kept], directions=directions[kept]
        )

    @property
    def is_diagonal(self) -> bool:
        return False

    @property
    def count(self) -> int:
        return len(self.strengths)


def whitening_of(panels: Panels, covariance: Covariance) -> Whitening:
    """Choose the cheapest whitening that is exact for the covariance."""
    if covariance.is_diagonal:
        return DiagonalWhitening(panels, covariance.weights)
    if covariance.modes is not None and covariance.modes.shape[2] <= FEW_MODES:
        return WidenedWhitening(whitening_of(panels, replace(covariance, modes=None)), covariance.modes)
    return CorrelatedWhitening(panels, covariance)


@dataclass(frozen=True, eq=False)
class NoiseGroup:
    """The noise of these channels is `scales` times that of one `covariance`."""

    covariance: Covariance
    columns: Array
    scales: Array
    origin: str
    """What the noise was found to be, in words."""
    measured: int = 0
    """The size of the noise is known on so many of the first points. For 0, only its shape is: a fit must set it."""
    freedom: float | None = None
    """How many independent numbers those points hold, if fewer than they seem to."""
    hides_correlations: bool = False
    """The covariance leaves out correlations that the noise is known to have."""
    assumed: bool = False
    """The data are too few to show their noise."""
    doubt: float = 1.0
    """The noise of such data may be larger by this factor, which the error bars of a result allow for."""
    is_conjecture: bool = False
    """A smooth error was taken for filtered noise although it is large or has scatter on top, and no G confirms it."""
    white_share: float = 1.0
    """This share of a typical point's variance is white. The rest is in the covariance's modes."""
    scatter: Array | float = 0.0
    """The spread of iterations or of a few bins adds this deviation, of shape (point, part), through further modes."""
    through_dyson: bool = False
    """The noise is that of a G, as Dyson's equation passes it on to Σ."""

    @property
    def measured_covariance(self) -> Covariance:
        """Leave out the points on which the noise was not measured."""
        used = self.covariance.used
        return replace(self.covariance, used=used & (np.arange(len(used)) < self.measured))

    @property
    def sigma(self) -> Array:
        """Give the errors, with the shape (point, part, column)."""
        return np.hypot(self.covariance.sigma / self.white_share**0.5, self.scatter)[:, :, None] * self.scales


def described(groups: list[NoiseGroup]) -> str:
    """Name each noise model of the groups once, for the report."""
    return "; ".join(dict.fromkeys(group.origin for group in groups))


@dataclass(frozen=True, eq=False)
class Noise:
    groups: list[NoiseGroup]
    source: Literal["given", "covariance", "scatter", "misfit"]
    stated: Array | None = None
    """The errors that were given, with the shape (point, part, column)."""
    fixed: bool = False
    """The errors are the user's and stay as they are, whatever the misfit."""
    findings: list[Finding] = field(default_factory=list)

    @cached_property
    def sigma(self) -> Array:
        """Give the errors, with the shape (point, part, column)."""
        return self.joined([group.sigma for group in self.groups])

    def joined(self, parts: list[Array]) -> Array:
        """Join the groups' arrays into one of shape (point, part, column)."""
        return parts[0] if len(parts) == 1 else np.dstack(parts)[:, :, self.order]

    @cached_property
    def order(self) -> Array:
        """Tell where each column is, when those of the groups are put side by side."""
        return np.argsort(np.concatenate([group.columns for group in self.groups]))

    @cached_property
    def measured(self) -> int:
        """On so many of the first points the size of the noise is known, in the channels that have any."""
        return min((group.measured for group in self.groups if group.measured), default=0)

    @property
    def is_filtered(self) -> bool:
        return any(group.freedom for group in self.groups)

    @property
    def is_hidden(self) -> bool:
        """Tell whether the data have noise that a filter, or their small number, keeps from showing."""
        return self.is_filtered or any(group.assumed for group in self.groups)

    @cached_property
    def extent(self) -> int:
        """No point after so many is used: where Dyson's equation has broken down, even the sign is wrong."""
        return min(int(group.covariance.used.nonzero()[0][-1]) + 1 for group in self.groups)

    @cached_property
    def left_out(self) -> Array:
        """Tell for each point whether some channel does not use it."""
        return ~np.all([group.covariance.used for group in self.groups], axis=0)
