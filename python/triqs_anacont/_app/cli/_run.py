"""`triqs-anacont run`."""

from __future__ import annotations

import argparse
from contextlib import ExitStack

from ..._calls.parallel.ranks import Ranks
from ..._io.source import Choices, Item, Measurement
from ..._maxent.method import MATRIX_MODES, MaxEnt
from ..._results.result import Result
from ..jobs.job import Job, Plan, kind_of
from ..jobs.settings import KIND_NAMES, METHOD_OPTIONS, POINTS_IN_WINDOW, Settings
from ..jobs.spelling import count_or_indices, finite, rule_or_number
from ._console import argument_type, complain, filled
from ._inputs import add_input
from ._tasks import ranks_with, sole_writer, speaking_once


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument(
        "paths",
        metavar="PATH",
        nargs="*",
        help="objects in it or blocks of a table (default: the only one, or those of the last iteration)",
    )
    parser.add_argument("--frequencies", type=int, metavar="N", help="use only the N lowest Matsubara frequencies")
    parser.add_argument(
        "--average",
        action="append",
        metavar="BLOCKS",
        help="give blocks their mean: spins, all, or names such as up_0,down_0; repeat it for more groups",
    )
    parser.add_argument(
        "--bins",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="more files with the same function: the mean of all is the data, and their spread the covariance",
    )
    output = parser.add_argument_group(
        "output", "By default, results go to <FILE>_anacont.h5 in the current folder, or .dat for text and NumPy input."
    )
    place = output.add_mutually_exclusive_group()
    place.add_argument(
        "-o", "--output", metavar="OUT", help="archive to create or add to, or a .dat, .txt or .csv file"
    )
    place.add_argument("--in-place", action="store_true", help="add the results to FILE")
    output.add_argument("--name", help="path of the result (default: Sigma_iw gives Sigma_w, in the same group)")
    output.add_argument("--overwrite", action="store_true", help="replace an existing result")
    _add_settings(parser)
    add_parallel_work(parser)


def add_parallel_work(parser: argparse.ArgumentParser) -> None:
    parallel = parser.add_argument_group("parallel work", "Tasks that MPI joins share the work of the same command.")
    parallel.add_argument(
        "--workers", type=int, metavar="N", help="threads (default: this process's share of the cores)"
    )
    parallel.add_argument("--no-mpi", action="store_true", help="work alone, as when called from one rank of a job")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    number = argument_type(finite)
    add = parser.add_argument_group("continuation", "Whatever is not given is chosen from the data.").add_argument
    add("--window", nargs=2, type=number, metavar=("MIN", "MAX"), help="range of the real-frequency mesh")
    add("--points", type=int, metavar="N", help=f"size of that mesh (default with --window: {POINTS_IN_WINDOW})")
    add("--grid", choices=["uniform", "dense"], help="its spacing: even (default), or finest at omega = 0")
    add("--error", type=number, metavar="E", help="standard error of each real and each imaginary part")
    add("--covariance", metavar="NPY", help="a .npy file with the covariance matrix, or with the QMC bins")
    add("--norm", type=number, metavar="W", help="the spectral weight, which is then imposed")
    add("--static", type=number, metavar="S", help="a self-energy's value at infinite frequency")
    add("--via", choices=["direct", "inversion"], help="continue a self-energy itself, or 1/(z + C - Sigma)")
    add("--method", choices=list(METHOD_OPTIONS), help="default: maxent")
    add = parser.add_argument_group("MaxEnt").add_argument
    add("--alpha", type=rule_or_number, metavar="A", help="auto, chi2kink, historic, classic, bryan or a number")
    add("--fit-position", type=number, metavar="F", help="for chi2kink: 2 to 2.5")
    add("--blur", type=rule_or_number, metavar="B", help="preblur: auto, own-alpha, a width, or 0")
    add("--model", metavar="M", help="default model: flat, gaussian, or ARCHIVE:PATH of an earlier result")
    modes = ", ".join(f"{m} (default)" if m == MaxEnt().matrix else m for m in MATRIX_MODES if m != "diagonal")
    add("--matrix", metavar="M", help=f"{modes}, or diagonal to leave out the off-diagonal elements")
    add = parser.add_argument_group("Pade").add_argument
    add(
        "--pade-points", type=argument_type(count_or_indices), metavar="N", help="a count, or indices such as 0,1,2,4,8"
    )
    add("--eta", type=number, help="distance above the real axis")


def execute(arguments: argparse.Namespace) -> None:
    job = filled(Job, arguments, choices=filled(Choices, arguments), settings=filled(Settings, arguments))
    ranks = Ranks(None) if arguments.no_mpi else ranks_with(job)
    with speaking_once(ranks):
        run_aloud(job, ranks, shares_archive=arguments.no_mpi)


def run_aloud(job: Job, ranks: Ranks, shares_archive: bool = False) -> list[Result]:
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
                for remark in plan.remarks():
                    complain("warning", remark)
    return results


def announce(item: Item, measured: Measurement) -> None:
    heading = f"Continuing {item.path} as a {KIND_NAMES[kind_of(item)]} (--kind {item.kind})"
    print(heading, *measured.notes, sep="\n", flush=True)
    for warning in measured.warnings:
        complain("warning", f"{item.path}: {warning}")


def report(item: Item, result: Result) -> None:
    print(result, flush=True)
    for warning in result.warnings:
        complain("warning", f"{item.path}: {warning}")
