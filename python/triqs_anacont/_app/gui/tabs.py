"""Each tab is drawn here, without Qt, if it applies to what is shown."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ... import plot
from ..._base.errors import InputError
from ..._base.types import BlockPath
from ..._data.channels import as_matrices
from ..._data.functions import ImaginaryTime, Matsubara, momenta_of, points_of
from ..._io.measurement import Measurement, split
from ..._io.picture import as_plain_text, plain
from ..._noise.given import error_bars
from ..._results.report import block_text
from ..._results.result import Result, functions_of, settings_of

_PANELS: dict[str, Callable[..., Any]] = {
    "Spectrum": plot.spectrum,
    "Re and Im": plot.retarded,
    "k map": plot.k_map,
    "Fit": plot.fit,
    "Residuals": plot.residuals,
    "α scan": plot.scan,
    "Poles": plot.poles,
}
LATTICE_TABS = {"DOS": "dos", "Bands": "bands"}
"""Each shows the result of this command."""
_OWN_TABS = ("Overview", "Spectrum", "Re and Im", "Matrix", "k map", "Fit", "Residuals", "α scan", "Poles", "Data")
TABS_WITH_ELEMENT = (*_PANELS, "Data")
TABS_WITH_K = ("Spectrum", "Re and Im", "Matrix", "Fit", "Residuals", "Poles", "Data")
TABS_WITH_PREVIOUS = ("Overview", "Spectrum", "Re and Im", "Matrix", "DOS")
TABS = (*_OWN_TABS, *LATTICE_TABS)
PREVIOUS = "previous"
"""The grey curves of the previous result have this gid."""
_LEGEND_ENTRIES = 12


@dataclass(frozen=True)
class Selection:
    block: BlockPath | None = None
    element: tuple[int, int] | None = None
    k: int | None = None


@dataclass(frozen=True, eq=False)
class Content:
    """The tabs show data, a result, or both."""

    measured: Measurement | None = None
    result: Result | None = None

    @property
    def shapes(self) -> dict[BlockPath, tuple[int, ...]]:
        """Each block has the shape (k points, orbitals, orbitals)."""
        if self.result is not None:
            return {path: function.shape for path, function in functions_of(self.result).items()}
        blocks = split(self.measured) if self.measured else {}
        return {path: as_matrices(block.data.values).shape[1:] for path, block in blocks.items()}

    @property
    def size(self) -> int:
        return max((shape[-1] for shape in self.shapes.values()), default=1)

    @property
    def momenta(self) -> int:
        return min((shape[0] for shape in self.shapes.values()), default=1)

    def has(self, tab: str) -> bool:
        method = None if self.result is None else settings_of(self.result).get("method")
        is_sigma = self.result is not None and any(f.kind == "sigma" for f in functions_of(self.result).values())
        applies = {
            "Matrix": self.size > 1,
            "k map": self.momenta > 1,
            "α scan": method == "maxent" and self.momenta == 1,
            "Poles": method == "pade",
            "Data": self.measured is not None,
        }
        applies |= dict.fromkeys(("Fit", "Residuals"), method is not None)
        return (applies | dict.fromkeys(LATTICE_TABS, is_sigma)).get(tab, True)


def draw(figure: Figure, tab: str, content: Content, chosen: Selection) -> None:
    if tab == "Data":
        assert content.measured is not None
        blocks = {path: block for path, block in split(content.measured).items() if chosen.block in (None, path)}
        _draw_data(figure, blocks, chosen.element, chosen.k)
        return
    result: Any = reduce(getitem, chosen.block or (), content.result)  # type: ignore[arg-type]
    options = {"k": chosen.k} if tab in TABS_WITH_K else {}
    if tab in _PANELS:
        _PANELS[tab](result, figure.add_subplot(), element=chosen.element, **options)
    elif tab == "Matrix":
        plot.matrix(result, figure, **options)
    else:
        plot.overview(result, figure)


def draw_previous(figure: Figure, tab: str, previous: Content, chosen: Selection) -> None:
    """Draw the previous result under what `draw` has drawn."""
    scratch = Figure()
    # An earlier result may lack the block or the element.
    with suppress(InputError, KeyError):
        if tab == "Overview":
            for panel in ("Spectrum", "Re and Im"):
                draw(scratch, panel, previous, Selection(chosen.block))
        else:
            draw(scratch, tab, previous, chosen)
        underlay(figure, scratch)


def underlay(figure: Figure, earlier: Figure) -> None:
    """Copy the curves of each panel in grey. They do not change the limits."""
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
