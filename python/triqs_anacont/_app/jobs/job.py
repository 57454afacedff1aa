"""A job is planned, then continued, then stored."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from glob import glob
from itertools import permutations
from pathlib import Path
from typing import Any, TypeVar

from ..._base.errors import ContinuationWarning, InputError, Option, OptionError, located
from ..._base.types import Kind
from ..._calls.inputs import POINTS_IN_WINDOW, elements_of
from ..._calls.limits import require_room
from ..._calls.measurement import joined
from ..._calls.parallel.ranks import Ranks
from ..._calls.pipeline import on_frequencies
from ..._io.atomic import has_content
from ..._io.destination import ARCHIVE, DCORE, TEXT, Destination, destination, is_same_file, resolved
from ..._io.formats import open_source
from ..._io.hdf5.catalog import plain_path
from ..._io.hdf5.write import Record, check_destination, record_of, report_path, write_results
from ..._io.naming import is_from_dcore
from ..._io.source import Choices, Item, Measurement, Source
from ..._io.tables.write import check_text_destination, text_files, write_for_dcore, write_text
from ..._results.result import Result
from .settings import CONTINUATIONS, Progress, Settings

AnyJob = TypeVar("AnyJob")
OnLoaded = Callable[[Item, Measurement], None]
OnSolved = Callable[[Item, Result], None]
_NAME, _IN_PLACE = Option("name"), Option("in_place")


@dataclass(frozen=True)
class Job:
    """A job says what to read, how to continue it, and where the results go."""

    file: str
    paths: tuple[str, ...] = ()
    choices: Choices = field(default_factory=Choices)
    settings: Settings = field(default_factory=Settings)
    output: str | None = None
    in_place: bool = False
    name: str | None = None
    overwrite: bool = False
    workers: int | None = None

    @property
    def inputs(self) -> list[str | None]:
        """No output may replace these files. A default model's archive is not listed, since it may take results."""
        bins = [file for name in self.choices.bins or () for file in (name, *glob(name))]
        unitaries = self.settings.symmetry if (self.settings.symmetry or "").endswith(".npy") else None
        return [self.file, *bins, self.choices.error_file, self.settings.covariance, unitaries]

    def open(self) -> tuple[Source, list[Item]]:
        source = open_source(self.file, self.choices)
        try:
            return source, source.select(self.paths)
        except InputError:
            if self.paths and all(map(os.path.isfile, self.paths)):
                cause = f"{self.paths[0]} is a file, and no path in {self.file}; for bins in several files, use "
                raise OptionError(cause, Option("bins")) from None
            raise


