"""Noise that shows as scatter: its size along the axis, its correlations, and its wild points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .._base.checkpoint import checkpoint
from .._base.noise_core import SHORT_SERIES
from .._base.types import Array
from .._data.axes import Axis, FrequencyAxis, TimeAxis
from .mesh import mesh_of
from .model import Autoregression, Covariance
from .regression import Regression


@dataclass(frozen=True, eq=False)
class Shape:
    """One way in which the size of the noise may depend on the point."""

    origin: str
    size: Array
    phase: Array | None = None
    log_odds: float = 0
    """In its favour, before the data are seen."""


def measure(
    axis: Axis, fit: Regression, shapes: list[Shape], bins: Array | None, variances: Callable[[], list[Array]]
) -> tuple[Shape, Regression]:
    """The likeliest of the `shapes`, and the fit with the covariance that was found.

    `fit` has a rough guess at the errors, whose ratio between the parts is kept. `bins` are further samples of the
    noise, of shape (point, part, sample). These and the shapes may go on beyond the axis. `variances` gives the likely
    ones along τ.
    """
    count = len(axis.points)
    likely = variances() if isinstance(axis, FrequencyAxis) and axis.is_regular and count < SHORT_SERIES else []
    candidates = [(shape.size, shape.phase, shape.log_odds) for shape in shapes]
    best, found = fit.compiled.improved(mesh_of(axis), candidates, bins, likely, checkpoint)
    shape, (sigma, used, reflections) = shapes[best], found.errors()
    mirror = None if isinstance(axis, TimeAxis) else int(not axis.bosonic)
    process = Autoregression(reflections, mirror) if reflections else None
    covariance = Covariance(sigma, used, process, count, None if shape.phase is None else shape.phase[:count])
    return shape, Regression(fit.signals, covariance, fit.values, found)
