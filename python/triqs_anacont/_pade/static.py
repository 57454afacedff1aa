"""Σ(∞), which an approximant through noisy low frequencies does not know."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._problem.problem import Problem
from .._problem.system import Channel, best_statics
from .approximant import Approximant
from .points import spread_out

FAR = 1e4
"""Infinity, in units of the highest frequency or energy: further out, rounding errors make poles."""


def horizon(problem: Problem) -> float:
    return FAR * max(problem.axis.reach, problem.survey.scale.energy)


def static_part(problem: Problem, values: Array) -> Array:
    """What is left of Σ(∞) in each channel of `values`, of shape (point, channel)."""
    static = np.zeros(values.shape[1])
    if not problem.free_static:
        return static
    model = problem.survey.model
    positions = spread_out(len(values), 100)
    for column in np.flatnonzero(values.any(axis=0)):
        static[column] = _by_regression(problem.channels[column].with_noise(problem.survey.excess), model)
        # Data that a short fraction fits are exact. Its limit adds digits, unless they are exactly a wrong tail.
        approximant = Approximant(1j * problem.axis.points[positions], values[positions, column])
        limit = float(approximant(1j * horizon(problem)).real)
        agrees = abs(limit - static[column]) < 1e-3 * np.abs(values[:, column] - static[column]).max()
        if approximant.length < len(positions) and agrees:
            static[column] = limit
    return static


def _by_regression(channel: Channel, model: Array) -> float:
    """Fit a constant and a spectrum of either sign, with the weights `model` as its prior standard deviation."""
    left, singular, right = np.linalg.svd(channel.kernel * model, full_matrices=False)
    weights = model * (right.T @ (singular / (singular**2 + 1) * (left.T @ channel.data)))
    return float(best_statics([channel], weights[None])[0])
