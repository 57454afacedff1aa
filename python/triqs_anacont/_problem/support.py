"""A pilot fit on a coarse grid estimates the support of the spectrum, and the solver's grid is made to suit it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.cached import cached_property
from .._base.types import Array
from .._core import Whitening, chi2_bound
from .._data.axes import Axis
from .._noise.scale import RoughScale
from .grid import Grid, Outline, coarse_grid
from .system import FAINT, System

CHANCE = 3
"""Chance explains a χ² that exceeds its mean by at most this many standard deviations."""
BELOW_SIGNAL, SPARE_ROWS = 1e-2, 2
"""Noise is read in the rows that the whole weight moves by this share of it, and in so many that no fit uses up."""
FITS = 2
"""A pilot fit whose misfit is below this multiple of the errors has found the spectrum."""
EXTENTS = 30, 300
"""A first grid reaches between these multiples of the rough energy of the spectrum."""
MOST_REFINEMENTS = 4
BULK_TAIL, GRID_TAIL = 1e-2, 1e-6
"""On either side, these shares of the weight are left out of the finely resolved bulk and of the grid."""
LEAST_REACH, SIDE_BANDS = 10, 2.5
"""The grid reaches the first multiple of πT, so that it spans the fall of the Fermi function. A Σ may have weight out
to the second multiple of the interaction √Σ₁, even if the data show only its Mott pole."""
BULK_POINTS, PEAK_POINTS = 100, 40
"""The bulk gets the first number of points evenly. The second follow the weight, so that a narrow peak is resolved."""
COARSEST_STEP, GRADING = 0.08, 0.12
"""No step exceeds the first share of √(ω² + (πT)²), the scale on which the kernel changes. Neighbouring steps differ by
the second at most, since the trapezoid rule is poor where they jump."""
SAMPLES_PER_STEP = 4
"""The wanted spacing is sampled so many times in each step of the pilot's grid."""
EDGE, EDGE_WEIGHT = 0.7, 0.01
"""With the second share of the weight beyond the first share of its reach, the grid is too short."""
SHARP_EDGE = 1e-3
"""A sharp edge is this share of πT wide."""


@dataclass(frozen=True, eq=False)
class Pilot:
    """A pilot fit shows how closely any positive spectrum can follow the data."""

    weights: Array
    alpha: float
    inflation: float
    """The errors must be inflated by this factor, which is at least 1, to explain the misfit."""
    fits: bool
    """Chance explains the misfit."""

    @classmethod
    def of(cls, kernel: Array, data: Array, sizes: Array, model: Array, trusted: bool, posneg: bool = False) -> Pilot:
        """Fit by plain MaxEnt at the α of largest evidence. The rows of the kernel have these `sizes`.

        The scale of the noise is left free. `trusted` errors are inflated only if chance cannot explain the misfit.
        """
        best = _core.likeliest(kernel, data, model, posneg)
        weights, inflation = best.spectrum, 1.0
        fits = best.chi2 <= chi2_bound(max(len(data) - best.good, 1), CHANCE)
        if not (trusted and fits):
            misfit, least = kernel @ weights - data, BELOW_SIGNAL / model.sum()
            # The rows just below the signal limit the result, and smooth noise lives in them. Which they are depends
            # on the noise that is read from them, so the two are iterated.
            for _ in range(3):
                leading = misfit[: (np.count_nonzero(sizes > least * inflation) or 1) + SPARE_ROWS]
                inflation = (float(leading.dot(leading)) / max(len(leading) - best.good, SPARE_ROWS)) ** 0.5
        return cls(weights, best.alpha, max(inflation, 1.0), fits)


