"""What all plots share: labels, colours, legends, error bands and warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator

from .._base.errors import InputError, brief
from .._base.types import Array
from .._io.picture import UnsizedFigure, as_plain_text, plain
from .._results.function import RealFunction
from ._curves import Curve

OMEGA = r"$\omega$"
GUIDE = "0.6"
BAND = 2
"""An error band is so many standard deviations wide on each side, so that it holds the truth nearly everywhere."""
SHADE: dict[str, Any] = {"alpha": 0.25, "linewidth": 0}
IMAGINARY = "imaginary part"
"""A line that is dashed for being one has this gid."""

_SYMBOLS = {"gf": "G", "sigma": r"\Sigma", "chi": r"\chi"}
_LEGEND_ROWS, _ROWS_BESIDE = 8, 12
_SHOWN_WARNINGS = 3
_LETTERS_PER_INCH = 14
_LONGEST_REASON = 120
_GOLDEN = 0.618034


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


def styled(curves: Sequence[Curve], ax: Axes | None = None, style: Mapping[str, Any] | None = None) -> list[Curve]:
    """Give each curve the user's style, and a colour of the cycle that the axes do not use yet."""
    try:
        style = normalize_kwargs(dict(style or {}), Line2D)
        Line2D([], [], **style)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"matplotlib refuses the style {brief(style)}: {str(error)[:_LONGEST_REASON]}") from None
    used = {to_rgb(line.get_color()) for line in ax.lines} if ax else set()
    free: list[Any] = [f"C{n}" for n in range(len(rcParams["axes.prop_cycle"])) if to_rgb(f"C{n}") not in used]
    if len(free) < len(curves):
        # Steps of the golden ratio never come back to a colour, however many curves are added.
        free += list(map(tuple, colormaps["turbo"]((len(used) + np.arange(len(curves))) * _GOLDEN % 1)))
    given = {name: value for name, value in style.items() if value is not None}
    return [replace(curve, style={"color": colour} | given) for curve, colour in zip(curves, free, strict=False)]


def key(label: str, **style: Any) -> Line2D:
    """Make a legend entry that explains a line style or a marker."""
    return Line2D([], [], color="0.3", label=label, **style)


def part_keys(axes: Sequence[Axes]) -> list[Line2D]:
    """Explain the dashed lines, if these axes have any."""
    is_complex = any(line.get_gid() == IMAGINARY for ax in axes for line in ax.lines)
    return [key("Re"), key("Im", linestyle="--")] * is_complex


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


def name_beside(owner: Figure | Axes, handles: Sequence[Any], **place: Any) -> None:
    """Put a legend beside the axes, where it hides no peak."""
    rows = _ROWS_BESIDE * (1 + isinstance(owner, Figure))
    columns = 1 + (sum(1 + line.get_label().count("\n") for line in handles) - 1) // rows
    as_plain_text(owner.legend(handles=handles, frameon=False, fontsize="small", ncols=columns, **place))


def draw_zero_line(ax: Axes) -> None:
    ax.axhline(0, color=GUIDE, linewidth=0.6, zorder=0)


def band_edges(values: Array, deviation: Array, is_positive: bool) -> Array:
    """Give both edges of the error band. That of a spectrum which cannot be negative ends at zero."""
    lowest = np.minimum(values, 0) if is_positive else -np.inf
    return np.array([np.maximum(values - BAND * deviation, lowest), values + BAND * deviation])


def draw_band(ax: Axes, omega: Array, values: Array, deviation: Array, colour: Any, is_positive: bool) -> None:
    if deviation.any():
        ax.fill_between(omega, *band_edges(values, deviation, is_positive), color=colour, **SHADE)


def cell_edges(centres: Array) -> Array:
    """Give the edges of a map's cells, which end at the first and the last point."""
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def blank(figure: Figure | None, inches: Any) -> Figure:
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
