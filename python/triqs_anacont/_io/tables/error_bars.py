"""Whether columns without a name can be the error bars of a function."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..._base.types import Array
from ..._data.functions import Matsubara, points_of
from .meshes import Mesh
from .physics import SIGNIFICANT, scatter

_LOWEST = 4  # so many frequencies are the least noisy ones
_SMALL = 0.1  # of the function's largest value: an error bar is below it, and a second function seldom
_INVISIBLE = 0.01  # of its typical value: as a part of the function, so small a column would not show in the test
_OVERSTATED = 30  # times the scatter: correlated noise leaves less scatter than its size, but not this much less


class Bars(IntEnum):
    """The verdict on a function's error columns. That of a table is the lowest of its functions."""

    IMPOSSIBLE = 0
    LIKE_A_FUNCTION = 1
    """They are small and positive, but so may an off-diagonal element or a weak second function be."""
    POSSIBLE = 2
    CERTAIN = 3


def judged_bars(mesh: Mesh, values: Array, bars: Array) -> Bars:
    """Judge `bars`, which are complex if the two parts have their own."""
    parts = np.column_stack([bars.real, bars.imag])
    if (parts < 0).any():
        return Bars.IMPOSSIBLE
    order, is_matsubara = np.argsort(np.abs(points_of(mesh.data)), kind="stable"), isinstance(mesh.data, Matsubara)
    level = parts[order[:_LOWEST]].max() if is_matsubara else parts.max()
    size, noise = np.abs(values), max(scatter(values.real), scatter(values.imag))
    if level > max(_SMALL * size.max(), SIGNIFICANT * noise):
        return Bars.IMPOSSIBLE
    if level <= _OVERSTATED * noise:
        return Bars.CERTAIN
    is_relative = np.allclose(np.abs(bars) * size.max(), size * np.abs(bars).max(), rtol=_SMALL, atol=0)
    if not is_relative and (parts.max(axis=0) > 2 * parts.min(axis=0)).any():
        if mesh.spectra.is_fermionic:
            is_function = np.iscomplexobj(bars) and mesh.spectra.misfit(bars, compact=True, signed=True).rms <= 1
        else:
            # Im χ(iν) vanishes at ν = 0, and an off-diagonal G(τ) of one sign at τ = 0.
            is_function = mesh.spectra.misfit(bars.real).rms <= 1 or parts[order[0]].max() < _INVISIBLE * parts.max()
        if is_function:
            return Bars.LIKE_A_FUNCTION
    typical = np.median(size[order[: _LOWEST**2]]) if is_matsubara else size.max()
    return Bars.CERTAIN if level <= _INVISIBLE * typical else Bars.POSSIBLE
