"""One block of data, made ready for a method."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from .._cached import cached_property
from .._data.axes import Axis, applied
from .._data.legendre import LegendreAxis
from .._data.samples import ROUNDING, Samples
from .._noise.covariance import CorrelatedWhitening
from .._noise.estimate import Noise, assess_noise
from .._noise.whitening import DiagonalWhitening, Panels, Whitening
from .._types import Array, Kind
from .grid import Grid, Outline, adapted_grid, survey_grid
from .plausibility import spectral_sign
from .survey import Pilot, RoughScale, pilot, rough_scale
from .system import FAINT, Channel, System

MOST_REFINEMENTS = 5
EDGE_WEIGHT = 0.01


def edge_share(omega: Array, weights: Array, extent: float) -> float:
    """The fraction of the weight that lies near ±extent."""
    return float(weights[np.abs(omega) > 0.7 * extent].sum() / max(weights.sum(), 1e-300))


@dataclass(frozen=True, eq=False)
class Known:
    """What the user knows, as channels of shape (d, d)."""

    static: Array | None = None
    moments: dict[int, Array] = field(default_factory=dict)
    """∫ ωᵏ A(ω) dω by k."""
    negligible: float = 0.0
    """Values of this size are rounding errors of the other blocks."""


@dataclass(frozen=True, eq=False)
class Survey:
    """The sum of all diagonal elements, in outline, and the grid that suits it."""

    grid: Grid
    outline: Outline
    scale: RoughScale
    excess: float
    extent: float
    """The largest |ω| at which weight was sought."""

    @cached_property
    def model(self) -> Array:
        """The default model of first fits on the grid."""
        return self.scale.model(self.grid)


class Problem:
    """Samples with their noise, a real-frequency grid, and the compressed system of every channel.

    Channels are numbered in the order of `samples.values.shape[2:]`, which is (batch, d, d). The data are
    `offset + sign * values`, where `values` have a positive spectrum.
    """

    def __init__(self, samples: Samples, kind: Kind, known: Known, literal_errors: bool) -> None:
        self.samples, self.kind, self.known, self.axis = samples, kind, known, samples.axis
        self.shape = samples.values.shape[2:]
        self.thermal = np.pi / self.axis.beta
        self.free_static = kind == "sigma" and known.static is None
        self.diagonal: Array = np.flatnonzero(np.broadcast_to(np.eye(self.shape[-1], dtype=bool), self.shape))
        self.noise = self._assess_noise(literal_errors)
        self.sigma = self.noise.sigma()
        values = samples.values.reshape(self.sigma.shape).copy()
        self.offset = self._offset(values)
        values[:, 0] -= self.offset * self.axis.sees_constant
        self.sign = spectral_sign(*self._by_eye(values[:, :, self.diagonal], self.sigma[:, :, self.diagonal]), kind)
        self.values = self.sign * values
        self.panels = Panels(self.axis)

    def _assess_noise(self, literal_errors: bool) -> Noise:
        return assess_noise(self.samples, self.kind == "sigma", literal_errors, self.known.negligible)

    def _by_eye(self, values: Array, sigma: Array) -> tuple[Axis, Array, Array]:
        """The data on an axis where their sign and decay are plain to see."""
        return self.axis.in_time(values, sigma) if isinstance(self.axis, LegendreAxis) else (self.axis, values, sigma)

    def _offset(self, values: Array) -> Array:
        """The known Σ(∞), or the value of each channel that is exactly constant in frequency."""
        if self.known.static is not None:
            return np.broadcast_to(self.known.static, self.shape).ravel()
        if not self.axis.sees_constant or len(values) == 1:
            return np.zeros(values.shape[-1])
        constant = np.ptp(values[:, 0], axis=0) <= ROUNDING * np.abs(values[0, 0])
        return np.where(constant, values[0, 0], 0)

    def element(self, column: int) -> tuple[int, int, int]:
        """(batch, row, column) of a channel."""
        batch, inner = divmod(column, self.shape[-1] ** 2)
        return batch, *divmod(inner, self.shape[-1])

    def moment(self, power: int, column: int) -> float:
        return self.sign * float(self.known.moments[power][self.element(column)[1:]])

    def about(self, columns: Iterable[int], sentence: str) -> str:
        """The sentence, with the elements of a matrix that it concerns."""
        if self.shape[-1] == 1:
            return sentence
        elements = sorted({tuple(sorted(self.element(column)[1:])) for column in columns})
        listed = ", ".join(map(str, elements[:6])) + ", ..." * (len(elements) > 6)
        return f"{sentence[:-1]} (element{'s' * (len(elements) > 1)} {listed})."

    def on_input_points(self, values: Array) -> Array:
        """Matrices of shape (point, batch, d, d) from channels of shape (point, part, column)."""
        return self.samples.folding.unfold(values.reshape(*values.shape[:2], *self.shape))

    def sigma_on_input_points(self, sigma: Array) -> Array:
        """σ(Re) + iσ(Im) in the same way."""
        return (sigma[:, 0] + 1j * sigma[:, -1])[self.samples.folding.target].reshape(-1, *self.shape)

    def transform(self, weights: Array) -> Array:
        """The (point, part, column) data of spectra with the (column, ω) weights on the grid."""
        return self.panels.expand(applied(self._kernel, weights))

    @cached_property
    def _kernel(self) -> Array:
        return self.panels.nodes.kernel(self.survey.grid.omega)

    @cached_property
    def _whitenings(self) -> list[Whitening]:
        return [
            DiagonalWhitening(self.panels, g.profile)
            if g.factor is None
            else CorrelatedWhitening(self.panels, g.factor)
            for g in self.noise.groups
        ]

    @property
    def warnings(self) -> list[str]:
        """About the errors that were given."""
        dropped = max((w.dropped for w in self._whitenings if isinstance(w, CorrelatedWhitening)), default=0)
        singular = (
            f"The covariance is singular (fewer bins than points?): {dropped} directions without variance were dropped."
        )
        return self.noise.warnings + [singular] * bool(dropped)

    @cached_property
    def survey(self) -> Survey:
        """A misfit may be the grid's fault, so the grid closes in on the peaks for as long as that lowers it."""
        total = self.values[:, :, self.diagonal].mean(axis=2)
        profile = self.noise.groups[0].profile
        level = float(np.sqrt(np.mean((self.sigma[:, :, self.diagonal] / profile[:, :, None]) ** 2)))
        scale = rough_scale(*self._by_eye(total, level * profile))

        def fit_on(grid: Grid, scale: RoughScale) -> Pilot:
            system = self._system(self._whitenings[0], grid, level / scale.weight)
            return pilot(system.channels(total[:, :, None], np.array([level]))[0], scale.model(grid))

        extent = float(np.clip(self.axis.reach / 4, 30 * scale.energy, 300 * scale.energy))
        found = fit_on(grid := survey_grid(self.thermal, extent), scale)
        if edge_share(grid.omega, found.weights, extent) > EDGE_WEIGHT and extent < 3 * self.axis.reach:
            extent = 3 * self.axis.reach
            found = fit_on(grid := survey_grid(self.thermal, extent), scale)
        excess = np.inf
        for remaining in reversed(range(MOST_REFINEMENTS)):
            outline = Outline.of(grid, found.weights, self.thermal)
            scale = replace(scale, weight=outline.weight)
            grid = adapted_grid(grid, found.weights, self.thermal, self.axis.even)
            settled, excess = found.excess < 2 or found.excess > excess / 2, found.excess
            if settled or not remaining:
                break
            found = fit_on(grid, scale)
        return Survey(grid, outline, scale, excess, extent)

    @cached_property
    def channels(self) -> list[Channel]:
        found: dict[int, Channel] = {}
        for group, whitening in zip(self.noise.groups, self._whitenings, strict=True):
            largest_weight = self.survey.outline.weight * self.shape[-1]
            system = self._system(whitening, self.survey.grid, float(group.scales.min()) / largest_weight)
            found.update(
                zip(group.columns, system.channels(self.values[:, :, group.columns], group.scales), strict=True)
            )
        return [found[column] for column in range(len(found))]

    def pilot(self, column: int, bound: Array | None = None) -> Pilot:
        """An off-diagonal channel needs the `bound` that the diagonal sets on it."""
        model = self.survey.model if bound is None else bound
        found = pilot(self.channels[column], model, bound is not None, self.noise.source in ("given", "covariance"))
        if self.noise.source == "misfit" and not isinstance(self.axis, LegendreAxis):
            # Smooth noise is strongest in the directions that the fit absorbs, so the misfit shows only part of it.
            return replace(found, excess=min(2 * found.excess, found.excess**2))
        return found

    def _system(self, whitening: Whitening, grid: Grid, noise_over_weight: float) -> System:
        return System(self.panels.nodes, whitening, grid.omega, self.free_static, FAINT * noise_over_weight)
