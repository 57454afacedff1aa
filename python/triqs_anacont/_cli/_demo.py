"""`triqs-anacont demo`."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from .._base.errors import InputError
from .._calls.parallel.ranks import Ranks
from .._io.hdf5.write import write_objects
from .._jobs.job import Job
from .._results.result import Result
from ._run import run_aloud
from ._sample import BETA, NOISE, green_function, measured, self_energy

SUMMARY = "write a sample archive, continue it, and plot the result against the exact answer"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", default="anacont_demo", help="where to write (default: %(default)s)"
    )


def execute(arguments: argparse.Namespace) -> None:
    folder = Path(arguments.folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    sample, output, picture = (str(folder / name) for name in ("demo.h5", "demo_anacont.h5", "demo.png"))

    write_objects(sample, {"G_iw": measured(green_function, seed=1), "Sigma_iw": measured(self_energy, seed=2)})
    print(f"Wrote G_iw and Sigma_iw, closed forms with noise, to {sample}")
    results = run_aloud(Job(sample, ("G_iw", "Sigma_iw"), output=output, overwrite=True), Ranks(None))
    _save_comparison(picture, *results)
    print(f"Plotted both against the exact answers in {picture}")


def _save_comparison(file: str, gf: Result, sigma: Result) -> None:
    # Importing matplotlib takes longer than most runs, so the other commands must not.
    from matplotlib.figure import Figure

    from .. import plot
    from .._io.picture import save_picture

    omega = np.linspace(-6, 6, 601)
    exact_gf, exact_sigma = green_function(omega + 0j), self_energy(omega + 0j)
    # A bare Figure needs neither a display nor pyplot's choice of a backend.
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    for axes, exact in ((left, [-exact_gf.imag / np.pi]), (right, [exact_sigma.real, exact_sigma.imag])):
        axes.plot(omega, np.transpose(exact), color="0.75", linewidth=4)[0].set_label("exact")
        axes.set_xlim(omega[0], omega[-1])
    plot.spectrum(gf, left, label="continued")
    plot.retarded(sigma, right, label="continued")
    figure.suptitle(rf"From Matsubara data at $\beta$ = {BETA:g} with noise {NOISE:g}, with default settings")
    save_picture(figure, file)
