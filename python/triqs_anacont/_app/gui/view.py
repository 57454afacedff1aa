"""The view holds the plots, and the controls that choose what they show."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import chain, product
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QMessageBox,
    QSpinBox,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

# isort: split
# matplotlib takes whichever Qt binding is loaded already.
from matplotlib.artist import getp
from matplotlib.backends.backend_qt import NavigationToolbar2QT
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from ..._base.errors import InputError
from ..._base.types import BlockPath
from ..._io.destination import ENDINGS, PICTURE, destination
from ..._io.picture import plain, save_picture
from ..._results.report import block_text
from . import tabs
from .form import explained
from .steps import Shown, Summed
from .tabs import TABLE, TABS
from .widgets import refill

_TOOLS = ("Home", "Pan", "Zoom", "Save")
_DOTS_PER_INCH = 80
"""Text then has about the size of Qt's, and the overview fits a small screen."""


class _Toolbar(NavigationToolbar2QT):
    """The toolbar has no history of views, which would not outlast a redrawing."""

    toolitems: Any = tuple(item for item in NavigationToolbar2QT.toolitems if item[0] in _TOOLS)

    def __init__(self, canvas: FigureCanvasQTAgg, parent: QWidget, reset: Callable[[], None]) -> None:
        super().__init__(canvas, parent)
        self._reset = reset
        self.setIconSize(QSize(18, 18))

    def home(self, *_: object) -> None:
        self._reset()

    def save_figure(self, *_: object) -> None:
        """Save atomically. matplotlib's own method would write in place, and through any link."""
        pictures = f"Pictures (*{' *'.join(ENDINGS[PICTURE])})"
        file, _filter = QFileDialog.getSaveFileName(self, "Save the picture", "picture.png", pictures)
        try:
            if file:
                save_picture(self.canvas.figure, destination(file, PICTURE))
        except InputError as error:
            box = QMessageBox(QMessageBox.Icon.Critical, "Not saved", explained(error), parent=self)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.exec()