class Plan:
    """A plan applies a job to items of its source, and checks it as far as is possible without their data."""

    def __init__(self, job: Job, source: Source, items: list[Item]) -> None:
        self.job, self.source, self.items = job, source, items
        if job.name is not None and len(items) > 1:
            raise OptionError(_NAME, f" names one result, but {len(items)} objects are given")
        for item in items:
            job.settings.check(kind_of(item))
        if job.choices.error_file is not None and job.settings.given("error", "covariance"):
            rivals = Option("error_file"), ", ", Option("error"), " and ", Option("covariance")
            raise OptionError("give only one of ", *rivals)
        if job.choices.bins is not None and job.settings.given("covariance"):
            raise OptionError("give only one of ", Option("bins"), " and ", Option("covariance"))
        self.targets = [self._target(item) for item in items]
        self.method = job.settings.make_method()
        self.completed: Callable[[Item, Measurement], Measurement] = lambda item, measured: measured
        """This may add to what the file knows about an item."""
        for (one, target), (other, its_target) in permutations(zip(items, self.targets, strict=True), 2):
            for place in (target, report_path(target)):
                if f"{its_target}/".startswith(f"{place}/"):
                    cause = f"the results of {one.path} and {other.path} would both be stored in {place}"
                    raise OptionError(f"{cause}; run them one at a time, with ", _NAME)

    def run(self, ranks: Ranks, loaded: OnLoaded, solved: OnSolved) -> list[Result]:
        """Load and continue every item, and tell of each step as it ends."""
        # One call chooses one mesh for all. Objects of different kinds have no use for that.
        shared = self.source.needs_common_mesh and self.job.settings.window is None
        together = shared and len({item.kind for item in self.items}) == 1
        results = []
        for items in [self.items] if together else [[item] for item in self.items]:
            found = {}
            for item in items:
                with ranks.together():
                    found[item.path] = self.completed(item, self.source.load(item))
                    loaded(item, found[item.path])
            if len(items) == 1:
                parts = [self.solve(item, found[item.path], ranks)]
            else:
                every = joined(found[item.path], {(path,): measured for path, measured in found.items()})
                whole = self.solve(replace(item, path=""), every, ranks)
                parts = [whole[path] for path in found]
            for item, result in zip(items, parts, strict=True):
                with ranks.together():
                    solved(item, result)
            results += parts
        return results

    def solve(self, item: Item, measured: Measurement, ranks: Ranks, progress: Progress | None = None) -> Result:
        """Continue one item. Warnings are left on the result, for the caller to show."""
        settings, workers = self.job.settings, self.job.workers
        with located(item.path), warnings.catch_warnings():
            warnings.simplefilter("ignore", ContinuationWarning)
            with ranks.together():
                options = settings.call_options(measured)
                if settings.has_own_mesh:
                    require_room(settings.points or POINTS_IN_WINDOW, elements_of(measured.data))
            options |= {"method": self.method, "workers": workers, "comm": ranks.comm, "progress": progress}
            mesh = None if settings.window is None else settings.mesh(*settings.window)
            result = CONTINUATIONS[kind_of(item)](measured.data, mesh=mesh, **options)
            if mesh is not None or not settings.has_own_mesh:
                return result
            # Only a continuation tells how far the spectrum reaches.
            with ranks.together():
                return on_frequencies(result, settings.mesh(*result.omega[[0, -1]]), workers)

    @cached_property
    def output(self) -> Destination:
        job, source = self.job, self.source
        if job.in_place:
            if not source.is_archive:
                cause = f" needs an archive, but {source.file} is {source.FORMAT}; use "
                raise OptionError(_IN_PLACE, cause, Option("output"))
            return resolved(source.file)
        output = resolved(default_output(source) if job.output is None else job.output)
        if is_same_file(output, source.file):
            advice = ("use ", _IN_PLACE, " to add the results to it") if source.is_archive else ("choose another name",)
            raise OptionError(f"{output} is the input file; ", *advice)
        others = [DCORE] * any(is_from_dcore(item.shapes) for item in self.items)
        output = destination(output, ARCHIVE, TEXT, *others, inputs=job.inputs)
        if output.format == DCORE and job.settings.grid == "dense":
            raise OptionError("DCore needs evenly spaced frequencies; leave out ", Option("grid", "dense"))
        if output.format != ARCHIVE and (len(self.items) > 1 or job.name is not None):
            cause = f"{output} would be {output.format}, which holds one object and has no "
            raise OptionError(cause, _NAME, "; name one, or write to .h5")
        return output

    @property
    def writes_text(self) -> bool:
        """The output holds this result alone, as text and DCore's arrays do."""
        return self.output.format != ARCHIVE

    @cached_property
    def _text_files(self) -> list[Destination]:
        return text_files(self.output, self.job.inputs) if self.output.format == TEXT else [self.output]

    def existing(self) -> list[str]:
        """Name what is in the way, if `check_output` passes only with `overwrite`."""
        if self.writes_text:
            return [file.name for file in self._text_files if has_content(file)]
        return [f"{self.targets[0]} in {self.output}"]

    def check_output(self) -> None:
        """Raise now what `store` would raise."""
        if self.writes_text:
            check_text_destination(self._text_files, self.job.overwrite)
            return
        file, _, path = (self.job.settings.model or "").rpartition(":")
        for target in self.targets if is_same_file(self.output, file) else ():
            if f"{plain_path(path)}/".startswith(f"{target}/"):
                raise OptionError(f"{target} in {self.output} is the default model; choose another ", _NAME)
        check_destination(self.output, self.targets, self.job.overwrite)

    def store(self, results: list[Result]) -> str:
        """Write all the results or none, and say what was written."""
        if self.output.format == DCORE:
            write_for_dcore(self.output, results[0], self.job.overwrite)
            return f"Wrote {self.output} for dcore_spectrum"
        if self.writes_text:
            facts = self._origin(self.items[0]) | self._potentials()
            write_text(self._text_files, results[0], facts, self.job.overwrite)
            return "Wrote {}, and the spectrum with its deviation to {}".format(*self._text_files)
        write_results(self.output, self.records(results), self.job.overwrite)
        lines = [f"Wrote {target} and {report_path(target)} to {self.output}" for target in self.targets]
        if self.job.settings.grid == "dense":
            lines.append("The dense grid is stored as a MeshReFreqPts, which needs TRIQS 4 to be opened")
        return "\n".join(lines)

    def records(self, results: list[Result]) -> dict[str, Record]:
        return {
            target: record_of(result, self._origin(item))
            for item, target, result in zip(self.items, self.targets, results, strict=True)
        }

    def remarks(self) -> list[str]:
        """Return the caveats on results that were stored where the file's own program looks for them."""
        items = self.items if self.job.in_place and self.job.name is None else []
        method, is_uniform = self.job.settings.method_name, self.job.settings.grid != "dense"
        return [remark for item in items for remark in self.source.remarks(item, method, is_uniform)]

    def _potentials(self) -> dict[str, Any]:
        """Return a table's μ and double counting for the header of its text result, where `dos` and `bands` look."""
        if self.items[0].kind == "sigma" and (not self.source.is_archive or is_from_dcore(self.items[0].shapes)):
            # What is wrong with them is no reason to lose the continuation.
            with suppress(InputError):
                run = self.source.run(self.items)
                found = {"mu": run.mu, "double_counting": run.double_counting}
                return {name: each.value for name, each in found.items() if each is not None}
        return {}

    def _target(self, item: Item) -> str:
        if (name := self.job.name) is None:
            return self.source.result_path(item, self.job.settings.method_name)
        if not (target := plain_path(name)):
            raise OptionError(_NAME, f" must be a path such as Sigma_w, not {name!r}")
        return target

    def _origin(self, item: Item) -> dict[str, Any]:
        settings = self.job.choices.given() | {"kind": item.kind} | self.job.settings.given()
        files = [*self.job.inputs, (self.job.settings.model or "").rpartition(":")[0]]
        name = os.path.basename(self.job.file)
        origin = {"source_file": name, "source_path": item.path.replace(self.job.file, name)}
        return origin | {"settings": without_folders(settings, files)}


