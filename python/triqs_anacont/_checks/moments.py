"""This check asks whether the moments that were given agree with the data.

They are imposed, so the result cannot tell. The data are asked alone, by linear regression about a pilot fit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._base.findings import Finding
from .._base.types import Array, Kind
from .._data.channels import to_channels, to_matrices, transposed
from .._data.samples import Samples
from .._problem.block import Known
from .._problem.grid import Grid, coarse_grid
from .._problem.pilot import pilot_fits
from .._problem.problem import Problem

STATIC = -1
"""Σ(∞) is the coefficient of 1/z⁰, so it comes before the moment ∫ ω⁰ A(ω) dω."""
CONTRADICTED, SUSPECT = 5, 2
"""A moment is contradicted beyond the first number of deviations, which allows for the many elements of a matrix.
Beyond the second it is suspect, and a fit without it decides."""
LARGE, SLIGHT = 0.01, 1e-4
"""Given moments are often Monte Carlo estimates themselves. One that is off by less than the first share of its natural
size is blamed only if the fit has suffered, and by less than the second only if another fit proves it."""
MEASURED = 0.1
"""A moment whose deviation exceeds this share of its natural size owes more to the pilot fit than to the data."""
VAGUE = 0.02
"""A solver's Σ(∞) is off by up to half this share of √Σ₁, which would bend the spectrum of data that fix it better."""
LOOSE = 0.1
"""Before the data are seen, the variance of the total weight is this share of its square."""
UNSEEN = 0.1
"""This share of that variance lies where the pilot fit may have found nothing, as in faint tails."""
DIGITS_OF_DIFFERENCE = 0.01
"""Values are told to this share of their difference at most."""
SQUARED_BY_ELEMENT = (
    " The difference is what squaring Σ(∞) element by element leaves, as cthyb's Sigma_moments does: "
    "add S0 * S0 - S0 @ S0 to it, with S0 = moments[0]."
)


def moment_findings(
    samples: Samples, kind: Kind, known: Known, of_fit: list[Finding], refit: Callable[[Known], list[Finding]]
) -> list[Finding]:
    """Return a finding for each moment that the data contradict.

    `of_fit` are the findings of the fit that imposed the moments, and `refit` gives those of another fit.
    """
    given = dict(sorted(known.moments.items()))
    if kind == "sigma" and known.static is not None and samples.axis.sees_constant:
        given = {STATIC: known.static} | given
    if not given or known.signed:
        return []
    # A Problem imposes no moments: it only takes the norm as a hint whether far weight is real.
    free = replace(known, static=None if STATIC in given else known.static)
    problem = Problem(samples, kind, free, literal_errors=False, seek_elastic=True)
    has_suffered = any(finding not in problem.noise.findings for finding in of_fit)
    findings = []
    for moment in _measured(problem, given, trusting=False):
        matters = np.abs(moment.surplus) > (SLIGHT if has_suffered else LARGE) * moment.size
        if (wrong := matters & moment.is_contradicted).any():
            findings.append(_finding("moment_contradicted", moment, wrong, kind, given.get(STATIC)))
    if findings or not has_suffered:
        return findings

    def is_better_without(*powers: int) -> bool:
        moments = {power: value for power, value in known.moments.items() if power not in powers}
        less = replace(known, static=None if STATIC in powers else known.static, moments=moments)
        return len(refit(less)) < len(of_fit)

    # Moments that pass one by one may still fit no positive spectrum together. A fit without them shows that.
    suspects = [moment for moment in _measured(problem, given, trusting=True) if moment.score.max() > SUSPECT]
    if not suspects or not is_better_without(*given):
        return []
    # A wrong moment casts suspicion on the higher ones.
    culprit = next((moment for moment in suspects[:-1] if is_better_without(moment.power)), suspects[-1])
    return [_finding("moment_harmful", culprit, culprit.score > SUSPECT, kind, given.get(STATIC))]


def are_worth_imposing(samples: Samples, green: Samples | None, static: Array, norm: Array) -> bool:
    """Tell whether a solver's estimates of Σ(∞) and Σ₁, as channels, know more than the data, and agree with them."""

    def measured(known: Known, power: int, given: Array) -> _Moment:
        return _measured(Problem(samples, "sigma", known, literal_errors=False), {power: given}, trusting=False)[0]

    constant = measured(Known(green=green), STATIC, static)
    is_vague = (np.diagonal(constant.deviation[0]) > VAGUE * np.sqrt(np.diagonal(norm))).all()
    if not (is_vague and constant.score.max() < CONTRADICTED):
        return False
    return not measured(Known(static, green=green), 0, norm).is_contradicted.any()


@dataclass(frozen=True)
class _Moment:
    """Arrays are channels, of shape (batch, d, d)."""

    power: int
    given: Array
    found: Array
    deviation: Array
    size: Array
    """The natural size is the weight of the spectrum times its typical energy to this power."""

    @property
    def surplus(self) -> Array:
        return self.given - self.found

    @property
    def score(self) -> Array:
        return np.abs(self.surplus) / self.deviation

    @property
    def is_contradicted(self) -> Array:
        return (self.score > CONTRADICTED) & (self.deviation < MEASURED * self.size)


