"""The plots that fill a figure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._base.errors import InputError
from .._io.picture import OVERVIEW_SIZE, as_plain_text, plain
from .._results.report import METHODS, block_text
from .._results.result import Result, stored_at
from ._curves import Curve, Results, alike, curves_of, every_curve, named
from ._diagnostics import draw_fit, draw_poles, draw_residuals, draw_scan, with_data, with_roots, with_scan
from ._real_axis import draw_k_map, draw_retarded, draw_spectrum, k_curves, spectrum_lines
from ._style import OMEGA, blank, draw_zero_line, k_note, name_beside, part_keys, show_warnings, spectrum_label, styled

_DIAGNOSTICS = ((draw_fit, with_data), (draw_residuals, with_data), (draw_scan, with_scan), (draw_poles, with_roots))
_ROW_INCHES = 3.6
_VISIBLE = 0.01
"""Below this share of its height, a spectrum cannot be told from the axis."""


def overview(result: Results, figure: Figure | None = None, *, label: str | Sequence[str] | None = None) -> Figure:
    """Draw every panel that applies to this result, and its warnings. A given figure is cleared first.

    A list or dict of results is drawn for comparison, and labelled as in `spectrum`: there is a row for each kind of
    function, with the spectra and with the real and imaginary parts.

    Examples
    --------
    >>> from triqs_anacont import plot
    >>> result = plot.load("anacont_demo/demo_anacont.h5", "G_w")
    >>> plot.overview(result).savefig("overview.png")
    """
    each = named(result, label)
    if len(each) > 1:
        return _comparison(each, figure)
    [(name, result)] = each
    curves = styled(curves_of(result))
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
    for grid, panels in zip(figure.add_gridspec(len(rows), 1), rows, strict=True):  # type: ignore[call-overload]
        for cell, panel in zip(grid.subgridspec(1, len(panels)), panels, strict=True):
            panel(figure.add_subplot(cell))
    if any(curve.label for curve in curves):
        handles = [Line2D([], [], label=plain(curve.label).replace(" = ", "\n= "), **curve.style) for curve in curves]
        name_beside(figure, handles, loc="outside right center", handlelength=1)
    title = [plain(name or stored_at(result) or ""), METHODS.get(curves[0].method.get("method", ""))]
    figure.suptitle(", ".join(filter(None, title)), usetex=False)
    show_warnings(figure, result.warnings)
    return figure


def _comparison(each: list[tuple[str, Result]], figure: Figure | None) -> Figure:
    names, results = zip(*each, strict=True)
    rows = alike(curves_of(results, label=names), lambda one, other: one.function.kind == other.function.kind)
    figure = blank(figure, (OVERVIEW_SIZE[0], 1 + _ROW_INCHES * len(rows)))
    for (left, right), curves in zip(figure.subplots(len(rows), 2, squeeze=False), map(styled, rows), strict=True):
        draw_spectrum(left, unnamed := [replace(curve, label="") for curve in curves])
        draw_retarded(right, unnamed)
        left.set_xlim(right.set_xlim(_compared_range(curves)))
        # The axes keep their own legend, which explains the dashes.
        beside = right.inset_axes((1, 0, 0, 1), frameon=False, xticks=[], yticks=[])
        name_beside(beside, [Line2D([], [], label=plain(c.label), **c.style) for c in curves], loc="center left")
    show_warnings(figure, [f"{name}: {warning}" for name, result in each for warning in result.warnings])
    return figure


def _compared_range(curves: list[Curve]) -> tuple[float, float]:
    """Give the frequencies that all meshes hold, and all at which a spectrum shows. One wide mesh squeezes no other."""
    ends = np.array([curve.function.omega[[0, -1]] for curve in curves])
    shown = [ends[:, 0].max(keepdims=True), ends[:, 1].min(keepdims=True)]
    for curve in curves:
        heights = np.abs(curve.of(curve.function.spectrum))
        shown.append(curve.function.omega[heights > _VISIBLE * heights.max()])
    return np.concatenate(shown).min(), np.concatenate(shown).max()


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
    cells = [curves_of(result, (i, j), k) for i in range(size) for j in range(size)]
    # A block that is drawn in any cell keeps its colour in all of them.
    blocks = {c.path: c for c in styled(list({curve.path: curve for curves in cells for curve in curves}.values()))}
    figure = blank(figure, (min(1 + 2.8 * size, 18), min(1 + 2 * size, 13)))
    for ax, curves in zip(figure.subplots(size, size, sharex=True, squeeze=False).flat, cells, strict=True):
        spectrum_lines(ax, [replace(curve, style=blocks[curve.path].style) for curve in curves])
        draw_zero_line(ax)
        ax.set_title(curves[0].indices, loc="right", fontsize="small", pad=3)
        ax.set_xlabel(OMEGA * (curves[0].element[0] == size - 1))
    figure.supylabel(spectrum_label(cells[0][0].function) + k_note(cells[0][0]))
    handles = [Line2D([], [], label=plain(block_text(path)), **curve.style) for path, curve in blocks.items() if path]
    if handles := handles + part_keys(figure.axes):
        as_plain_text(figure.legend(handles=handles, loc="outside upper center", ncols=6, frameon=False))
    return figure
