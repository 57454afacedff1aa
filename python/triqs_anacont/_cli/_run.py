"""`triqs-anacont run`."""

from __future__ import annotations

import argparse
import os
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

from .. import Result
from .._base.errors import InputError, located
from .._calls.parallel.ranks import Ranks
from .._sources import Item, Measurement, Source, TableFile
from .._text.write import check_text_destination, is_text_name, write_text
from ..archive._catalog import plain_path
from ..archive._encode import function_of
from ..archive._write import Record, check_destination, report_path, write_results
from . import _input, _mpi, _settings
from ._console import complain

SUMMARY = "continue functions in a file and store the results as TRIQS objects or text"


@dataclass(frozen=True)
class Job:
    """One object to continue: where it lies, where its result goes, and how."""

    item: Item
    target: str
    settings: dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    parser.add_argument(
        "paths", metavar="PATH", nargs="*", help="objects in it (default: the only one, or those of the last iteration)"
    )
    parser.add_argument("--frequencies", type=int, metavar="N", help="use only the N lowest Matsubara frequencies")
    output = parser.add_argument_group(
        "output", "By default, results go to <FILE>_anacont.h5 in the current folder, or .dat for text and .npy input."
    )
    place = output.add_mutually_exclusive_group()
    place.add_argument(
        "-o", "--output", metavar="OUT", help="archive to create or add to, or a .dat, .txt or .csv file"
    )
    place.add_argument("--in-place", action="store_true", help="add the results to FILE")
    output.add_argument("--name", help="path of the result (default: Sigma_iw gives Sigma_w, in the same group)")
    output.add_argument("--overwrite", action="store_true", help="replace an existing result")
    _settings.add_arguments(parser)
    parallel = parser.add_argument_group("parallel work", "Under mpirun, the ranks share the work.")
    parallel.add_argument(
        "--workers", type=int, metavar="N", help="threads (default: this process's share of the cores)"
    )
    parallel.add_argument("--no-mpi", action="store_true", help="work alone, as when called from one rank of a job")


def execute(arguments: argparse.Namespace) -> None:
    ranks = Ranks(None) if arguments.no_mpi else _mpi.world()
    with ranks.together():
        source = _input.source(arguments)
        chosen = source.select(arguments.paths)
        if arguments.name is not None and len(chosen) > 1:
            raise InputError(f"--name names one result, but {len(chosen)} objects are given")
        jobs = [plan(source, item, arguments) for item in chosen]
        _require_distinct_targets(jobs)
        output = output_file(source, arguments, len(jobs))
    run_jobs(source, jobs, output, arguments.overwrite, arguments.workers, ranks)
    if arguments.in_place and arguments.name is None and ranks.rank == 0:
        for item in chosen:
            for remark in source.remarks(item, arguments.method or "maxent"):
                complain("warning", remark)


def run_jobs(
    source: Source, jobs: list[Job], output: str, overwrite: bool, workers: int | None, ranks: Ranks
) -> list[Result]:
    """Continue and report each object, then store all the results at once. Only rank 0 touches the output."""
    with ranks.together():
        if ranks.rank == 0:
            check_output(source, jobs, output, overwrite)
    if source.needs_common_mesh and len(jobs) > 1 and "window" not in jobs[0].settings:
        results = _continued_together(source, jobs, workers, ranks)
    else:
        results = [_continued(source, job, workers, ranks) for job in jobs]
    with ranks.together():
        if ranks.rank == 0:
            print(store(source, jobs, results, output, overwrite))
    return results


def check_output(source: Source, jobs: list[Job], output: str, overwrite: bool) -> None:
    """Raise now what `store` would raise."""
    if is_text(source, output):
        check_text_destination(output, overwrite)
    else:
        check_destination(output, [job.target for job in jobs], overwrite)


def store(source: Source, jobs: list[Job], results: list[Result], output: str, overwrite: bool) -> str:
    """Write all the results or none, and say what was written."""
    if is_text(source, output):
        write_text(output, results[0], _origin(source, jobs[0]), overwrite)
        return f"Wrote {output}"
    records = {
        job.target: Record(function_of(result), result.report | _origin(source, job))
        for job, result in zip(jobs, results, strict=True)
    }
    write_results(output, records, overwrite)
    lines = [f"Wrote {job.target} and {report_path(job.target)} to {output}" for job in jobs]
    if jobs[0].settings.get("grid") == "dense":
        lines.append("The dense grid is stored as a MeshReFreqPts, which needs TRIQS 4 to be opened")
    return "\n".join(lines)


