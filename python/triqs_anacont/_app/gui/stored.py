"""The window shows objects that are results already as they were stored."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from ..._base.errors import InputError
from ..._io.hdf5.catalog import entries
from ..._io.hdf5.stored import origin_of, read_result
from ..._io.hdf5.triqs import TriqsArchive
from ..._io.source import REAL_FREQUENCY, Item, Source
from ..._results.result import Result, report_lines
from ..jobs.job import Job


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


def is_stored(item: Item) -> bool:
    return REAL_FREQUENCY in item.mesh


def unlisted_results(source: Source, listed: list[Item]) -> list[Item]:
    """Find the results that `run --in-place` added to a file that is not in TRIQS's format."""
    if source.is_archive and not isinstance(source, TriqsArchive):
        with suppress(InputError):
            paths = {item.path for item in listed}
            return [item for item in entries(source.file) if is_stored(item) and item.path not in paths]
    return []


def read(job: Job, item: Item) -> Stored:
    return Stored(job, item, read_result(job.file, item.path), origin_of(job.file, item.path))
