"""The plots that fill a figure."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._base.errors import InputError
from .._io.picture import OVERVIEW_SIZE, as_plain_text, plain
from .._results.report import METHODS, block_text
from .._results.result import Result, functions_of, stored_at
from ._curves import Curve, curves_of, every_curve
from ._diagnostics import draw_fit, draw_poles, draw_residuals, draw_scan, with_data, with_roots, with_scan
from ._real_axis import draw_k_map, draw_retarded, draw_spectrum, k_curves, spectrum_lines
from ._style import OMEGA, blank, draw_zero_line, k_note, part_keys, show_warnings, spectrum_label

_DIAGNOSTICS = ((draw_fit, with_data), (draw_residuals, with_data), (draw_scan, with_scan), (draw_poles, with_roots))
_LINES_BESIDE = 20


def overview(result: Result, figure: Figure | None = None) -> Figure:
    """Draw every panel that applies to this result, and its warnings. A given figure is cleared first.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.overview(result).savefig("overview.png")
    """
    curves = curves_of(result)
    # A curve has one colour throughout, so one legend names it for all panels.
    unnamed = [replace(curve, label="") for curve in curves]
    upper: list[Callable[[Axes], None]] = [partial(draw, curves=unnamed) for draw in (draw_spectrum, draw_retarded)]
    with suppress(InputError):
        upper.append(partial(draw_k_map, curves=k_curves(result, None, None)))
    lower: list[Callable[[Axes], None]] = []
    for draw, applicable in _DIAGNOSTICS:
        with suppress(InputError):
            lower.append(partial(draw, curves=applicable(unnamed)))

    rows = [upper, lower] if lower else [upper]
    figure = blank(figure, OVERVIEW_SIZE)
    grid = figure.add_gridspec(len(rows), 1)
    for row, panels in enumerate(rows):
        cells = grid[row].subgridspec(1, len(panels))
        for column, panel in enumerate(panels):
            panel(figure.add_subplot(cells[column]))
    if any(curve.label for curve in curves):
        _name_beside(figure, curves)
    title = [plain(stored_at(result) or ""), METHODS.get(curves[0].method.get("method", ""))]
    figure.suptitle(", ".join(filter(None, title)), usetex=False)
    show_warnings(figure, result.warnings)
    return figure


def matrix(result: Result, figure: Figure | None = None, *, k: int | None = None) -> Figure:
    """Draw every element of the spectrum with its band, as a grid. A given figure is cleared first.

    `k` is the index of one k point; by default the mean over k is drawn.

    Examples
    --------
    >>> import numpy as np
    >>> from triqs_anacont import Matsubara, continue_gf, plot
    >>> z = 1j * np.pi * (2 * np.arange(100) + 1) / 10
    >>> inverse = (z[:, None, None] + 0.5j) * np.eye(2) - [[0.5, 0.3], [0.3, -0.5]]
    >>> result = continue_gf(Matsubara(np.linalg.inv(inverse), beta=10), error=1e-4)
    >>> plot.matrix(result).savefig("matrix.png")
    """
    size = max(curve.function.shape[-1] for curve in every_curve(result, None, []))
    if size == 1:
        raise InputError("the result is not a matrix: it has a single element, which `spectrum` draws")
    cells = {(i, j): curves_of(result, (i, j), k) for i in range(size) for j in range(size)}
    # A block that is drawn in any cell keeps its colour in all of them.
    drawn = [path for path in functions_of(result) if any(c.path == path for curves in cells.values() for c in curves)]
    figure = blank(figure, (min(1 + 2.8 * size, 18), min(1 + 2 * size, 13)))
    grid = figure.subplots(size, size, sharex=True, squeeze=False)
    is_complex = False
    for (i, j), curves in cells.items():
        ax = grid[i, j]
        is_complex |= spectrum_lines(ax, [replace(curve, position=drawn.index(curve.path)) for curve in curves])
        draw_zero_line(ax)
        ax.set_title(curves[0].indices, loc="right", fontsize="small", pad=3)
        ax.set_xlabel(OMEGA * (i == size - 1))
    figure.supylabel(spectrum_label(cells[0, 0][0].function) + k_note(cells[0, 0][0]))
    handles = [Line2D([], [], color=f"C{n}", label=plain(block_text(path))) for n, path in enumerate(drawn) if path]
    if handles := handles + part_keys() * is_complex:
        as_plain_text(figure.legend(handles=handles, loc="outside upper center", ncols=6, frameon=False))
    return figure


def _name_beside(figure: Figure, curves: list[Curve]) -> None:
    labels = [plain(curve.label).replace(" = ", "\n= ") for curve in curves]
    handles = [Line2D([], [], color=f"C{c.position}", label=label) for c, label in zip(curves, labels, strict=True)]
    columns = 1 + sum(1 + label.count("\n") for label in labels) // (_LINES_BESIDE + 1)
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 1, "ncols": columns}
    as_plain_text(figure.legend(handles=handles, loc="outside right center", **style))
