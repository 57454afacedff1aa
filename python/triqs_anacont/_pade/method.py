"""The user chooses Padé's method, and its options, with this class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import InputError, brief
from .._base.types import Array
from .._data.functions import positive_number


@dataclass(frozen=True, eq=False)
class Pade:
    """Rational interpolation of Matsubara data. It resolves poles in precise data, and suffers from noise.

    Parameters
    ----------
    points : int or sequence of int, optional
        How many of the lowest positive frequencies to use, or the Matsubara indices n. By default many sets of points
        are tried, and the causal approximants that fit best are averaged; their spread is the uncertainty.
    eta : float, optional
        The function is evaluated at ω + i·eta. By default it is πT/1000.

    Examples
    --------
    Exact data give back their pole:

    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, Pade, continue_gf
    >>> z = 1j * np.pi * (2 * np.arange(100) + 1) / 10
    >>> result = continue_gf(Matsubara(1 / (z - 0.5 + 0.2j), beta=10), mesh=np.linspace(-2, 2, 401), method=Pade())
    >>> print(f"{result.omega[result.spectrum.argmax()]:.2f}")
    0.50
    """

    points: int | Sequence[int] | Array | None = None
    eta: float | None = None

    def __post_init__(self) -> None:
        if self.points is not None:
            object.__setattr__(self, "points", _checked_points(self.points))
        if self.eta is not None:
            positive_number(self.eta, "eta", or_zero=True)


def _checked_points(points: Any) -> int | tuple[int, ...]:
    entries = np.array(points, object)
    integers = all(isinstance(n, int | np.integer) and not isinstance(n, bool) for n in entries.flat)
    if not integers or entries.ndim > 1 or not entries.size or (entries.ndim == 0 and points < 1):
        raise InputError(f"points must be a positive count or a list of Matsubara indices, not {brief(points)}")
    if entries.ndim == 0:
        return int(points)
    if len(set(entries)) < len(entries):
        raise InputError("points must not repeat a Matsubara index")
    return tuple(map(int, entries))
