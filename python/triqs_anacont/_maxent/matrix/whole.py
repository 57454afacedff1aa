"""A matrix as a whole, with the entropy tr(a - D - a log(a/D)): positive by construction.

The default model is a multiple of the identity. Orbitals that the data do not couple are solved apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._base.errors import InputError
from ..._base.memory import memory_limit
from ..._base.types import Array
from ..._core import chi2_bound
from ..._data.channels import connected
from ..._problem.grid import Grid, Outline
from ..._problem.problem import Problem
from ..._problem.system import Channel
from ..elements import HIDDEN_DEVIATIONS
from ..estimate import Estimate
from ..polish import made_causal
from .fit import MatrixFit

VISIBLE = 0.5
"""Rows are costly here, so those go that a whole orbital cannot move by this fraction of the noise."""
BARELY_MOVED = 2e-3
"""A spectrum counts as positive if the projection moves less than this share of it, and χ² by one for each channel."""
BYTES_PER_ELEMENT = 600_000
"""Each element needs a few copies of a kernel of 40 rows on 400 frequencies."""


@dataclass(frozen=True, eq=False)
class Part:
    """A part is a set of orbitals that the data couple, with what was found for their elements one by one."""

    columns: Array
    estimates: list[Estimate]
    size: int

    @property
    def diagonal(self) -> list[Estimate]:
        return self.estimates[:: self.size + 1]

    @property
    def weights(self) -> Array:
        return np.array([estimate.weights for estimate in self.estimates])

    def outline(self, grid: Grid) -> Outline:
        return Outline.of(grid, np.mean([estimate.weights for estimate in self.diagonal], axis=0))

    def is_positive_and_fits(self) -> bool:
        projected, moved = made_causal(self.weights, (1, self.size, self.size))
        chi2 = np.array([e.channel.chi2(e.weights) for e in self.estimates])
        rise = sum(e.channel.chi2(new) for e, new in zip(self.estimates, projected, strict=True)) - chi2.sum()
        # A rule for α leaves a misfit on purpose, so the diagonal sets the standard.
        misfits = chi2 - [e.channel.rest for e in self.estimates]
        allowed = chi2_bound(max(len(e.channel.data) for e in self.estimates)) + 2 * misfits[:: self.size + 1].max()
        fits = rise < len(projected) and misfits.max() < allowed
        return moved < BARELY_MOVED and fits and all(e.converged for e in self.estimates)

    def fit(self, model: Array) -> MatrixFit:
        """Keep only those combinations of the data that a spectrum like the `model` or the one found can move."""
        # Elements that were solved one by one in another basis may dip below zero in this one.
        found = np.sqrt([np.abs(e.weights + model) * (e.weights.sum() or _hidden(e, model)) for e in self.diagonal])
        deviations = np.sqrt(found[:, None] * found).reshape(len(self.estimates), -1)
        return MatrixFit([_reduced(e.channel, d) for e, d in zip(self.estimates, deviations, strict=True)], self.size)


def _hidden(estimate: Estimate, model: Array) -> float:
    """Give the weight that an orbital may have although its own element shows only noise."""
    return float(HIDDEN_DEVIATIONS * model.sum() / np.linalg.norm(estimate.channel.kernel @ model))


def _reduced(channel: Channel, deviations: Array) -> Channel:
    rows = channel.rows[: len(channel.measured)]
    directions, strengths, _ = np.linalg.svd(rows * (deviations / channel.noise), full_matrices=False)
    kept = directions[:, : max(np.count_nonzero(strengths > VISIBLE), 1)].T
    data, fixed = kept @ channel.measured, channel.data[: len(channel.constraints)]
    rest = channel.rest + float(np.sum((channel.measured - data @ kept) ** 2))
    return replace(channel, rows=kept @ rows, data=np.concatenate([fixed, data]), rest=rest)


def coupled_sets(problem: Problem, is_filled: list[bool | np.bool_]) -> Iterator[tuple[Array, int]]:
    """Yield the columns and the size of each set of orbitals that the filled channels couple."""
    numbers = np.arange(len(is_filled)).reshape(problem.shape)
    for columns, coupled in zip(numbers, np.array(is_filled).reshape(problem.shape), strict=True):
        for orbitals in connected(coupled):
            if coupled[orbitals].any():
                yield columns[np.ix_(orbitals, orbitals)].ravel(), len(orbitals)


def coupled_parts(problem: Problem, estimates: list[Estimate]) -> list[Part]:
    """Return the parts with several orbitals. An element that is pure noise couples nothing."""
    sets = coupled_sets(problem, [e.weights.any() or not e.channel.is_noise for e in estimates])
    return [Part(columns, [estimates[column] for column in columns], size) for columns, size in sets if size > 1]


def require_memory(size: int) -> None:
    needed, present = BYTES_PER_ELEMENT * size**2, memory_limit()
    if needed > present:
        raise InputError(
            f"a {size}×{size} matrix needs about {needed / 1e9:.0f} GB, but there are {present / 1e9:.0f}: "
            "to stay within that limit, continue its blocks one by one, or its diagonal alone"
        )
