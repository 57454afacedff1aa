"""A call turns its arguments into blocks, the blocks into tasks, and their continuations into a result."""

from __future__ import annotations

import warnings
from dataclasses import replace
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
from .record import inputs_of
from .scatter import with_scatter
from .tasks import Tasks

_FEWEST_DEFAULT_POINTS = 2001
"""`default_mesh` has this many for k-resolved data, and otherwise up to five times as many."""
_MOST_THREADED_POINTS = 10_001
"""On a longer mesh one evaluation can take seconds, and only the calling thread hears Ctrl-C during it."""


def continued(
    kind: Kind, data: Any, mesh: Any, method: Any, workers: Any, comm: Any, progress: Any, **options: Any
) -> Result:
    """Carry out a call of an entry point. Its `options` may differ from block to block."""
    ranks = Ranks(comm)
    with ranks.together(), single_threaded_blas():
        team, settings = Team(workers, ranks, progress), _steps(method).settings()
        omega = None if mesh is None else output_frequencies(mesh)
        blocks = list(blocks_of(data, kind, options, {"moments"} if isinstance(method, Pade) else set()))
        elements = sum(elements_of(block.data) for block in blocks)
        require_room(_FEWEST_DEFAULT_POINTS if omega is None else len(omega), elements)
        continuations = continuations_of(kind, blocks, method, team, ranks)
        if omega is None:
            omega = default_mesh(kind, continuations, [block.data for block in blocks])
            require_room(len(omega), elements)
        model, pairs = method.model if isinstance(method, MaxEnt) else None, zip(blocks, continuations, strict=True)
        solved = {block.path: (block.data, each, inputs_of(block, model, each)) for block, each in pairs}
        result = gather(_evaluated(kind, solved, omega, team), mesh if triqs_objects.is_mesh(mesh) else None, settings)
    for sentence in result.warnings if ranks.rank == 0 else ():
        warnings.warn(sentence, ContinuationWarning, stacklevel=3)
    return result


def continuations_of(
    kind: Kind, blocks: list[Block], method: MaxEnt | Pade, team: Team, ranks: Ranks
) -> list[Continuation]:
    """Continue each block, and identical ones only once."""
    steps = _steps(method)
    as_whole = not any(block.signed or block.symmetry.invariant is not None for block in blocks)
    pairs = PairBlocks(blocks, kind == "chi" and as_whole and steps.settings().get("matrix") != "diagonal")
    if isinstance(method, MaxEnt) and isinstance(method.model, EarlierResult):
        steps = MaxEntSteps(replace(method, model=pairs.as_model(method.model)))
    tasks = Tasks(pairs.functions, by_name=steps.depends_on_block_name)
    if not tasks.is_shared_by(ranks):
        raise InputError("the ranks of comm were given different data; broadcast them first, or leave out comm")
    negligible = 1e-14 * max(float(np.abs(block.matrices[len(block.matrices) // 2]).max()) for block in blocks)
    sizes = [steps.elements(task.matrices.shape[1:]) for task in tasks.distinct]
    solved = team.run(partial(_solve, kind, steps, negligible), tasks.distinct, sizes)
    return pairs.by_block(list(tasks.by_block(solved)))


def _solve(kind: Kind, steps: Steps, negligible: float, task: Block, mapper: Mapper) -> Continuation:
    def solved(known: Known) -> Solved:
        problem_of = partial(as_points_or_bins, partial(steps.problem, kind=kind, known=known))
        return steps.solve(with_scatter(task, problem_of), task.path, mapper)

    with located(block_label(task.path)):
        return checked(task, task.known(negligible), solved)


def _steps(method: MaxEnt | Pade) -> Steps:
    if not isinstance(method, MaxEnt | Pade):
        raise InputError(f"method must be MaxEnt(...) or Pade(...), not {brief(method)}")
    return MaxEntSteps(method, PadeSteps(Pade())) if isinstance(method, MaxEnt) else PadeSteps(method)


def on_frequencies(result: Result, omega: Array, workers: int | None) -> Result:
    """Return what the same call would have given with `omega` as its mesh, without solving again."""
    outputs, team = outputs_of(result), Team(workers, Ranks(None), progress=False)
    solved = {path: (output.data, output.continuation, output.inputs) for path, output in outputs.items()}
    with single_threaded_blas():
        outputs = _evaluated(next(iter(outputs.values())).kind, solved, output_frequencies(omega), team)
    return gather(outputs, None, settings_of(result))


def _evaluated(
    kind: Kind, solved: dict[BlockPath, tuple[AxisData, Continuation, dict[str, Any]]], omega: Array, team: Team
) -> dict[BlockPath, Output]:
    # Threads take either the blocks or the k points of each.
    divided = team.threaded if len(omega) <= _MOST_THREADED_POINTS else team.in_turn
    over_blocks = divided if all(momenta_of(data) is None for data, _, _ in solved.values()) else team.in_turn
    outputs = over_blocks(lambda each: Output(kind, *each[:2], omega, each[2], divided), list(solved.values()))
    return dict(zip(solved, outputs, strict=True))
