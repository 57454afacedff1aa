"""The solves that the options stand for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, BlockPath, Kind
from .._data.samples import Samples
from .._problem.continuation import Continuation, EarlierResult, Mapper, Steps, earlier_spectrum
from .._problem.problem import Known, Problem
from . import automatic, explicit, models
from .continuation import assemble
from .elements import Diagonal, OffDiagonal, estimate_elements
from .estimate import Estimate
from .matrix import automatic as matrix_automatic
from .matrix import whole as full
from .matrix.fit import MatrixFit
from .matrix.isotropic import IsotropicProblem
from .method import MaxEnt

FEWEST_POINTS = 4
DEFAULT_FIT_POSITION = 2.5


@dataclass(frozen=True)
class MaxEntSteps(Steps):
    options: MaxEnt

    def problem(self, samples: Samples, kind: Kind, known: Known) -> Problem:
        if len(samples.values) < FEWEST_POINTS:
            raise InputError(f"MaxEnt needs at least {FEWEST_POINTS} points, but there are {len(samples.values)}")
        whole = self.options.matrix == "full" and samples.values.shape[-1] > 1
        return (IsotropicProblem if whole else Problem)(
            samples, kind, known, literal_errors=self.options.alpha != "auto"
        )

    @property
    def depends_on_block_name(self) -> bool:
        return isinstance(self.options.model, EarlierResult)

    def elements(self, shape: tuple[int, ...]) -> int:
        return shape[0] if self.options.matrix == "full" else int(np.prod(shape))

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

    def solve(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Continuation:
        if isinstance(problem, IsotropicProblem):
            return self._continue_whole(problem, path, mapper)
        diagonal, off_diagonal = partial(self._diagonal, problem, path), partial(self._off_diagonal, problem)
        estimates = estimate_elements(
            problem,
            diagonal,
            None if self.options.matrix == "diagonal" else off_diagonal,
            mapper,
            self.options.alpha == "auto",
        )
        return assemble(problem, estimates)

    def _continue_whole(self, problem: IsotropicProblem, path: BlockPath, mapper: Mapper) -> Continuation:
        solve = partial(self._matrix, problem, path)
        one = partial(full.estimate_matrix, problem, solve=solve, sum_rule=self.options.alpha == "auto")
        return assemble(problem, [e for estimates in mapper(one, range(problem.shape[0])) for e in estimates])

    def _matrix(self, problem: Problem, path: BlockPath, fit: MatrixFit, mean: Diagonal) -> list[Estimate]:
        model = self._default_model(problem, path, mean)
        if self.options.alpha == "auto":
            return matrix_automatic.estimate(
                fit, mean, self._diagonal(problem, path, mean), model, self.options.blur == "auto"
            )
        return full.by_rule(
            fit, explicit.Fit.of(problem, mean.channel, model), self._recipe(problem, self.options.blur)
        )

    def _recipe(self, problem: Problem, blur: str | float) -> explicit.Recipe:
        position = DEFAULT_FIT_POSITION if self.options.fit_position is None else self.options.fit_position
        return explicit.Recipe(self.options.alpha, blur, position, problem.thermal / 20)

    @property
    def _given_blur(self) -> float | None:
        return None if isinstance(self.options.blur, str) else float(self.options.blur)

    def _diagonal(self, problem: Problem, path: BlockPath, element: Diagonal) -> Estimate:
        model = self._default_model(problem, path, element)
        if self.options.alpha != "auto":
            return explicit.estimate(
                explicit.Fit.of(problem, element.channel, model), self._recipe(problem, self.options.blur)
            )
        spread, refine = element.outline.deviation, self.options.model is None
        return automatic.estimate_diagonal(
            element.channel, problem.survey.grid, model, spread, self._given_blur, refine
        )

    def _off_diagonal(self, problem: Problem, element: OffDiagonal) -> Estimate:
        if self.options.alpha != "auto":
            fit = explicit.Fit.of(problem, element.channel, element.model, posneg=True)
            return explicit.estimate(fit, self._recipe(problem, min(e.blur for e in element.neighbours)))
        grid, spread = problem.survey.grid, problem.survey.outline.deviation
        return automatic.estimate_off_diagonal(element.channel, grid, element.model, spread, self._given_blur)

    def _default_model(self, problem: Problem, path: BlockPath, element: Diagonal) -> Array:
        grid = problem.survey.grid
        if isinstance(self.options.model, EarlierResult):
            spectra, size = (
                earlier_spectrum(self.options.model, path, grid.omega, problem.axis.bosonic),
                problem.shape[-1],
            )
            if spectra is None:
                raise InputError("the result given as the model has no such block")
            if spectra.shape[1] not in (1, size):
                raise InputError(f"the result given as the model has {spectra.shape[1]} orbitals, but the data {size}")
            density = (
                spectra.mean(axis=1) if element.orbital is None else spectra[:, element.orbital % spectra.shape[1]]
            )
            return models.from_spectrum(np.abs(density), grid, element.outline)
        if callable(self.options.model):
            return models.from_function(self.options.model, grid, element.outline)
        shape = self.options.model or ("gaussian" if self.options.alpha == "auto" else "flat")
        return (models.gaussian if shape == "gaussian" else models.flat)(grid, element.outline)