def is_text(source: Source, output: str) -> bool:
    return is_text_name(output) and output != source.file


def _continued(source: Source, job: Job, workers: int | None, ranks: Ranks) -> Result:
    measured = _loaded(source, job, ranks)
    with located(job.item.path):
        result = _settings.continue_with(measured, job.settings, workers, ranks)
    return _reported(result, job, ranks)


def _continued_together(source: Source, jobs: list[Job], workers: int | None, ranks: Ranks) -> list[Result]:
    """In one call, which chooses one mesh for all. Objects of different kinds have no use for that."""
    if any(job.settings != jobs[0].settings for job in jobs):
        return [_continued(source, job, workers, ranks) for job in jobs]
    loaded = {job.item.path: _loaded(source, job, ranks) for job in jobs}
    data, green = (
        {path: each.data for path, each in loaded.items()},
        {path: each.green for path, each in loaded.items()},
    )
    together = Measurement(data, jobs[0].item.kind, green=green if any(green.values()) else None)
    result = _settings.continue_with(together, jobs[0].settings, workers, ranks)
    return [_reported(result[job.item.path], job, ranks) for job in jobs]


def _loaded(source: Source, job: Job, ranks: Ranks) -> Measurement:
    kind = job.settings["kind"]
    with ranks.together():
        measured = source.load(job.item)
        heading = f"Continuing {job.item.path} as a {_settings.KIND_NAMES[kind]} (--kind {kind})"
        print(heading, *measured.notes, sep="\n", flush=True)
    return measured


def _reported(result: Result, job: Job, ranks: Ranks) -> Result:
    with ranks.together():
        print(result, flush=True)
        for warning in result.warnings:
            complain("warning", f"{job.item.path}: {warning}")
    return result


def _origin(source: Source, job: Job) -> dict[str, Any]:
    settings = source.choices.given() | job.settings
    return {"source_file": os.path.abspath(source.file), "source_path": job.item.path, "settings": settings}


def plan(source: Source, item: Item, arguments: argparse.Namespace) -> Job:
    item.require_usable()
    with located(item.path):
        if item.kind is None:
            raise InputError(
                "the name does not tell what this is; give --kind gf for a Green's function, "
                "--kind sigma for a self-energy or a hybridisation function, or --kind chi for a susceptibility"
            )
    if arguments.error_file is not None and (arguments.error is not None or arguments.covariance is not None):
        raise InputError("give only one of --error-file, --error and --covariance")
    name = arguments.name
    target = source.result_path(item, arguments.method or "maxent") if name is None else plain_path(name)
    if not target:
        raise InputError(f"--name must be a path such as Sigma_w, not {name!r}")
    return Job(item, target, _settings.from_arguments(arguments, item.kind))


def _require_distinct_targets(jobs: list[Job]) -> None:
    for one, other in permutations(jobs, 2):
        for place in (one.target, report_path(one.target)):
            if f"{other.target}/".startswith(f"{place}/"):
                raise InputError(
                    f"the results of {one.item.path} and {other.item.path} would both be stored in {place}; "
                    "run them one at a time, with --name"
                )


def default_output(source: Source) -> str:
    return f"{Path(source.file).stem}_anacont{'.dat' if isinstance(source, TableFile) else '.h5'}"


def output_file(source: Source, arguments: argparse.Namespace, count: int) -> str:
    is_table = isinstance(source, TableFile)
    if arguments.in_place:
        if is_table:
            raise InputError(f"--in-place needs an archive, but {source.file} is {source.FORMAT}; use -o")
        return source.file
    output = default_output(source) if arguments.output is None else arguments.output
    for file in filter(None, (source.file, arguments.error_file, arguments.covariance)):
        if os.path.exists(output) and os.path.exists(file) and os.path.samefile(output, file):
            advice = "choose another name" if is_table else "use --in-place to add the results to it"
            raise InputError(f"{output} is the input file; {advice}")
    if Path(output).suffix.lower() in (".npy", ".npz"):
        raise InputError(f"results are written to an archive or as text, not to {output}; end the name in .h5 or .dat")
    if is_text_name(output) and (count > 1 or arguments.name is not None):
        raise InputError(f"{output} would be text, which holds one object and has no --name; name one, or write to .h5")
    return output
