"""The MaxEnt options, and the solves that they stand for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np

from .._continuation import Continuation, EarlierResult, Mapper, Method
from .._data.functions import positive_number, require_choice
from .._data.samples import Samples
from .._errors import InputError
from .._problem.problem import Known, Problem
from .._types import Array, BlockPath, Kind
from . import automatic, explicit, full, matrix_automatic, models
from .continuation import assemble
from .elements import Diagonal, OffDiagonal, estimate_elements
from .estimate import Estimate
from .isotropic import IsotropicProblem
from .matrix_fit import MatrixFit

ALPHA_RULES = ("auto", "chi2kink", "historic", "classic", "bryan")
BLUR_RULES = ("auto", "own-alpha")
MODELS = ("flat", "gaussian")
MATRIX_MODES = ("posneg", "full", "diagonal")
FEWEST_POINTS = 4
DEFAULT_FIT_POSITION = 2.5


@dataclass(frozen=True, eq=False)
class MaxEnt(Method):
    """The maximum entropy method: the spectrum minimises χ²/2 - αS.

    Parameters
    ----------
    alpha : "auto", "chi2kink", "historic", "classic", "bryan" or float
        With "auto", solutions for many α, blurs and default models are averaged, weighted by their evidence.
        The others are the usual rules for one α, or its value.
    blur : "auto", "own-alpha" or float
        The standard deviation of the Gaussian preblur, or 0 for none. With a rule for α, "auto" is the widest blur
        that raises χ² by less than half at the α chosen without blur, and "own-alpha" chooses α anew for each width.
    model : "flat", "gaussian", callable or Result, optional
        The default model: a shape, a function of an array of frequencies, or an earlier result (for example at a
        higher temperature). It is scaled to the weight of the data. By default it comes from the data for
        alpha="auto", and is flat otherwise.
    matrix : "posneg", "full" or "diagonal"
        Off-diagonal elements come from the pos-neg entropy, from the entropy of the whole matrix, or are left out.
        "full" is positive by construction and independent of the basis, but slower. It has one noise level, α, blur
        and default model for all elements: error bars that differ between elements are pooled (root mean square).
    fit_position : float, optional
        For "chi2kink": how far below the centre of the fitted step α lies, usually 2 to 2.5 (the default).
    """

    alpha: str | float = "auto"
    blur: str | float = "auto"
    model: str | Callable[[Array], Array] | EarlierResult | None = None
    matrix: str = "posneg"
    _: KW_ONLY
    fit_position: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.alpha, str):
            require_choice(self.alpha, "alpha", ALPHA_RULES, "a number")
        else:
            positive_number(self.alpha, "alpha")
        if isinstance(self.blur, str):
            require_choice(self.blur, "blur", BLUR_RULES, "a width")
        else:
            positive_number(self.blur, "blur", or_zero=True)
        if not (self.model is None or callable(self.model) or isinstance(self.model, EarlierResult)):
            require_choice(self.model, "model", MODELS, "a function of ω or an earlier result")
        if self.blur == "own-alpha" and self.alpha == "auto":
            raise InputError("blur='own-alpha' needs a rule for alpha, such as 'chi2kink'")
        require_choice(self.matrix, "matrix", MATRIX_MODES)
        if self.fit_position is not None:
            positive_number(self.fit_position, "fit_position", or_zero=True)
            if self.alpha != "chi2kink":
                raise InputError(f"fit_position applies only to alpha='chi2kink', not to alpha={self.alpha!r}")

    def _problem(self, samples: Samples, kind: Kind, known: Known) -> Problem:
        if len(samples.values) < FEWEST_POINTS:
            raise InputError(f"MaxEnt needs at least {FEWEST_POINTS} points, but there are {len(samples.values)}")
        whole = self.matrix == "full" and samples.values.shape[-1] > 1
        return (IsotropicProblem if whole else Problem)(samples, kind, known, literal_errors=self.alpha != "auto")

    @property
    def _depends_on_block_name(self) -> bool:
        return isinstance(self.model, EarlierResult)

    def _elements(self, shape: tuple[int, ...]) -> int:
        return shape[0] if self.matrix == "full" else int(np.prod(shape))

    def _settings(self) -> dict[str, Any]:
        settings = {"method": "maxent", "alpha": self.alpha, "blur": self.blur, "matrix": self.matrix}
        if self.model is not None:
            kind = "an earlier result" if isinstance(self.model, EarlierResult) else "a function"
            settings["model"] = self.model if isinstance(self.model, str) else kind
        if self.fit_position is not None:
            settings["fit_position"] = self.fit_position
        return settings

    def _continue(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Continuation:
        if isinstance(problem, IsotropicProblem):
            return self._continue_whole(problem, path, mapper)
        diagonal, off_diagonal = partial(self._diagonal, problem, path), partial(self._off_diagonal, problem)
        estimates = estimate_elements(
            problem, diagonal, None if self.matrix == "diagonal" else off_diagonal, mapper, self.alpha == "auto"
        )
        return assemble(problem, estimates)

    def _continue_whole(self, problem: IsotropicProblem, path: BlockPath, mapper: Mapper) -> Continuation:
        solve = partial(self._matrix, problem, path)
        one = partial(full.estimate_matrix, problem, solve=solve, sum_rule=self.alpha == "auto")
        return assemble(problem, [e for estimates in mapper(one, range(problem.shape[0])) for e in estimates])

    def _matrix(self, problem: Problem, path: BlockPath, fit: MatrixFit, mean: Diagonal) -> list[Estimate]:
        model = self._default_model(problem, path, mean)
        if self.alpha == "auto":
            return matrix_automatic.estimate(fit, mean, self._diagonal(problem, path, mean), model, self.blur == "auto")
        return full.by_rule(fit, explicit.Fit.of(problem, mean.channel, model), self._recipe(problem, self.blur))

    def _recipe(self, problem: Problem, blur: str | float) -> explicit.Recipe:
        position = DEFAULT_FIT_POSITION if self.fit_position is None else self.fit_position
        return explicit.Recipe(self.alpha, blur, position, problem.thermal / 20)

    @property
    def _given_blur(self) -> float | None:
        return None if isinstance(self.blur, str) else float(self.blur)

    def _diagonal(self, problem: Problem, path: BlockPath, element: Diagonal) -> Estimate:
        model = self._default_model(problem, path, element)
        if self.alpha != "auto":
            return explicit.estimate(explicit.Fit.of(problem, element.channel, model), self._recipe(problem, self.blur))
        spread, refine = element.outline.deviation, self.model is None
        return automatic.estimate_diagonal(
            element.channel, problem.survey.grid, model, spread, self._given_blur, refine
        )

    def _off_diagonal(self, problem: Problem, element: OffDiagonal) -> Estimate:
        if self.alpha != "auto":
            fit = explicit.Fit.of(problem, element.channel, element.model, posneg=True)
            return explicit.estimate(fit, self._recipe(problem, min(e.blur for e in element.neighbours)))
        grid, spread = problem.survey.grid, problem.survey.outline.deviation
        return automatic.estimate_off_diagonal(element.channel, grid, element.model, spread, self._given_blur)

    def _default_model(self, problem: Problem, path: BlockPath, element: Diagonal) -> Array:
        grid = problem.survey.grid
        if isinstance(self.model, EarlierResult):
            spectra, size = self.model._diagonal_spectrum(path, grid.omega, problem.axis.bosonic), problem.shape[-1]
            if spectra is None:
                raise InputError("the result given as the model has no such block")
            if spectra.shape[1] not in (1, size):
                raise InputError(f"the result given as the model has {spectra.shape[1]} orbitals, but the data {size}")
            density = (
                spectra.mean(axis=1) if element.orbital is None else spectra[:, element.orbital % spectra.shape[1]]
            )
            return models.from_spectrum(np.abs(density), grid, element.outline)
        if callable(self.model):
            return models.from_function(self.model, grid, element.outline)
        shape = self.model or ("gaussian" if self.alpha == "auto" else "flat")
        return (models.gaussian if shape == "gaussian" else models.flat)(grid, element.outline)
