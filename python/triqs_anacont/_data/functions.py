"""These classes hold functions on the imaginary axis as plain arrays."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError, brief
from .._base.types import Array
from .channels import is_target

_STATISTICS = {"fermion": "fermion", "f": "fermion", "boson": "boson", "b": "boson"}


@dataclass(frozen=True)
class Momenta:
    """The momenta are the other factor of a product mesh."""

    mesh: Any
    """The mesh is kept as it came, live or from an archive, for the result. A plain array has None."""
    first: bool
    """Whether it came before the imaginary axis."""


def _has_target(shape: tuple[int, ...], rank: int) -> bool:
    """Tell whether `rank` mesh axes are followed by a target that can be continued."""
    return len(shape) >= rank and is_target(shape[rank:])


class AxisData(ABC):
    """This holds scalar or matrix values on an imaginary-axis mesh, which is their first axis."""

    _momenta: Momenta | None = None
    _from_file: tuple[Any, bytes] | None = None
    _POINTS_ARE: ClassVar[str]
    """This advice is for those who pass the points first, as other programs want them."""

    def __init__(self, values: ArrayLike, beta: float, statistic: str = "fermion", *, k_resolved: bool = False) -> None:
        if isinstance(beta, list | tuple) or getattr(beta, "ndim", 0) > 0:
            raise InputError(
                f"beta must be a positive number, not {brief(beta)}. The arguments are {type(self).__name__}(values, "
                f"beta): the function's values and the inverse temperature. {self._POINTS_ARE}"
            )
        self.values: Array = numeric_array(values, "values")
        shape = self.values.shape
        if self.values.size == 0:
            raise InputError(f"the data are empty (shape {shape})")
        if truth(k_resolved, "k_resolved"):
            if not _has_target(shape, 2):
                raise InputError(f"k-resolved values must have the shape (n, k) or (n, k, d, d), not {shape}")
            self._momenta = Momenta(None, first=False)
        elif not _has_target(shape, 1):
            advice = "; if the second axis is k, give k_resolved=True" * _has_target(shape, 2)
            raise InputError(f"values must have the shape (n,) or (n, d, d), not {shape}{advice}")
        self.beta = math.inf if isinstance(self, ImaginaryTime) and is_infinite(beta) else positive_number(beta, "beta")
        if str(statistic).lower() not in _STATISTICS:
            raise InputError(f"statistic must be 'fermion' or 'boson', not {brief(statistic)}")
        self.statistic = _STATISTICS[str(statistic).lower()]
        if len(shape) > 4 and self.statistic != "boson":
            raise InputError(f"only a bosonic function may have four orbital indices, as in the shape {shape}")

    @property
    @abstractmethod
    def _points(self) -> Array:
        """Tell where the values lie on their axis."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(shape {self.values.shape}, beta={self.beta:g}, {self.statistic})"


class Matsubara(AxisData):
    """A function of the Matsubara frequencies (2n + 1)π/β (fermions) or 2nπ/β (bosons).

    Parameters
    ----------
    values : array of shape (n,), (n, d, d) or, for a susceptibility as in tprf, (n, d, d, d, d)
    beta : float
        Inverse temperature.
    statistic : "fermion" or "boson"
    indices : increasing integers of shape (n,), optional
        The n of each value; they may be negative or have gaps. By default 0, 1, 2, ...
    k_resolved : bool
        Whether the values have a k axis second: (n, k) or (n, k, d, d). Each k is continued by itself.

    Examples
    --------
    A level at ω = 0.5:

    >>> import numpy as np
    >>> from triqs_anacont import Matsubara
    >>> z = 1j * np.pi * (2 * np.arange(100) + 1) / 10
    >>> Matsubara(1 / (z - 0.5), beta=10)
    Matsubara(shape (100,), beta=10, fermion)
    """

    _POINTS_ARE = "The frequencies follow from beta; give `indices` unless n = 0, 1, 2, ..."

    def __init__(
        self,
        values: ArrayLike,
        beta: float,
        statistic: str = "fermion",
        indices: ArrayLike | None = None,
        *,
        k_resolved: bool = False,
    ) -> None:
        super().__init__(values, beta, statistic, k_resolved=k_resolved)
        self.indices: Array = np.arange(len(self.values))
        if indices is not None:
            given = increasing_array(indices, "indices", len(self.values))
            self.indices = np.rint(given).astype(np.int64)
            if (fractional := np.flatnonzero(self.indices != given)).size:
                at = fractional[0]
                raise InputError(f"indices must be the integers n, not frequencies: index {at} is {given[at]:g}")

    @property
    def frequencies(self) -> Array:
        """The real numbers ωₙ."""
        return (2 * self.indices + (self.statistic == "fermion")) * (np.pi / self.beta)

    @property
    def _points(self) -> Array:
        return self.frequencies


