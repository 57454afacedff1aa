"""Known moments, as further data with a tiny error."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._problem.problem import Problem
from .._problem.survey import Pilot
from .._problem.system import Channel

CONSTRAINT_PRECISION = 1e-7


def with_moments(problem: Problem, column: int, channel: Channel, weight: float) -> Channel:
    if not problem.known.moments:
        return channel
    powers, outline = np.array(list(problem.known.moments)), problem.survey.outline
    errors = CONSTRAINT_PRECISION * weight * np.hypot(outline.mean, outline.deviation) ** powers
    rows = problem.survey.grid.omega ** powers[:, None] / errors[:, None]
    return channel.constrained(rows, np.array([problem.moment(power, column) for power in powers]) / errors)


def with_plausible_weight(channel: Channel, guess: Array, variances: Array, weight: float) -> Channel:
    """Imposes `weight` if linear regression about `guess` finds it within four standard deviations."""
    found, variance = regressed_weight(channel, guess, variances)
    return channel if (found - weight) ** 2 > 16 * variance else with_weight(channel, weight)


def prior_variance(pilot: Pilot, excess: float) -> Array:
    """Of the weights about the pilot's, for errors raised by `excess`: the pilot's own, and at least a loose one."""
    return pilot.weights / min(pilot.alpha / excess**2, 10 / pilot.weights.sum())


def regressed_weight(channel: Channel, guess: Array, variances: Array) -> tuple[float, float]:
    """The total weight and its variance, by linear regression about `guess`."""
    [found], [variance] = channel.regressed(np.ones((1, len(guess))), guess, variances)
    return found, variance


def with_weight(channel: Channel, weight: float, strictness: float = 1) -> Channel:
    factor = strictness / CONSTRAINT_PRECISION
    return channel.constrained(np.full((1, channel.rows.shape[1]), factor), np.array([weight * factor]))
