"""Each tab is drawn here, without Qt, if it applies to what is shown."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ... import plot
from ..._base.errors import InputError
from ..._base.types import BlockPath
from ..._calls.measurement import Measurement, split
from ..._data.channels import as_matrices
from ..._data.functions import ImaginaryTime, Matsubara, momenta_of, points_of
from ..._io.picture import as_plain_text, plain
from ..._noise.given import error_bars
from ..._results.report import block_text
from ..._results.result import functions_of, settings_of
from .steps import Shown, Summed

PREVIOUS = "previous"
"""The grey curves of the previous result have this gid."""
_LEGEND_ENTRIES = 12


class Tab(NamedTuple):
    """A tab has a plot or a lattice command, some controls, and the traits that an object needs for it."""

    draw: Callable[..., Any] | None
    controls: str
    needs: str = ""
    command: str | None = None


TABLE = {
    "Overview": Tab(plot.overview, "block previous"),
    "Spectrum": Tab(plot.spectrum, "block element k previous"),
    "Re and Im": Tab(plot.retarded, "block element k previous"),
    "Matrix": Tab(plot.matrix, "block k previous", "matrix"),
    "k map": Tab(plot.k_map, "block element", "resolved"),
    "Fit": Tab(plot.fit, "block element k", "fitted"),
    "Residuals": Tab(plot.residuals, "block element k", "fitted"),
    "α scan": Tab(plot.scan, "block element", "maxent local"),
    "Poles": Tab(plot.poles, "block element k", "pade"),
    "Data": Tab(None, "block element k", "data"),
    "DOS": Tab(None, "previous", "sigma", "dos"),
    "Bands": Tab(None, "", "sigma", "bands"),
}
TABS = tuple(TABLE)


def shapes_of(shown: Shown | None) -> dict[BlockPath, tuple[int, ...]]:
    """Give each block's shape as (k points, orbitals, orbitals)."""
    if shown and shown.result is not None:
        return {path: function.shape for path, function in functions_of(shown.result).items()}
    blocks = split(shown.measured) if shown and shown.measured else {}
    return {path: as_matrices(block.data.values).shape[1:] for path, block in blocks.items()}


def offered(shown: Shown | None, size: int, momenta: int) -> list[str]:
    """List the tabs that apply."""
    traits = {"resolved" if momenta > 1 else "local", "matrix" * (size > 1), "data" * bool(shown and shown.measured)}
    if shown and shown.result is not None:
        method = settings_of(shown.result).get("method", "")
        traits |= {method, "fitted" * bool(method), *(f.kind or "" for f in functions_of(shown.result).values())}
    return [name for name, tab in TABLE.items() if traits >= set(tab.needs.split())]


def draw(figure: Figure, name: str, shown: Shown | Summed, block: BlockPath | None, **chosen: Any) -> Figure:
    """Draw a tab, for the chosen block, element and k."""
    tab = TABLE[name]
    chosen = {control: value for control, value in chosen.items() if control in tab.controls.split()}
    if isinstance(shown, Summed):
        shown.plan.draw(shown.spectrum, figure)
    elif tab.draw is None:
        assert shown.measured is not None
        blocks = split(shown.measured)
        _draw_data(figure, blocks if block is None else {block: blocks[block]}, **chosen)
    else:
        result = reduce(getitem, block or (), shown.result)  # type: ignore[arg-type]
        tab.draw(result, figure.add_subplot() if "element" in chosen else figure, **chosen)
    return figure


def draw_previous(figure: Figure, name: str, previous: Shown | Summed, block: BlockPath | None, **chosen: Any) -> None:
    """Copy the previous curves of each panel in grey, under what `draw` has drawn. They do not change the limits."""
    earlier = Figure()
    panels, chosen = (["Spectrum", "Re and Im"], {"element": None}) if name == "Overview" else ([name], chosen)
    # An earlier result may lack the block or the element.
    with suppress(InputError, KeyError):
        for panel in panels:
            draw(earlier, panel, previous, block, **chosen)
    for ax, source in zip(figure.axes, earlier.axes, strict=False):
        for line in source.lines:
            if line.get_transform() == source.transData:
                style: dict[str, Any] = {"color": "0.55", "linewidth": 1, "zorder": 1.5, "gid": PREVIOUS}
                ax.add_artist(Line2D(*line.get_data(), linestyle=line.get_linestyle(), **style))


def _draw_data(
    figure: Figure, blocks: dict[BlockPath, Measurement], element: tuple[int, int] | None, k: int | None
) -> None:
    """Draw the input's diagonal or one element, at one k or as the mean, with a band for stored error bars."""
    first = next(iter(blocks.values())).data
    is_complex = any(block.data.values.imag.any() for block in blocks.values())
    parts = {"Real part": np.real} | ({"Imaginary part": np.imag} if is_complex else {})
    axes = figure.subplots(1, len(parts), squeeze=False)[0]
    momenta = slice(None) if k is None else slice(k, k + 1)
    for path, block in blocks.items():
        data, error = block.data, block.error
        shown, values = points_of(data) >= 0, as_matrices(data.values)[:, momenta].mean(axis=1)
        bars = error_bars(error, data)[:, momenta].mean(axis=1) if np.any(error) else None
        size, points = values.shape[-1], points_of(data)[shown]
        for i, j in [(i, i) for i in range(size)] if element is None else [element] * (max(element) < size):
            label = plain(f"{block_text(path)} {f'({i}, {j})' * (size > 1)}".strip())
            for ax, part in zip(axes, parts.values(), strict=True):
                curve = part(values[shown, i, j])
                [line] = ax.plot(points, curve, ".-", markersize=3, linewidth=0.5, label=label)
                if bars is not None:
                    bar = part(bars[shown, i, j])
                    ax.fill_between(points, curve - bar, curve + bar, color=line.get_color(), alpha=0.25, linewidth=0)
    argument = r"\tau" if isinstance(first, ImaginaryTime) else "l"
    if isinstance(first, Matsubara):
        argument = r"\omega_n" if first.statistic == "fermion" else r"\nu_n"
    note = ", mean over k" if k is None else f", k point {k}"
    for ax, name in zip(axes, parts, strict=True):
        ax.set(xlabel=f"${argument}$", ylabel=name + note * (momenta_of(first) is not None))
    if 0 < len(handles := axes[0].get_legend_handles_labels()[0]) <= _LEGEND_ENTRIES:
        # Beside the axes it hides no data.
        as_plain_text(figure.legend(handles=handles, fontsize="small", loc="outside right upper", frameon=False))
