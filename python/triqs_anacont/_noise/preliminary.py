"""A preliminary estimate finds where the noise of a function shows, and makes a fit that separates the two."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array
from .._core import Regression, Signals
from .._data.samples import Samples
from .covariance import Covariance
from .scale import rough_scale
from .shot_noise import FRACTIONS


class PreliminaryEstimate:
    def __init__(self, samples: Samples, self_energy: bool, negligible: float = 0) -> None:
        axis = samples.axis
        self.samples, self.axis, self.shape = samples, axis, samples.values.shape[2:]
        self.is_dyson = self_energy and axis.is_analytic
        self.values = samples.values.reshape(*samples.values.shape[:2], -1)
        by_eye = partial(rough_scale, axis, steepest=0, either_sign=True)
        self.compiled = found = _core.PreliminaryEstimate(
            axis, self.values, self.shape[-1], self_energy, negligible, by_eye
        )
        self.range, self.floor = found.range, found.floor
        """No data are taken to be more precise than the `floor`."""
        self.shows_scatter = found.shows_scatter
        self.tail = found.tail
        """The index from which the data are a fitted tail; their number if there is none."""
        self.count = found.count
        """So many points hold the signal plus noise, and nothing else."""
        self.noisy = found.noisy
        """Whether each channel has noise above its rounding."""

    @property
    def has_tail(self) -> bool:
        return self.tail < len(self.values)

    @property
    def rounding(self) -> Array:
        """At each point, and at least the `floor`."""
        return self.compiled.rounding()

    @cached_property
    def fit(self) -> Regression:
        """Of the first `count` points, with a rough guess at their errors."""
        guess = Covariance.independent(self.axis.on_parts(self.compiled.guess()[: self.count]))
        return self.compiled.fit(guess, self.values[: self.count])

    def in_time(self) -> Array:
        """The size of the function at the times of `shot_noise.FRACTIONS`."""
        values = self.fit.on(self.axis.at_times(FRACTIONS * self.axis.beta))
        return np.abs(np.einsum("nbii->nb", values.reshape(-1, *self.shape))).mean(axis=1)

    @cached_property
    def everywhere(self) -> Signals:
        """The signals of that fit, on all points."""
        return self.compiled.signals(everywhere=True)
