"""A matrix as a whole, with the entropy tr(a - D - a log(a/D)): positive by construction.

The default model is a multiple of the identity. Orbitals that the data do not couple are solved apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._base.errors import InputError
from ..._base.memory import memory_limit
from ..._base.types import Array
from ..._core import (
    MODERATE_GROWTHS,
    NEGLIGIBLE,
    RELATIVE_ALPHAS,
    WIDTH_STEP,
    WIDTHS,
    growing_profile,
    temperature,
)
from ..._data.channels import connected
from ..._noise.misfit import chi2_bound
from ..._problem.continuation import Mapper
from ..._problem.grid import Grid, Outline
from ..._problem.problem import Problem
from ..._problem.system import Channel
from .. import explicit, rules
from ..estimate import Estimate
from ..polish import made_causal
from ..preblur import Preblur
from .fit import Candidate, MatrixFit
from .search import Search

VISIBLE = 0.5
"""Rows are costly here, so those go that a whole orbital cannot move by this fraction of the noise."""
BARELY_MOVED = 2e-3
"""A spectrum counts as positive if the projection moves less than this share of it, and χ² by one for each channel."""
FAMILIES = list(product(("gaussian", "band"), MODERATE_GROWTHS.tolist()))
HALVINGS = 2.0 ** np.arange(6)
SCOUTS = 3
"""So many diagonal elements propose the blurs, at a hundredth of the cost of trying them on the matrix."""
BYTES_PER_ELEMENT = 600_000
"""A few copies of a kernel of 40 rows on 400 frequencies."""


@dataclass(frozen=True)
class Effort:
    """How thoroughly priors are searched for a matrix with up to so many unknowns, to keep pace with pos-neg."""

    unknowns: float
    families: int
    """Of blurs, each on a thread of its own."""
    width_step: float | None
    """None takes the first width that fits."""
    narrowing: float
    """The matrix holds more detail than its diagonal, so the first width is narrower by this factor."""
    first_alpha: float
    """The ladder of α starts below this multiple of the diagonal's."""
    alphas: int | None = None


EFFORTS = (
    Effort(400, 3, WIDTH_STEP**0.5, WIDTH_STEP, 5),
    Effort(800, 2, WIDTH_STEP, WIDTH_STEP, 5),
    Effort(2000, 2, None, WIDTH_STEP**0.5, 15, 2),
    Effort(np.inf, 1, None, WIDTH_STEP, 15, 1),
)


class Proposal(NamedTuple):
    log_evidence: float
    shape: str
    growth: float
    width: float
    alpha: float
    """Times the weight."""


@dataclass(frozen=True, eq=False)
class Part:
    """Orbitals that the data couple, with what was found for their elements one by one."""

    columns: Array
    estimates: list[Estimate]
    size: int

    @property
    def diagonal(self) -> list[Estimate]:
        return self.estimates[:: self.size + 1]

    def outline(self, grid: Grid, thermal: float) -> Outline:
        return Outline.of(grid, np.mean([estimate.weights for estimate in self.diagonal], axis=0), thermal)

    def is_positive_and_fits(self) -> bool:
        weights = np.array([estimate.weights for estimate in self.estimates])
        projected, moved = made_causal(weights, (1, self.size, self.size))
        rise = sum(
            e.channel.chi2(new) - e.channel.chi2(e.weights) for e, new in zip(self.estimates, projected, strict=True)
        )
        # A rule for α leaves a misfit on purpose, so the diagonal sets the standard.
        misfits = np.array([e.channel.chi2(e.weights) - e.channel.rest for e in self.estimates])
        allowed = chi2_bound(max(len(e.channel.data) for e in self.estimates)) + 2 * misfits[:: self.size + 1].max()
        fits = rise < len(weights) and misfits.max() < allowed
        return moved < BARELY_MOVED and fits and all(e.converged for e in self.estimates)

    def fit(self, model: Array) -> MatrixFit:
        """With only those combinations of the data that a spectrum like the `model` or the one found can move."""
        # Elements that were solved one by one in another basis may dip below zero in this one.
        found = np.sqrt([np.abs(estimate.weights + model) * estimate.weights.sum() for estimate in self.diagonal])
        deviations = np.sqrt(found[:, None] * found).reshape(len(self.estimates), -1)
        return MatrixFit([_reduced(e.channel, d) for e, d in zip(self.estimates, deviations, strict=True)], self.size)


def _reduced(channel: Channel, deviations: Array) -> Channel:
    rows = channel.rows[: len(channel.measured)]
    directions, strengths, _ = np.linalg.svd(rows * (deviations / channel.noise), full_matrices=False)
    kept = directions[:, : max(np.count_nonzero(strengths > VISIBLE), 1)].T
    data, fixed = kept @ channel.measured, channel.data[: len(channel.constraints)]
    rest = channel.rest + float(np.sum((channel.measured - data @ kept) ** 2))
    return replace(channel, rows=kept @ rows, data=np.concatenate([fixed, data]), rest=rest)


