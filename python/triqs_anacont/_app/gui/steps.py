"""The window takes a job in steps, for one object at a time. They run in the worker, and use no Qt."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, cast

from ..._base.errors import InputError, Option, OptionError
from ..._calls.parallel.ranks import Ranks
from ..._io.destination import is_same_file
from ..._io.formats import open_source
from ..._io.hdf5.potentials import has_dft_input
from ..._io.hdf5.stored import read_result
from ..._io.source import Choices, Item, Measurement, Source
from ..._results.result import Result
from ...lattice._io.finding import Located, find_origin, of_all_impurities
from ...lattice._result import LatticeSpectrum
from ..jobs.job import Job, Plan, job_from
from ..jobs.lattice.job import LatticeJob
from ..jobs.lattice.plan import LatticePlan
from ..jobs.settings import Progress

CONTINUED = "continued.h5"
"""The commands hand Σ from `run` to `dos` or `bands` in this file."""


class Listing(NamedTuple):
    job: Job
    source: Source
    items: list[Item]
    preferred: list[Item]
    """These are offered first."""


@dataclass(frozen=True, eq=False)
class Shown:
    """An object of a file has data, a stored result, or data with the result of a plan."""

    job: Job
    source: Source
    item: Item
    report: str
    warnings: list[str]
    measured: Measurement | None = None
    result: Result | None = None
    plan: Plan | None = None


class Summed(NamedTuple):
    """The self-energy that is shown was put into its lattice, with these options of a command."""

    shown: Shown
    options: dict[str, Any]
    run: Job | None
    """This job continues the Σ of every impurity. It is None if they were stored."""
    job: LatticeJob
    plan: LatticePlan
    spectrum: LatticeSpectrum
    report: str
    warnings: list[str]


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
    # What can be continued comes first, and then what can be shown.
    return Listing(job, source, items, sorted(preferred, key=lambda i: (bool(i.problem), not i.is_real, not i.kind)))


def load(job: Job, source: Source, item: Item) -> Shown:
    """Read the data of a listed item as the job says, or the result that it is."""
    if item.is_real:
        result = read_result(job.file, item.path) if source.is_archive else source.read_real(item.path)
        origin = result.report.keys() >= {"source_path", "source_file"}
        heading = "Continued from {source_path} in {source_file}\n".format_map(result.report) if origin else ""
        return Shown(job, source, item, f"{heading}{result}", result.warnings, result=result)
    source, [item] = job.open()
    item.require_usable()
    measured = source.load(item)
    return Shown(job, source, item, "\n".join(measured.notes), list(measured.warnings), measured)


def solve(job: Job, data: Shown, progress: Progress) -> Shown:
    assert data.measured is not None
    progress(0, 0)
    plan = Plan(job, data.source, [data.item])
    result = plan.solve(data.item, data.measured, Ranks(None), progress)
    report = f"{data.report}\n{result}".lstrip()
    return replace(data, job=job, report=report, warnings=result.warnings, result=result, plan=plan)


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


def sum_over_k(shown: Shown, options: dict[str, Any], items: list[Item], progress: Progress) -> Summed:
    """Put the Σ that is shown into its lattice, with those of the other impurities among the file's `items`."""
    job = job_from(LatticeJob, {"file": _lattice_file(shown, "hamiltonian" in options)} | options)
    family = of_all_impurities(shown.item, items) if shown.source.is_archive else [shown.item]
    run, file, paths = None, shown.job.file, [item.path for item in family]
    quiet = Ranks(None), lambda *_: progress(0, 0), lambda *_: progress(0, 0)
    with TemporaryDirectory() as folder:
        if shown.plan is not None:
            # Σ passes through a file, as it does between the commands, so that they repeat exactly what is shown.
            run = replace(shown.job, paths=tuple(paths)) if len(family) > 1 else shown.job
            saving = Plan(replace(run, output=(file := os.path.join(folder, CONTINUED))), *run.open())
            saving.store(saving.run(*quiet) if len(family) > 1 else [cast(Result, shown.result)])
            paths = saving.targets
        progress(0, 0)
        plan = LatticePlan(replace(job, sigma=tuple(f"{file}:{path}" for path in paths)))
        spectrum = plan.run(*quiet, progress).spectrum
        _ = spectrum.total_uncertainty  # It is computed at first use, which must not be in the UI thread.
    job = replace(job, sigma=tuple(f"{CONTINUED if run else file}:{path}" for path in paths))
    report = f"{plan.summary()}\n{spectrum}".replace(folder + os.sep, "")
    return Summed(shown, options, run, job, plan, spectrum, report, spectrum.warnings + plan.warnings + shown.warnings)


def _lattice_file(shown: Shown, has_hamiltonian: bool) -> str:
    files = [shown.job.file]
    if shown.plan is None:
        files.append(find_origin(Located(open_source(shown.job.file, Choices()), shown.item)).source.file)
    found = [file for file in files if os.path.isfile(file) and has_dft_input(file)]
    if not found and not has_hamiltonian:
        cause = f"{os.path.basename(files[0])} holds no lattice; give "
        raise OptionError(cause, Option("hamiltonian"), ": a Wannier90 _hr.dat, an H(k), or an archive with dft_input")
    return (found or files)[0]
