"""Noise that has passed through a Legendre filter.

A solver that keeps the first L Legendre coefficients drops both the noise and the signal of the others. The error of
its function is then noise that looks smooth, with L independent values, plus what the truncation has cut off.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Array
from .._core import UNBOUNDED, WHITE_SHARE
from .._data.axes import Axis, LegendreAxis, TimeAxis, polynomials
from .._data.kernels import Fermionic
from .covariance import Covariance
from .dyson import times_factor
from .regression import FEWEST_SPARE, Regression
from .shot_noise import FRACTIONS, cautious_choice
from .signals import Signals

FEWEST_ORDERS, MOST_ORDERS = 12, 160
MOST_POINTS = 1500
"""So many points of a longer mesh are enough to recognise the filter."""
DROP = 30
"""By this factor the misfit falls with the last coefficient. For a function that was not filtered it falls steadily."""
BEYOND_THE_FILTER = 0.1
"""This share of the noise may seem to lie in higher orders, when the factor of Dyson's equation is only a guess."""
QUIETEST = 0.3
"""The filter spreads noise to where there was none, so no direction gets less than this share of the mean variance."""
FEW_RESIDUALS = 16
EXACT_JUMP = 1e-6


@dataclass(frozen=True, eq=False)
class Series:
    """The expansion of functions on an axis in the first Legendre polynomials, each multiplied by a factor."""

    axis: Axis
    orders: Array
    functions: Array
    """Of shape (point, part, order)."""
    size: Array
    """The modulus of the factor."""
    _points: slice
    _basis: Array
    _triangle: Array

    @classmethod
    def on(cls, axis: Axis, factor: Array | None = None) -> Series | None:
        """With as many orders as are independent on the axis; None if these are too few to tell anything."""
        total = len(axis.points)
        points = slice(None, None, total // MOST_POINTS + 1) if axis.is_local_in_time else slice(MOST_POINTS)
        count = len(axis.points[points])
        if not axis.is_continuous:
            length = count
        elif axis.is_regular:
            length = min(MOST_ORDERS, int(1.5 * count if axis.is_analytic else min(4 * count**0.5, count / 2)))
        else:
            return None
        if length < FEWEST_ORDERS:
            return None
        orders = np.arange(0, length, 1 + axis.even)
        functions, size = polynomials(axis, length)[:, :, orders], np.ones(total)
        if factor is not None:
            functions, size = times_factor(factor, functions), np.abs(factor)
        basis, triangle = np.linalg.qr((functions / size[:, None, None])[points].reshape(-1, len(orders)))
        return cls(axis, orders, functions, size, points, basis, triangle)

    def misfits(self, values: Array) -> Array:
        """The norm of what the first 0, 1, 2, ... orders leave of `values`, of shape (point, part, column)."""
        rows = self._rows(values)
        projections = self._basis.T @ rows
        squares = np.append((projections**2).sum(axis=1), ((rows - self._basis @ projections) ** 2).sum())
        return np.sqrt(np.cumsum(squares[::-1])[::-1])

    def coefficients(self, values: Array, length: int) -> Array:
        """Of the best fit with the first orders, with the shape (order, 1, column)."""
        return np.linalg.solve(self._triangle[:length, :length], self._basis[:, :length].T @ self._rows(values))[
            :, None
        ]

    def _rows(self, values: Array) -> Array:
        return (values / self.size[:, None, None])[self._points].reshape(len(self._basis), -1)


def exact_length(series: Series, values: Array) -> int | None:
    """How many orders give these values; None if no short series does."""
    if not series.axis.is_continuous:
        return len(series.orders)
    misfits = series.misfits(values)
    misfits = np.maximum(misfits, 1e-14 * misfits[0] + np.finfo(float).tiny)
    # Symmetry can empty every other coefficient, so falls are taken over two.
    falls = misfits[:-2] / misfits[2:]
    last = int(np.argmax(falls[:-2] / falls[2:]))
    if falls[last] < DROP * max(falls[last + 2], falls[max(last - 2, 0)]) or falls[last + 2 :].max() > 2:
        return None
    return last + 1 + int(misfits[last + 1] > 2 * misfits[last + 2])


def apparent_length(series: Series, residuals: Array) -> int | None:
    """How many orders hold nearly all of the residuals; None if no short series does."""
    misfits = series.misfits(residuals)
    within = misfits[: 3 * len(misfits) // 4] ** 2 <= BEYOND_THE_FILTER * misfits[0] ** 2
    return max(int(within.argmax()), FEWEST_ORDERS // (1 + series.axis.even)) if within.any() else None


def filtered_noise(
    series: Series, length: int, fit: Regression, variances: list[Array]
) -> tuple[Covariance, Regression]:
    """The covariance on the axis, and the fit of the coefficients, whose scales go with it.

    The variance along τ is chosen by its evidence.
    """
    axis, orders = series.axis, series.orders[:length]
    signals = replace(fit.signals, functions=series.coefficients(fit.signals.functions, length))
    values, unit = series.coefficients(fit.values, length), float((fit.covariance.sigma[:, 0] / series.size).min())
    nodes, weights = np.polynomial.legendre.leggauss(4 * orders[-1] + 64)
    root = np.polynomial.legendre.legvander(nodes, orders[-1])[:, orders].T * np.sqrt(np.outer(orders + 0.5, weights))
    jump = _enforced_jump(axis, orders, values)

    def trial(signals: Signals, variance: Array) -> tuple[Regression, Array]:
        covariance = (root * np.interp((nodes + 1) / 2, FRACTIONS, variance)) @ root.T
        strengths, directions = np.linalg.eigh(covariance * length / np.trace(covariance))
        spread = unit * directions * np.sqrt(np.maximum(strengths, 0))
        quiet = np.full((length, 1), unit * WHITE_SHARE**0.5)
        tried = Regression(
            signals, Covariance.independent(quiet).plus(np.hstack([spread, unit * jump])[:, None]), values
        )
        excess = (directions * np.sqrt(np.maximum(strengths - QUIETEST, 0)))[:, strengths > QUIETEST]
        return tried, np.hstack([excess, jump])

    def chosen(prior: Signals) -> tuple[Regression, Array]:
        trials = [trial(prior, variance) for variance in [np.ones(len(FRACTIONS)), *variances]]
        return trials[cautious_choice([tried for tried, _ in trials])]

    best, excess = chosen(signals)
    if (
        best.spare >= FEWEST_SPARE
        and best.freedom.mean() < FEW_RESIDUALS
        and axis.representation.is_resolvent
        and not signals.has_constant
    ):
        # In an insulator the noise lies so near the ends that a wide prior takes it all for far weight.
        # Real spectra fall exponentially, and so does this prior.
        decay = np.exp(-np.abs(signals.omega) / _mean_energy(fit, axis.beta, orders[-1]))
        loadings = signals.loadings @ signals.directions * np.append(decay, [1, 1])
        best, excess = chosen(replace(signals, loadings=loadings, directions=np.eye(loadings.shape[1])))
    # White noise of this size has unit variance in each coefficient.
    white = np.sqrt(len(axis.points)) / axis.beta if axis.is_local_in_time else 0.5 ** (axis.is_analytic / 2)
    covariance = Covariance.independent(axis.on_parts(unit * white * np.sqrt(QUIETEST) * series.size))
    return covariance.plus(unit * series.functions[:, :, :length] @ excess), best


def truncation(series: Series, length: int, signals: Signals, factor: Array | None = None) -> Array:
    """What the filter may have cut off a function with these `signals`, times the factor: (point, part, mode)."""
    axis = series.axis
    coefficients = signals.causes(LegendreAxis(series.orders[:length], axis.beta, axis.representation))[:, 0]
    whole = signals.causes(axis) if factor is None else times_factor(factor, signals.causes(axis))
    lost = whole - series.functions[:, :, :length] @ coefficients
    rows = (lost / series.size[:, None, None]).reshape(-1, lost.shape[-1])
    strengths, directions = np.linalg.eigh(rows.T @ rows)
    return lost @ directions[:, strengths > 1e-14 * strengths[-1]]


def _mean_energy(fit: Regression, beta: float, order: int) -> float:
    """The mean |ω|, from how fast G(τ) + G(β - τ) falls at the shortest times that this order resolves."""
    step = 2 * beta / order**2
    sizes = np.linalg.norm(
        fit.on(TimeAxis(np.array([step, 2 * step, beta - 2 * step, beta - step]), beta, Fermionic())), axis=(1, 2)
    )
    return max(float(np.log((sizes[0] + sizes[3]) / (sizes[1] + sizes[2]))) / step, fit.signals.scale.energy)


def _enforced_jump(axis: Axis, orders: Array, coefficients: Array) -> Array:
    """The change by which a solver has made G(0) + G(β) = -1, if it has, as modes of shape (order, 0 or 1).

    With too few coefficients that change is large, and has nothing to do with the spectrum.
    """
    jump = -2 * np.sqrt(2 * orders + 1) * (orders % 2 == 0) / axis.beta
    enforced = axis.representation.is_resolvent and np.abs(jump @ coefficients[:, 0] - 1).min() < EXACT_JUMP
    return UNBOUNDED * np.outer(jump / np.linalg.norm(jump), np.ones(int(enforced)))
