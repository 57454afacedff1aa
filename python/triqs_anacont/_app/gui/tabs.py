"""What each tab draws, and where it applies. Without Qt."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ... import plot
from ..._base.errors import InputError
from ..._base.types import BlockPath
from ..._data.channels import as_matrices
from ..._io.source import Measurement
from ..._results.result import Result, functions_of, settings_of
from .data_plot import blocks_in, draw_data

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
"""The gid of the faint lines."""


@dataclass(frozen=True)
class Selection:
    block: BlockPath | None = None
    element: tuple[int, int] | None = None
    k: int | None = None


@dataclass(frozen=True, eq=False)
class Content:
    """Data, a result, or both."""

    measured: Measurement | None = None
    result: Result | None = None

    @property
    def shapes(self) -> dict[BlockPath, tuple[int, ...]]:
        """(k, d, d) of each block."""
        if self.result is not None:
            return {path: function.shape for path, function in functions_of(self.result).items()}
        blocks = blocks_in(self.measured) if self.measured else []
        return {path: as_matrices(data.values).shape[1:] for path, data, _ in blocks}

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
        blocks = [block for block in blocks_in(content.measured) if chosen.block in (None, block[0])]
        draw_data(figure, blocks, chosen.element, chosen.k)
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
    """Under what `draw` has drawn."""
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
