"""What the window does, without Qt. Its fields become a command line, which the code of `run` then carries out."""

from __future__ import annotations

import argparse
import os
from dataclasses import dataclass, replace

from .. import InputError, Result
from .._base.errors import located
from .._calls.parallel.ranks import Ranks
from .._cli import _input, _run, _settings
from .._cli._parsing import Parser, UsageError
from .._sources import Item, Measurement, Source, TableFile
from .worker import Progress


@dataclass(frozen=True)
class Request:
    file: str
    options: tuple[str, ...]
    path: str | None = None

    @property
    def words(self) -> list[str]:
        """What follows `triqs-anacont run`."""
        if self.path is not None and self.path.startswith("-"):
            return [*self.options, "--", self.file, self.path]
        return [self.file, *([] if self.path is None else [self.path]), *self.options]

    def with_options(self, *options: str) -> Request:
        return replace(self, options=self.options + options)

    def parsed(self) -> argparse.Namespace:
        parser = Parser(add_help=False)
        _run.add_arguments(parser)
        try:
            return parser.parse_args(self.words)
        except UsageError as error:
            raise InputError(error.args[0]) from None


@dataclass(frozen=True)
class Listing:
    source: Source
    items: list[Item]
    preferred: list[Item]
    """Those to offer first."""

    def path_of(self, item: Item) -> str | None:
        return None if isinstance(self.source, TableFile) else item.path


@dataclass(frozen=True)
class Loaded:
    source: Source
    item: Item
    measured: Measurement


@dataclass(frozen=True)
class Outcome:
    request: Request
    loaded: Loaded
    job: _run.Job
    result: Result


def survey(request: Request) -> Listing:
    source = _input.source(request.parsed())
    if not (items := source.items()):
        raise InputError(f"{source.file} holds no function that can be continued")
    try:
        preferred = source.select([])
    except InputError:
        if source.choices.iteration is not None or source.choices.atom is not None:
            raise
        preferred = items
    return Listing(source, items, sorted(preferred, key=lambda item: (bool(item.problem), item.kind is None)))


def load(request: Request) -> Loaded:
    arguments = request.parsed()
    source = _input.source(arguments)
    [item] = source.select(arguments.paths)
    item.require_usable()
    return Loaded(source, item, source.load(item))


def solve(request: Request, loaded: Loaded, progress: Progress) -> Outcome:
    progress(0, 0)
    job = _run.plan(loaded.source, loaded.item, request.parsed())
    with located(job.item.path):
        result = _settings.continue_with(loaded.measured, job.settings, None, Ranks(None), progress)
    return Outcome(request, loaded, job, result)


@dataclass(frozen=True)
class Saving:
    """A destination that the command would accept, given the user's consent to each of `questions`."""

    outcome: Outcome
    job: _run.Job
    output: str
    overwrite: bool
    questions: list[str]

    def write(self) -> str:
        source = self.outcome.loaded.source
        written = _run.store(source, [self.job], [self.outcome.result], self.output, self.overwrite)
        remarks = source.remarks(self.job.item, self.job.settings.get("method", "maxent"))
        return "\n".join([written, *(remarks if self.output == source.file else [])])


def plan_saving(outcome: Outcome, file: str, name: str) -> Saving:
    source = outcome.loaded.source
    in_place = not isinstance(source, TableFile) and os.path.exists(file) and os.path.samefile(file, source.file)
    options = ["--in-place" if in_place else f"--output={file}"] + [f"--name={name}"] * bool(name)
    arguments = outcome.request.with_options(*options).parsed()
    job, output = _run.plan(source, outcome.loaded.item, arguments), _run.output_file(source, arguments, 1)
    questions = [f"{output} is the input file. Add the result to it?"] * in_place
    # What not even --overwrite allows is an error; what only it allows is a question.
    _run.check_output(source, [job], output, overwrite=True)
    try:
        _run.check_output(source, [job], output, overwrite=False)
    except InputError:
        existing = output if _run.is_text(source, output) else f"{job.target} in {output}"
        return Saving(outcome, job, output, True, [*questions, f"{existing} exists. Replace it?"])
    return Saving(outcome, job, output, False, questions)
