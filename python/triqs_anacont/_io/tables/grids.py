"""Find the mesh and the β that a column of rounded frequencies or times stands for."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from ..._data.functions import Matsubara

# Numbers are taken as computed in double precision if that fits, and otherwise in single precision.
_PRECISIONS = (1e-14, 1e-6)
_LARGEST_INDEX = 2**40
_NEIGHBOURS = 5


class Column:
    """A column has increasing numbers, each known to half a unit of its last digit."""

    def __init__(self, points: Array, place: Callable[[int], str]) -> None:
        self.points, self.place = points, place
        digit = np.array([10.0 ** int(Decimal(repr(x)).normalize().as_tuple().exponent) for x in points.tolist()])
        # A number such as 10 or 0.5 has lost its trailing zeros, and is no coarser than its neighbours.
        digit[points == 0] = 0
        padded = np.pad(digit, _NEIGHBOURS // 2, mode="reflect")
        neighbours = np.median(np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS), axis=1)
        self.rounding = np.minimum(np.minimum(digit, 10 * neighbours) / 2, np.diff(points).min() / 4)

    @property
    def counts_rows(self) -> bool:
        return bool((np.diff(self.points) == 1).all() and self.points[0] == np.rint(self.points[0]))

    def frequencies(self, beta: float | None) -> Matsubara:
        """Give the Matsubara mesh of these numbers, or name the first row that does not fit in an error."""
        sizes = np.abs(self.points)
        lowest, misfits = sizes[sizes > 0].min(), []
        for odd in (0,) if 0 in sizes else (1, 0):
            for precision in _PRECISIONS:
                found = self._multiples(np.pi / beta if beta else lowest / (2 - odd), odd, precision, bool(beta))
                if isinstance(found, int):
                    misfits.append(found)
                    continue
                multiples, low, high = found
                indices = (np.sign(self.points) * multiples - odd) // 2
                statistic = "fermion" if odd else "boson"
                return Matsubara(indices, beta or _roundest(np.pi / high, np.pi / low), statistic, indices)
        row = max(misfits, key=lambda row: sizes[row])
        of = Option("beta", beta) if beta else "the same β as the lower ones"
        raise OptionError(f"{self.place(row)}: {self.points[row]:g} is no Matsubara frequency of ", of)

    def _multiples(self, unit: float, odd: int, precision: float, fixed: bool) -> tuple[Array, float, float] | int:
        """Give each frequency in units of π/β, and the range of π/β that fits all; or the first row that does not."""
        low, high = (unit, unit) if fixed else (0.0, np.inf)
        multiples = np.zeros(len(self.points))
        for row in np.argsort(np.abs(self.points), kind="stable").tolist():
            if not (size := abs(float(self.points[row]))):
                continue
            if size > _LARGEST_INDEX * unit:
                return row
            multiple = max(2 * round((size / unit - odd) / 2) + odd, 2 - odd)
            # Digits that are too coarse to tell two frequencies apart would fit any β.
            slack = min(self.rounding[row], unit / 2) + precision * size
            low, high = max(low, (size - slack) / multiple), min(high, (size + slack) / multiple)
            if low > high:
                return row
            multiples[row], unit = multiple, (low + high) / 2
        return multiples, low, high

    def times(self, beta: float | None, early: bool = False) -> tuple[float, Array]:
        """Give β, and the times without their rounding if they are uniform. `early` ones end a step before β."""
        tau, count = self.points, len(self.points)
        slack = self.rounding + _PRECISIONS[-1] * tau[-1]
        steps = np.arange(count)
        usual = [steps / (count - 1), (steps + 0.5) / count]
        for fractions in [steps / count] if early else usual + [steps / count] * bool(beta):
            low, high = (((tau + sign * slack)[1:] / fractions[1:]) for sign in (-1, 1))
            guess = beta or (tau[-1] if fractions[-1] == 1 else _roundest(low.max(), high.min()))
            for candidate in (guess, beta or _roundest(low.max(), high.min())):
                if (np.abs(tau - candidate * fractions) <= slack).all():
                    return float(candidate), candidate * fractions
        if beta is None and tau[0] > 0:
            raise OptionError("the times do not start at 0, so they do not tell β; give ", Option("beta"))
        beta = beta or float(tau[-1])
        if not -slack[-1] <= beta - tau[-1] <= np.diff(tau).max():
            raise OptionError(f"the times end at {tau[-1]:g}, which does not agree with ", Option("beta", beta))
        return beta, np.minimum(tau, beta)


def _roundest(low: float, high: float) -> float:
    """Give the number with the fewest digits in a range: people choose β = 50, not 49.99998."""
    middle = (low + high) / 2
    candidates = (float(f"{middle:.{digits}e}") for digits in range(16))
    return next((candidate for candidate in candidates if low <= candidate <= high), float(middle))
