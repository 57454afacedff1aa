"""Data so precise that a rational function says more than any prior."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from .._data.channels import diagonals, positive_part, trace
from .._problem.continuation import Mapper, Steps
from .._problem.problem import Problem
from .causal_fit import causal_fit, fits_of_parts
from .estimate import Estimate
from .priors import ODDS, SEARCH

LEAST_SIGNAL = 1e7
"""The approximants are tried from this ratio of signal to noise."""
DOUBT, LEAST_DOUBT = 2, 0.1
"""Their error is about the first multiple of their spread, and at least the second of their distance from MaxEnt."""
UNRESOLVED = 0.01
"""If the grid holds their weight no better than this, they have poles, and those MaxEnt finds as well."""
RIPPLED = 1.1
"""A fit whose variation exceeds theirs and that of the result by this factor has ripples of its own making."""
FREEDOM = 1e-3, 1e4
"""The fit's freedom to change the spectrum at one frequency, relative to the mean, lies between these."""


def with_rational_prior(problem: Problem, estimates: list[Estimate], rational: Steps, mapper: Mapper) -> list[Estimate]:
    """Move each function toward the positive spectrum that fits and is nearest to that of the `rational` method.

    It goes the further, the better the approximants agree, compared with their distance from it.
    """
    signal = max(data.dot(data) for data in (problem.channels[column].data for column in problem.diagonal.tolist()))
    if signal < LEAST_SIGNAL**2 or not problem.axis.is_analytic:
        return estimates
    (free := copy(problem)).known = replace(problem.known, moments={})
    found = rational.solve(free, (), mapper)
    grid, estimates = problem.support.grid, list(estimates)
    spectra = problem.sign * found.evaluate(grid.omega)[1].reshape(len(grid.omega), -1) * grid.widths[:, None]
    spreads = found.uncertainty(grid.omega).reshape(spectra.shape) * grid.widths[:, None]
    for columns, fit in fits_of_parts(problem, estimates):
        first = np.array([estimates[column].weights for column in columns])
        before = fit.matrices(first)
        guess = positive_part(spectra[:, columns].reshape(before.shape)) + SEARCH.model_floor * before
        spread = diagonals(spreads[:, columns].reshape(before.shape)).sum(axis=1)
        weights, distance = diagonals(guess).sum(axis=1), np.abs(diagonals(guess - before)).sum()
        doubt = max(DOUBT * spread.sum(), LEAST_DOUBT * distance)
        if not (abs(weights.sum() - diagonals(before).sum()) < UNRESOLVED * weights.sum() and doubt < distance):
            continue
        # The fit mends the approximants where they disagree. Spread evenly, that would put ripples on the rest.
        variance = spread**2 / grid.widths + np.finfo(float).tiny
        shares = np.maximum(weights / weights.sum(), np.finfo(float).eps)
        freedom = np.clip(variance / variance.sum() / shares, *FREEDOM)
        fitted = causal_fit(fit, guess, first, freedom)
        # Approximants that need more mending than they promise to gain agree on something wrong.
        if fitted is not None and np.abs(diagonals(fit.matrices(fitted) - guess)).sum() < distance:
            # They string poles along a band that ends sharply, so they compete as all priors do, by their variation.
            own, theirs, mended = (grid.variation(trace(x)) for x in (before, guess, fit.matrices(fitted)))
            odds = (distance**2 - doubt**2) * (own / mended) ** ODDS.variation_power
            odds *= mended < RIPPLED * max(own, theirs)
            for column, row in zip(columns, fitted, strict=True):
                estimates[column] = estimates[column].blended(odds / (odds + doubt**2), row)
    return estimates
