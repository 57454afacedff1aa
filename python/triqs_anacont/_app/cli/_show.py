"""The commands `list`, `plot` and `gui` show what a file holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from ..._base.errors import InputError, UnsupportedError, UnsupportedMeshError, worded
from ..._io.destination import PICTURE, destination
from ..._io.formats import open_source
from ..._io.source import Choices, Item
from ..._results.result import stored_at
from . import as_flag, complain
from ._tasks import sole_writer

# A minimal Debian or Ubuntu lacks these, and Qt's own message blames libxcb-cursor whichever is missing.
_QT_LIBRARIES = (
    "on Debian or Ubuntu it needs: apt install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)


def list_items(file: str, **choices: Any) -> None:
    found = open_source(file, Choices(**choices)).items()
    if not found:
        print(f"{file} holds no TRIQS Green's function")
        return
    rows = [("PATH", "MESH", "BETA", "POINTS", "TARGET", "KIND"), *map(_row, found)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _row(item: Item) -> tuple[str, ...]:
    if item.beta is None:
        return item.path, item.mesh, "", "", "", _verdict(item)
    points = str(item.points) + f" at {item.momenta} k" * bool(item.momenta)
    return item.path, item.mesh, f"{item.beta:g}", points, item.target, _verdict(item)


def _verdict(item: Item) -> str:
    if (problem := item.problem) is None:
        return item.kind or "give --kind"
    if item.is_real:
        return "already on the real axis"
    if isinstance(problem, UnsupportedMeshError):
        return "not supported"
    return f"not supported: {problem.args[0] if isinstance(problem, UnsupportedError) else worded(problem, as_flag)}"


def plot_result(
    file: str,
    path: str | None = None,
    output: str | None = None,
    bounds: Sequence[float] = (),
    resolution: float | None = None,
    k_path: str | None = None,
    structure_factor: bool = False,
) -> None:
    # Importing matplotlib takes longer than most runs, so the other commands must not.
    from matplotlib.figure import Figure

    from ... import plot
    from ..._io.picture import OVERVIEW_SIZE, save_picture
    from ..jobs.bounds import bound_lines, continued_again, windows_of

    result, windows = plot.load(file, path), windows_of(bounds)
    path = stored_at(result) or ""

    def draw(figure: Figure) -> Figure:
        if k_path is not None or structure_factor:
            if windows or resolution is not None:
                raise InputError("a map over k shows no bounds; draw them in a picture of their own")
            figure.set_layout_engine("constrained")
            plot.k_map(result, figure.add_subplot(), k_path=k_path, structure_factor=structure_factor)
            return figure
        if not windows and resolution is None:
            return plot.overview(result, figure)
        whole = continued_again(result)
        for line in bound_lines(path, whole, windows):
            print(line, flush=True)
        plot.bounds(whole, figure.add_subplot(), resolution=resolution, windows=windows)
        return figure

    if output is None and has_display():
        from matplotlib import pyplot

        draw(pyplot.figure(figsize=OVERVIEW_SIZE))
        pyplot.show()
        return
    if output is None:
        output = re.sub(r"[^\w.=]+", "_", f"{Path(file).stem}_{path}") + ".png"
    picture = destination(output, PICTURE, inputs=[file])
    with sole_writer(picture, (file, path)):
        save_picture(draw(Figure(OVERVIEW_SIZE)), picture)
    print(f"Plotted {path} in {picture}")


def has_display() -> bool:
    """Tell whether pyplot can open a window."""
    from matplotlib import pyplot

    try:
        probe = pyplot.figure()
    except ImportError:
        return False
    pyplot.close(probe)
    return probe.canvas.required_interactive_framework is not None


def open_window(file: str | None = None) -> None:
    try:
        import_module("PySide6.QtWidgets")
    except ModuleNotFoundError:
        raise InputError("the window needs PySide6; install it with: pip install PySide6-Essentials") from None
    except ImportError as error:
        raise InputError(f"Qt cannot be loaded: {error}; {_QT_LIBRARIES}") from None
    from ..gui.window import show_window

    failure = (
        "Qt cannot open the display. If there is none, log in with ssh -X, or use triqs-anacont run and "
        f"triqs-anacont plot. If there is one, Qt may lack a library; {_QT_LIBRARIES}"
    )
    show_window(file, lambda: complain("error", failure))
