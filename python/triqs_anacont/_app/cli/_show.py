"""The commands `list`, `plot` and `gui` show what a file holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from ..._base.errors import InputError, Option, OptionError, UnsupportedError, UnsupportedMeshError, worded
from ..._io.destination import PICTURE, destination
from ..._io.formats import open_source
from ..._io.source import Choices, Item
from ..._results.result import stored_at
from . import aligned, as_flag, complain
from ._bounds import bound_lines, windows_of
from ._places import labels_of, places_of
from ._tasks import sole_writer

# A minimal Debian or Ubuntu lacks these, and Qt's own message blames libxcb-cursor whichever is missing.
_QT_LIBRARIES = (
    "on Debian or Ubuntu it needs: apt install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)


def list_items(file: str, **choices: Any) -> None:
    found = open_source(file, Choices(**choices)).items()
    lines = aligned([("PATH", "MESH", "BETA", "POINTS", "TARGET", "KIND"), *map(_row, found)])
    print("\n".join(lines) if found else f"{file} holds no TRIQS Green's function")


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


def plot_results(
    places: Sequence[str],
    label: Sequence[str] | None = None,
    output: str | None = None,
    bounds: Sequence[float] = (),
    resolution: float | None = None,
    **of_map: Any,
) -> None:
    # Importing matplotlib takes longer than most runs, so the other commands must not.
    from ... import plot
    from ..._io.picture import OVERVIEW_SIZE, UnsizedFigure, save_picture

    found = places_of(places)
    results, windows = [plot.load(*each) for each in found], windows_of(bounds)
    files, paths = [file for file, _ in found], [stored_at(result) or "" for result in results]
    has_bounds, is_series = windows or resolution is not None, len(found) > 1
    if label is not None and len(label) != len(found):
        raise OptionError(f"{len(found)} results are drawn, so give ", Option("label"), " once for each")
    if of_map and has_bounds:
        raise InputError("a map over k shows no bounds; draw them in a picture of their own")
    if is_series and (of_map or has_bounds):
        raise InputError(f"a map over k and the bounds are drawn for one result, but {len(found)} are given")

    def draw(figure: Any) -> Any:
        if not (of_map or has_bounds):
            return plot.overview(results, figure, label=label or (labels_of(found) if is_series else None))
        figure.set_layout_engine("constrained")
        if of_map:
            return plot.k_map(results[0], figure.add_subplot(), **of_map).figure
        for line in bound_lines(paths[0], results[0], windows):
            print(line, flush=True)
        return plot.bounds(results[0], figure.add_subplot(), resolution=resolution, windows=windows).figure

    if output is None and has_display():
        from matplotlib import pyplot

        draw(pyplot.figure(figsize=OVERVIEW_SIZE))
        pyplot.show()
        return
    what = paths[0] + f" and {len(found) - 1} more" * is_series
    output = re.sub(r"[^\w.=]+", "_", f"{Path(files[0]).stem}_{what}") + ".png" if output is None else output
    picture = destination(output, PICTURE, inputs=files)
    with sole_writer(picture, found):
        save_picture(draw(UnsizedFigure(OVERVIEW_SIZE)), picture)
    print(f"Plotted {what} in {picture}")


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
