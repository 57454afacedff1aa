"""Labels, colours and legends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator

from .._results.function import RealFunction
from ._curves import Curve
from ._legend import add_legend

OMEGA = r"$\omega$"
GUIDE = "0.6"

_SYMBOLS = {"gf": "G", "sigma": r"\Sigma", "chi": r"\chi"}
_LEGEND_ROWS = 8


def symbol(function: RealFunction) -> str:
    return _SYMBOLS.get(function.kind or "", "F")


def spectrum_label(function: RealFunction, argument: str = r"\omega") -> str:
    if function.kind == "gf":
        return f"$A({argument})$"
    name = f"{symbol(function)}({argument})"
    return rf"$\mathrm{{Im}}\,{name}/\pi\omega$" if function.kind == "chi" else rf"$-\mathrm{{Im}}\,{name}/\pi$"


def k_note(curve: Curve, otherwise: str = "mean over k") -> str:
    """To follow the label of an axis."""
    if not curve.function.has_k:
        return ""
    return f", {otherwise}" if curve.k is None else f", k point {curve.k}"


def colours(ax: Axes, curves: Sequence[Curve]) -> list[str]:
    """From the colour cycle, after as many as the axes use already. Greys do not count."""
    used = {rgb for line in ax.lines if len(set(rgb := to_rgb(line.get_color()))) > 1}
    return [f"C{len(used) + curve.position}" for curve in curves]


def key(label: str, **style: Any) -> Line2D:
    """A legend entry that explains a line style or a marker."""
    return Line2D([], [], color="0.3", label=label, **style)


def part_keys() -> list[Line2D]:
    return [key("Re"), key("Im", linestyle="--")]


def finish(ax: Axes, xlabel: str, ylabel: str, keys: Sequence[Line2D] = ()) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if isinstance(locator := ax.xaxis.get_major_locator(), AutoLocator):
        locator.set_params(steps=[1, 2, 5, 10])  # labels such as -0.75 touch in a narrow panel
    names = ax.get_legend_handles_labels()[0]
    if handles := [*names, *keys]:
        # Keys alone are short, and in one row they need the least room above the curves.
        columns = 1 + (len(handles) - 1) // _LEGEND_ROWS if names else len(handles)
        add_legend(ax, handles, ncols=columns, columnspacing=0.8, handlelength=1.5, handletextpad=0.4)
