"""Solutions for a matrix, or for one of its elements, under the priors that are tried in turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.types import Array
from ..._core import NEGLIGIBLE, RELATIVE_ALPHAS, WIDEST
from ..._problem.grid import Grid
from ..preblur import Preblur


@dataclass(frozen=True, eq=False)
class Member:
    """A default model and a blur, with their solutions along α."""

    preblur: Preblur
    model: Array
    solutions: list[_core.Solution]

    @property
    def likeliest(self) -> _core.Solution:
        return max(self.solutions, key=lambda solution: solution.log_evidence)

    @property
    def log_odds(self) -> Array:
        """As for a scalar, the prior is flat in the width and in √α. Without blur, the grid sets the width."""
        grid, deviation, weight = self.preblur.grid, self.preblur.deviation, self.model.sum()
        width = (grid.widths / 2 if deviation is None else deviation) @ self.model / weight
        return np.array([s.log_evidence + np.log(width * np.sqrt(s.alpha * weight)) for s in self.solutions])


class Search:
    def __init__(self, target: _core.Target, grid: Grid, model: Array, spread: float) -> None:
        """`spread` is the spectrum's standard deviation."""
        self.relative_alphas = RELATIVE_ALPHAS
        self.members: list[Member] = []
        self.log_evidence = -np.inf
        """Of the best solution so far."""
        self._target, self._grid, self._model, self._spread = target, grid, model, spread

    def add(self, deviation: Array | None, shape: str = "gaussian") -> float:
        """Solve for one more blur, and return its log evidence."""
        preblur, model = Preblur(self._grid, deviation, shape, thin=True), self._model
        alphas, rival = (self.relative_alphas / model.sum()).tolist(), self.log_evidence - NEGLIGIBLE
        start = self.members[-1].solutions[0].multipliers if self.members else None
        if not (solutions := _core.scan_evidence(self._target, model, preblur.operator(), alphas, rival, start)[0]):
            return -np.inf
        self.members.append(Member(preblur, model, solutions))
        evidence = self.members[-1].likeliest.log_evidence
        self.log_evidence = max(self.log_evidence, evidence)
        return evidence

    def add_lines(self, widths: Array, shape: str) -> float:
        """The same for `widths` in units of the spread."""
        return self.add(self._spread * np.minimum(widths, WIDEST), shape)

    def add_widths(self, profile: Array, shape: str, wider: Array, narrower: Array) -> None:
        """`wider` multiples are tried until the evidence plunges, and `narrower` ones while that pays."""
        found = []
        for multiple in wider:
            found.append(self.add_lines(multiple * profile, shape))
            if found[-1] < self.log_evidence - NEGLIGIBLE:
                break
        narrowest = found[0]
        for multiple in narrower:
            if narrowest < self.log_evidence:
                break
            narrowest = self.add_lines(multiple * profile, shape)
