"""`triqs-anacont table` gathers the figures of many files, whether these hold data or results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from math import floor, log10
from typing import Any

from ..._base.errors import InputError, worded
from ..._calls.parallel.ranks import Ranks
from ..._io.destination import TEXT, destination
from ..._io.formats import open_source
from ..._io.hdf5.catalog import entries, plain_path
from ..._io.hdf5.files import is_archive, reading
from ..._io.hdf5.write import report_path
from ..._io.loading import load
from ..._io.source import Choices
from ..._io.tables.write import check_text_destination
from ..jobs.job import Job, Plan, job_from
from ..jobs.table import COLUMNS, Row, rows_of, write_rows
from . import aligned, as_flag, complain, printable
from ._places import is_text_result, places_of
from ._tasks import joined_ranks, sole_writer


def tabulate(places: Sequence[str], no_mpi: bool = False, **given: Any) -> None:
    """Take the files in turn. All ranks share the work of each, and only the first touches the output."""
    job = job_from(Job, given | {"file": ""})
    jobs = [replace(job, file=file, paths=(path,) if path else ()) for file, path in places_of(places)]
    rows, failed = list[Row](), 0
    with joined_ranks(jobs, no_mpi) as ranks, ExitStack() as claims:
        with ranks.together():
            inputs = [file for each in jobs for file in each.inputs]
            output = None if job.output is None else destination(job.output, TEXT, inputs=inputs)
            if output and ranks.rank == 0:
                claims.enter_context(sole_writer(output, jobs))
                check_text_destination([output], job.overwrite)
        for each in jobs:
            try:
                with ranks.together():
                    found = list(_rows(each, ranks))
                rows += found
            except (InputError, OSError, MemoryError) as error:
                cause, failed = worded(error, as_flag), failed + 1
                complain("error", cause if each.file in cause else f"{each.file}: {cause}")
        if rows:
            print(*_lines(rows), sep="\n", flush=True)
        with ranks.together():
            if rows and output and ranks.rank == 0:
                write_rows(output, rows, job.overwrite)
                print(printable(f"Wrote {output}"))
        if failed:
            raise InputError(f"{failed} of {len(jobs)} inputs failed" + ", and are not in the table" * bool(rows))


def _rows(job: Job, ranks: Ranks) -> Iterator[Row]:
    """Take what is stored, unless options say how to continue data that the file holds too."""
    stored, has_options = _stored_paths(job), bool(job.choices.given() | job.settings.given())
    if stored and has_options and not job.paths and is_archive(job.file):
        stored *= all(item.problem for item in open_source(job.file, Choices()).items())
    for path in stored:
        notes = ["it was stored with its own settings, so the options do not apply to it"] * has_options
        yield from rows_of(job.file, path or "", load(job.file, path), notes)
    if not stored:
        plan = Plan(job, *job.open())
        for item, result in zip(plan.items, plan.run(ranks, lambda *_: None, lambda *_: None), strict=True):
            yield from rows_of(job.file, item.path * bool(plan.source.is_archive or job.paths), result, [])


def _stored_paths(job: Job) -> list[str | None]:
    """List the results that the job names, or that lie in the group that it names. Text has one, without a path."""
    if not is_archive(job.file):
        return [job.paths[0] if job.paths else None] * is_text_result(job.file)
    with reading(job.file) as root:
        paths = [each.path for each in entries(job.file) if each.is_real and report_path(each.path) in root]
    named = plain_path("".join(job.paths))
    if any(named.startswith(f"{path}/") for path in paths):
        return [named]
    return [path for path in paths if f"{path}/".startswith(named and f"{named}/")]


def _lines(rows: list[Row]) -> list[str]:
    """Align the columns that hold anything. The warnings go by numbers, and follow in full."""
    notes = {note: at for at, note in enumerate(dict.fromkeys(n for row in rows for n in row["warnings"]), 1)}

    def text(name: str, row: Row) -> str:
        value = row.get(name, "")
        if deviation := row.get(f"{name}_deviation"):
            value = round(value, 3 - floor(log10(deviation))) + 0.0
        if name == "warnings":
            return " ".join(f"[{notes[note]}]" for note in value)
        if isinstance(value, float):
            return format(value, ".2g" if name.endswith("_deviation") else "g" if name == "beta" else ".4g")
        return "" if value is None else str(value)

    columns = [[name, *(text(name, row) for row in rows)] for name in COLUMNS]
    table = aligned(list(zip(*(column for column in columns if any(column[1:])), strict=True)))
    return table + [printable(f"[{number}] {note}") for note, number in notes.items()]
