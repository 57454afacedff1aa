"""Medians of short arrays, on which `numpy.median` spends ten times as long."""

from __future__ import annotations

import numpy as np

from .._base.types import Array


def median(values: Array) -> Array:
    """Along the first axis, of finite values."""
    ordered, count = np.sort(values, axis=0), len(values)
    return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
