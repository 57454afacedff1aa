"""The variance along τ that a Monte Carlo estimator is expected to have, where the data are too few to show it.

The estimator adds up random events, and there are more of them where the function is large. So the variance grows
with |G(τ)|: in proportion if the events are of one size, and as the square if they scale with G.
"""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._core import WHITE_SHARE
from .regression import Regression

FRACTIONS = (np.arange(256) + 0.5) / 256
"""The values of τ/β at which variances are given."""
HEAVY_TAILS = 4.5
"""Noise comes in rare events if it has this kurtosis, which is 3 for Gaussian noise."""
POWERS = (0.5, 1, 1.5, 2)


def likely_variances(in_time: Array) -> list[Array]:
    """From |G| at the `FRACTIONS`. Each has the mean 1."""
    if not in_time.max() > 0:
        return []
    variances = [(in_time / in_time.max()) ** power for power in POWERS]
    return [variance / variance.mean() + WHITE_SHARE for variance in variances]


def cautious_choice(fits: list[Regression]) -> int:
    """Among fits with the same mean variance, choose the one that adds most to the expected variance.

    Noise that looks like a signal leaves no residual, so the evidence may be indifferent to a great deal of it.
    Data that leave no residual at all cannot choose, and get the first fit.
    """
    if all(fit.interpolates for fit in fits):
        return 0
    evidence = np.array([fit.log_evidence for fit in fits])
    sizes = np.array([np.log(fit.scales).mean() for fit in fits])
    return int(np.argmax(evidence + 2 * sizes))
