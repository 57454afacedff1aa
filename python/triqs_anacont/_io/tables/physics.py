"""Values are physical if a positive spectrum can reproduce them on their mesh. This is the one test of that."""

from __future__ import annotations

from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._data.functions import AxisData, Legendre, Matsubara, points_of
from ..._data.kernels import Fermionic, kernel_of
from ..._data.samples import axis_type

SMOOTH_ERROR = 1e-3
"""This share of a function's range counts as one deviation, beside its scatter. The real grid errs by less."""
LENIENCE = 5
"""So many times that share are granted to the smooth errors of a solver, before a function counts as unphysical."""
BEYOND_NOISE = 5
"""So many deviations are more than noise explains."""
_STEP = 0.08  # The real grid has this step in log ω.
_WIDEST = 1e6  # It reaches no further than this βω.
_STRETCHES, _SAMPLES = 24, 64  # the mesh is judged by the means of so many stretches, each from so many points at most
_WINDOW = 24  # so many points around a stretch tell its scatter
_ORDER, _MEDIAN_DIFFERENCE = 4, 5.6  # the median of the fourth differences of unit noise is 0.674 √70
_CORRELATED = 2  # Monte Carlo noise is partly smooth, and so about this much larger than its scatter
_RIDGE = 1e-6
_FLAT = 0.1  # A function without a free constant is granted a range of at least this share of its size.
_WEIGHT_SLACK = 0.05
_LOWEST = 4  # so many frequencies are the least noisy ones
_SMALL = 0.1  # An error bar is below this share of the function's largest value, and a second function seldom is.
_INVISIBLE = 0.01  # A part of the function below this share of its typical value would not show in the fit.
_OVERSTATED = 30  # Correlated noise exceeds its scatter, but by less than this factor.


def scatter(column: Array) -> float:
    """Estimate the standard deviation of the noise. High differences remove the signal, and the median a steep end."""
    return float(np.median(np.abs(np.diff(column, _ORDER))) / _MEDIAN_DIFFERENCE) if len(column) > _ORDER else 0.0


def ends(mesh: AxisData, values: Array) -> Array:
    """Give F(0) and F(β) of a scalar function of time, or of its Legendre series."""
    if not isinstance(mesh, Legendre):
        return values[[0, -1]].real
    orders = np.arange(len(values))
    return np.array([[-1.0], [1.0]]) ** orders @ (np.sqrt(2 * orders + 1) * values.real) / mesh.beta


def has_unit_weight(mesh: AxisData, values: Array) -> bool:
    """Tell whether |G(0) + G(β)| = 1."""
    if isinstance(mesh, Matsubara):
        return False
    noise = 0 if isinstance(mesh, Legendre) else scatter(values.real)
    return bool(abs(abs(ends(mesh, values).sum()) - 1) < _WEIGHT_SLACK + min(BEYOND_NOISE * noise, _WEIGHT_SLACK))


class Distance(NamedTuple):
    """Some values lie this far from the nearest function with a positive spectrum."""

    excess: float = np.inf
    """This is χ² less what the scatter alone would give. It compares readings."""
    rms: float = np.inf
    """The r.m.s. residual, with the errors widened by LENIENCE, says whether a reading is physical at all."""


class BarVerdict(IntEnum):
    """This is the verdict on a function's error columns. A table gets the lowest of its functions."""

    IMPOSSIBLE = 0
    LIKE_A_FUNCTION = 1
    """They are small and positive, but so may an off-diagonal element or a weak second function be."""
    POSSIBLE = 2
    CERTAIN = 3


