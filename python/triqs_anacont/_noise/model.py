"""What the noise of a function is taken to be."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from .._base.cached import cached_property
from .._base.types import Array
from .autoregression import Autoregression
from .covariance import NULL

UNBOUNDED = 1e8
"""The deviation, in units of the noise, of an error about which nothing is known."""


@dataclass(frozen=True, eq=False)
class Covariance:
    """Noise that is `sigma` times `phase` times a stationary `process`, plus errors of a few given shapes."""

    sigma: Array
    """The standard deviation, of shape (point, part)."""
    used: Array
    """Which points count."""
    process: Autoregression | None = None
    measured: int = 0
    """The process holds for so many points. Those after them are independent."""
    phase: Array | None = None
    modes: Array | None = None
    """Of shape (point, part, mode): each is added with a random amplitude of unit variance."""

    @staticmethod
    def independent(sigma: Array) -> Covariance:
        return Covariance(sigma, np.ones(len(sigma), bool))

    @property
    def is_diagonal(self) -> bool:
        return self.process is None and self.modes is None

    @property
    def count(self) -> int:
        """The number of independent real data."""
        return int(self.used.sum()) * self.sigma.shape[1]

    @property
    def weights(self) -> Array:
        return self.used[:, None] / self.sigma

    def whiten(self, values: Array) -> tuple[Array, float]:
        """Independent values of unit variance from (point, part, column), and the log determinant of that map."""
        white, determinant = self._without_modes(values)
        if self._whitened_modes is None:
            return white, determinant
        directions, kept = self._whitened_modes
        rows = white.reshape(len(directions), -1)
        rows = rows - directions @ ((1 - kept[:, None]) * (directions.T @ rows))
        return rows.reshape(white.shape), determinant + float(np.log(kept).sum())

    def plus(self, modes: Array) -> Covariance:
        """With further errors of these shapes."""
        return replace(self, modes=modes if self.modes is None else np.dstack([self.modes, modes]))

    def times(self, factor: Array) -> Covariance:
        """With the noise at each point multiplied by its factor."""
        modes = None if self.modes is None else self.modes * factor[:, None, None]
        return replace(self, sigma=self.sigma * factor[:, None], modes=modes)

    def stationary(self, values: Array) -> Array:
        """The values of the process that these values of the noise stand for."""
        scaled = values * self.weights[:, :, None]
        if self.phase is None:
            return scaled
        cosine, sine, real, imaginary = self.phase.real[:, None], self.phase.imag[:, None], scaled[:, 0], scaled[:, 1]
        return np.stack([cosine * real + sine * imaginary, cosine * imaginary - sine * real], axis=1)

    def _without_modes(self, values: Array) -> tuple[Array, float]:
        determinant = -float(np.log(self.sigma[self.used]).sum())
        if self.process is None:
            return values * self.weights[:, :, None], determinant
        white, of_process = self._decorrelated(self.stationary(values))
        return white, determinant + of_process

    def _decorrelated(self, stationary: Array) -> tuple[Array, float]:
        assert self.process is not None
        stationary[: self.measured], determinant = self.process.whiten(stationary[: self.measured])
        return stationary, determinant

    @cached_property
    def _whitened_modes(self) -> tuple[Array, Array] | None:
        """Orthonormal directions with more than unit variance, and the factors that take them back to it."""
        shapes = [] if self.modes is None else [self._without_modes(self.modes)[0]]
        gaps = np.flatnonzero(~self.used[: self.measured])
        if self.process is not None and len(gaps):
            # The process runs on through a point that is left out, with a value that nobody knows.
            unknown = np.zeros((*self.sigma.shape, len(gaps), self.sigma.shape[1]))
            unknown[gaps, :, np.arange(len(gaps))] = UNBOUNDED * np.eye(self.sigma.shape[1])
            shapes.append(self._decorrelated(unknown.reshape(*self.sigma.shape, -1))[0])
        if not shapes:
            return None
        directions, sizes, _ = np.linalg.svd(np.dstack(shapes).reshape(self.sigma.size, -1), full_matrices=False)
        return directions, 1 / np.hypot(1, sizes)


@dataclass(frozen=True, eq=False, kw_only=True)
class DenseCovariance(Covariance):
    """A matrix that is taken as it is. Directions without variance do not count."""

    strengths: Array
    directions: Array
    """Square roots of the eigenvalues of the correlation matrix, and its eigenvectors as rows."""
    dropped: int
    """How many combinations of varying values have no variance."""

    @classmethod
    def of(cls, deviations: Array) -> DenseCovariance:
        """From functions, (point, part, function), whose outer products sum to the matrix."""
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

    def _without_modes(self, values: Array) -> tuple[Array, float]:
        rows = (values * self.weights[:, :, None]).reshape(self.sigma.size, -1)
        white = self.directions.T @ (self.directions @ rows / self.strengths[:, None])
        return white.reshape(values.shape), -float(np.log(self.sigma).sum() + np.log(self.strengths).sum())


@dataclass(frozen=True, eq=False)
class NoiseGroup:
    """Channels whose noise is `scales` times that of one `covariance`."""

    covariance: Covariance
    columns: Array
    scales: Array
    origin: str
    """What the noise was found to be, in words."""
    measured: int = 0
    """The size of the noise is known on so many of the first points. For 0, only its shape is: a fit must set it."""
    freedom: float | None = None
    """How many independent numbers those points hold, if fewer than they seem to."""
    wild: tuple[int, ...] = ()
    """The points that were left out as outliers."""
    hides_correlations: bool = False
    """The covariance leaves out correlations that the noise is known to have."""
    assumed: bool = False
    """The data are too few to show their noise."""
    white_share: float = 1.0
    """Of a typical point's variance. The rest is in the covariance's modes."""

    @property
    def sigma(self) -> Array:
        """The errors, with the shape (point, part, column)."""
        return self.covariance.sigma[:, :, None] * (self.scales / np.sqrt(self.white_share))


@dataclass(frozen=True, eq=False)
class Noise:
    groups: list[NoiseGroup]
    source: Literal["given", "covariance", "scatter", "misfit"]
    stated: Array | None = None
    """The errors that were given, with the shape (point, part, column)."""
    fixed: bool = False
    """The errors are the user's and stay as they are, whatever the misfit."""
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def sigma(self) -> Array:
        """The errors, with the shape (point, part, column)."""
        return np.dstack([group.sigma for group in self.groups])[:, :, self.order]

    @cached_property
    def order(self) -> Array:
        """Where each column is, when those of the groups are put side by side."""
        return np.argsort(np.concatenate([group.columns for group in self.groups]))

    @cached_property
    def measured(self) -> int:
        """On so many of the first points the size of the noise is known, in the channels that have any."""
        return min((group.measured for group in self.groups if group.measured), default=0)

    @cached_property
    def extent(self) -> int:
        """No point after so many is used: where Dyson's equation has broken down, even the sign is wrong."""
        return min(int(np.flatnonzero(group.covariance.used)[-1]) + 1 for group in self.groups)

    @cached_property
    def wild(self) -> list[int]:
        return sorted({point for group in self.groups for point in group.wild})
