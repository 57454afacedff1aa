"""Legends that cover no curve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.legend import Legend
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from .._io.picture import as_plain_text

_PLACES = ("NE", "NW", "SE", "SW", "N", "S", "E", "W")
_STRETCHES = np.linspace(1, 3, 41)
"""Factors on the range of y, from which the least is taken that frees a place."""
_CLEARANCE = 3  # points


def add_legend(ax: Axes, handles: Sequence[Artist], **style: Any) -> None:
    for earlier in [each for each in ax.artists if isinstance(each, _Placer)]:
        earlier.restore()
        earlier.remove()
    legend = as_plain_text(ax.legend(handles=handles, loc="upper right", fontsize="small", framealpha=0.7, **style))
    legend.set_in_layout(False)
    ax.add_artist(_Placer(ax, legend))


class _Placer(Artist):
    """Moves a legend to a free place, and raises the top of the axes if there is none.

    Only at drawing are the sizes known, so this is an invisible artist that is drawn before all others.
    """

    zorder = -np.inf

    def __init__(self, ax: Axes, legend: Legend) -> None:
        super().__init__()
        self.set_clip_on(False)  # or the layout would not ask for its box
        self._ax, self._legend = ax, legend
        self._natural_top = self._top = ax.get_ylim()[1]

    def draw(self, renderer: RendererBase) -> None:
        self._place(renderer)

    def get_tightbbox(self, renderer: RendererBase | None = None) -> Bbox | None:
        """The layout must see the tick labels of the raised axis."""
        self._place(renderer)
        return self._ax.yaxis.get_tightbbox(renderer, for_layout_only=True)

    def restore(self) -> bool:
        """Take back the room that was added, and tell whether the top is ours to move, and not the user's choice."""
        top = self._ax.get_ylim()[1]
        if top == self._top:
            self._set_top(self._natural_top)
        elif self._ax.get_autoscaley_on():
            self._natural_top = self._top = top
        else:
            return False
        return len(self._ax.get_shared_y_axes().get_siblings(self._ax)) == 1

    def _place(self, renderer: RendererBase | None) -> None:
        ax, legend = self._ax, self._legend
        if ax.get_legend() is not legend or not legend.get_visible():
            return
        stretches = _STRETCHES if self.restore() else _STRETCHES[:1]
        legend.set_bbox_to_anchor(None)
        box, frame = legend.get_window_extent(renderer), ax.bbox.frozen()
        inside, clearance = frame.padded(box.x1 - frame.x1), _CLEARANCE * ax.figure.dpi / 72
        places = [box.anchored(place, inside) for place in _PLACES]  # type: ignore[arg-type]
        shapes = list(_shapes(ax))

        def touched(place: Bbox, stretch: float) -> Iterator[bool]:
            # Stretching the box is the same as squeezing the curves, and cheaper.
            corners = place.padded(clearance).get_points().copy()
            corners[:, 1] = frame.y0 + stretch * (corners[:, 1] - frame.y0)
            return (_touches(Bbox(corners), *shape) for shape in shapes)

        free = ((place, stretch) for stretch in stretches for place in places if not any(touched(place, stretch)))
        place, stretch = next(free, None) or (min(places, key=lambda each: sum(touched(each, 1))), 1)
        legend.set_bbox_to_anchor(((place.x0 - box.x0) / frame.width, (place.y0 - box.y0) / frame.height, 1, 1))
        if stretch > 1:
            top = frame.x0, frame.y0 + stretch * frame.height
            self._set_top(float(ax.transData.inverted().transform(top)[1]))

    def _set_top(self, top: float) -> None:
        self._ax.set_ylim(top=top, auto=None, emit=False)
        self._top = top


def _shapes(ax: Axes) -> Iterator[tuple[Path, str]]:
    """In pixels: each "curve", set of "dots" and "band". Guides are not in data coordinates, and may be covered."""
    for line in ax.lines:
        if line.get_visible() and line.get_transform() == ax.transData:
            points = ax.transData.transform(line.get_xydata())
            if len(points := points[np.isfinite(points).all(axis=1)]):
                yield Path(points), "dots" if line.get_linestyle() == "None" or len(points) == 1 else "curve"
    for band in ax.collections:
        for path in band.get_paths() if isinstance(band, PolyCollection) else ():
            yield ax.transData.transform_path(path), "band"


def _touches(box: Bbox, path: Path, sort: str) -> bool:
    if sort == "dots":
        return bool(box.count_contains(path.vertices))
    return path.intersects_bbox(box, filled=sort == "band")