class PositiveFit:
    """Fit positive spectra on one mesh, to means over stretches that grow away from its ends."""

    def __init__(self, mesh: AxisData) -> None:
        self.mesh, points = mesh, points_of(mesh)
        self.stretches = _stretches(mesh)
        self.is_fermionic = isinstance(mesh, Matsubara) and mesh.statistic == "fermion"
        picks = [_spread(np.arange(len(points))[stretch]) for stretch in self.stretches]
        # A positive sum of exponentials in τ is both fermionic and bosonic, so one kernel serves for both.
        form = kernel_of(mesh) if isinstance(mesh, Matsubara) else Fermionic()
        axis = axis_type(mesh)(points[np.concatenate(picks)].astype(float), mesh.beta, form)
        self.reach = float(np.abs(points).max()) if isinstance(mesh, Matsubara) else axis.reach
        extent = np.arcsinh(min(10 * self.reach * mesh.beta, _WIDEST))
        self.omega = np.sinh(np.linspace(-extent, extent, 2 * int(extent / _STEP) + 3)) / mesh.beta
        counts = np.array([len(each) for each in picks])
        kernel = np.add.reduceat(axis.kernel(self.omega), np.cumsum(counts) - counts) / counts[:, None, None]
        self.kernel = np.pad(kernel, ((0, 0), (0, 2 - axis.parts), (0, 0)))
        # The errors that leave no scatter, as those of a filter or a fitted tail, grow with the frequency.
        orders = np.abs(mesh.indices) if isinstance(mesh, Matsubara) else np.zeros(len(points))
        self.growth = 1 + np.array([orders[stretch].mean() for stretch in self.stretches]) / _WINDOW

    def misfit(self, values: Array, compact: bool = False, signed: bool = False) -> Distance:
        """Fit a positive spectrum to `values`, by non-negative least squares.

        On fermionic frequencies a constant is free, and elsewhere the overall sign. A `compact` spectrum lies within
        the mesh, and a `signed` one may change sign. The misfit is infinite for values that are nothing but noise.
        """
        from scipy.optimize import nnls  # slow to import, and only needed here

        means, noise = self._means(values)
        is_clear = np.abs(means) > BEYOND_NOISE * noise
        if not is_clear.any():
            return Distance()
        # The range is that of the low frequencies, and of what is more than noise.
        is_clear &= (self.growth <= np.median(self.growth))[:, None] | ~is_clear[self.growth.argmin()].any()
        real, imaginary = (means[is_clear[:, part], part] for part in (0, 1))
        size = max(np.ptp(real) if len(real) else 0, np.abs(imaginary).max(initial=0)) or np.abs(means).max()
        if self.is_fermionic:
            means[:, 0] -= means[self.growth.argmin(), 0]
        else:
            size = max(size, _FLAT * np.abs(real).max(initial=0))
        noise, smooth = noise / size, SMOOTH_ERROR * self.growth[:, None]
        sigma = np.hypot(noise, smooth)
        kernel, target = self.kernel, (means / size / sigma).ravel()
        if compact:
            kernel = kernel[..., np.abs(self.omega) < self.reach / 2]
        if signed:
            kernel = np.concatenate([kernel, -kernel], axis=2)
        elif not self.is_fermionic:
            kernel = kernel * np.sign(kernel[:, 0].sum(axis=1) / sigma[:, 0] @ (means[:, 0] / sigma[:, 0]))
        if self.is_fermionic:
            kernel = np.concatenate([kernel, np.broadcast_to([[1, -1], [0, 0]], (len(kernel), 2, 2))], axis=2)
        design = (kernel / sigma[..., None]).reshape(len(target), -1)
        design /= np.maximum(np.linalg.norm(design, axis=0), np.finfo(float).tiny)
        # Neighbouring columns are nearly equal, which some versions of the solver cannot bear without a ridge.
        count = design.shape[1]
        weights = nnls(np.vstack([design, _RIDGE * np.eye(count)]), np.pad(target, (0, count)), maxiter=50 * count)[0]
        residual = (design @ weights - target).reshape(sigma.shape)
        lenient = residual * sigma / np.hypot(_CORRELATED * noise, LENIENCE * smooth)
        return Distance(
            float((residual**2 - (noise / sigma) ** 2).sum()), float(np.sqrt((lenient**2).sum() / len(means)))
        )

    def only_falls(self, values: Array) -> bool:
        """Tell whether the modulus decays from the start. A one-sided spectrum imitates any such decay on any mesh."""
        means, noise = (each[:, 0] for each in self._means(values.real))
        height, margin = means * np.sign(means[0]), BEYOND_NOISE * noise + LENIENCE * SMOOTH_ERROR * np.ptp(means) / 2
        if isinstance(self.mesh, Legendre):
            # Weight at positive frequencies pulls the odd coefficients away from the even ones.
            return bool(len(height) < 3 or height[1] > min(height[0], height[2]) - 2 * margin[1])
        return bool((height - margin <= np.minimum.accumulate(height + margin)).all())

    def weight(self, values: Array) -> tuple[float, bool]:
        """Give the peak of -ω Im F, and whether half of it is lost later. It only rises if the spectrum is positive."""
        omega = self._means(points_of(self.mesh))[0][:, 0]
        means, noise = ((-omega * each[:, 1])[np.argsort(self.growth)] for each in self._means(values))
        peaks = np.maximum.accumulate(means - BEYOND_NOISE * np.abs(noise))
        return float(peaks[-1]), bool(((means + BEYOND_NOISE * np.abs(noise) < peaks / 2) & (peaks > 0)).any())

    def verdict(self, values: Array, bars: Array | None) -> BarVerdict:
        """Judge whether `bars` are the errors of `values`. They are complex if the two parts have their own."""
        if bars is None:
            return BarVerdict.POSSIBLE
        parts, is_matsubara = np.column_stack([bars.real, bars.imag]), isinstance(self.mesh, Matsubara)
        order = np.argsort(np.abs(points_of(self.mesh)), kind="stable")
        level = parts[order[:_LOWEST]].max() if is_matsubara else parts.max()
        size, noise = np.abs(values), max(scatter(values.real), scatter(values.imag))
        if (parts < 0).any() or level > max(_SMALL * size.max(), BEYOND_NOISE * noise):
            return BarVerdict.IMPOSSIBLE
        if level <= _OVERSTATED * noise:
            return BarVerdict.CERTAIN
        is_relative = np.allclose(np.abs(bars) * size.max(), size * np.abs(bars).max(), rtol=_SMALL, atol=0)
        if not is_relative and (parts.max(axis=0) > 2 * parts.min(axis=0)).any():
            if self.is_fermionic:
                is_function = np.iscomplexobj(bars) and self.misfit(bars, compact=True, signed=True).rms <= 1
            else:
                # Im χ(iν) vanishes at ν = 0, and an off-diagonal G(τ) of one sign at τ = 0.
                is_function = self.misfit(bars.real).rms <= 1 or parts[order[0]].max() < _INVISIBLE * parts.max()
            if is_function:
                return BarVerdict.LIKE_A_FUNCTION
        typical = np.median(size[order[: _LOWEST**2]]) if is_matsubara else size.max()
        return BarVerdict.CERTAIN if level <= _INVISIBLE * typical else BarVerdict.POSSIBLE

    def _means(self, values: Array) -> tuple[Array, Array]:
        """Average over each stretch. Both the means and their deviations have the shape (stretch, part)."""
        parts, count = np.column_stack([values.real, values.imag]), len(values)
        means = np.array([parts[stretch].mean(axis=0) for stretch in self.stretches])
        if count < 3 * _ORDER:
            return means, 0 * means
        # Legendre coefficients of one parity vary smoothly, and only the last ones show the noise.
        is_series, differences = isinstance(self.mesh, Legendre), parts
        for _ in range(_ORDER):
            differences = differences[1 + is_series :] - differences[: -1 - is_series]
        differences, noise = np.abs(differences) / _MEDIAN_DIFFERENCE, []
        for stretch in self.stretches:
            start = max(0, min(count if is_series else stretch.start, count - _WINDOW))
            window = differences[start : max(stretch.stop, start + _WINDOW)]
            pieces = np.array_split(window, min(_ORDER, max(1, 2 * len(window) // _WINDOW)))
            levels = np.array([np.median(piece, axis=0) for piece in pieces])
            # The noise of a Dyson Σ grows so fast that a wide window overstates that of a short stretch.
            level = np.sqrt((levels**2).mean(axis=0))
            if stretch.stop - start <= len(pieces[0]) and not is_series:
                level = np.minimum(level, levels[0])
            noise.append(level / np.sqrt(stretch.stop - stretch.start))
        return means, np.array(noise)


def _stretches(mesh: AxisData) -> list[slice]:
    """Functions change fastest near ω = 0, τ = 0 and τ = β, so the stretches are shortest there."""
    count = len(mesh.values)
    if isinstance(mesh, Legendre):
        orders = np.union1d(np.arange(min(count, _STRETCHES)), np.geomspace(1, count, _STRETCHES).astype(int) - 1)
        return [slice(order, order + 1) for order in orders]
    if isinstance(mesh, Matsubara):
        offsets, origin = np.geomspace(1, count, _STRETCHES), np.searchsorted(mesh.indices, 0)
        edges = np.r_[origin, origin - offsets, origin + offsets]
    else:
        offsets = np.geomspace(1, count / 2, _STRETCHES // 2)
        edges = np.r_[offsets, count - offsets, np.linspace(0, count, _STRETCHES // 2 + 1)]
    return [
        slice(*pair) for pair in pairwise(np.unique(np.clip(np.rint(np.r_[0, edges, count]), 0, count)).astype(int))
    ]


def _spread(rows: Array) -> Array:
    return rows if len(rows) <= _SAMPLES else rows[((np.arange(_SAMPLES) + 0.5) * len(rows) / _SAMPLES).astype(int)]
