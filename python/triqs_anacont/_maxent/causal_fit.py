"""The positive spectrum that has the data of one spectrum, and otherwise is nearest in entropy to another."""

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
"""The first that fits is taken. A smaller one would buy the fit with spikes."""
TOLERANCE = 1e-2
FAINTEST = 1e-12
"""Of the trace. Smaller eigenvalues of a model are rounding errors."""


@dataclass(frozen=True, eq=False)
class CausalFit:
    """For orbitals that are coupled. Weights have the shape (channel, ω)."""

    columns: Array
    system: MatrixFit

    @classmethod
    def of_each_part(cls, problem: Problem, estimates: list[Estimate]) -> Iterator[CausalFit]:
        """The weight of a Green's function is kept exactly, as are the moments that were given."""
        exact = {*problem.known.moments} | ({0} if problem.kind == "gf" else set())
        powers = problem.support.grid.omega ** np.array(sorted(exact))[:, None]
        filled = np.reshape([e.weights.any() or e.deviations is not None for e in estimates], problem.shape)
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
        """From a `model` of positive matrices, (ω, d, d). None if no positive spectrum has the data of `wanted`.

        The model gives way in proportion to its `freedom` at each frequency.
        """
        channels = [
            replace(
                c, rows=c.rows * freedom, constraints=tuple(x * freedom for x in c.constraints), data=c.kernel @ row
            )
            for c, row in zip(self.system.channels, wanted, strict=True)
        ]
        system, size = MatrixFit(channels, self.system.size), trace(model).real + np.finfo(float).tiny
        total = size / freedom
        if system.size == 1:
            solver = _core.Solver(system.channels[0].kernel, system.channels[0].data, total, tolerance=TOLERANCE)
        else:
            values, vectors = np.linalg.eigh(model / size[:, None, None])
            logarithm = (vectors * np.log(np.maximum(values, FAINTEST))[:, None]) @ dagger(vectors)
            solver = _core.MatrixSolver(system.target(), total, TOLERANCE, system.coordinates(channels_of(logarithm)))
        for alpha in RELATIVE_ALPHAS:
            solution = solver.solve(alpha * system.size / size.sum())
            if solution.converged and solution.chi2 < len(solution.multipliers) / 2:
                return system.channel_weights(solution.spectrum) * freedom
        return None


def channels_of(matrices: Array) -> Array:
    """From (ω, d, d) to (channel, ω)."""
    return to_channels(matrices).real.reshape(len(matrices), -1).T
