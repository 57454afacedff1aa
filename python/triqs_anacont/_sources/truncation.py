"""Keeping the lowest Matsubara frequencies."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._data.functions import Matsubara


def lowest_frequencies(data: Any, error: Any, count: int) -> tuple[Any, Any]:
    """The data and their error bars at the `count` lowest |ωₙ|, or at all if there are no more."""
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"--frequencies must be a positive integer, not {count!r}")
    if isinstance(data, dict):
        cut = {name: lowest_frequencies(block, error and error[name], count) for name, block in data.items()}
        return {name: pair[0] for name, pair in cut.items()}, error and {name: pair[1] for name, pair in cut.items()}
    if not isinstance(data, Matsubara):
        raise InputError("--frequencies applies only to data on Matsubara frequencies")
    distance = np.abs(data.frequencies)
    kept = distance <= np.unique(distance)[:count][-1]
    if np.ndim(error):
        if len(error) != len(kept):
            raise InputError(f"there are {len(error)} error bars for {len(kept)} frequencies")
        error = error[kept]
    lowest = copy(data)
    lowest.values, lowest.indices = data.values[kept], data.indices[kept]
    return lowest, error
