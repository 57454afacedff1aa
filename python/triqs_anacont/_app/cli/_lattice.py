"""What `dos` and `bands` share."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..._calls.parallel.ranks import Ranks
from ..._io.source import NO_SIGMA, Choices
from ..jobs.lattice.job import LatticeJob
from ..jobs.spelling import finite, indices
from ._console import argument_type, complain, filled
from ._inputs import add_text_input
from ._plot import has_display
from ._run import add_parallel_work, announce, report
from ._tasks import ranks_with, sole_writer, speaking_once

NUMBER = argument_type(finite)


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="an archive of solid_dmft or DFTTools, an _hr.dat or an H(k); or a self-energy, with --hamiltonian",
    )
    add = parser.add_argument_group("what FILE may lack").add_argument
    add(
        "--sigma",
        action="append",
        metavar="FILE[:PATH]",
        help=f"the self-energy, on either axis; repeat it for each impurity, or give {NO_SIGMA} for the bare spectrum",
    )
    add("--hamiltonian", metavar="FILE", help="a Wannier90 _hr.dat, an H(k), or an archive with dft_input")
    add(
        "--shells",
        nargs="+",
        type=argument_type(indices),
        metavar="I,J",
        help="the orbitals of each correlated atom, from 0, such as 0,1,2 3,4,5 (default: from the file, or all)",
    )
    add(
        "--blocks",
        nargs="+",
        type=argument_type(indices),
        metavar="I,J",
        help="the orbitals of each block of the self-energy within its shell, such as 0,2,3,4 1 (default: found)",
    )
    add("--mu", type=NUMBER, help="the chemical potential (default: stored beside the self-energy)")
    add("--double-counting", nargs="+", type=NUMBER, metavar="DC", help="one number, or one for each impurity")
    add = parser.add_argument_group("self-energy").add_argument
    add("--iteration", type=int, metavar="N", help="default: the last")
    add("--anew", action="store_true", help="continue it even if the file holds a continuation")
    add("--unchecked", action="store_true", help="go on where the lattice contradicts what the run stored")
    add_text_input(parser)


def add_spectrum(parser: argparse.ArgumentParser, points: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("spectrum")
    group.add_argument("--window", nargs=2, type=NUMBER, metavar=("MIN", "MAX"), help="range of real frequencies")
    group.add_argument("--points", type=int, metavar="N", help=f"their number (default: {points})")
    group.add_argument("--eta", type=NUMBER, help="broadening (default: from the spacing of the k points)")
    return group


def add_outputs(parser: argparse.ArgumentParser, command: str, in_place: str) -> None:
    default = f"By default a window opens or, without a display, <FILE>_{command}.png is written."
    add = parser.add_argument_group("output", default).add_argument
    add(
        "-o",
        "--output",
        action="append",
        metavar="OUT",
        help="a picture (.png, .pdf, .svg), text (.dat, .txt, .csv) or an archive (.h5); may be repeated",
    )
    add("--in-place", action="store_true", help=in_place)
    add("--overwrite", action="store_true", help="replace existing results")
    add_parallel_work(parser)


def execute(arguments: argparse.Namespace, resolved: bool) -> None:
    job = filled(LatticeJob, arguments, resolved=resolved, choices=filled(Choices, arguments))
    ranks = Ranks(None) if arguments.no_mpi else ranks_with(job)
    with speaking_once(ranks):
        if job.output is None and (ranks.size > 1 or not has_display()):
            job = replace(job, output=(f"{Path(job.file).stem}_{arguments.command}.png",))
        _run_aloud(job, ranks)


def _run_aloud(job: LatticeJob, ranks: Ranks) -> None:
    """Only rank 0 touches the outputs."""
    # The other commands, and --help, have no use for the lattice code.
    from ..jobs.lattice.plan import LatticePlan

    with ExitStack() as claims:
        with ranks.together():
            plan = LatticePlan(job)
            if ranks.rank == 0:
                for file in plan.outputs:
                    claims.enter_context(sole_writer(file, job))
                plan.check_output()
        print(*(f"{label:<17}{text}" for label, text in plan.used()), sep="\n", flush=True)
        for warning in plan.warnings:
            complain("warning", warning)
        outcome = plan.run(ranks, announce, report)
        with ranks.together():
            print(outcome.spectrum, flush=True)
            for warning in outcome.spectrum.warnings:
                complain("warning", warning)
            for line in plan.store(outcome) if ranks.rank == 0 else ():
                print(line, flush=True)
    if job.output is None:
        from matplotlib import pyplot

        plan.draw(outcome.spectrum, None)
        pyplot.show()