class ImaginaryTime(AxisData):
    """A function of imaginary time, with TRIQS's sign: a fermionic G(τ) is negative.

    Parameters
    ----------
    values : array of shape (n,), (n, d, d) or, for a susceptibility as in tprf, (n, d, d, d, d)
    beta : float
        Inverse temperature. Zero temperature is `np.inf`, and needs `tau`.
    statistic : "fermion" or "boson"
    tau : increasing times in [0, β] of shape (n,), optional
        By default uniform, with both ends.
    k_resolved : bool
        Whether the values have a k axis second: (n, k) or (n, k, d, d). Each k is continued by itself.

    Examples
    --------
    A level at ω = 0.5:

    >>> import numpy as np
    >>> from triqs_anacont import ImaginaryTime
    >>> tau = np.linspace(0, 10, 201)
    >>> ImaginaryTime(-np.exp(-0.5 * tau) / (1 + np.exp(-0.5 * 10)), beta=10)
    ImaginaryTime(shape (201,), beta=10, fermion)
    """

    _POINTS_ARE = "The times run evenly from 0 to beta, unless `tau` gives them."
    _bin_width = 0.0

    def __init__(
        self,
        values: ArrayLike,
        beta: float,
        statistic: str = "fermion",
        tau: ArrayLike | None = None,
        *,
        k_resolved: bool = False,
    ) -> None:
        super().__init__(values, beta, statistic, k_resolved=k_resolved)
        if tau is None:
            if self.beta == math.inf:
                raise InputError("at zero temperature the times do not follow from beta; give `tau`")
            self.tau: Array = np.linspace(0, self.beta, len(self.values))
        else:
            given = increasing_array(tau, "tau", len(self.values))
            rounding = 1e-6 * (self.beta if self.beta < math.inf else abs(given[-1]))
            if (outside := np.flatnonzero((given < -rounding) | (given > self.beta + rounding))).size:
                at = outside[0]
                raise InputError(f"tau must lie between 0 and beta = {self.beta:g}, but is {given[at]:g} at index {at}")
            self.tau = np.clip(given, 0, self.beta)

    @property
    def _points(self) -> Array:
        return self.tau


class Legendre(AxisData):
    """The Legendre coefficients G_l = √(2l + 1) ∫ P_l(2τ/β - 1) G(τ) dτ of a function, as TRIQS stores them.

    Parameters
    ----------
    values : array of shape (n,), (n, d, d) or, for a susceptibility as in tprf, (n, d, d, d, d)
        For l = 0, 1, 2, ... They are fitted as they are, so the series need not have converged.
    beta : float
        Inverse temperature.
    statistic : "fermion" or "boson"
    k_resolved : bool
        Whether the values have a k axis second: (n, k) or (n, k, d, d). Each k is continued by itself.

    Examples
    --------
    A level at ω = 0 has G(τ) = -1/2, and so only G₀ = -β/2:

    >>> from triqs_anacont import Legendre
    >>> Legendre([-5.0] + [0.0] * 29, beta=10)
    Legendre(shape (30,), beta=10, fermion)
    """

    _POINTS_ARE = "The values are those for l = 0, 1, 2, ..."

    @property
    def _points(self) -> Array:
        return np.arange(len(self.values))


# The array classes are public, so what only this package needs of them is read through functions.


def points_of(data: AxisData) -> Array:
    """Give the ωₙ, τ or l of the values."""
    return data._points