class View(QWidget):
    """Without a result it shows the data, whichever tab is chosen."""

    tab_chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.figure = Figure(layout="constrained", dpi=_DOTS_PER_INCH)
        self.tabs, self.block, self.element = QTabBar(), QComboBox(), QComboBox()
        self.k, self.compare = QSpinBox(minimum=-1, value=-1), QCheckBox("Previous")
        self._canvas = FigureCanvasQTAgg(self.figure)
        self._canvas.setMinimumSize(480, 300)
        self.toolbar = _Toolbar(self._canvas, self, self._reset_zoom)
        self._history: dict[str | None, list[Any]] = {}
        """These are the previous and the latest of what each lattice command gave, and under None of the object."""
        self._zoom: dict[str, dict[Hashable, tuple[float, float]]] = {}
        """These are the axis limits that the user has set in each tab."""
        self._paths: list[BlockPath | None] = [None]
        self._elements: list[tuple[int, ...] | None] = [None]

        self.tabs.setExpanding(False)
        for name in TABS:
            self.tabs.addTab(name)
        self.tabs.currentChanged.connect(self._draw)
        self.tabs.currentChanged.connect(self.tab_chosen)
        self.k.setSpecialValueText("all")
        self.k.setKeyboardTracking(False)
        self.compare.setChecked(True)
        self.compare.setToolTip("Show the result before the last change, in grey")
        self.k.valueChanged.connect(self._draw)
        self.compare.toggled.connect(self._draw)
        for box in (self.block, self.element):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(160)
            box.currentIndexChanged.connect(self._draw)
        self._controls = {
            "block": (QLabel("Block"), self.block),
            "element": (QLabel("Element"), self.element),
            "k": (QLabel("k point"), self.k),
        }
        row = QHBoxLayout()
        row.setSpacing(6)
        row.addWidget(self.toolbar, 1)
        for widget in *chain(*self._controls.values()), self.compare:
            row.addWidget(widget)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs)
        column.addWidget(self._canvas, 1)
        column.addLayout(row)
        self.display(None)

    @property
    def tab(self) -> str:
        shown = self._latest(None)
        return "Data" if shown is None or shown.result is None else TABS[self.tabs.currentIndex()]

    @property
    def command(self) -> str | None:
        return TABLE[self.tab].command

    @property
    def summed(self) -> Summed | None:
        """This is the lattice's spectrum, if one is on display."""
        return self._latest(self.command) if self.command else None

    def display(self, shown: Shown | Summed | None) -> None:
        """None prepares for another object, to which neither the zoom nor the earlier curves belong."""
        if shown is None:
            self._history, self._zoom = {}, {}
        else:
            command = shown.job.command if isinstance(shown, Summed) else None
            earlier = [each for each in self._history.get(command, []) if command or each.result is not None]
            self._history[command] = [*earlier[-1:], shown]
        self._offer(self._latest(None))
        self._draw()

    def _latest(self, command: str | None) -> Any:
        return self._history.get(command, [None])[-1]

    def _offer(self, shown: Shown | None) -> None:
        """Offer the blocks, elements, k points and tabs that the object has."""
        shapes = tabs.shapes_of(shown) or {(): (1, 1, 1)}
        size, momenta = max(shape[-1] for shape in shapes.values()), min(shape[0] for shape in shapes.values())
        paths, pairs = list(filter(None, shapes)), list(product(range(size), repeat=2)) * (size > 1)
        self._paths, self._elements = [None, *paths], [None, *pairs]
        refill(self.block, ["all", *map(block_text, paths)])
        refill(self.element, ["diagonal", *map(str, pairs)])
        for name, exists in ("block", paths), ("element", pairs), ("k", momenta > 1):
            for widget in self._controls[name]:
                widget.setVisible(bool(exists))
        offered, current = tabs.offered(shown, size, momenta), self.tabs.currentIndex()
        self.tabs.setEnabled(shown is not None and shown.result is not None)
        current = 0 if self.tab not in offered and shown and shown.result is not None else current
        with QSignalBlocker(self.tabs), QSignalBlocker(self.k):
            self.k.setMaximum(momenta - 1 if momenta > 1 else -1)
            for index, name in enumerate(TABS):
                # Qt forgets to lay the tabs out anew if the last call changes nothing.
                if (is_offered := index == current or name in offered) != self.tabs.isTabVisible(index):
                    self.tabs.setTabVisible(index, is_offered)
            self.tabs.setCurrentIndex(current)
        self.tabs.updateGeometry()

    def _reset_zoom(self) -> None:
        self._zoom.pop(self.tab, None)
        self._draw()

    def _draw(self) -> None:
        controls, history = TABLE[self.tab].controls.split(), self._history.get(self.command, [])
        for name, (_, control) in self._controls.items():
            control.setEnabled(name in controls)
        self.compare.setEnabled("previous" in controls and len(history) > 1)
        block, element = self._paths[self.block.currentIndex()], self._elements[self.element.currentIndex()]
        chosen = {"element": element, "k": None if self.k.value() < 0 else self.k.value()}
        # Clearing resets the limits, which must not be taken for a zoom.
        for ax in list(self.figure.axes):
            self.figure.delaxes(ax)
        self.figure.clear()
        try:
            if history:
                tabs.draw(self.figure, self.tab, history[-1], block, **chosen)
            if self.compare.isEnabled() and self.compare.isChecked():
                tabs.draw_previous(self.figure, self.tab, history[0], block, **chosen)
            self.figure.supxlabel("")  # This label holds the warnings, which the window shows in full.
            self._follow_zoom((block, element))
        except Exception as error:
            self.figure.clear()
            self.figure.text(0.5, 0.5, plain(explained(error)), ha="center", color="0.4", wrap=True, usetex=False)
        self.toolbar.update()
        self._canvas.draw_idle()

    def _follow_zoom(self, curves: Hashable) -> None:
        """Restore the user's limits for this tab, and note new ones. Heights hold only for the same `curves`."""
        limits = self._zoom.setdefault(self.tab, {})
        for position, ax in enumerate(self.figure.axes):
            ax.get_xlim(), ax.get_ylim()  # This settles the automatic limits, which are no zoom.
            panel = position, ax.get_xlabel()
            for name, key in ("xlim", panel), ("ylim", (panel, curves, ax.get_yscale())):
                if key in limits:
                    ax.set(**{name: limits[key]})
                ax.callbacks.connect(f"{name}_changed", lambda ax, n=name, k=key: limits.update({k: getp(ax, n)}))
