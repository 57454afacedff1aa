"""The commands `run`, `dos`, `bands` and `transport` plan a job, carry it out and print what happens."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..._calls.parallel.ranks import Ranks
from ..._io.source import Item, Measurement
from ..._results.result import Result
from ..jobs.job import Job, Plan, job_from, kind_of
from ..jobs.settings import KIND_NAMES
from . import complain
from ._bounds import Windows, bound_lines, windows_of
from ._show import has_display
from ._tasks import joined_ranks, sole_writer


def continue_file(no_mpi: bool = False, bounds: Sequence[float] = (), **given: Any) -> None:
    job, windows = job_from(Job, given), windows_of(bounds)
    with joined_ranks(job, no_mpi) as ranks:
        run_aloud(job, ranks, shares_archive=no_mpi, windows=windows)


def run_aloud(job: Job, ranks: Ranks, shares_archive: bool = False, windows: Windows = ()) -> list[Result]:
    """Continue and report each object, then store all the results at once. Only rank 0 touches the output.

    With `shares_archive`, other tasks may add their results to the same archive, each in its turn.
    """
    with ExitStack() as claims:
        with ranks.together():
            plan = Plan(job, *job.open())
            if ranks.rank == 0:
                if plan.writes_text or not shares_archive:
                    claims.enter_context(sole_writer(plan.output, job))
                plan.check_output()
        results = plan.run(ranks, announce, report)
        with ranks.together():
            if ranks.rank == 0:
                print(plan.store(results))
                _warn(plan.remarks())
                # The results are stored first, since there may be no bounds.
                for item, result in zip(plan.items, results, strict=True):
                    for line in bound_lines(item.path, result, windows):
                        print(line, flush=True)
    return results


def sum_over_k(no_mpi: bool = False, **given: Any) -> None:
    """Carry out `dos`, `bands` or `transport`. Only rank 0 touches the outputs."""
    # `run` does not wait for the lattice code to be imported.
    from ..jobs.lattice.job import LatticeJob
    from ..jobs.lattice.plan import LatticePlan
    from ..jobs.lattice.transport import TransportPlan

    job = job_from(LatticeJob, given)
    is_spectrum = job.command != "transport"
    with joined_ranks(job, no_mpi) as ranks, ExitStack() as claims:
        if is_spectrum and job.output is None and (ranks.size > 1 or not has_display()):
            job = replace(job, output=(f"{Path(job.file).stem}_{job.command}.png",))
        with ranks.together():
            plan = LatticePlan(job) if is_spectrum else TransportPlan(job)
            if ranks.rank == 0:
                for file in plan.outputs:
                    claims.enter_context(sole_writer(file, job))
                plan.check_output()
        print(plan.summary(), flush=True)
        _warn(plan.warnings)
        outcome = plan.run(ranks, announce, report)
        with ranks.together():
            print(outcome.spectrum, flush=True)
            _warn(outcome.spectrum.warnings)
            for line in plan.store(outcome) if ranks.rank == 0 else ():
                print(line, flush=True)
    if is_spectrum and job.output is None:
        from matplotlib import pyplot

        plan.draw(outcome.spectrum, None)
        pyplot.show()


dos, bands, transport = (partial(sum_over_k, command=name) for name in ("dos", "bands", "transport"))


def announce(item: Item, measured: Measurement) -> None:
    heading = f"Continuing {item.path} as a {KIND_NAMES[kind_of(item)]} (--kind {item.kind})"
    print(heading, *measured.notes, sep="\n", flush=True)


def report(item: Item, result: Result) -> None:
    print(result, flush=True)
    _warn(result.warnings, f"{item.path}: ")


def _warn(warnings: Iterable[object], place: str = "") -> None:
    for warning in warnings:
        complain("warning", f"{place}{warning}")
