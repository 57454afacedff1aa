"""The window takes a job in steps, for one object at a time. They run in the worker, and use no Qt."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory
from typing import Any

from ..._base.errors import InputError, Option, OptionError
from ..._calls.parallel.ranks import Ranks
from ..._io.destination import is_same_file
from ..._io.formats import open_source
from ..._io.hdf5.potentials import has_dft_input
from ..._io.hdf5.stored import origin_of, read_result
from ..._io.source import Choices, Item, Measurement, Source
from ..._results.result import Result, report_lines
from ...lattice._io.finding import Located, find_origin, of_all_impurities
from ...lattice._result import LatticeSpectrum
from ..jobs.job import Job, Plan, job_from
from ..jobs.lattice.job import LatticeJob
from ..jobs.lattice.plan import LatticePlan
from ..jobs.settings import Progress

CONTINUED = "continued.h5"
"""The commands hand Σ from `run` to `dos` or `bands` in this file."""


@dataclass(frozen=True)
class Listing:
    job: Job
    source: Source
    items: list[Item]
    preferred: list[Item]
    """These are offered first."""


@dataclass(frozen=True)
class LoadedItem:
    job: Job
    source: Source
    item: Item
    measured: Measurement


@dataclass(frozen=True, eq=False)
class Continued:
    plan: Plan
    measured: Measurement
    result: Result


@dataclass(frozen=True, eq=False)
class Stored:
    """This is a result that was opened, with the place where it lies."""

    job: Job
    item: Item
    result: Result
    origin: tuple[str, str] | None
    """This is the file and the path that it was continued from."""

    def report(self) -> str:
        origin = [] if self.origin is None else ["Continued from {1} in {0}".format(*self.origin)]
        return "\n".join(origin + report_lines(self.result))


def list_file(job: Job) -> Listing:
    source = open_source(job.file, job.choices)
    if not (items := source.items()):
        raise InputError(f"{source.file} holds no function that can be continued")
    try:
        preferred = source.select([])
    except InputError:
        if job.choices.iteration is not None or job.choices.atom is not None:
            raise
        preferred = items
    return Listing(job, source, items, sorted(preferred, key=_rank))


def _rank(item: Item) -> tuple[bool, ...]:
    """What can be continued comes first, and then what can be shown."""
    return bool(item.problem), not item.is_real, item.kind is None


def load(job: Job) -> LoadedItem:
    source, [item] = job.open()
    item.require_usable()
    return LoadedItem(job, source, item, source.load(item))


def read_stored(job: Job, item: Item) -> Stored:
    return Stored(job, item, read_result(job.file, item.path), origin_of(job.file, item.path))


def solve(job: Job, loaded: LoadedItem, progress: Progress) -> Continued:
    progress(0, 0)
    plan = Plan(job, loaded.source, [loaded.item])
    return Continued(plan, loaded.measured, plan.solve(loaded.item, loaded.measured, Ranks(None), progress))


def plan_saving(shown: Plan, file: str, name: str) -> tuple[Plan, list[str]]:
    """Return a plan with this destination, and the questions to which the user must first say yes."""
    in_place = shown.source.is_archive and is_same_file(file, shown.source.file)
    job = replace(shown.job, output=file, in_place=in_place, name=name or None)
    careful, forced = (Plan(replace(job, overwrite=each), shown.source, shown.items) for each in (False, True))
    questions = [f"{forced.output} is the input file. Add the result to it?"] * in_place
    # A refusal that `overwrite` would lift becomes a question. Any other is an error.
    forced.check_output()
    try:
        careful.check_output()
    except InputError:
        *first, last = forced.existing()
        question = f"{first[0]} and {last} exist. Replace them?" if first else f"{last} exists. Replace it?"
        return forced, [*questions, question]
    return careful, questions


@dataclass(frozen=True)
class SumRequest:
    shown: Continued | Stored
    command: str
    options: dict[str, Any]
    """These are the options of the lattice command."""


@dataclass(frozen=True, eq=False)
class Summed:
    request: SumRequest
    run: Job | None
    """This job continues the Σ of every impurity. It is None if they were stored."""
    job: LatticeJob
    plan: LatticePlan
    spectrum: LatticeSpectrum
    report: str


def sum_over_k(request: SumRequest, items: list[Item], progress: Progress) -> Summed:
    """Put the Σ that is shown into its lattice, with those of the other impurities among the file's `items`."""
    shown = request.shown
    job = job_from(LatticeJob, {"file": _lattice_file(request), "command": request.command} | request.options)
    if isinstance(shown, Stored):
        job = replace(job, sigma=_places(shown.job.file, [item.path for item in of_all_impurities(shown.item, items)]))
        return _summed(request, None, job, LatticePlan(job), progress)
    plan, results = shown.plan, [shown.result]
    if plan.source.is_archive and len(family := of_all_impurities(plan.items[0], items)) > 1:
        run = replace(plan.job, paths=tuple(item.path for item in family))
        plan = Plan(run, *run.open())
        results = plan.run(Ranks(None), lambda *_: progress(0, 0), lambda *_: progress(0, 0))
    # Σ passes through a file, as it does between the commands, so that they repeat exactly what is shown.
    with TemporaryDirectory() as folder:
        file = os.path.join(folder, CONTINUED)
        Plan(replace(plan.job, output=file), plan.source, plan.items).store(results)
        lattice_plan = LatticePlan(replace(job, sigma=_places(file, plan.targets)))
        summed = _summed(
            request, plan.job, replace(job, sigma=_places(CONTINUED, plan.targets)), lattice_plan, progress
        )
    return replace(summed, report=summed.report.replace(file, CONTINUED))


def _lattice_file(request: SumRequest) -> str:
    shown = request.shown
    if isinstance(shown, Stored):
        stored = Located(open_source(shown.job.file, Choices()), shown.item)
        files = [shown.job.file, find_origin(stored).source.file]
    else:
        files = [shown.plan.job.file]
    found = [file for file in files if os.path.isfile(file) and has_dft_input(file)]
    if not found and "hamiltonian" not in request.options:
        cause = f"{os.path.basename(files[0])} holds no lattice; give "
        raise OptionError(cause, Option("hamiltonian"), ": a Wannier90 _hr.dat, an H(k), or an archive with dft_input")
    return (found or files)[0]


def _places(file: str, paths: list[str]) -> tuple[str, ...]:
    return tuple(f"{file}:{path}" for path in paths)


def _summed(request: SumRequest, run: Job | None, job: LatticeJob, plan: LatticePlan, progress: Progress) -> Summed:
    progress(0, 0)
    spectrum = plan.run(Ranks(None), lambda *_: None, lambda *_: None, progress).spectrum
    _ = spectrum.total_uncertainty  # It is computed at first use, which must not be in the UI thread.
    return Summed(request, run, job, plan, spectrum, f"{plan.summary()}\n{spectrum}")
