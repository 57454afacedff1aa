"""Whether the moments that were given agree with the data.

They are imposed, so the result cannot tell. The data are asked alone, by linear regression about a first fit.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._base.types import Array, Kind
from .._data.channels import to_channels, to_matrices, transposed
from .._data.samples import Samples
from .._noise.whitening import whitening_of
from .grid import Grid, survey_grid
from .problem import Known, Problem
from .system import FAINT, Channel, System

STATIC = -1
"""Σ(∞) is the coefficient of 1/z⁰, so it comes before the moment ∫ ω⁰ A(ω) dω."""
SIGNIFICANT = 5
"""In standard deviations, which leaves room for the many elements of a matrix."""
LARGE, SLIGHT = 0.01, 1e-4
"""Of the natural size of a moment. Given ones are often Monte Carlo estimates themselves, so less than the first is
blamed only if the fit has suffered, and less than the second never."""
MEASURED = 0.1
"""Of the same. A moment with a larger deviation owes more to the first fit than to the data, so it too is blamed only
if the fit has suffered."""
LOOSE = 0.1
"""The variance of the total weight before the data are seen, over its square."""
UNSEEN = 0.1
"""The share of that variance which lies where the first fit may have found nothing, as in faint tails."""
SQUARED_BY_ELEMENT = (
    " The difference is what squaring Σ(∞) element by element leaves, as cthyb's Sigma_moments does: "
    "add S0 * S0 - S0 @ S0 to it, with S0 = moments[0]."
)


def moment_warnings(samples: Samples, kind: Kind, known: Known, warnings: list[str]) -> list[str]:
    """A sentence for each moment that the data contradict. `warnings` are those of the fit that imposed them."""
    given = dict(known.moments)
    if known.static is not None and samples.axis.sees_constant:
        given[STATIC] = known.static
    if not given:
        return []
    # A Problem imposes no moments: it only takes the norm as a hint whether far weight is real.
    free = replace(known, static=None if STATIC in given else known.static)
    problem, powers = Problem(samples, kind, free, literal_errors=False), sorted(given)
    has_suffered = bool(set(warnings) - set(problem.noise.warnings))
    sentences = []
    for power, found, deviation, size in zip(powers, *_measured(problem, powers), strict=True):
        off = np.abs(found - given[power])
        matters = off > SLIGHT * size if has_suffered else (off > LARGE * size) & (deviation < MEASURED * size)
        if not (wrong := matters & (off > SIGNIFICANT * deviation)).any():
            continue
        batch, *element = np.unravel_index(np.argmax(off * wrong), off.shape)
        at = min(element), max(element)
        error = np.maximum(deviation, transposed(deviation))[batch][at]
        stated, measured = (
            _number(to_matrices(x)[at], max(error, SLIGHT * size[batch][at])) for x in (given[power], found[batch])
        )
        where = f" in element ({at[0]}, {at[1]})" * (problem.shape[-1] > 1)
        sentence = (
            f"The data contradict a moment that was given: {_name(power, kind)} is {stated}{where}, but the data give "
            f"{measured} ± {error:.1g}. It was imposed all the same, so correct it or leave it out."
        )
        if (
            power == 0
            and STATIC in given
            and _is_squared_by_element(given[STATIC], (given[0] - found)[batch], wrong[batch])
        ):
            sentence += SQUARED_BY_ELEMENT
        sentences.append(sentence)
    return sentences


def _measured(problem: Problem, powers: list[int]) -> Array:
    """The moments, their deviations and their natural sizes, each of shape (power, batch, d, d), as channels."""
    survey, size = problem.survey, problem.shape[-1]
    pilots = {c: problem.pilot(c) for c in problem.diagonal.tolist() if not problem.channels[c].is_noise}
    grid, margins = _widened(survey.grid, problem.thermal, survey.extent)
    energy = np.hypot(survey.outline.mean, survey.outline.deviation)
    anywhere = grid.normalised(1 / (energy**2 + grid.omega**2), 1)
    # Neighbouring frequencies may share their error.
    static_variance = 1 / ((1 / problem.axis.redundancy) @ problem.sigma[:, 0] ** -2)
    is_static = np.array(powers) == STATIC
    table = np.zeros((3, len(powers), problem.values.shape[-1]))
    for column, channel in _channels_on(grid, problem):
        batch, *orbitals = problem.element(column)
        ends = [pilots.get(batch * size**2 + orbital * (size + 1)) for orbital in orbitals]
        first, second = (np.pad(survey.model if end is None else end.weights, margins) for end in ends)
        weight = float(np.sqrt(first.sum() * second.sum()))
        excess = max(1.0 if end is None else end.excess for end in ends)
        # Positivity bounds an element by its two diagonal ones.
        variances = LOOSE * weight * (np.sqrt(first * second) + UNSEEN * weight * anywhere)
        functionals = np.array([-channel.static_row if power == STATIC else grid.omega**power for power in powers])
        found, variance = channel.with_noise(excess).regressed(functionals, first * (column in pilots), variances)
        table[0, :, column] = problem.sign * found + is_static * (channel.static_value + problem.offset[column])
        table[1, :, column] = np.sqrt(variance + is_static * excess**2 * static_variance[column])
        table[2, :, column] = weight * energy ** np.array(powers, float)
    return table.reshape(3, len(powers), *problem.shape)


def _widened(grid: Grid, thermal: float, extent: float) -> tuple[Grid, tuple[int, int]]:
    """The grid out to `extent`, and how many points it has gained on each side. Faint far weight makes moments."""
    wide = survey_grid(thermal, extent).omega
    below, above = wide[wide < grid.omega[0]], wide[wide > grid.omega[-1]]
    return Grid(np.concatenate([below, grid.omega, above])), (len(below), len(above))


def _channels_on(grid: Grid, problem: Problem) -> Iterator[tuple[int, Channel]]:
    for group in problem.noise.groups:
        tolerance = FAINT * float(group.scales.min()) / (problem.survey.outline.weight * problem.shape[-1])
        whitening = whitening_of(problem.panels, group.covariance)
        system = System(problem.panels.nodes, whitening, grid.omega, problem.free_static, tolerance)
        yield from zip(group.columns, system.channels(problem.values[:, :, group.columns], group.scales), strict=True)


def _is_squared_by_element(static: Array, surplus: Array, wrong: Array) -> bool:
    """Whether that mistake accounts for most of the surplus in the wrong channels of Σ₁."""
    matrix = to_matrices(static)
    mistake = to_channels(matrix @ matrix - matrix**2).real
    return bool(np.linalg.norm((surplus - mistake)[wrong]) < np.linalg.norm(surplus[wrong]) / 2)


def _name(power: int, kind: Kind) -> str:
    if power == STATIC:
        return "Σ(∞) (static, or moments[0])"
    if power > 0:
        return f"moments[{power + 1}]"
    return {"gf": "the norm (moments[1])", "sigma": "Σ₁ (norm, or moments[1])", "chi": "the norm"}[kind]


def _number(value: complex, error: float) -> str:
    """With the digits that the error leaves."""
    digits = 1 - int(np.floor(np.log10(error)))
    real, imaginary = (round(float(part), digits) + 0.0 for part in (value.real, value.imag))
    return f"{real:.8g}" + f"{imaginary:+.8g}i" * bool(imaginary)
