"""A causal fit is the positive spectrum with the data of one spectrum that is nearest in entropy to another."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.channels import dagger, diagonals, to_channels, trace
from .._problem.problem import Problem
from .elements import CONSTRAINT_PRECISION
from .estimate import Estimate
from .matrix.fit import MatrixFit
from .matrix.whole import Part, coupled_sets
from .priors import SEARCH

RELATIVE_ALPHAS = (300, 30)
"""These are α times the weight, and the first that fits is taken. A smaller one would buy the fit with spikes."""
TOLERANCE = 1e-2
FAINTEST = 1e-12
"""Eigenvalues of a model that are below this share of its trace are rounding errors."""


def fits_of_parts(problem: Problem, estimates: list[Estimate]) -> Iterator[tuple[Array, MatrixFit]]:
    """Yield the columns and a fit for each set of coupled orbitals. It keeps given moments, and the weight of a G."""
    exact = {*problem.known.moments} | ({0} if problem.kind == "gf" else set())
    powers = problem.support.grid.omega ** np.array(sorted(exact))[:, None]
    is_filled = [e.weights.any() or e.unresolved is not None or e.mixture is not None for e in estimates]
    for columns, size in coupled_sets(problem, is_filled):
        total, own = np.sum([estimates[column].weights for column in columns[:: size + 1]], axis=0), []
        rows = powers / (CONSTRAINT_PRECISION * np.abs(powers) @ total)[:, None] if np.any(total) else powers[:0]
        for column in columns:
            estimate, channel = estimates[column], problem.channels[column]
            channel = channel.with_noise(estimate.channel.noise / channel.noise)
            own.append(replace(estimate, channel=channel.constrained(rows, rows @ estimate.weights)))
        yield columns, Part(columns, own, size).fit(total / size) if size > 1 else MatrixFit([own[0].channel], 1)


def causal_fit(fit: MatrixFit, model: Array, wanted: Array, freedom: Array | float = 1.0) -> Array | None:
    """Fit the data of the weights `wanted`, (channel, ω), from a `model` of positive matrices, or return None.

    The model gives way in proportion to its `freedom` at each frequency.
    """
    own = zip(fit.channels, wanted, strict=True)
    fit = MatrixFit([replace(channel.times(freedom), data=channel.kernel @ row) for channel, row in own], fit.size)
    total, offset = trace(model).real + np.finfo(float).tiny, None
    if fit.size > 1:
        values, vectors = np.linalg.eigh(model / total[:, None, None])
        logarithm = (vectors * np.log(np.maximum(values, FAINTEST))[:, None]) @ dagger(vectors)
        offset = fit.coordinates(to_channels(logarithm).real.reshape(len(model), -1).T)
    solver = _core.Solver(*fit.system, total / freedom, tolerance=TOLERANCE, offset=offset, **fit.form)
    for alpha in RELATIVE_ALPHAS:
        solution = solver.solve(alpha * fit.size / total.sum())
        if solution.converged and solution.chi2 < len(solution.multipliers) / 2:
            return fit.channel_weights(solution.spectrum) * freedom
    return None


def blended(part: Part, share: float, model: Array) -> list[Estimate]:
    """Mix into a part this share of the causal fit that is nearest to a `model` of positive matrices, if any."""
    fit = part.fit(diagonals(model).mean(axis=1))
    if (found := causal_fit(fit, model + SEARCH.model_floor * fit.matrices(part.weights), part.weights)) is None:
        return part.estimates
    return [estimate.blended(share, row) for estimate, row in zip(part.estimates, found, strict=True)]