@dataclass(eq=False)
class Support:
    """This estimate of where the weight lies comes from the mean of all diagonal elements."""

    nodes: Axis
    self_energy: bool
    outline: Outline
    scale: RoughScale
    extent: float
    """No weight was sought beyond this |ω|."""
    pilot_grid: Grid
    pilot: Pilot

    @classmethod
    def of(
        cls,
        nodes: Axis,
        reach: float,
        values: Array,
        level: float,
        scale: RoughScale,
        free: bool,
        self_energy: bool,
        whitening: Whitening,
        limit: float = np.inf,
    ) -> Support:
        """Seek weight at |ω| < limit, and with `free` also the free term, on the `nodes` of an axis of this `reach`.

        The values have the shape (point, part), and their errors are `level` times those of the whitening.
        """

        def fit(extent: float, weight: float, grid: Grid | None = None) -> Support:
            grid = grid or coarse_grid(np.pi / nodes.beta, extent)
            system = System(nodes, whitening, grid.omega, free, FAINT * level / weight)
            channel = system.channels(values[:, :, None], np.array([level]))[0].trimmed(weight)
            model = _core.first_model(grid, weight, scale.energy)
            pilot = Pilot.of(channel.kernel, channel.data, channel.row_sizes / level, model, trusted=False)
            outline = Outline.of(grid, pilot.weights)
            return cls(nodes, self_energy, outline, RoughScale(outline.weight, scale.energy), extent, grid, pilot)

        found = fit(min(max(reach / 4, EXTENTS[0] * scale.energy), EXTENTS[1] * scale.energy, limit), scale.weight)
        if found.extent < (widest := min(3 * reach, limit)) and found.share_beyond(EDGE * found.extent) > EDGE_WEIGHT:
            found = fit(widest, scale.weight)
        # A misfit may be the grid's fault, so the grid closes in on the peaks for as long as that lowers it.
        last = np.inf
        for _ in range(MOST_REFINEMENTS):
            if not FITS <= found.inflation <= last / 2:
                break
            last, found = found.inflation, fit(found.extent, found.outline.weight, found.grid)
        return found

    @cached_property
    def grid(self) -> Grid:
        """Return a grid that holds ω = 0, is finer in the bulk of the pilot's spectrum, and is finest at its peaks."""
        coarse, weights, outline, thermal = self.pilot_grid, self.pilot.weights, self.outline, np.pi / self.nodes.beta
        places = np.arange(SAMPLES_PER_STEP * (len(weights) - 1) + 1) / SAMPLES_PER_STEP
        omega, density = (
            np.interp(places, places[::SAMPLES_PER_STEP], x) for x in (coarse.omega, weights / coarse.widths)
        )
        low, high = coarse.quantiles(weights, BULK_TAIL)
        steps, in_bulk = COARSEST_STEP * np.sqrt(omega**2 + thermal**2), (low <= omega) & (omega <= high)
        steps[in_bulk] = np.minimum(steps[in_bulk], max(high - low, 4 * outline.deviation) / BULK_POINTS)
        steps, ramp = 1 / (1 / steps + PEAK_POINTS / outline.weight * density), GRADING * omega
        steps = np.minimum.accumulate(steps - ramp) + ramp
        steps = np.minimum.accumulate((steps + ramp)[::-1])[::-1] - ramp
        counts = np.append(0, np.cumsum((omega[1:] - omega[:-1]) * (1 / steps[1:] + 1 / steps[:-1]) / 2))

        low, high = coarse.quantiles(weights, GRID_TAIL)
        least = max(LEAST_REACH * thermal, self.self_energy * SIDE_BANDS * outline.weight**0.5)
        low = 0 if self.nodes.even else min(low, outline.window[0] - 2 * outline.deviation, -least)
        high = max(high, outline.window[1] + 2 * outline.deviation, least)
        # Counting from ω = 0 makes it a point: poles at the Fermi level are common.
        first, zero, last = np.interp([low, 0, high], omega, counts)
        numbers = np.arange(np.ceil(first - zero), np.floor(last - zero) + 1)
        grid = Grid(np.where(numbers, np.interp(zero + numbers, counts, omega), 0))
        return grid.mirrored() if self.nodes.even else grid

    @property
    def inflation(self) -> float:
        return self.pilot.inflation

    @cached_property
    def model(self) -> Array:
        """Return the default model of pilot fits on the grid."""
        return _core.first_model(self.grid, self.scale.weight, self.scale.energy)

    def weights(self) -> Array:
        """Move the weights of the pilot fit to the solver's grid."""
        density = np.interp(self.grid.omega, self.pilot_grid.omega, self.pilot.weights / self.pilot_grid.widths)
        return self.grid.normalised(density, self.outline.weight)

    def with_edge_at_zero(self, thermal: float) -> Grid:
        """Put a point at ω = 0 and one just below, so that no weight spills over from a spectrum that starts there."""
        omega, width = self.grid.omega, SHARP_EDGE * thermal
        return Grid(np.union1d(omega[np.abs(omega) > width], [-width, 0]))

    def reach(self, share: float) -> float:
        """Return the |ω| beyond which at most this share of the weight lies on either side."""
        return max(map(abs, self.pilot_grid.quantiles(self.pilot.weights, share)))

    def share_beyond(self, limit: float) -> float:
        return float(self.pilot_grid.share_beyond(self.pilot.weights, limit))
