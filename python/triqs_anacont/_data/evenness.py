"""A susceptibility is even if its odd part is only noise. The fit then keeps that symmetry."""

from __future__ import annotations

import numpy as np

from .._base.types import Array
from .._core import FEWEST_POINTS, chi2_bound

PRECISION = 2e-8
"""No data are taken to be more precise than this share of their size."""
MEDIAN_STEP = 0.954
"""Neighbouring values of white noise differ by this many deviations, in the median."""


def is_noise(odd: Array, size: float) -> bool:
    """Tell whether the `odd` part of each channel is noise. A signal would be largest or steepest at its start."""
    if np.abs(odd).max(initial=0) <= PRECISION * size:
        return True
    if len(odd) < FEWEST_POINTS:
        return False
    # A signal is smooth, so it shows in the sums over octaves and not in the steps between the points.
    starts = 2 ** np.arange(int(np.log2(len(odd))) + 1) - 1
    sums = np.add.reduceat(odd, starts, axis=0).T / np.sqrt(np.diff(starts, append=len(odd)))
    noise = np.median(np.abs(np.diff(odd, axis=0)), axis=0).T / MEDIAN_STEP + PRECISION * size
    return bool(((np.abs(sums) ** 2).sum(axis=-1) <= chi2_bound(len(starts)) * noise**2).all())