def finite_beta(data: AxisData) -> float:
    """Give β. At zero temperature, give the one whose times reach as far from both ends as those of the data."""
    return data.beta if data.beta < math.inf else 2 * float(data._points[-1]) or 1.0


def thermal_energy(data: AxisData) -> float:
    """Give πT, the lowest energy that the data resolve."""
    return np.pi / finite_beta(data)


def as_bins(data: ImaginaryTime, width: float) -> ImaginaryTime:
    """Mark the values as means over bins of this width about their times."""
    data._bin_width = width
    return data


def bin_width_of(data: AxisData) -> float:
    """Give 0 unless the values are known to be means over bins of time."""
    return data._bin_width if isinstance(data, ImaginaryTime) else 0.0


def momenta_of(data: AxisData) -> Momenta | None:
    """Give the momenta, if the values have a k axis after the first."""
    return data._momenta


def on_momenta(data: AxisData, values: ArrayLike, momenta: Momenta) -> AxisData:
    """Put values of shape (n, k) or (n, k, d, d) on the mesh of `data` times `momenta`."""
    product = copy(data)
    product.values, product._momenta = numeric_array(values, "values"), momenta
    return product


def numeric_array(values: Any, name: str) -> Array:
    """Make a float64 or complex128 copy of `values`."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} must hold numbers, not {type(values).__name__} ({array.dtype})")
    return np.array(array, dtype=complex if array.dtype.kind == "c" else float, order="C")


def require_finite(array: Array, name: str) -> None:
    if not np.isfinite(array).all():
        at = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        what = "NaN" if np.isnan(array[at]) else "infinity"
        raise InputError(f"{what} in {name}" + (f" at index {at[0] if len(at) == 1 else at}" if at else ""))


def increasing_array(values: Any, name: str, length: int | None = None) -> Array:
    array = numeric_array(values, name)
    if array.ndim != 1 or array.size == 0 or np.iscomplexobj(array):
        raise InputError(f"{name} must be a one-dimensional real array, not {array.dtype} of shape {array.shape}")
    if length is not None and len(array) != length:
        raise InputError(f"{name} has {len(array)} entries, but there are {length} values")
    require_finite(array, name)
    if np.count_nonzero(unsorted := array[1:] <= array[:-1]):
        raise InputError(f"{name} must be strictly increasing, but is not at index {unsorted.argmax() + 1}")
    return array


def is_uniform(points: Array) -> bool:
    even = np.linspace(points[0], points[-1], len(points))
    return len(points) > 1 and np.allclose(points, even, rtol=0, atol=1e-9 * (points[-1] - points[0]))


def is_real_number(value: Any) -> bool:
    # np.asarray would walk through a Gf or a result, and fail on a ragged list.
    is_scalar = isinstance(value, int | float) or getattr(value, "ndim", None) == 0
    return is_scalar and np.asarray(value).dtype.kind in "iuf"


def is_infinite(value: Any) -> bool:
    return is_real_number(value) and bool(value == math.inf)


def positive_number(value: Any, name: str, or_zero: bool = False) -> float:
    if not is_real_number(value) or not 0 <= float(value) < math.inf or not (value or or_zero):
        raise InputError(f"{name} must be a positive number{' or 0' if or_zero else ''}, not {brief(value)}")
    return float(value)


def truth(value: Any, name: str) -> bool:
    try:
        return bool(value)
    except ValueError:
        raise InputError(f"{name} must be True or False, not {brief(value)}") from None


def require_choice(value: Any, name: str, choices: tuple[str, ...], otherwise: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        allowed = ", ".join(map(repr, choices)) + f" or {otherwise}" * bool(otherwise)
        raise InputError(f"{name} must be one of {allowed}, not {brief(value)}")


def values_of(function: Callable[[Array], ArrayLike], omega: Array, what: str) -> Array:
    """Evaluate a real function of ω that the user has given."""
    found: Any = function(omega.copy())
    values = numeric_array(found * 1.0 if getattr(found, "dtype", None) == np.bool_ else found, what)
    if values.shape not in ((), omega.shape) or np.iscomplexobj(values):
        raise InputError(f"{what} must return one real number per frequency, not shape {values.shape}")
    require_finite(values, what)
    return np.broadcast_to(values, omega.shape)
