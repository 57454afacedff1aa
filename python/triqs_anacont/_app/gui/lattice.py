"""The spectrum of the lattice for the self-energy that is shown, without Qt."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory
from typing import Any

from ..._base.errors import Option, OptionError
from ..._calls.parallel.ranks import Ranks
from ..._io.formats import open_source
from ..._io.hdf5.potentials import has_dft_input
from ..._io.source import Choices, Item
from ...lattice._io.finding import Located, find_origin, of_all_impurities
from ...lattice._result import LatticeSpectrum
from ..jobs.job import Job, Plan, job_from
from ..jobs.lattice.job import LatticeJob
from ..jobs.lattice.plan import LatticePlan
from ..jobs.settings import Progress
from .steps import Outcome
from .stored import Stored

CONTINUED = "continued.h5"
"""In which the commands hand Σ from `run` to `dos` or `bands`."""


@dataclass(frozen=True)
class Request:
    shown: Outcome | Stored
    command: str
    options: dict[str, Any]
    """Of a LatticeJob."""


@dataclass(frozen=True, eq=False)
class Summed:
    request: Request
    run: Job | None
    """What continues the Σ of every impurity, unless they were stored."""
    job: LatticeJob
    plan: LatticePlan
    spectrum: LatticeSpectrum
    report: str


def sum_over_k(request: Request, items: list[Item], progress: Progress) -> Summed:
    """`items` are those of the file, among which are the self-energies of the other impurities."""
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
    # Through a file, as the commands do it: they then repeat exactly what is shown.
    with TemporaryDirectory() as folder:
        file = os.path.join(folder, CONTINUED)
        Plan(replace(plan.job, output=file), plan.source, plan.items).store(results)
        lattice_plan = LatticePlan(replace(job, sigma=_places(file, plan.targets)))
        summed = _summed(
            request, plan.job, replace(job, sigma=_places(CONTINUED, plan.targets)), lattice_plan, progress
        )
    return replace(summed, report=summed.report.replace(file, CONTINUED))


def _lattice_file(request: Request) -> str:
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


def _summed(request: Request, run: Job | None, job: LatticeJob, plan: LatticePlan, progress: Progress) -> Summed:
    progress(0, 0)
    spectrum = plan.run(Ranks(None), lambda *_: None, lambda *_: None, progress).spectrum
    _ = spectrum.total_uncertainty  # found at first use, which must not be in the UI thread
    return Summed(request, run, job, plan, spectrum, f"{plan.summary()}\n{spectrum}")
