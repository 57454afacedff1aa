"""The errors that the fit uses: given or estimated, and checked against the scatter of the data."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .._data.axes import Axis
from .._data.samples import Samples
from .._errors import rounded
from .._types import Array
from .roughness import Scatter, measure_scatter

PRECISION = 2e-8
"""No data are taken to be more precise than this fraction of their range: χ² would drown in rounding."""

AGREEMENT = (1 / 5, 2.5)
"""Error bars are left alone if the scatter is within these multiples of them. Correlated noise scatters less."""


@dataclass(frozen=True, eq=False)
class NoiseGroup:
    """Channels whose errors are `scales` times one `profile` of shape (point, part)."""

    profile: Array
    columns: Array
    scales: Array
    factor: Array | None = None
    """For correlated errors: F with Fᵀ F the stacked covariance."""


@dataclass(frozen=True, eq=False)
class Noise:
    groups: list[NoiseGroup]
    source: Literal["given", "covariance", "scatter", "misfit"]
    """For "misfit" the data are smooth, and only the profile is known yet."""
    white: slice | None
    """The points whose noise is independent, if there are any."""
    fixed: bool = False
    """The errors are the user's and stay as they are, whatever the misfit."""
    warnings: list[str] = field(default_factory=list)

    def sigma(self) -> Array:
        """The errors, with the shape (point, part, column)."""
        sigma = np.empty((*self.groups[0].profile.shape, sum(len(group.columns) for group in self.groups)))
        for group in self.groups:
            sigma[:, :, group.columns] = group.profile[:, :, None] * group.scales
        return sigma


def assess_noise(samples: Samples, self_energy: bool, literal: bool, negligible: float) -> Noise:
    """With `literal`, given error bars keep their profile even where the data are smooth."""
    axis = samples.axis
    values, error, asymmetry = (
        None if x is None else x.reshape(*x.shape[:2], -1) for x in (samples.values, samples.error, samples.asymmetry)
    )
    assert values is not None
    floor = PRECISION * float(np.abs(values - self_energy * values[0]).max(axis=(1, 2))[:64].max())
    floor = max(floor, negligible, sys.float_info.min**0.25)
    if samples.deviations is not None:
        return Noise(_by_covariance(samples.deviations, floor), "covariance", None, literal)
    scatter = measure_scatter(axis, values, asymmetry, floor)
    white = None if scatter is None else slice(scatter.tail)
    if error is None:
        profile, scales = np.ones(len(values)), np.full(values.shape[-1], floor)
        if scatter is not None:
            profile, scales = scatter.profile, np.maximum(scatter.scales, floor / scatter.profile.min())
        profile = profile * _correlation_penalty(axis, scatter, self_energy)
        group = NoiseGroup(np.repeat(profile[:, None], axis.parts, axis=1), np.arange(len(scales)), scales)
        return Noise([group], "misfit" if scatter is None else "scatter", white)

    error, warnings = np.maximum(_without_zeros(error), floor), []
    if scatter is not None:
        ratio = _scatter_over_error(scatter, error, floor)
        if not AGREEMENT[0] < ratio < AGREEMENT[1]:
            size, factor = ("small", ratio) if ratio > 1 else ("large", 1 / ratio)
            warnings.append(
                f"The error bars are too {size} for the scatter of the data, by a factor of {rounded(factor)}; "
                "they were rescaled."
            )
            error = np.maximum(error * ratio, floor)
    if not literal:
        error = error * _correlation_penalty(axis, scatter, self_energy)[:, None, None]
    return Noise(_by_profile(error), "given", white, literal, warnings)


def _correlation_penalty(axis: Axis, scatter: Scatter | None, self_energy: bool) -> Array:
    """Points that share their error do not average it down: in a fitted tail, or wherever the data are smooth."""
    if scatter is None:
        return np.sqrt(axis.redundancy)
    shared = np.arange(len(axis.points)) >= scatter.tail
    if self_energy:
        # Dyson's equation gives δΣ/ν = δG/G. Once that nears 1, the inversion leaves a bias and not just noise.
        sigma = scatter.profile * scatter.scales.max()
        shared |= (sigma > 0.1 * axis.points) & (sigma > 10 * sigma[0])
    return np.where(shared, np.sqrt(axis.redundancy), 1)


def _without_zeros(error: Array) -> Array:
    """An error of exactly 0 is a placeholder, not a measurement: the smallest real one stands in for it."""
    positive = np.where(error > 0, error, np.inf)
    smallest = positive.min(axis=(0, 1))
    return np.where(error > 0, error, np.where(np.isfinite(smallest), smallest, smallest.min()))


def _scatter_over_error(scatter: Scatter, error: Array, floor: float) -> float:
    noisy = scatter.scales * scatter.profile.max() > floor
    seen = scatter.profile[scatter.measured, None] * scatter.scales[noisy]
    stated = np.sqrt((error[scatter.measured][:, :, noisy] ** 2).mean(axis=1))
    ratio = float(np.median(seen / stated)) if noisy.any() else 1.0
    # Scatter this far below the error bars is the rounding of a text file, and the data are smooth.
    return ratio if ratio > 1e-3 / 3 else 1.0


def _by_profile(error: Array) -> list[NoiseGroup]:
    scales = error[0, 0]
    profiles = error / scales
    groups, remaining = [], np.arange(len(scales))
    while len(remaining):
        profile = profiles[:, :, remaining[0]]
        same = (np.abs(profiles[:, :, remaining] / profile[:, :, None] - 1) < 1e-9).all(axis=(0, 1))
        groups.append(NoiseGroup(profile, remaining[same], scales[remaining[same]]))
        remaining = remaining[~same]
    return groups


def _by_covariance(deviations: Array, floor: float) -> list[NoiseGroup]:
    deviations = deviations.reshape(*deviations.shape[:3], -1)
    sigma = np.linalg.norm(deviations, axis=0)
    # A channel that never varies, such as the imaginary part of a real matrix, borrows the errors of another.
    source = np.where(sigma.max(axis=(0, 1)) > floor, np.arange(sigma.shape[-1]), np.argmax(sigma.max(axis=(0, 1))))
    columns: dict[bytes, list[int]] = {}
    for column, lender in enumerate(source):
        columns.setdefault(deviations[..., lender].tobytes(), []).append(column)
    return [
        NoiseGroup(
            _without_zeros(sigma)[..., source[same[0]]],
            np.array(same),
            np.ones(len(same)),
            deviations[..., source[same[0]]].swapaxes(1, 2).reshape(len(deviations), -1),
        )
        for same in columns.values()
    ]
