"""A call turns its arguments into blocks, the blocks into tasks, and their continuations into a result."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._base.blas import single_threaded_blas
from .._base.errors import ContinuationWarning, InputError, block_label, brief, located
from .._base.types import Array, BlockPath, Kind
from .._checks.checklist import checked
from .._data import triqs_objects
from .._data.functions import AxisData, momenta_of
from .._maxent.method import MaxEnt
from .._maxent.steps import MaxEntSteps
from .._pade.method import Pade
from .._pade.steps import PadeSteps
from .._problem.block import Block, Known
from .._problem.continuation import Continuation, EarlierResult, Mapper, Solved, Steps
from .._problem.time_bins import as_points_or_bins
from .._results.output import Output, default_mesh
from .._results.result import Result, gather, outputs_of, settings_of
from .inputs import blocks_of, elements_of, output_frequencies
from .limits import require_room
from .pairs import PairBlocks
from .parallel.ranks import Ranks
from .parallel.team import Team
from .tasks import Tasks

_FEWEST_DEFAULT_POINTS = 2001
"""`default_mesh` has this many for k-resolved data, and otherwise up to five times as many."""
_MOST_THREADED_POINTS = 10_001
"""On a longer mesh one evaluation can take seconds, and only the calling thread hears Ctrl-C during it."""


@dataclass(frozen=True)
class Call:
    kind: Kind
    data: Any
    mesh: Any
    method: MaxEnt | Pade
    options: dict[str, Any]
    """These may differ from block to block."""

    def run(self, workers: Any, comm: Any, progress: Any) -> Result:
        ranks = Ranks(comm)
        with ranks.together(), single_threaded_blas():
            result = self._result(Team(workers, ranks, progress), ranks)
        for sentence in result.warnings if ranks.rank == 0 else ():
            warnings.warn(sentence, ContinuationWarning, stacklevel=3)
        return result

    def _result(self, team: Team, ranks: Ranks) -> Result:
        steps = self._steps()
        omega = None if self.mesh is None else output_frequencies(self.mesh)
        unusable = {"moments"} if isinstance(self.method, Pade) else set()
        blocks = list(blocks_of(self.data, self.kind, self.options, unusable))
        elements = sum(elements_of(block.data) for block in blocks)
        require_room(_FEWEST_DEFAULT_POINTS if omega is None else len(omega), elements)
        as_whole = not any(block.signed or block.symmetry.invariant is not None for block in blocks)
        pairs = PairBlocks(blocks, self.kind == "chi" and as_whole and steps.settings().get("matrix") != "diagonal")
        if isinstance(self.method, MaxEnt) and isinstance(self.method.model, EarlierResult):
            steps = MaxEntSteps(replace(self.method, model=pairs.as_model(self.method.model)))
        tasks = Tasks(pairs.functions, by_name=steps.depends_on_block_name)
        if not tasks.is_shared_by(ranks):
            raise InputError("the ranks of comm were given different data; broadcast them first, or leave out comm")
        negligible = 1e-14 * max(float(np.abs(block.matrices[len(block.matrices) // 2]).max()) for block in blocks)

        solve = partial(self._solve, steps, negligible)
        sizes = [steps.elements(task.matrices.shape[1:]) for task in tasks.distinct]
        continuations = pairs.by_block(list(tasks.by_block(team.run(solve, tasks.distinct, sizes))))
        if omega is None:
            omega = default_mesh(self.kind, continuations, [block.data for block in blocks])
            require_room(len(omega), elements)
        solved = {block.path: (self.kind, block.data, c) for block, c in zip(blocks, continuations, strict=True)}
        mesh = self.mesh if triqs_objects.is_mesh(self.mesh) else None
        return gather(_evaluated(solved, omega, team), mesh, steps.settings())

    def _solve(self, steps: Steps, negligible: float, task: Block, mapper: Mapper) -> Continuation:
        def solved(known: Known) -> Solved:
            problem = as_points_or_bins(partial(steps.problem, kind=self.kind, known=known), samples)
            return steps.solve(problem, task.path, mapper)

        with located(block_label(task.path)):
            samples = task.samples()
            return checked(task, task.known(negligible), solved)

    def _steps(self) -> Steps:
        if not isinstance(self.method, MaxEnt | Pade):
            raise InputError(f"method must be MaxEnt(...) or Pade(...), not {brief(self.method)}")
        return (
            MaxEntSteps(self.method, PadeSteps(Pade())) if isinstance(self.method, MaxEnt) else PadeSteps(self.method)
        )


def on_frequencies(result: Result, omega: Array, workers: int | None) -> Result:
    """Return what the same call would have given with `omega` as its mesh, without solving again."""
    solved = {path: (output.kind, output.data, output.continuation) for path, output in outputs_of(result).items()}
    with single_threaded_blas():
        outputs = _evaluated(solved, output_frequencies(omega), Team(workers, Ranks(None), progress=False))
    return gather(outputs, None, settings_of(result))


def _evaluated(
    solved: dict[BlockPath, tuple[Kind, AxisData, Continuation]], omega: Array, team: Team
) -> dict[BlockPath, Output]:
    # Threads take either the blocks or the k points of each.
    divided = team.threaded if len(omega) <= _MOST_THREADED_POINTS else team.in_turn
    over_blocks = divided if all(momenta_of(data) is None for _, data, _ in solved.values()) else team.in_turn
    outputs = over_blocks(lambda path: Output(*solved[path], omega, divided), list(solved))
    return dict(zip(solved, outputs, strict=True))
