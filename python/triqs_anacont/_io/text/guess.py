"""The roles of columns without names: the first usual arrangement that physics allows."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from .columns import ambiguous
from .shapes import rises_again

Roles = tuple[str, ...]
_COMPLEX: tuple[Roles, ...] = (
    ("re", "im", "err-re", "err-im"),
    ("re", "im", "err"),
    ("re", "err-re", "im", "err-im"),  # ALPS Maxent
    ("re", "im"),
)
_REAL: tuple[Roles, ...] = (("re", "err"), *_COMPLEX, ("re",))
_NOISE_MARGIN = 5  # times the scatter: more than noise explains
_ORDER, _MEDIAN_DIFFERENCE = 4, 5.6  # the median of the fourth differences of unit noise is 0.674 √70
_SMALL = 0.1  # of the largest value: an error bar is below it, and a second function seldom
_NEGLIGIBLE = 1e-3  # of the largest value
_PIECES = 24  # a function of time is averaged over so many stretches before its curvature is judged
_DENT = 0.02  # of the largest value: what correlated noise and that averaging can take from convexity
_LOWEST = 4  # so many frequencies are the least noisy ones
_OVERSTATED = 100  # times the scatter: a smooth column of that size may well be no error bar


def scatter(column: Array) -> float:
    """The standard deviation of the noise. High differences remove the signal, and the median a steep end."""
    return float(np.median(np.abs(np.diff(column, _ORDER))) / _MEDIAN_DIFFERENCE) if len(column) > _ORDER else 0.0


def is_convex(points: Array, column: Array) -> bool:
    """Whether the column has one sign and a convex modulus, as every sum of exponentials in τ with positive weights."""
    pieces = np.array_split(np.column_stack([points, column * np.sign(column.sum())]), min(_PIECES, len(points)))
    x, y = np.array([piece.mean(axis=0) for piece in pieces]).T
    left, middle, right = np.nonzero((x[:, None, None] < x[:, None]) & (x[:, None] < x))
    chords = y[left] + (y[right] - y[left]) * (x[middle] - x[left]) / (x[right] - x[left])
    slack = _DENT * np.abs(column).max() + _NOISE_MARGIN * scatter(column) / np.sqrt(len(pieces[-1]))
    return bool(column.any() and y.min() >= -slack and (y[middle] - chords <= slack).all())


class Rules(ABC):
    """What the columns of a scalar function look like on one kind of mesh."""

    ARRANGEMENTS = _REAL
    DEMAND: str
    EXAMPLE = "x,re,err or x,re,im or x,re,..."

    def __init__(self, points: Array) -> None:
        self.points = points
        self.lowest = np.argsort(np.abs(points), kind="stable")[:_LOWEST]

    def roles(self, columns: Array) -> Roles:
        """For the columns after the mesh, given as rows."""
        for roles in self.ARRANGEMENTS:
            count, rest = divmod(len(columns), len(roles))
            if not rest and all(self._allows(dict(zip(roles, each, strict=True))) for each in np.split(columns, count)):
                return roles * count
        return self._otherwise(columns)

    def _otherwise(self, columns: Array) -> Roles:
        raise ambiguous(f"{self.DEMAND}, and no usual order of the columns gives that", self.EXAMPLE)

    def _allows(self, function: dict[str, Array]) -> bool:
        real, imaginary = function.get("re", 0 * self.points), function.get("im")
        values = real if imaginary is None else real + 1j * imaginary
        errors = [column for role, column in function.items() if role.startswith("err")]
        return self._is_function(real, imaginary) and all(self._is_error(error, values) for error in errors)

    @abstractmethod
    def _is_function(self, real: Array, imaginary: Array | None) -> bool: ...

    def _is_error(self, column: Array, values: Array) -> bool:
        return bool((column >= 0).all() and np.median(column[self.lowest]) <= _SMALL * np.abs(values).max())


class FermionicRules(Rules):
    ARRANGEMENTS = _COMPLEX
    DEMAND = "an imaginary part is negative and falls no faster than 1/ω, an error is small and positive"
    EXAMPLE = "x,re,im,skip or x,re,im,... or, with particle-hole symmetry, x,im,err"

    def _is_function(self, real: Array, imaginary: Array | None) -> bool:
        """-ω Im G(iω) = ∫ A(ε) ω²/(ω² + ε²) dε is positive and grows with ω."""
        assert imaginary is not None
        weight = (-self.points * imaginary)[np.argsort(np.abs(self.points), kind="stable")]
        low, high = np.median(weight[:_LOWEST]), weight[len(weight) // 2 :]
        return bool(low > 0 and np.median(high) + _NOISE_MARGIN * scatter(high) > low / 2)

    def _otherwise(self, columns: Array) -> Roles:
        if len(columns) == 1:
            example = "x,im for particle-hole symmetry, or x,re with ", Option("axis", "time")
            raise ambiguous("fermionic frequencies need both a real and an imaginary part", *example)
        first, second, *errors = columns
        decays = abs(np.median(first[-_LOWEST:])) < np.abs(first).max() / 2
        if not errors and decays and second.any() and self._allows({"im": first, "err": second}):
            return "im", "err"  # ALPS Maxent with particle-hole symmetry
        # One function is read even if it is not causal: the continuation says what is wrong with it.
        is_constant_error = second[0] > 0 and not np.ptp(second)
        if len(errors) <= 2 and not is_constant_error and all(self._is_error(e, first + 1j * second) for e in errors):
            return "re", "im", *((), ("err",), ("err-re", "err-im"))[len(errors)]
        return super()._otherwise(columns)


class BosonicRules(Rules):
    DEMAND = "χ(iν) is real and largest at ν = 0, an error is small and positive"

    def roles(self, columns: Array) -> Roles:
        if len(columns) == 2 and (columns[1] >= 0).all() and columns[1].any() and not columns[1][self.lowest[0]]:
            raise ambiguous("the third could be an error or an imaginary part", "x,re,err or x,re,im")
        return ("re",) if len(columns) == 1 else super().roles(columns)

    def _otherwise(self, columns: Array) -> Roles:
        if self.points[0] >= 0:
            return super()._otherwise(columns)
        cause = "the columns are not those of a χ(iν), which is real at ν = 0"
        raise OptionError(
            f"{cause}; if these are real frequencies, there is nothing to continue; else give ", Option("columns")
        )

    def _is_function(self, real: Array, imaginary: Array | None) -> bool:
        at_zero = self.lowest[0]
        if imaginary is None:
            return bool(abs(real[at_zero]) > np.abs(real).max() / 2 and np.ptp(real))
        like_error = (imaginary > 0).all() and imaginary[at_zero] > imaginary.max() / 2
        vanishes = self.points[at_zero] != 0 or abs(imaginary[at_zero]) <= _SMALL * np.abs(real).max()
        return bool(real.any() and vanishes and not like_error)

    def _is_error(self, column: Array, values: Array) -> bool:
        is_error = super()._is_error(column, values) and column[self.lowest[0]] <= _SMALL * np.abs(values).max()
        if is_error and np.median(column) < column[self.lowest[0]] / 2:
            _require_unlike_a_function(column, values)
        return bool(is_error)


class TimeRules(Rules):
    DEMAND = "a scalar function of τ is real and has a convex modulus, an error is small and positive"

    def roles(self, columns: Array) -> Roles:
        roles = super().roles(columns)
        if len({np.sign(column.sum()) for role, column in zip(roles, columns, strict=True) if role == "re"}) > 1:
            raise ambiguous("they differ in sign, which diagonal elements do not", "x,re,skip or x,re,err")
        return roles

    def _is_function(self, real: Array, imaginary: Array | None) -> bool:
        return is_convex(self.points, real) and (imaginary is None or _is_noise(imaginary, real))

    def _allows(self, function: dict[str, Array]) -> bool:
        return super()._allows(function) and (len(function) > 1 or bool(np.ptp(function["re"])))

    def _is_error(self, column: Array, values: Array) -> bool:
        if values.real.sum() < 0:  # functions side by side share their sign
            is_large = column.max() > max(_SMALL * np.abs(values).max(), _OVERSTATED * scatter(values.real))
            return bool((column >= 0).all() and not is_large)
        is_error = (column >= 0).all() and column.max() <= _SMALL * np.abs(values).max()
        if is_error and rises_again(column) and rises_again(column[::-1]) and is_convex(self.points, column):
            _require_unlike_a_function(column, values)
        return bool(is_error)


class LegendreRules(Rules):
    DEMAND = "the Legendre coefficients of a scalar function are real, an error is small and positive"

    def _is_function(self, real: Array, imaginary: Array | None) -> bool:
        return bool(real[0] and np.ptp(real)) and (imaginary is None or _is_noise(imaginary, real))


def _is_noise(column: Array, real: Array) -> bool:
    size = np.sqrt(np.mean(column**2))
    changes_sign = column.min() <= 0 <= column.max()
    return bool(changes_sign and size <= max(_NOISE_MARGIN * scatter(column), _NEGLIGIBLE * np.abs(real).max()))


def _require_unlike_a_function(column: Array, values: Array) -> None:
    """A small column with a function's shape is an error only if it follows the values, or their noise."""
    size = np.abs(values)
    is_relative = np.allclose(column * size.max(), size * column.max(), rtol=_SMALL, atol=0)
    if not is_relative and column.max() > _OVERSTATED * max(scatter(values.real), scatter(column)):
        raise ambiguous("a small positive one could be an error or another function", "x,re,err or x,re,re")
