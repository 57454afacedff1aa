"""The least and the most that ∫ f(ω) A(ω) dω can be, over all positive spectra that fit the data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import fdtri

from .._base.errors import InputError
from .._base.types import Array
from .continuation import Window
from .extremes import Vertex, climb
from .problem import Problem
from .system import Channel

KERNEL_STEP, STEP, EXTENT = 0.04, 0.005, 1e3
"""The kernel is interpolated between points of the first spacing in asinh(ω/πT), and weight is sought at the second.
Both end at this multiple of the highest energy that the data resolve, beyond which the kernel is a power of ω."""
REFINEMENTS = 4
"""So many times, points that are five times closer are added about each frequency that carries weight."""
LOUDEST = 1e8
"""The signal is taken to be at most this multiple of the noise, and a moment to be known as well as that."""
VISIBLE = 0.3
"""Data that the whole weight moves by less than this share of their noise would only raise the limit on χ²."""
NOISE_DOUBT = 1.4
"""Noise that was estimated may be larger by this factor in the few directions that matter."""
PRECISION = 1e-5
"""The bounds are found to this share of the weight times the size of f, and are widened by as much."""


def bounds(problem: Problem, inflation: Array, windows: Sequence[Window], confidence: float) -> Array:
    """Return the least and the most, (window, 2, channel). They are NaN off the diagonal, and where nothing fits."""
    if problem.known.signed:
        raise InputError("a signed spectrum has no bounds, since ripples that the data do not see can have any size")
    end = np.arcsinh(EXTENT * max(problem.axis.reach, problem.support.extent) / problem.thermal)
    nodes = KERNEL_STEP * np.arange(-(count := int(end / KERNEL_STEP)), count + 1)
    if problem.axis.representation.is_ground_state:
        nodes = nodes[count:]  # The kernel has a kink at ω = 0, which a spline must not cross.
    found = np.full((len(windows), 2, len(problem.offset)), np.nan)
    for column, channel in problem.channels_on(problem.thermal * np.sinh(nodes)):
        if column in problem.diagonal:
            regions = _regions(problem, column, channel.with_noise(float(inflation[column])), nodes, confidence)
            if (region := next((each for each in regions if each.fits()), None)) is not None:
                found[:, :, column] = [[-region.most(each, -1), region.most(each, 1)] for each in windows]
    return found if problem.sign > 0 else -found[:, ::-1]


def _regions(problem: Problem, column: int, channel: Channel, nodes: Array, confidence: float) -> Iterator[Region]:
    """Yield the spectra that fit with the norm of a Green's function, and then those without it."""
    outline, group = problem.support.outline, next(g for g in problem.noise.groups if column in g.columns)
    channel = channel.with_noise(max(channel.row_sizes[0] * outline.weight / channel.noise / LOUDEST, 1))
    rows = max(int(np.count_nonzero(channel.row_sizes * outline.weight > VISIBLE * channel.noise)), 1)
    # With an estimated noise, χ² follows Fisher's distribution.
    is_known, freedom = problem.noise.stated is not None and not group.freedom, group.freedom or channel.count - rows
    limit = rows * fdtri(rows, LOUDEST if is_known or not group.measured else max(freedom, rows), confidence)
    limit *= (group.doubt * (1 if is_known else NOISE_DOUBT)) ** 2
    mirrored = channel.kernel[:, ::-1] if problem.even and not problem.axis.even else channel.kernel
    spline = make_interp_spline(nodes, (channel.kernel + mirrored)[:rows].T / 2, k=5)
    moments = {power: problem.moment(power, column) for power in problem.known.moments}
    has_unit_norm = problem.kind == "gf" and not problem.axis.representation.is_ground_state
    for imposed in [moments | {0: 1.0}] * (has_unit_norm and 0 not in moments) + [moments]:
        yield Region(problem, spline, channel.data[:rows], imposed, float(limit), nodes[-1])


