"""What all plots share: labels, colours, legends, error bands and warnings."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator

from .._base.errors import InputError
from .._base.types import Array
from .._io.picture import UnsizedFigure, as_plain_text, plain
from .._results.function import RealFunction
from ._curves import Curve

OMEGA = r"$\omega$"
GUIDE = "0.6"
BAND = 2
"""An error band is so many standard deviations wide on each side, so that it holds the truth nearly everywhere."""

_SYMBOLS = {"gf": "G", "sigma": r"\Sigma", "chi": r"\chi"}
_LEGEND_ROWS = 8
_SHOWN_WARNINGS = 3
_LETTERS_PER_INCH = 14


def symbol(function: RealFunction) -> str:
    return _SYMBOLS.get(function.kind or "", "F")


def spectrum_label(function: RealFunction, argument: str = r"\omega") -> str:
    if function.kind == "gf":
        return f"$A({argument})$"
    name = f"{symbol(function)}({argument})"
    return rf"$\mathrm{{Im}}\,{name}/\pi\omega$" if function.kind == "chi" else rf"$-\mathrm{{Im}}\,{name}/\pi$"


def k_note(curve: Curve, otherwise: str = "mean over k") -> str:
    """Say which k points are drawn, in words that follow the label of an axis."""
    if not curve.function.has_k:
        return ""
    return f", {otherwise}" if curve.k is None else f", k point {curve.k}"


def colours(ax: Axes, curves: Sequence[Curve]) -> list[str]:
    """Take colours from the cycle, after as many as the axes use already. Greys do not count."""
    used = {rgb for line in ax.lines if len(set(rgb := to_rgb(line.get_color()))) > 1}
    return [f"C{len(used) + curve.position}" for curve in curves]


def key(label: str, **style: Any) -> Line2D:
    """Make a legend entry that explains a line style or a marker."""
    return Line2D([], [], color="0.3", label=label, **style)


def part_keys() -> list[Line2D]:
    return [key("Re"), key("Im", linestyle="--")]


def finish(ax: Axes, xlabel: str, ylabel: str, keys: Sequence[Line2D] = ()) -> None:
    """Label the axes, and give them a legend of the curves' names and the keys."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if isinstance(locator := ax.xaxis.get_major_locator(), AutoLocator):
        locator.set_params(steps=[1, 2, 5, 10])  # labels such as -0.75 touch in a narrow panel
    style: dict[str, Any] = {"fontsize": "small", "columnspacing": 0.8, "handlelength": 1.5, "handletextpad": 0.4}
    if names := ax.get_legend_handles_labels()[0]:
        columns = 1 + (len(names) + len(keys) - 1) // _LEGEND_ROWS
        as_plain_text(ax.legend(handles=[*names, *keys], loc="best", ncols=columns, framealpha=0.7, **style))
    elif keys:
        # Keys alone fit into one row above the frame, where they hide nothing.
        style |= {"bbox_to_anchor": (1, 1), "borderaxespad": 0, "borderpad": 0.2, "frameon": False}
        ax.legend(handles=keys, loc="lower right", ncols=len(keys), **style)


def draw_zero_line(ax: Axes) -> None:
    ax.axhline(0, color=GUIDE, linewidth=0.6, zorder=0)


def draw_band(ax: Axes, omega: Array, values: Array, deviation: Array, colour: str, is_positive: bool) -> None:
    """Shade the error band. That of a spectrum which cannot be negative ends at zero."""
    if (band := BAND * deviation).any():
        lower = np.maximum(values - band, np.minimum(values, 0) if is_positive else -np.inf)
        ax.fill_between(omega, lower, values + band, color=colour, alpha=0.25, linewidth=0)


def cell_edges(centres: Array) -> Array:
    """Give the edges of a map's cells, which end at the first and the last point."""
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def blank(figure: Figure | None, inches: tuple[float, float]) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=inches)
    if not isinstance(figure, Figure):
        raise InputError(f"figure must be a matplotlib Figure, not {type(figure).__name__}")
    if isinstance(figure, UnsizedFigure):
        figure.set_size_inches(inches)
    figure.clear()
    figure.set_layout_engine("constrained")
    return figure


def show_warnings(figure: Figure, warnings: list[str]) -> None:
    sentences = list(warnings)
    if len(sentences) > _SHOWN_WARNINGS:
        sentences[_SHOWN_WARNINGS - 1 :] = [f"{len(sentences) - _SHOWN_WARNINGS + 1} more are in the report."]
    width = max(20, int(_LETTERS_PER_INCH * figure.get_figwidth()))
    lines = [plain(line) for sentence in sentences for line in wrap(f"Warning: {sentence}", width, max_lines=3)]
    if lines:
        figure.supxlabel("\n".join(lines), color="firebrick", fontsize="small", usetex=False)
