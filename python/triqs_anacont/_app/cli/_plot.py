"""`triqs-anacont plot`."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from ..._io.destination import PICTURE, destination
from ..._results.result import stored_at
from ._tasks import sole_writer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an archive with results")
    parser.add_argument("path", metavar="PATH", nargs="?", help="a result or one block of it (default: the only one)")
    parser.add_argument(
        "-o",
        "--output",
        metavar="PICTURE",
        help="a .png, .pdf or .svg file (default: a window or, without a display, <FILE>_<PATH>.png)",
    )


def execute(arguments: argparse.Namespace) -> None:
    # Importing matplotlib takes longer than most runs, so the other commands must not.
    from matplotlib.figure import Figure

    from ... import plot
    from ..._io.picture import OVERVIEW_SIZE, save_picture

    result = plot.load(arguments.file, arguments.path)
    path = stored_at(result) or ""
    picture = arguments.output
    if picture is None and has_display():
        from matplotlib import pyplot

        plot.overview(result)
        pyplot.show()
        return
    if picture is None:
        picture = re.sub(r"[^\w.=]+", "_", f"{Path(arguments.file).stem}_{path}") + ".png"
    picture = destination(picture, PICTURE, inputs=[arguments.file])
    with sole_writer(picture, (arguments.file, path)):
        save_picture(plot.overview(result, Figure(OVERVIEW_SIZE)), picture)
    print(f"Plotted {path} in {picture}")


def has_display() -> bool:
    """Whether pyplot can open a window."""
    from matplotlib import pyplot

    try:
        probe = pyplot.figure()
    except ImportError:
        return False
    pyplot.close(probe)
    return probe.canvas.required_interactive_framework is not None
