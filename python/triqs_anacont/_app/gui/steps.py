"""The steps of a job as the window takes them, one object at a time and without Qt."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..._base.errors import InputError
from ..._calls.parallel.ranks import Ranks
from ..._io.destination import is_same_file
from ..._io.formats import open_source
from ..._io.source import Item, Measurement, Source
from ..._results.result import Result
from ..jobs.job import Job, Plan
from ..jobs.settings import Progress
from .stored import is_stored, unlisted_results


@dataclass(frozen=True)
class Listing:
    job: Job
    source: Source
    items: list[Item]
    preferred: list[Item]
    """Those to offer first."""


@dataclass(frozen=True)
class Loaded:
    job: Job
    source: Source
    item: Item
    measured: Measurement


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: Plan
    measured: Measurement
    result: Result


def survey(job: Job) -> Listing:
    source = open_source(job.file, job.choices)
    items = source.items()
    if not (items := items + unlisted_results(source, items)):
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
    return bool(item.problem), not is_stored(item), item.kind is None


def load(job: Job) -> Loaded:
    source, [item] = job.open()
    item.require_usable()
    return Loaded(job, source, item, source.load(item))


def solve(job: Job, loaded: Loaded, progress: Progress) -> Outcome:
    progress(0, 0)
    plan = Plan(job, loaded.source, [loaded.item])
    return Outcome(plan, loaded.measured, plan.solve(loaded.item, loaded.measured, Ranks(None), progress))


def plan_saving(shown: Plan, file: str, name: str) -> tuple[Plan, list[str]]:
    """A plan with this destination, and the questions to which the user must first say yes."""
    in_place = shown.source.is_archive and is_same_file(file, shown.source.file)
    job = replace(shown.job, output=file, in_place=in_place, name=name or None)
    careful, forced = (Plan(replace(job, overwrite=each), shown.source, shown.items) for each in (False, True))
    questions = [f"{forced.output} is the input file. Add the result to it?"] * in_place
    # What not even overwriting allows is an error; what only it allows is a question.
    forced.check_output()
    try:
        careful.check_output()
    except InputError:
        *first, last = forced.existing()
        question = f"{first[0]} and {last} exist. Replace them?" if first else f"{last} exists. Replace it?"
        return forced, [*questions, question]
    return careful, questions