def coupled_parts(problem: Problem, estimates: list[Estimate]) -> Iterator[Part]:
    """An element that is pure noise has no weights, and couples nothing."""
    columns = np.arange(len(estimates)).reshape(problem.shape)
    for matrix, coupled in zip(columns, np.reshape([e.weights.any() for e in estimates], problem.shape), strict=True):
        for orbitals in connected(coupled):
            if len(orbitals) > 1:
                own = matrix[np.ix_(orbitals, orbitals)].ravel()
                yield Part(own, [estimates[column] for column in own], len(orbitals))


def require_memory(size: int) -> None:
    needed, present = BYTES_PER_ELEMENT * size**2, memory_limit()
    if needed > present:
        raise InputError(
            f"a {size}×{size} matrix needs about {needed / 1e9:.0f} GB, but there are {present / 1e9:.0f}: "
            "to stay within that limit, continue its blocks one by one, or its diagonal alone"
        )


def by_evidence(
    part: Part, grid: Grid, model: Array, spread: float, blur: float | None, mapper: Mapper
) -> list[Estimate]:
    """The automatic method. `model` is that of each orbital, and a given `blur` is kept."""
    fit = part.fit(model)
    effort = next(effort for effort in EFFORTS if fit.unknowns <= effort.unknowns)

    def candidates(proposal: Proposal | None) -> list[Candidate]:
        search = Search(fit.target(), grid, model, spread)
        if proposal is None:
            search.add(np.full(len(model), blur) if blur else None)
        else:
            _follow(proposal, search, growing_profile(grid, spread, proposal.growth), effort, chi2_bound(fit.unknowns))
        likely = [m for m in search.members if m.likeliest.log_evidence > search.log_evidence - 2 * NEGLIGIBLE]
        return [fit.candidate(member.preblur, member.solutions, member.log_odds) for member in likely]

    proposals = [] if blur is not None else _proposals(part, grid, model, spread)[: effort.families]
    if not (found := [candidate for each in mapper(candidates, proposals or [None]) for candidate in each]):
        return [replace(estimate, converged=False) for estimate in part.estimates]
    return fit.estimates(found, temperature(found[0].good))


def _follow(proposal: Proposal, search: Search, profile: Array, effort: Effort, fitting: float) -> None:
    """`fitting` is the largest χ² that counts as a fit."""
    first = min(np.count_nonzero(effort.first_alpha * proposal.alpha <= RELATIVE_ALPHAS), len(RELATIVE_ALPHAS) - 2)
    search.relative_alphas = RELATIVE_ALPHAS[first:][: effort.alphas]
    if effort.width_step is not None:
        wider = proposal.width / effort.narrowing * effort.width_step ** np.arange(2 * len(WIDTHS))
        search.add_widths(profile, proposal.shape, wider, wider[0] / HALVINGS[1:])
        return
    for width in proposal.width / effort.narrowing / HALVINGS:
        search.add_lines(width * profile, proposal.shape)
        if search.members and search.members[-1].likeliest.chi2 < fitting:
            return


def _proposals(part: Part, grid: Grid, model: Array, spread: float) -> list[Proposal]:
    """The best of each family for the largest diagonal elements together, the likeliest first."""
    scouts = sorted(part.diagonal, key=lambda estimate: -np.linalg.norm(estimate.channel.measured))[:SCOUTS]
    searches = [Search(_core.Target(e.channel.kernel, e.channel.data), grid, model, spread) for e in scouts]
    proposals = []
    for shape, growth in FAMILIES:
        ladder, profile = [], growing_profile(grid, spread, growth)
        for width in (WIDTHS[0] / 8, WIDTHS[0] / 2, *WIDTHS):
            evidence = sum(search.add_lines(width * profile, shape) for search in searches)
            if np.isfinite(evidence):
                alpha = max(search.members[-1].likeliest.alpha for search in searches) * model.sum()
                ladder.append(Proposal(evidence, shape, growth, width, alpha))
            if ladder and evidence < max(ladder).log_evidence - NEGLIGIBLE:
                break
        proposals += [max(ladder)] if ladder else []
    return sorted(proposals, reverse=True)


def by_rule(part: Part, first: explicit.Fit, recipe: explicit.Recipe) -> list[Estimate]:
    """As `explicit.estimate`, with the χ² and the entropy of the whole matrix. `first` has each orbital's model."""
    fit = part.fit(first.model)

    def blurred(width: float) -> tuple[rules.Scan, Preblur]:
        blur = (preblur := Preblur.uniform(first.grid, width, thin=True)).operator()
        solver = _core.MatrixSolver(fit.target(blur), blur.collect(first.model))
        return explicit.scan_of(solver, fit.solved_channels, first.plain_chi2), preblur

    # A blur that is too wide for a diagonal element is too wide for the matrix.
    outcome = recipe.apply(blurred, first.alphas(), min(estimate.blur for estimate in part.diagonal))
    with np.errstate(divide="ignore"):
        chosen = fit.candidate(outcome.preblur, outcome.choice.solutions, np.log(outcome.choice.probabilities))
    closest = fit.candidate(outcome.closest[0], [outcome.closest[1]], np.zeros(1)).weights[0]
    return [
        replace(estimate, closest=weights, warning=outcome.choice.warning)
        for estimate, weights in zip(fit.estimates([replace(chosen, scan=outcome.scan.table())]), closest, strict=True)
    ]
