"""The solves that the options stand for."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, BlockPath, Kind
from .._data.samples import Samples
from .._problem.block import Known
from .._problem.continuation import EarlierResult, Mapper, Solved, Steps, earlier_spectrum, in_turn
from .._problem.problem import Problem
from . import automatic, explicit, models
from .continuation import assemble
from .elements import Diagonal, OffDiagonal, estimate_elements
from .estimate import Estimate
from .matrix import whole
from .matrix.basis import Rotation
from .matrix.isotropic import IsotropicProblem
from .matrix.resolvent import with_resolvent
from .method import MaxEnt
from .posterior import with_hidden_detail
from .precise import with_rational_prior

FEWEST_POINTS = 4
DEFAULT_FIT_POSITION = 2.5


@dataclass(frozen=True)
class MaxEntSteps(Steps):
    options: MaxEnt
    rational: Steps | None = None
    """The method that gives the default its prior for precise data."""

    def problem(self, samples: Samples, kind: Kind, known: Known) -> Problem:
        if len(samples.values) < FEWEST_POINTS:
            raise InputError(f"MaxEnt needs at least {FEWEST_POINTS} points, but there are {len(samples.values)}")
        if self.options.matrix != "diagonal":
            whole.require_memory(samples.values.shape[-1])
        pooled = self.options.matrix == "full" and samples.values.shape[-1] > 1
        auto = self.options.alpha == "auto"
        return (IsotropicProblem if pooled else Problem)(
            samples, kind, known, literal_errors=not auto, seek_elastic=auto
        )

    @property
    def depends_on_block_name(self) -> bool:
        return isinstance(self.options.model, EarlierResult)

    def elements(self, shape: tuple[int, ...]) -> int:
        return math.prod(shape)

    def settings(self) -> dict[str, Any]:
        settings = {
            "method": "maxent",
            "alpha": self.options.alpha,
            "blur": self.options.blur,
            "matrix": self.options.matrix,
        }
        if self.options.model is not None:
            kind = "an earlier result" if isinstance(self.options.model, EarlierResult) else "a function"
            settings["model"] = self.options.model if isinstance(self.options.model, str) else kind
        if self.options.fit_position is not None:
            settings["fit_position"] = self.options.fit_position
        return settings

    def solve(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Solved:
        estimates, mode = self._estimates(problem, path, mapper)
        is_default = (self.options.alpha, self.options.blur, self.options.model) == ("auto", "auto", None)
        if self.rational is not None and is_default and (problem.shape[-1] == 1 or self.options.matrix == "auto"):
            estimates = with_rational_prior(problem, estimates, self.rational, mapper)
        return assemble(problem, estimates, mode)

    def _estimates(self, problem: Problem, path: BlockPath, mapper: Mapper) -> tuple[list[Estimate], str]:
        """And how the off-diagonal elements were found."""
        mode, by_rule = self.options.matrix, self.options.alpha != "auto"
        if problem.shape[-1] == 1 or mode in ("posneg", "diagonal"):
            return with_hidden_detail(problem, self._by_element(problem, path, mapper), by_rule), mode
        # An earlier result is a model for each orbital of the input.
        rotation = None if self.depends_on_block_name and mode == "auto" else Rotation.of(problem)
        turned = problem if rotation is None else rotation.problem
        estimates = self._by_element(turned, path, mapper)
        parts = [
            part for part in whole.coupled_parts(turned, estimates) if mode == "full" or not part.is_positive_and_fits()
        ]
        solve = partial(self._whole, turned, path)
        # The workers share either the parts, or the priors of the only one.
        solved = [solve(parts[0], mapper)] if len(parts) == 1 else mapper(partial(solve, mapper=in_turn), parts)
        for part, found in zip(parts, solved, strict=True):
            for column, estimate in zip(part.columns, found, strict=True):
                estimates[column] = estimate
        estimates = with_hidden_detail(turned, estimates, by_rule)
        return estimates if rotation is None else rotation.undo(
            estimates
        ), "full" if parts or mode == "full" else "posneg"

    def _by_element(self, problem: Problem, path: BlockPath, mapper: Mapper) -> list[Estimate]:
        off_diagonal = None if self.options.matrix == "diagonal" else partial(self._off_diagonal, problem)
        diagonals = partial(self._diagonals, problem, path)
        final = self.options.matrix in ("posneg", "diagonal")
        return estimate_elements(problem, diagonals, off_diagonal, mapper, self.options.alpha == "auto", final)

    def _whole(self, problem: Problem, path: BlockPath, part: whole.Part, mapper: Mapper) -> list[Estimate]:
        grid, first = problem.survey.grid, part.estimates[0].channel
        outline = part.outline(grid, problem.thermal)
        model = self._default_model(problem, path, Diagonal(first, None, outline))
        if self.options.alpha == "auto":
            found = whole.by_evidence(part, grid, model, outline.deviation, self._given_blur, mapper)
            share = float(np.mean([estimate.resolvent for estimate in part.diagonal]))
            return with_resolvent(replace(part, estimates=found), share, grid, problem.thermal, mapper)
        return whole.by_rule(part, explicit.Fit.of(problem, first, model), self._recipe(problem, self.options.blur))

    def _recipe(self, problem: Problem, blur: str | float) -> explicit.Recipe:
        position = DEFAULT_FIT_POSITION if self.options.fit_position is None else self.options.fit_position
        return explicit.Recipe(self.options.alpha, blur, position, problem.thermal / 20)

    @property
    def _given_blur(self) -> float | None:
        return None if isinstance(self.options.blur, str) else float(self.options.blur)

    def _diagonals(self, problem: Problem, path: BlockPath, elements: list[Diagonal]) -> list[Estimate]:
        """Of one orbital, at successive k points."""
        if self.options.alpha == "auto":
            given = None if self.options.model is None else [self._default_model(problem, path, e) for e in elements]
            return automatic.estimate_diagonals(problem, elements, given, self._given_blur)
        fits = [explicit.Fit.of(problem, e.channel, self._default_model(problem, path, e)) for e in elements]
        return explicit.estimates(fits, self._recipe(problem, self.options.blur))

    def _off_diagonal(self, problem: Problem, element: OffDiagonal) -> Estimate:
        if self.options.matrix == "full":
            return Estimate(element.channel, element.model)  # only marks the orbitals as coupled
        if self.options.alpha != "auto":
            fit = explicit.Fit.of(problem, element.channel, element.model, posneg=True)
            return explicit.estimates([fit], self._recipe(problem, min(e.blur for e in element.neighbours)))[0]
        return automatic.estimate_off_diagonal(problem, element, self._given_blur)

    def _default_model(self, problem: Problem, path: BlockPath, element: Diagonal) -> Array:
        grid = problem.survey.grid
        if self.options.model is None or isinstance(self.options.model, str):
            shape = self.options.model or ("gaussian" if self.options.alpha == "auto" else "flat")
            return (models.gaussian if shape == "gaussian" else models.flat)(grid, element.outline)
        if isinstance(self.options.model, EarlierResult):
            spectra, size = (
                earlier_spectrum(self.options.model, path, grid.omega, problem.axis.representation),
                problem.shape[-1],
            )
            if spectra is None:
                raise InputError("the result given as the model has no such block")
            if spectra.shape[1] not in (1, size):
                raise InputError(f"the result given as the model has {spectra.shape[1]} orbitals, but the data {size}")
            density = (
                spectra.mean(axis=1)
                if element.orbital is None or self.options.matrix == "full"
                else spectra[:, element.orbital % spectra.shape[1]]
            )
            return models.from_spectrum(np.abs(density), grid, element.outline)
        return models.from_function(self.options.model, grid, element.outline)