def job_from(cls: Callable[..., AnyJob], given: dict[str, Any]) -> AnyJob:
    """Divide the options that were given between the job's own fields, its choices and its settings."""
    rest = dict(given)
    own, choices = (
        {each.name: rest.pop(each.name) for each in fields(owner) if each.name in rest}  # type: ignore[arg-type]
        for owner in (cls, Choices)
    )
    if "signed" in choices:
        rest["signed"] = choices["signed"]
    return cls(**own, choices=Choices(**choices), settings=Settings(**rest))


def kind_of(item: Item) -> Kind:
    """Return the item's kind, or raise InputError if it cannot be continued."""
    item.require_usable()
    if item.kind is not None:
        return item.kind
    gf, sigma, chi = (Option("kind", kind) for kind in ("gf", "sigma", "chi"))
    uses = gf, " for a Green's function, ", sigma, " for a self-energy or a hybridisation function, or ", chi
    with located(item.path):
        raise OptionError("the name does not tell what this is; give ", *uses, " for a susceptibility")


def default_output(source: Source) -> str:
    return f"{Path(source.file.removesuffix('.gz')).stem}_anacont{'.h5' if source.is_archive else '.dat'}"


def without_folders(value: Any, files: Iterable[str | None]) -> Any:
    """Remove the folders of `files` from a string, list or dict, so that a shared result reveals no local path."""
    names = sorted(filter(None, files), key=len, reverse=True)
    if isinstance(value, dict):
        return {key: without_folders(each, names) for key, each in value.items()}
    if isinstance(value, list):
        return [without_folders(each, names) for each in value]
    for name in names if isinstance(value, str) else ():
        value = value.replace(name, os.path.basename(name))
    return value
