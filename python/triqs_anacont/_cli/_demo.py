"""`triqs-anacont demo`."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._base.errors import InputError
from .._calls.parallel.ranks import Ranks
from .._sources import Choices, open_source
from ..archive._write import write_objects
from ._run import Job, run_jobs
from ._sample import green_function, measured, self_energy

SUMMARY = "write a sample archive, continue it, and plot the result against the exact answer"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", default="anacont_demo", help="where to write (default: %(default)s)"
    )


def execute(arguments: argparse.Namespace) -> None:
    # Importing matplotlib takes longer than most runs, so the other commands must not.
    from ._demo_plot import save_comparison

    folder = Path(arguments.folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    sample, output, picture = (str(folder / name) for name in ("demo.h5", "demo_anacont.h5", "demo.png"))

    write_objects(sample, {"G_iw": measured(green_function, seed=1), "Sigma_iw": measured(self_energy, seed=2)})
    print(f"Wrote G_iw and Sigma_iw, closed forms with noise, to {sample}")
    source = open_source(sample, Choices())
    items = source.select(["G_iw", "Sigma_iw"])
    jobs = [Job(item, source.result_path(item, "maxent"), {"kind": item.kind}) for item in items]
    gf, sigma = run_jobs(source, jobs, output, overwrite=True, workers=None, ranks=Ranks(None))
    save_comparison(picture, gf, sigma)
    print(f"Plotted both against the exact answers in {picture}")
