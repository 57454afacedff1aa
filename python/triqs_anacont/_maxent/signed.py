"""Spectra of either sign, which have no diagonal to take their default model from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._base.types import Array
from .._problem.grid import with_parity
from .._problem.pilot import pilot_fits
from .._problem.problem import Problem
from .._problem.system import Channel
from .._problem.unsigned import rough_size
from .elements import below_the_noise, with_moments
from .estimate import Estimate
from .priors import SEARCH
from .unresolved import Unresolved

SMOOTHING = 0.2
"""The model is |A| blurred by this share of √(ω² + (πT)²), so that it does not vanish where A changes sign."""


def estimate_signed(problem: Problem, solve: Callable[[Channel, Array], Estimate], column: int) -> Estimate:
    """Solve one channel with the pos-neg entropy, which `solve` applies for a given default model."""
    support, channel = problem.support, problem.channels[column]
    if channel.is_noise:
        return below_the_noise(problem, channel)
    blur = support.grid.blur(SMOOTHING * np.hypot(support.grid.omega, problem.thermal))

    def envelope(weights: Array) -> Array:
        size = blur.spread(np.abs(weights))
        return size + SEARCH.model_floor * support.model * (size.sum() / support.model.sum())

    model = envelope(rough_size(channel, support.grid, problem.thermal))
    [pilot] = pilot_fits(problem, [column], model)
    parity = 1 if problem.even else _parity(channel, with_parity(model))
    size = envelope(pilot.weights)
    size = with_parity(size) if parity else size
    channel = channel.with_noise(1.0 if problem.noise.fixed else pilot.inflation).trimmed(size.sum())
    channel = with_moments(problem, column, channel, size.sum())
    # The pos-neg entropy lets A vary by twice the model.
    found = solve(replace(channel, rows=with_parity(channel.rows, parity)) if parity else channel, size / 2)
    if parity:
        deviations = None if found.deviations is None else with_parity(found.deviations, parity)
        found = replace(found, channel=channel, weights=with_parity(found.weights, parity), deviations=deviations)
    return replace(found, unresolved=Unresolved.of(problem, envelope(found.weights)))


def _parity(channel: Channel, model: Array) -> int:
    """Return -1 if the data show no even part of the spectrum, as for singlet pairing, 1 if no odd one, and else 0."""
    scaled = channel.kernel * np.sqrt(model * model.sum())
    parts = {parity: np.linalg.svd(with_parity(scaled, parity), full_matrices=False) for parity in (-1, 1)}
    for parity, (own, strengths, _) in parts.items():
        # Correlated noise mixes the two parts, so this one is fitted first.
        own = own[:, strengths > 1]
        if replace(channel, data=(channel.data - own @ (channel.data @ own)) @ parts[-parity][0]).is_noise:
            return parity
    return 0
