"""The elastic part of a susceptibility is a line at ω = 0, which adds to χ(iν = 0) alone.

No data tell a line from a peak that is narrow enough. So the question is whether they demand more weight at ω = 0 than
any positive spectrum has whose central peak is wide enough to be resolved.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base.types import Array
from .._core import SPARE_ROWS, TYPICAL_NOISE, Panels
from .._data.axes import sinh_frequencies
from .._noise.covariance import Covariance, NoiseGroup, whitening_of
from .grid import Grid
from .system import FAINT, Channel, System

NARROWEST_PEAK = 1 / 3
"""A peak with this standard deviation, in πT, adds only 2.6% of its weight to the first frequency beyond 0."""
LINE_DEVIATIONS = 4
"""A line must stand out by this many deviations, which chance hardly does even at thousands of q points."""
STEP, EXTENT = 0.07, 3
"""The frequencies that are tried have this relative spacing, and end at this multiple of the axis's reach."""


class LineSearch:
    """This seeks elastic lines in data of the shape (point, part, channel)."""

    def __init__(self, panels: Panels, unit: Array, diagonal: Array) -> None:
        """`unit` is the data of a line of weight 1, and `diagonal` the channels of the orbitals, (batch, d)."""
        self._panels, self._unit, self._diagonal = panels, unit, diagonal
        width = NARROWEST_PEAK * np.pi / panels.nodes.beta
        self._grid = grid = Grid(sinh_frequencies(width, EXTENT * panels.nodes.reach, STEP))
        # Away from ω = 0 anything goes, even poles.
        self._resolved, central = np.eye(len(grid.omega)), np.abs(grid.omega) < width
        self._resolved[:, central] = _peaks(grid, grid.omega[central], width)
        self._line = (grid.omega[:, None] == 0).astype(float)

    def dominant(self, values: Array) -> Array:
        """Find the lines that outweigh the rest, by a fit that knows nothing of the noise yet, nor of the sign."""
        whole, columns = self._static(values), np.arange(values.shape[-1])
        scales = np.full(len(columns), TYPICAL_NOISE * np.abs(values).max())
        even = NoiseGroup(Covariance.independent(np.ones(values.shape[:2])), columns, scales, "")
        lines = np.zeros(len(columns))
        for column, channel in self._channels(values * np.sign(whole), [even]):
            lines[column] = _fit(channel, self._resolved, self._line)[0][-1]
        return self._with_couplings(values, np.sign(whole) * lines * (2 * lines > np.abs(whole)))

    def demanded(self, values: Array, groups: list[NoiseGroup]) -> Array:
        """Estimate the weight of each line that data with a positive spectrum and this noise demand, or else 0."""
        lines = np.zeros(values.shape[-1])
        for column, channel in self._channels(values, groups):
            lines[column] = self._demanded(channel)
        return self._with_couplings(values, lines)

    def affected(self, lines: Array) -> Array:
        """Flag the orbitals with a line and their couplings, where a line may show that is too weak for an orbital."""
        orbitals = lines[self._diagonal] != 0
        return (orbitals[:, :, None] | orbitals[:, None]).ravel()

    def _demanded(self, channel: Channel) -> float:
        """Compare the likelihoods of the best fits with and without a line."""
        amounts, chi2 = _fit(channel, self._resolved, self._line)
        # What no spectrum fits is noise, whatever the errors say.
        spare = max(len(channel.data) - int(np.count_nonzero(amounts)), SPARE_ROWS)
        margin = LINE_DEVIATIONS**2 * max(chi2 / spare, 1)
        return float(amounts[-1]) if amounts[-1] and _fit(channel, self._resolved)[1] > chi2 + margin else 0.0

    def _channels(self, values: Array, groups: list[NoiseGroup]) -> Iterator[tuple[int, Channel]]:
        sizes = np.abs(self._static(values))
        largest = float(sizes.max())
        for group in groups:
            own = np.isin(group.columns, self._diagonal) & (sizes[group.columns] > 0)
            if own.any():
                whitening, scales = whitening_of(self._panels, group.covariance), group.scales[own]
                system = System(self._panels.nodes, whitening, self._grid.omega, False, FAINT * scales.min() / largest)
                channels = system.channels(values[:, :, group.columns[own]], scales)
                yield from zip(group.columns[own], (each.trimmed(largest) for each in channels), strict=True)

    def _with_couplings(self, values: Array, lines: Array) -> Array:
        """Off the diagonal no sign bounds a line, so it gets all that looks like one."""
        coupled = self._static(values) * self.affected(lines)
        coupled[self._diagonal] = lines[self._diagonal]
        return coupled

    def _static(self, values: Array) -> Array:
        """Return χ(iν = 0), which is the most that a line can weigh, or 0 if the data lack that frequency."""
        return np.tensordot(self._unit[..., 0], values, 2) / (np.sum(self._unit**2) or np.inf)


def _peaks(grid: Grid, centres: Array, width: float) -> Array:
    """Return Gaussians of unit weight, as columns."""
    weights = np.exp(-0.5 * ((grid.omega[:, None] - centres) / width) ** 2) * grid.widths[:, None]
    return weights / weights.sum(axis=0)


def _fit(channel: Channel, *shapes: Array) -> tuple[Array, float]:
    """Return the non-negative amounts of the columns of the `shapes` that fit best, and their χ²."""
    from scipy.optimize import lsq_linear  # slow to import, and only needed here

    kernel = np.hstack([channel.kernel @ each for each in shapes])
    sizes = np.linalg.norm(kernel, axis=0) + np.finfo(float).tiny
    # In SciPy 1.12 to 1.14, nnls solves the normal equations, and fails on such kernels.
    found = lsq_linear(kernel / sizes, channel.data, (0, np.inf), method="bvls", tol=1e-14, max_iter=10 * len(sizes))
    amounts, distance = found.x, float(np.linalg.norm(found.fun))
    return amounts / sizes, distance**2
