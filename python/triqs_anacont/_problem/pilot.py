"""The pilot fit is plain MaxEnt at the α of largest evidence, with a free scale of the noise and no constraints."""

from __future__ import annotations

from dataclasses import replace

from .._base.types import Array
from .grid import Outline
from .problem import Problem
from .support import Pilot


def pilot_fits(problem: Problem, columns: list[int], bound: Array | None = None) -> list[Pilot]:
    """Fit these channels. Off-diagonal ones need the `bound` that the diagonal sets on them.

    Errors that the user stated are inflated only if chance cannot explain the misfit.
    """
    model, found = problem.support.model if bound is None else bound, []
    weight, is_stated = model.sum(), problem.noise.stated is not None
    for channel in (problem.channels[column].trimmed(weight) for column in columns):
        sizes = channel.row_sizes / channel.noise
        found.append(Pilot.of(channel.kernel, channel.data, sizes, model, is_stated, posneg=bound is not None))
    return [_allowing_for_smooth_noise(problem, pilot) for pilot in found]


def outlined_pilots(problem: Problem, columns: list[int]) -> list[tuple[Pilot, Outline]]:
    """Return the pilot fits of diagonal channels, each with its outline."""
    support = problem.support
    if not (columns == [0] and len(problem.offset) == 1 and support.pilot.fits):
        return [(each, Outline.of(support.grid, each.weights)) for each in pilot_fits(problem, columns)]
    # This very function has been fitted to within its noise already, so a finer grid has nothing more to show.
    inflation = support.inflation if problem.noise.stated is None else 1.0
    pilot = replace(support.pilot, weights=support.weights(), inflation=inflation)
    return [(_allowing_for_smooth_noise(problem, pilot), support.outline)]


def _allowing_for_smooth_noise(problem: Problem, found: Pilot) -> Pilot:
    """Smooth noise is strongest in the directions that the fit absorbs, so the misfit shows only a part of it."""
    if not problem.noise.measured and problem.noise.stated is None and problem.axis.is_continuous:
        return replace(found, inflation=min(2 * found.inflation, found.inflation**2))
    return found