def _measured(problem: Problem, given: dict[int, Array], trusting: bool) -> list[_Moment]:
    """Estimate each given moment from the data alone.

    With `trusting`, each is found on the assumption that the lower ones are as given, and that no weight hides.
    """
    support, size = problem.support, problem.shape[-1]
    loud = [column for column in problem.diagonal.tolist() if not problem.channels[column].is_noise]
    pilots = dict(zip(loud, pilot_fits(problem, loud), strict=True))
    grid, margins = _widened(support.grid, problem.thermal, support.extent)
    energy = np.hypot(support.outline.mean, support.outline.deviation)
    anywhere = grid.normalised(1 / (energy**2 + grid.omega**2), 1)
    # Neighbouring frequencies may share their error.
    static_variance = 1 / ((1 / problem.axis.redundancy) @ problem.sigma[:, 0] ** -2)
    table = np.zeros((len(given), 3, problem.values.shape[-1]))
    for column, channel in problem.channels_on(grid.omega):
        batch, *orbitals = problem.element(column)
        ends = [pilots.get(batch * size**2 + orbital * (size + 1)) for orbital in orbitals]
        first, second = (np.pad(support.model if end is None else end.weights, margins) for end in ends)
        weight = float(np.sqrt(first.sum() * second.sum()))
        inflation = max(1.0 if end is None else end.inflation for end in ends)
        channel = channel.with_noise(inflation)
        # Positivity bounds an element by its two diagonal ones.
        variances = LOOSE * weight * (np.sqrt(first * second) + (not trusting) * UNSEEN * weight * anywhere)
        for entry, (power, stated) in zip(table, given.items(), strict=True):
            row, constant, own = problem.sign * grid.omega[None] ** max(power, 0), 0.0, 0.0
            if power == STATIC:
                row, constant = -channel.static_row[None], channel.static_value + problem.offset[column]
                own = inflation**2 * static_variance[column]
            elif problem.elastic[column]:
                row = row - problem.sign * channel.static_row
                constant = problem.sign * (channel.static_value + problem.lines[column])
                own = (channel.noise * channel.static_noise) ** 2
            [found], [variance] = channel.regressed(row, first * (column in pilots), variances)
            entry[:, column] = found + constant, np.sqrt(variance + own), weight * energy**power
            if trusting:
                error = np.sqrt(own + SLIGHT**2 * variance)
                channel = channel.constrained(row / error, np.array([stated[tuple(orbitals)] - constant]) / error)
    return [_Moment(*item, *entry.reshape(3, *problem.shape)) for item, entry in zip(given.items(), table, strict=True)]


def _finding(code: str, moment: _Moment, wrong: Array, kind: Kind, static: Array | None) -> Finding:
    """Report the `wrong` channel that is furthest off."""
    batch, *element = np.unravel_index(np.argmax(np.abs(moment.surplus) * wrong), wrong.shape)
    at = int(min(element)), int(max(element))
    error = np.maximum(moment.deviation, transposed(moment.deviation))[batch][at]
    stated, found = (to_matrices(channels)[at] for channels in (moment.given, moment.found[batch]))
    least = DIGITS_OF_DIFFERENCE * abs(stated - found)
    values = {"given": _rounded(stated, least), "found": _rounded(found, max(error, least)), "error": error, "hint": ""}
    if moment.power == 0 and static is not None and _is_squared_by_element(static, moment.surplus[batch], wrong[batch]):
        values["hint"] = SQUARED_BY_ELEMENT
    return Finding(code, values | {"moment": _name(moment.power, kind)}, (at,) * (wrong.shape[-1] > 1))


def _widened(grid: Grid, thermal: float, extent: float) -> tuple[Grid, tuple[int, int]]:
    """Extend the grid to `extent`, since faint far weight adds to moments, and count the new points on each side."""
    wide = coarse_grid(thermal, extent).omega
    below, above = wide[wide < grid.omega[0]], wide[wide > grid.omega[-1]]
    return Grid(np.concatenate([below, grid.omega, above])), (len(below), len(above))


def squaring_mistake(static: Array) -> Array:
    """Return the error of cthyb's Σ₁, which comes from squaring the matrix Σ(∞) element by element."""
    return static @ static - static**2


def _is_squared_by_element(static: Array, surplus: Array, wrong: Array) -> bool:
    """Tell whether that mistake accounts for most of the surplus in the wrong channels of Σ₁."""
    mistake = to_channels(squaring_mistake(to_matrices(static))).real
    return bool(np.linalg.norm((surplus - mistake)[wrong]) < np.linalg.norm(surplus[wrong]) / 2)


def _name(power: int, kind: Kind) -> str:
    if power == STATIC:
        return "Σ(∞) (static, or moments[0])"
    if power > 0:
        return f"moments[{power + 1}]"
    return {"gf": "the norm (moments[1])", "sigma": "Σ₁ (norm, or moments[1])", "chi": "the norm"}[kind]


def _rounded(value: complex, error: float) -> complex:
    """Keep the digits that the error leaves. Adding 0.0 turns -0.0 into 0.0."""
    digits = 1 - int(np.floor(np.log10(error)))
    return complex(*(round(float(part), digits) + 0.0 for part in (value.real, value.imag)))
