"""The steps of MaxEnt. `MaxEntSteps.solve` shows them in their order."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, BlockPath, Kind
from .._data.samples import Samples
from .._problem.block import Known
from .._problem.continuation import EarlierResult, Mapper, Solved, Steps, in_turn
from .._problem.problem import Problem
from .._problem.system import Channel
from .averages import averages
from .continuation import assemble
from .elements import Diagonal, estimate_elements
from .estimate import Estimate
from .explicit import by_rule
from .matrix import whole
from .matrix.basis import Rotation
from .matrix.fit import MatrixFit
from .matrix.isotropic import IsotropicProblem
from .matrix.resolvent import with_resolvent
from .matrix.search import by_evidence
from .method import MaxEnt
from .models import default_model, with_model_edges
from .posterior import with_posterior
from .priors import On, table
from .rational import with_rational_prior
from .self_energy import through_green, with_elements, with_fermi_liquid
from .signed import estimate_signed

FEWEST_POINTS = 4


@dataclass(frozen=True)
class MaxEntSteps(Steps):
    options: MaxEnt
    rational: Steps | None = None
    """This method gives the default its prior for precise data."""

    def problem(self, samples: Samples, kind: Kind, known: Known) -> Problem:
        if len(samples.values) < FEWEST_POINTS:
            raise InputError(f"MaxEnt needs at least {FEWEST_POINTS} points, but there are {len(samples.values)}")
        if known.signed and (self.options.model is not None or self.options.matrix not in ("auto", "posneg")):
            raise InputError("with signed, each element makes its own default model; leave out model and matrix")
        if self.options.matrix != "diagonal":
            whole.require_memory(samples.values.shape[-1])
        pooled = self.options.matrix == "full" and samples.values.shape[-1] > 1
        auto = self.options.alpha == "auto"
        sort = IsotropicProblem if pooled else Problem
        problem = sort(samples, kind, known, literal_errors=not auto, seek_elastic=auto)
        problem.support.grid = with_model_edges(self.options, problem.support.grid, problem.even)
        return problem

    @property
    def depends_on_block_name(self) -> bool:
        return isinstance(self.options.model, EarlierResult)

    def elements(self, shape: tuple[int, ...]) -> int:
        return math.prod(shape)

    def settings(self) -> dict[str, Any]:
        options, model = self.options, self.options.model
        if not (model is None or isinstance(model, str)):
            model = "an earlier result" if isinstance(model, EarlierResult) else "a function"
        settings = {"method": "maxent", "alpha": options.alpha, "blur": options.blur, "matrix": options.matrix}
        optional = {"model": model, "fit_position": options.fit_position}
        return settings | {name: value for name, value in optional.items() if value is not None}

    def solve(self, problem: Problem, path: BlockPath, mapper: Mapper) -> Solved:
        """Run the method from top to bottom. The `problem` has the noise, the grid and the compressed data."""
        options, size, has_rule = self.options, problem.shape[-1], self.options.alpha != "auto"
        if problem.known.signed:
            solve_signed = partial(estimate_signed, problem, partial(self._either_sign, problem, blur=options.blur))
            return assemble(problem, mapper(solve_signed, range(len(problem.channels))), True, "posneg")
        as_whole = size > 1 and options.matrix in ("auto", "full")

        # Orbital basis and equivalent elements. An earlier result is a model for each orbital of the input.
        keeps_basis = not as_whole or (self.depends_on_block_name and options.matrix == "auto")
        rotation = None if keeps_basis else Rotation.of(problem, merging=not has_rule)
        rotated = problem if rotation is None else rotation.problem

        # Average over priors, element by element, and those of a self-energy.
        diagonals = partial(self._diagonals, rotated, path)
        off_diagonal = None if options.matrix == "diagonal" else partial(self._either_sign, rotated)
        estimates = estimate_elements(rotated, diagonals, off_diagonal, mapper, not has_rule, final=not as_whole)

        # Whole matrices, where the elements do not make a positive one that fits.
        coupled = whole.coupled_parts(rotated, estimates) if as_whole else ()
        parts = [part for part in coupled if options.matrix == "full" or not part.is_positive_and_fits()]
        solve = partial(self._whole, rotated, path)
        # The workers share either the parts, or the priors of the only one.
        solved = mapper(partial(solve, mapper=in_turn), parts) if len(parts) > 1 else [solve(p, mapper) for p in parts]
        for part, found in zip(parts, solved, strict=True):
            for column, estimate in zip(part.columns, found, strict=True):
                alone = estimates[column]
                estimates[column] = estimate if alone.log_evidence is None else estimate.doubted_by(alone)

        # Uncertainty, which is set up in the basis of the fit.
        support = reduce(np.logical_and, [estimate.channel.support for estimate in estimates])
        estimates = with_posterior(rotated, estimates, support)
        estimates = estimates if rotation is None else rotation.undo(estimates)

        # Rational functions.
        if self.rational is not None and self._is_default and (size == 1 or options.matrix == "auto"):
            estimates = with_rational_prior(problem, estimates, self.rational, mapper)

        # Result.
        return assemble(problem, estimates, support, "full" if parts else options.matrix.replace("auto", "posneg"))

    def _diagonals(self, problem: Problem, path: BlockPath, elements: list[Diagonal]) -> list[Estimate]:
        """Solve the diagonal elements of one orbital at successive k points."""
        options, is_resolvent, size = self.options, problem.axis.representation.is_resolvent, problem.shape[-1]
        tasks = [
            (channel, default_model(options, problem, path, outline, column % size), outline.deviation)
            for channel, column, outline in elements
        ]
        allowed = problem.axis.representation.allows(problem.support.grid.omega)
        if callable(options.model) or allowed is not True:
            tasks = [(c.within(allowed & (model > 0)), model, spread) for c, model, spread in tasks]
        if options.alpha != "auto":
            return [by_rule(problem, options, MatrixFit([c], 1), model, options.blur)[0] for c, model, _ in tasks]
        rows = table(On.DIAGONAL, self._given_blur, options.model is not None, is_resolvent)
        estimates = averages(problem, tasks, rows)
        if problem.kind != "sigma" or not self._is_default:
            return estimates
        liquids = with_fermi_liquid(problem, estimates)
        # Only a local Σ belongs to an impurity's G.
        is_local = problem.shape[0] == 1 and estimates[0].log_evidence is not None
        return [through_green(problem, elements[0][1], liquids[0], estimates[0])] if is_local else liquids

    def _either_sign(self, problem: Problem, channel: Channel, model: Array, blur: str | float) -> Estimate:
        """Solve with the pos-neg entropy. A rule for α gets this `blur`."""
        if self.options.matrix == "full":
            return Estimate(channel, model)  # This only marks the orbitals as coupled.
        if self.options.alpha != "auto":
            return by_rule(problem, self.options, MatrixFit([channel], 1), model, blur, posneg=True)[0]
        task = channel, model, problem.support.outline.deviation
        return averages(problem, [task], table(On.OFF_DIAGONAL, self._given_blur), posneg=True)[0]

    def _whole(self, problem: Problem, path: BlockPath, part: whole.Part, mapper: Mapper) -> list[Estimate]:
        grid = problem.support.grid
        outline = part.outline(grid)
        model = default_model(self.options, problem, path, outline, None)
        if self.options.alpha != "auto":
            # A blur that is too wide for a diagonal element is too wide for the matrix.
            widest = min(estimate.blur for estimate in part.diagonal)
            return by_rule(problem, self.options, part.fit(model), model, self.options.blur, widest)
        found = by_evidence(part, grid, model, outline.deviation, self._given_blur, mapper)
        share = float(np.mean([estimate.resolvent for estimate in part.diagonal]))
        if any(each.through_green > 1 / 2 for each in part.diagonal):
            return with_elements(replace(part, estimates=found), part.estimates)
        return with_resolvent(replace(part, estimates=found), share, grid, problem.thermal, mapper)

    @property
    def _is_default(self) -> bool:
        return (self.options.alpha, self.options.blur, self.options.model) == ("auto", "auto", None)

    @property
    def _given_blur(self) -> float | None:
        return None if isinstance(self.options.blur, str) else float(self.options.blur)
