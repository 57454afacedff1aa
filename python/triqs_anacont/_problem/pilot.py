"""A first fit: how closely any positive spectrum can follow the data."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._base import core
from .._base.types import Array
from .._noise.misfit import chi2_bound
from .system import Channel


@dataclass(frozen=True, eq=False)
class Pilot:
    weights: Array
    alpha: float
    excess: float
    """The factor by which the misfit exceeds the errors, or 1."""


def pilot(channel: Channel, model: Array, posneg: bool = False, trusted: bool = False) -> Pilot:
    """Plain MaxEnt at the α of largest evidence, with the scale of the noise left free.

    `trusted` errors are raised only if chance cannot explain the misfit.
    """
    weight = float(model.sum())
    channel = channel.trimmed(weight)
    kernel = channel.kernel
    best = core.likeliest_with_free_noise(kernel, channel.data, model, posneg)
    weights = best.spectrum
    return Pilot(weights, best.alpha, _excess(channel, best, (kernel @ weights - channel.data) ** 2, weight, trusted))


def _excess(channel: Channel, solution: core.Solution, squared: Array, weight: float, trusted: bool) -> float:
    """The noise in the directions just below the signal. These limit the result, and smooth noise lives in them."""
    if trusted and solution.chi2 <= chi2_bound(max(len(squared) - solution.good, 1), sigmas=3):
        return 1.0
    factor = 1.0
    for _ in range(3):
        rank = channel.visible_rows(weight, 1e-2 * factor)
        leading = squared[: rank + 2]
        factor = math.sqrt(leading.sum() / max(len(leading) - solution.good, 2))
    return max(factor, 1.0)
