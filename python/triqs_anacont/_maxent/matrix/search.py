"""The average over priors for a whole matrix. Only the families that suit its diagonal elements best are tried."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ... import _core
from ..._base.types import Array
from ..._core import chi2_bound
from ..._problem.continuation import Mapper
from ..._problem.grid import Grid
from ..estimate import Estimate
from ..priors import SEARCH, BlurFamily, On, Search, table
from .whole import Part

TRIAL_ELEMENTS = 3
"""So many diagonal elements rank the families, at a hundredth of the cost of trying them on the matrix."""
LEAST_ODDS = 1e-8
"""Solutions with smaller odds than this, relative to the best, would only cost time in the error bars."""
HALVINGS = 5
"""The first width may be halved so many times."""


@dataclass(frozen=True)
class Effort:
    """An effort limits the search for a matrix with up to so many unknowns, so that it keeps pace with pos-neg."""

    unknowns: float
    families: int
    """So many are tried, each on a thread of its own."""
    width_step: float | None
    """This is the ratio of neighbouring widths. None takes the first width that fits."""
    narrowing: float
    """The matrix holds more detail than its diagonal, so the first width is narrower by this factor."""
    first_alpha: float
    """The ladder of α starts below this multiple of the diagonal's."""
    alphas: int | None = None

    def search(self, multiple: float, alpha: float, unknowns: int) -> Search:
        """Return the search about the diagonal's best `multiple` of the widths, and its α times the weight."""
        first = min(sum(self.first_alpha * alpha <= each for each in SEARCH.alphas), len(SEARCH.alphas) - 2)
        factors = np.r_[2.0 ** np.arange(-HALVINGS, 0), self.width_step ** np.arange(12) if self.width_step else 1]
        return replace(
            SEARCH,
            alphas=SEARCH.alphas[first:][: self.alphas],
            multiples=tuple(multiple / self.narrowing * factors),
            first_multiple=HALVINGS,
            sufficient_chi2=0 if self.width_step else chi2_bound(unknowns),
        )


EFFORTS = (
    Effort(400, 3, 2**0.25, 2**0.5, 5),
    Effort(800, 2, 2**0.5, 2**0.5, 5),
    Effort(2000, 2, None, 2**0.25, 15, 2),
    Effort(np.inf, 1, None, 2**0.5, 15, 1),
)


def by_evidence(
    part: Part, grid: Grid, model: Array, spread: float, blur: float | None, mapper: Mapper
) -> list[Estimate]:
    """Average the part over the priors. `model` is that of each orbital, and a given `blur` is kept."""
    fit, families = part.fit(model), table(On.MATRIX, blur).direct
    unknowns = len(fit.system[1])
    effort = next(effort for effort in EFFORTS if unknowns <= effort.unknowns)
    trials = [(families[0], SEARCH)]
    if blur is None:
        ranked = _ranked_on_diagonal(families, part, grid, model, spread)[: effort.families]
        trials = [(family, effort.search(multiple, alpha, unknowns)) for family, multiple, alpha in ranked]

    solved = mapper(
        lambda row: _core.solve_families(*fit.system, grid, model, spread, row[:1], row[1], **fit.form), trials
    )
    if not (members := [member for found, _ in solved for member in found]):
        return [replace(estimate, converged=False) for estimate in part.estimates]
    best, tempering = max(members, key=lambda member: member.log_odds.max()), next(t for found, t in solved if found)
    odds = np.exp((np.concatenate([member.log_odds for member in members]) - best.log_odds.max()) / tempering)
    spectra = fit.channel_weights(np.concatenate([member.spectra for member in members])[likely := odds > LEAST_ODDS])
    width = float(np.average(best.widths, weights=odds[likely] @ spectra[:, :: fit.size + 1].sum(axis=1)))
    alphas, chi2, entropy = best.scan
    scan = {"alpha": alphas, "chi2": chi2 + sum(channel.rest for channel in fit.channels), "entropy": entropy}
    alpha = float(alphas[np.argmax(best.log_odds)])
    return fit.estimates(spectra, odds[likely] / odds[likely].sum(), scan, alpha=alpha, blur=width)


def _ranked_on_diagonal(
    families: tuple[BlurFamily, ...], part: Part, grid: Grid, model: Array, spread: float
) -> list[tuple[BlurFamily, float, float]]:
    """Return the families by their evidence on the largest diagonal elements, each with its best multiple and α."""
    largest = sorted(part.diagonal, key=lambda estimate: -np.linalg.norm(estimate.channel.measured))[:TRIAL_ELEMENTS]
    targets = [(estimate.channel.kernel, estimate.channel.data) for estimate in largest]
    ranked = []
    for family in families:
        solved = [_core.solve_families(*target, grid, model, spread, [family], SEARCH)[0] for target in targets]
        ladders = [sorted(members, key=lambda member: member.multiple) for members in solved if members]
        # The elements share one width. The evidence changes slowly below the widths that a search has tried.
        shared = [
            [next(member for member in ladder if member.multiple >= multiple) for ladder in ladders]
            for multiple in range(min((ladder[-1].multiple + 1 for ladder in ladders), default=0))
        ]
        if best := max(shared, key=lambda members: sum(member.log_evidence for member in members), default=None):
            multiple, alpha = SEARCH.multiples[min(m.multiple for m in best)], max(m.alpha for m in best) * model.sum()
            ranked.append(((len(best), sum(m.log_evidence for m in best)), (family, multiple, alpha)))
    return [row for _, row in sorted(ranked, key=lambda pair: pair[0], reverse=True)]
