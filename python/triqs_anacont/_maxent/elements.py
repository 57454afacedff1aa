"""A matrix, element by element: the diagonal with the positive entropy, the rest with the pos-neg entropy."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import chain

import numpy as np

from .. import _core
from .._base.types import Array
from .._problem.continuation import Mapper
from .._problem.grid import Outline
from .._problem.pilot import outlined_pilots, pilot_fits
from .._problem.problem import Problem
from .._problem.support import Pilot
from .._problem.system import Channel
from .estimate import Estimate
from .unresolved import Unresolved

CONSTRAINT_PRECISION = 1e-7
"""A known moment is a further datum with this relative error."""
RUN = 32
"""So many successive k points of an orbital are solved together. It is fixed, so that no result depends on the workers,
and small enough for these to share a batch and to hear of an interrupt."""
HIDDEN_DEVIATIONS = 5
"""A spectrum that moves the data by so many deviations can pass for noise."""
HIDDEN_REACH = 4
"""It may reach so many times further than the noise suggests, where the data see less of it."""

Diagonal = tuple[Channel, int, Outline]
"""A diagonal element that is to be solved has a channel, a column, and the outline that its pilot fit found."""


def below_the_noise(problem: Problem, channel: Channel) -> Estimate:
    """Return an empty spectrum, with the uncertainty of one that is as large as the data allow."""
    grid, model = problem.support.grid, problem.support.model
    if not np.abs(channel.data).any():
        return Estimate(channel, 0 * model)
    shape = _core.first_model(grid, 1, HIDDEN_REACH * problem.support.scale.energy)
    hidden = HIDDEN_DEVIATIONS / np.linalg.norm(channel.kernel @ shape)
    if problem.kind == "gf":
        hidden = min(hidden, 1)
    return Estimate(channel, 0 * model, unresolved=Unresolved(grid, problem.thermal, 1.0, 1, hidden * shape))


def estimate_elements(
    problem: Problem,
    solve_diagonals: Callable[[list[Diagonal]], list[Estimate]],
    solve_off_diagonal: Callable[[Channel, Array, float], Estimate] | None,
    mapper: Mapper,
    sum_rule: bool,
    final: bool,
) -> list[Estimate]:
    """Estimate each channel of the problem. Without `solve_off_diagonal` those elements are zero.

    That function gets √(A_ii A_jj), the bound that positivity sets on the element, and the narrower of their blurs.
    With `sum_rule`, the weight of a Green's function is the identity wherever the data do not contradict that.
    Only if the estimates are `final` does an off-diagonal element that misses its data get larger errors.
    """
    sum_rule = sum_rule and problem.kind == "gf" and 0 not in problem.known.moments
    grid, channels, size = problem.support.grid, problem.channels, problem.shape[-1]
    estimates: dict[int, Estimate] = {}

    def diagonals(columns: list[int]) -> list[Estimate]:
        above_noise = [column for column in columns if 0 in problem.known.moments or not channels[column].is_noise]
        pilots = zip(above_noise, outlined_pilots(problem, above_noise), strict=True)
        elements = [diagonal(column, *found) for column, found in pilots]
        solved = dict(zip(above_noise, solve_diagonals(elements) if above_noise else (), strict=True))
        return [solved.get(column) or below_the_noise(problem, channels[column]) for column in columns]

    def diagonal(column: int, pilot: Pilot, outline: Outline) -> Diagonal:
        inflation = 1.0 if problem.noise.fixed else pilot.inflation
        channel = channels[column].with_noise(inflation).trimmed(outline.weight)
        channel = with_moments(problem, column, channel, outline.weight)
        if sum_rule:
            # The prior variance of the weights is the pilot's own, and at least a loose one.
            variances = pilot.weights / min(pilot.alpha / inflation**2, 10 / pilot.weights.sum())
            channel = _with_plausible_weight(channel, pilot.weights, variances, 1)
        if 0 in problem.known.moments:
            outline = replace(outline, weight=problem.moment(0, column))
        return channel, column, outline

    def neighbours(column: int) -> list[int]:
        batch, *orbitals = problem.element(column)
        return [batch * size**2 + orbital * (size + 1) for orbital in orbitals]

    def off_diagonal(column: int) -> Estimate:
        first, second = (estimates[c] for c in neighbours(column))
        # Positivity reveals smooth noise best, so the diagonal sets the least level.
        inflation = np.sqrt(np.prod([estimates[c].channel.noise / channels[c].noise for c in neighbours(column)]))
        channel, model = channels[column].with_noise(float(inflation)), np.sqrt(first.weights * second.weights)
        weight = float(np.sqrt(first.weights.sum() * second.weights.sum()))
        if solve_off_diagonal is None or not weight > 0:
            return Estimate(channel, np.zeros(len(grid.omega)), omitted=solve_off_diagonal is None)
        model += 1e-4 * grid.normalised((first.weights + second.weights) / grid.widths, weight)
        if not (is_noise := channel.is_noise) and final and not problem.noise.fixed:
            channel = channel.with_noise(max(pilot_fits(problem, [column], model)[0].inflation / inflation, 1))
        channel = with_moments(problem, column, channel.trimmed(weight), weight)
        if sum_rule and all(abs(e.weights.sum() - 1) < 10 * CONSTRAINT_PRECISION for e in (first, second)):
            channel = _with_plausible_weight(channel, 0 * model, model / 10, 0)
        if is_noise:
            return Estimate(channel, np.zeros(len(grid.omega)))
        return solve_off_diagonal(channel.within(first.channel.support), model, min(first.blur, second.blur))

    def in_runs(by_orbital: list[list[int]]) -> dict[int, Estimate]:
        runs = [columns[start : start + RUN] for columns in by_orbital for start in range(0, len(columns), RUN)]
        return dict(zip(chain(*runs), chain(*mapper(diagonals, runs)), strict=True))

    on = problem.diagonal.tolist()
    if size == 1:
        # A batch holds no k point twice.
        return list(in_runs([on]).values())
    values = np.ascontiguousarray(problem.values.transpose(2, 0, 1))

    def fingerprint(column: int) -> Hashable:
        channel = channels[column]
        moments = tuple(problem.moment(power, column) for power in problem.known.moments)
        # The matrix products behind the noise scales round differently from one column to the next.
        return id(channel.rows), np.float32(channel.noise), values[column].tobytes(), moments

    solved_as = _representatives(on, fingerprint)
    by_orbital = [[column for column in on[orbital::size] if solved_as[column] == column] for orbital in range(size)]
    estimates |= in_runs(by_orbital)
    estimates |= {column: estimates[equivalent] for column, equivalent in solved_as.items()}
    off = [column for column in range(len(channels)) if column not in solved_as]
    solved_as |= _representatives(off, lambda column: (fingerprint(column), *map(solved_as.get, neighbours(column))))
    distinct = [column for column in off if solved_as[column] == column]
    estimates.update(zip(distinct, mapper(off_diagonal, distinct), strict=True))
    return [estimates[solved_as[column]] for column in range(len(channels))]


def _representatives(columns: list[int], fingerprint: Callable[[int], Hashable]) -> dict[int, int]:
    """Map each column to the one that is solved for all equivalent elements, which have the same fingerprint."""
    keys = list(map(fingerprint, columns))
    solved = dict(zip(keys, columns, strict=True))
    return {column: solved[key] for column, key in zip(columns, keys, strict=True)}


def with_moments(problem: Problem, column: int, channel: Channel, weight: float) -> Channel:
    if not problem.known.moments:
        return channel
    powers, outline = np.array(list(problem.known.moments)), problem.support.outline
    errors = CONSTRAINT_PRECISION * weight * np.hypot(outline.mean, outline.deviation) ** powers
    rows = problem.support.grid.omega ** powers[:, None] / errors[:, None]
    return channel.constrained(rows, np.array([problem.moment(power, column) for power in powers]) / errors)


def _with_plausible_weight(channel: Channel, guess: Array, variances: Array, weight: float) -> Channel:
    """Impose `weight` if linear regression about `guess` finds it within four standard deviations."""
    ones = np.ones((1, len(guess)))
    [found], [variance] = channel.regressed(ones, guess, variances)
    if (found - weight) ** 2 > 16 * variance:
        return channel
    return channel.constrained(ones / CONSTRAINT_PRECISION, np.array([weight / CONSTRAINT_PRECISION]))
