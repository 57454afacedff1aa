"""The weight and the reach of a spectrum are estimated to within a factor of two."""

from __future__ import annotations

from dataclasses import dataclass

from .. import _core
from .._base.types import Array
from .._data.axes import Axis


@dataclass(frozen=True)
class RoughScale:
    weight: float
    energy: float


def rough_scale(axis: Axis, values: Array, sigma: Array, steepest: float, either_sign: bool = False) -> RoughScale:
    """Take them from the three poles at -E, 0 and E that fit best. The arguments have the shape (point, part).

    An error ε·iν would pass for a huge, far weight, so all that could be one with ε up to `steepest` counts as noise.
    With `either_sign`, the spectrum may be negative.
    """
    axis, values, sigma = axis.by_eye(values, sigma)
    part = axis.signed_part
    return RoughScale(*_core.rough_scale(axis, values[:, part], sigma[:, part], steepest, either_sign))
