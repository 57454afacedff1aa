"""What the spectra of a MaxEnt result make of the data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._problem.continuation import Residuals
from .._problem.problem import Problem
from .._problem.system import best_statics
from .estimate import Estimate


@dataclass(frozen=True, eq=False)
class Explanation:
    """What some spectra make of the data."""

    weights: Array
    """Of shape (channel, ω)."""
    dynamic: Array
    """Their data, of shape (point, part, channel)."""
    free: Array
    """The best free terms to go with them."""
    residuals: Residuals


def explanations(problem: Problem, estimates: list[Estimate], candidates: list[Array]) -> list[Explanation]:
    """One for each set of weights. They are transformed together, which is hardly slower than one."""
    weights, channels = np.array(candidates), [estimate.channel for estimate in estimates]
    dynamic = problem.transform(weights.reshape(-1, weights.shape[-1]))
    dynamic = dynamic.reshape(*dynamic.shape[:2], *weights.shape[:2])
    left, free = problem.values[:, :, None] - dynamic, np.zeros(weights.shape[:2])
    if any(channel.static_noise or channel.static_value for channel in channels):
        free = best_statics(channels, weights)
        left -= problem.axis.free_term[..., None] * free
    if omitted := [column for column, estimate in enumerate(estimates) if estimate.omitted]:
        left[..., omitted] = 0
    return [
        Explanation(each, dynamic[:, :, k], free[k], Residuals.of(problem, left[:, :, k]))
        for k, each in enumerate(candidates)
    ]
