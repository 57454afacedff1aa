"""The user's zoom, kept from one drawing to the next."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure


class Zoom:
    def __init__(self) -> None:
        self._limits: dict[Hashable, dict[Hashable, tuple[float, float]]] = {}

    def follow(self, figure: Figure, tab: str, curves: Hashable) -> None:
        """Restore the user's limits for this tab, and note new ones. Heights hold only for the same `curves`."""
        limits = self._limits.setdefault(tab, {})

        def note(key: Hashable, read: Callable[[Axes], tuple[float, float]], ax: Axes) -> None:
            limits[key] = read(ax)

        for position, ax in enumerate(figure.axes):
            ax.get_xlim(), ax.get_ylim()  # settles the automatic limits, which are no zoom
            panel = position, ax.get_xlabel()
            x, y = (panel, "x"), (panel, curves, ax.get_yscale())
            if x in limits:
                ax.set_xlim(limits[x])
            if y in limits:
                ax.set_ylim(limits[y])
            ax.callbacks.connect("xlim_changed", partial(note, x, Axes.get_xlim))
            ax.callbacks.connect("ylim_changed", partial(note, y, Axes.get_ylim))

    def forget(self, tab: str | None = None) -> None:
        """That of one tab, or of all."""
        self._limits = {} if tab is None else {name: each for name, each in self._limits.items() if name != tab}
