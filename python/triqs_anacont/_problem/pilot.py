"""A first fit: how closely any positive spectrum can follow the data."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._base import core
from .._base.types import Array
from .._noise.misfit import chi2_bound
from .system import Channel

CHANCE = 3
"""In standard deviations of χ². Trusted errors are kept up to this misfit."""
BELOW_SIGNAL, SPARE_ROWS = 1e-2, 2
"""Noise is read in the rows that the whole weight moves by this share of it, and in a few that no fit can use up."""
ROUNDS = 3
"""Those rows depend on the noise that is read from them, so the two are iterated."""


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
    squared, factor = (kernel @ best.spectrum - channel.data) ** 2, 1.0
    if not (trusted and best.chi2 <= chi2_bound(max(len(squared) - best.good, 1), CHANCE)):
        # The directions just below the signal limit the result, and smooth noise lives in them.
        for _ in range(ROUNDS):
            leading = squared[: channel.visible_rows(weight, BELOW_SIGNAL * factor) + SPARE_ROWS]
            factor = math.sqrt(leading.sum() / max(len(leading) - best.good, SPARE_ROWS))
    return Pilot(best.spectrum, best.alpha, max(factor, 1.0))
