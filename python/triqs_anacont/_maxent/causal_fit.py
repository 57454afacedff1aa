"""A causal fit is the positive spectrum with the data of one spectrum that is nearest in entropy to another."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.types import Array
from .._data.channels import connected, dagger, to_channels, to_matrices, trace
from .._problem.problem import Problem
from .elements import CONSTRAINT_PRECISION
from .estimate import Estimate
from .matrix.fit import MatrixFit
from .matrix.whole import Part

RELATIVE_ALPHAS = (300, 30)
"""These are α times the weight, and the first that fits is taken. A smaller one would buy the fit with spikes."""
TOLERANCE = 1e-2
FAINTEST = 1e-12
"""Eigenvalues of a model that are below this share of its trace are rounding errors."""


@dataclass(frozen=True, eq=False)
class CausalFit:
    """A fit covers one set of coupled orbitals. Weights have the shape (channel, ω)."""

    columns: Array
    system: MatrixFit

    @classmethod
    def of_each_part(cls, problem: Problem, estimates: list[Estimate]) -> Iterator[CausalFit]:
        """Yield a fit for each set of coupled orbitals. It keeps the given moments, and a Green's function's weight."""
        exact = {*problem.known.moments} | ({0} if problem.kind == "gf" else set())
        powers = problem.support.grid.omega ** np.array(sorted(exact))[:, None]
        filled = np.reshape(
            [e.weights.any() or e.unresolved is not None or e.mixture is not None for e in estimates], problem.shape
        )
        for matrix, coupled in zip(np.arange(len(estimates)).reshape(problem.shape), filled, strict=True):
            for orbitals in connected(coupled):
                columns, size = matrix[np.ix_(orbitals, orbitals)].ravel(), len(orbitals)
                total = np.sum([estimates[column].weights for column in columns[:: size + 1]], axis=0)
                rows = (
                    powers / (CONSTRAINT_PRECISION * np.abs(powers) @ total)[:, None] if np.any(total) else powers[:0]
                )
                own = []
                for column in columns:
                    estimate, channel = estimates[column], problem.channels[column]
                    channel = channel.with_noise(estimate.channel.noise / channel.noise)
                    own.append(replace(estimate, channel=channel.constrained(rows, rows @ estimate.weights)))
                if coupled[orbitals[0]].any():
                    system = Part(columns, own, size).fit(total / size) if size > 1 else MatrixFit([own[0].channel], 1)
                    yield cls(columns, system)

    def matrices(self, weights: Array) -> Array:
        return to_matrices(weights.T.reshape(-1, self.system.size, self.system.size))

    def fitted(self, model: Array, wanted: Array, freedom: Array | float = 1.0) -> Array | None:
        """Fit the data of `wanted` from a `model` of positive matrices, (ω, d, d), or return None if that fails.

        The model gives way in proportion to its `freedom` at each frequency.
        """
        own = zip(self.system.channels, wanted, strict=True)
        channels = [replace(channel.times(freedom), data=channel.kernel @ row) for channel, row in own]
        system, size = MatrixFit(channels, self.system.size), trace(model).real + np.finfo(float).tiny
        total = size / freedom
        if system.size == 1:
            solver = _core.Solver(system.channels[0].kernel, system.channels[0].data, total, tolerance=TOLERANCE)
        else:
            values, vectors = np.linalg.eigh(model / size[:, None, None])
            logarithm = (vectors * np.log(np.maximum(values, FAINTEST))[:, None]) @ dagger(vectors)
            offset = system.coordinates(to_channels(logarithm).real.reshape(len(model), -1).T)
            solver = _core.MatrixSolver(system.target(), total, TOLERANCE, offset)
        for alpha in RELATIVE_ALPHAS:
            solution = solver.solve(alpha * system.size / size.sum())
            if solution.converged and solution.chi2 < len(solution.multipliers) / 2:
                return system.channel_weights(solution.spectrum) * freedom
        return None