class Region:
    """A region holds the positive spectra of one channel whose χ² is within a limit, and which have given moments."""

    def __init__(
        self,
        problem: Problem,
        kernel: Callable[[Array], Array],
        data: Array,
        moments: dict[int, float],
        limit: float,
        end: float,
    ) -> None:
        outline, self._thermal, self._even = problem.support.outline, problem.thermal, problem.even
        self._kernel, self._limit, self._end, self._weight = kernel, limit, end, outline.weight
        self._powers = np.array(list(moments), int)
        self._units = LOUDEST / (outline.weight * np.hypot(outline.mean, outline.deviation) ** self._powers)
        self._data = np.r_[self._units * list(moments.values()), data]
        self._first = 0 if self._even or problem.axis.representation.is_ground_state else -end
        self._omega = self._thermal * np.sinh(STEP * np.arange(int(self._first / STEP), int(end / STEP) + 1))
        self._columns = self._columns_at(self._omega)
        self._start = Vertex([], np.empty(0), np.empty(0))

    def fits(self) -> bool:
        """Find a spectrum in the region, from which all searches then start, and tell whether there is one."""
        self._omega, self._columns, self._start = self._climb(np.zeros_like, self._omega, self._columns, 0)
        return self._start.chi2 < self._limit

    def most(self, window: Window, sign: int) -> float:
        """Return the most that the integral of the window times the `sign` can be."""

        def gain(omega: Array) -> Array:
            values = sign * window(omega, sign > 0)
            return (values + sign * window(-omega, sign > 0)) / 2 if self._even else values

        edges = np.array([edge for edge in window.edges if abs(edge) < np.abs(self._omega).max()])
        omega = np.r_[self._omega, np.abs(edges) if self._even else np.maximum(edges, self._omega.min())]
        columns, values = np.vstack([self._columns, self._columns_at(omega[len(self._omega) :])]), gain(omega)
        if self._is_unbounded(omega, columns, values):
            return np.inf
        if not (size := np.abs(values[np.abs(omega) < self._thermal * np.sinh(self._end) / EXTENT]).max()):
            size = np.abs(values).max() or 1
        unit = size * self._weight
        omega, _, vertex = self._climb(lambda omega: gain(omega) / unit, omega, columns, PRECISION / 2)
        most = float(gain(omega[vertex.active]) @ vertex.weights) + PRECISION * unit
        return min(most, 0) if values.max() <= 0 else most

    def _columns_at(self, omega: Array) -> Array:
        return np.c_[omega[:, None] ** self._powers * self._units, self._kernel(np.arcsinh(omega / self._thermal))]

    def _climb(
        self, gain: Callable[[Array], Array], omega: Array, columns: Array, tolerance: float
    ) -> tuple[Array, Array, Vertex]:
        """Solve on these points, and again with closer ones where the dual solution may fail between them."""
        vertex, values = self._start, gain(omega)
        for level in range(REFINEMENTS + 1):
            if level:
                places = np.arcsinh(omega[vertex.active] / self._thermal)[:, None] + STEP / 5**level * np.r_[-4:0, 1:5]
                more = self._thermal * np.sinh(np.clip(places.ravel(), self._first, self._end))
                omega, values = np.r_[omega, more], np.r_[values, gain(more)]
                columns = np.vstack([columns, self._columns_at(more)])
            # A point can take at most the weight that would give all the data by itself.
            sizes = (np.linalg.norm(self._data) + self._limit**0.5) / _lengths(columns)
            vertex = climb(np.c_[columns, values], self._data, self._limit, vertex, sizes, tolerance)
        return omega, columns, vertex

    def _is_unbounded(self, omega: Array, columns: Array, values: Array) -> bool:
        """Tell whether the window counts weight that the data do not see: at infinity, or in a free elastic line."""
        worth = values / _lengths(columns)
        for outwards in (omega / omega.max(), -omega / omega.max())[: 1 + (self._first < 0)]:
            last, before = worth[outwards > 0.5], worth[(outwards > 0.05) & (outwards < 0.1)]
            if last.max() > 3 * np.abs(before).max():
                return True
        return bool(np.any((values > 0) & (omega == 0) & (_lengths(columns) < _lengths(columns).max() / LOUDEST)))


def _lengths(columns: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", columns, columns)) + np.finfo(float).tiny ** 0.5
