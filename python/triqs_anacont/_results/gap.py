"""The gap of a Green's function: if the spectrum vanishes at ω = 0, the distance between its flanks on either side."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._problem.continuation import Continuation
from .._problem.grid import Grid

EMPTY = 0.1
"""A spectrum must be known to stay below this share of its height in a gap."""
METALLIC = 0.01
"""If it is known to exceed this share, there is none. Temperature and any continuation leave less in a gap."""
FAINT = 1e-3
"""So small a share of the weight on either side of ω = 0 neither makes a metal nor ends a gap."""
EDGE = 0.3
"""A band edge lies at this share of the height, which a sharp and a blurred edge reach at about the same place."""
POLE_REACH = 1.05
"""The top of a pole lies within this multiple of the frequency of its foot."""
DECISIVE_DEVIATIONS = 2
"""A metal or a gap is reported only if it holds by so many standard deviations."""


class Gap(NamedTuple):
    """The edges are both 0 in a metal and NaN where the data cannot tell. One is infinite for an empty or full band."""

    below: float
    above: float
    below_deviation: float
    above_deviation: float

    @property
    def width(self) -> float:
        return self.above - self.below

    @property
    def deviation(self) -> float:
        """The edges err together, since what blurs one blurs the other."""
        return self.below_deviation + self.above_deviation


METAL, UNDECIDED = Gap(0, 0, 0, 0), Gap(np.nan, np.nan, np.nan, np.nan)


def gaps(continuation: Continuation, thermal: float) -> list[list[Gap]]:
    """Find the gap of each function of the batch and each orbital. `thermal` is πT."""
    return [
        [_gap(omega, *orbital, thermal) for orbital in zip(spectra.T, deviations.T, strict=True)]
        for omega, spectra, deviations in continuation.orbital_spectra()
    ]


def _gap(omega: Array, spectrum: Array, deviation: Array, thermal: float) -> Gap:
    weights = np.maximum(spectrum, 0) * Grid(omega).widths
    if not (moment := weights @ np.abs(omega)):
        return UNDECIDED
    # The height is that of a box about ω = 0 with the same weight and mean |ω|, which sharp peaks do not change.
    level = EMPTY * weights.sum() ** 2 / (4 * moment)
    zero, sides = int(np.searchsorted(omega, 0)), []
    for side in np.arange(zero, -1, -1), np.arange(zero, len(omega)):
        near = side[: max(np.count_nonzero(np.cumsum(weights[side]) < FAINT * weights.sum()), 1)]
        sides.append(side[np.argmin((spectrum + deviation)[near]) :])
    lowest = [side[0] for side in sides]
    if np.max(spectrum[lowest] - DECISIVE_DEVIATIONS * deviation[lowest]) > METALLIC / EMPTY * level:
        return METAL
    if np.max(spectrum[lowest] + DECISIVE_DEVIATIONS * deviation[lowest]) >= level:
        return UNDECIDED
    (below, below_deviation), (above, above_deviation) = (
        _edge(np.abs(omega[side]), spectrum[side] / level, deviation[side] / level) for side in sides
    )
    gap = Gap(-below, above, below_deviation, above_deviation)
    # The data do not resolve a dip that is narrower than πT.
    return gap if gap.width > max(thermal, DECISIVE_DEVIATIONS * gap.deviation) else UNDECIDED


def _edge(distance: Array, spectrum: Array, deviation: Array) -> tuple[float, float]:
    """Find the edge on the first flank above 1. Its deviation includes the flank's width, and the step of the grid."""
    if np.isinf(foot := _crossing(distance, spectrum, 1)):
        return foot, 0.0
    beyond = spectrum[distance >= foot]
    first_summit = beyond[np.argmax(np.diff(beyond, append=0) < 0)]
    # The edge of a pole lies high up its flank, wherever its skirt may end.
    top = spectrum[distance <= POLE_REACH * foot].max()
    level = max(min(EDGE / EMPTY, first_summit), EMPTY * top)
    edge = _crossing(distance, spectrum, level)
    step = np.interp(edge, distance[1:], np.diff(distance))
    return edge, math.hypot(edge - foot, edge - _crossing(distance, spectrum + deviation, level), step)


def _crossing(distance: Array, values: Array, level: float) -> float:
    """Find where values that start below the level first reach it."""
    if not (first := int(np.argmax(values >= level))):
        return np.inf
    return float(np.interp(level, values[first - 1 : first + 1], distance[first - 1 : first + 1]))
