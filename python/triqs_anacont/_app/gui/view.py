"""The view holds the plots, and the controls that choose what they show."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from itertools import product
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
from matplotlib.axes import Axes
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
from .steps import Summed
from .tabs import LATTICE_TABS, TABS, Content, Selection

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
        self._content = self._previous = Content()
        self._sums: dict[str, list[Summed]] = {}
        """Each lattice tab keeps its previous and its latest spectrum."""
        self._zoom: dict[str, dict[Hashable, tuple[float, float]]] = {}
        """These are the axis limits that the user has set in each tab."""
        self._paths: list[BlockPath | None] = [None]
        self._elements: list[tuple[int, int] | None] = [None]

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
        self._labels = {self.block: QLabel("Block"), self.element: QLabel("Element"), self.k: QLabel("k point")}
        row = QHBoxLayout()
        row.addWidget(self.toolbar, 1)
        for control, label in self._labels.items():
            row.addWidget(label)
            row.addWidget(control)
        row.addWidget(self.compare)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs)
        column.addWidget(self._canvas, 1)
        column.addLayout(row)
        row.setSpacing(6)
        self.clear()

    @property
    def tab(self) -> str:
        return "Data" if self._content.result is None else TABS[self.tabs.currentIndex()]

    def clear(self) -> None:
        """Prepare for another object, to which neither the zoom nor the earlier curves belong."""
        self._content = self._previous = Content()
        self._sums = {}
        self._zoom = {}
        self.display(Content())

    def display(self, content: Content) -> None:
        self._previous, self._content = self._content, content
        pairs = [(i, j) for i, j in product(range(content.size), repeat=2) if content.size > 1]
        paths = [path for path in content.shapes if path]
        self._paths, self._elements = [None, *paths], [None, *pairs]
        _refill(self.block, ["all", *map(block_text, paths)])
        _refill(self.element, ["diagonal", *map(str, pairs)])
        with QSignalBlocker(self.k):
            self.k.setMaximum(content.momenta - 1 if content.momenta > 1 else -1)
        self._offer_tabs()
        self._draw()

    def display_sum(self, summed: Summed) -> None:
        [tab] = (name for name, command in LATTICE_TABS.items() if command == summed.request.command)
        self._sums[tab] = [*self._sums.get(tab, [])[-1:], summed]
        self._draw()

    @property
    def summed(self) -> Summed | None:
        """This is the lattice's spectrum, if one is on display."""
        return self._sums[self.tab][-1] if self.tab in self._sums else None

    def _offer_tabs(self) -> None:
        with QSignalBlocker(self.tabs):
            current = self.tabs.currentIndex()
            if self._content.result is not None and not self._content.has(TABS[current]):
                current = 0
            for index, name in enumerate(TABS):
                # Qt forgets to lay the tabs out anew if the last call changes nothing.
                if (is_offered := index == current or self._content.has(name)) != self.tabs.isTabVisible(index):
                    self.tabs.setTabVisible(index, is_offered)
            self.tabs.setCurrentIndex(current)
        self.tabs.updateGeometry()

    def _offer_controls(self) -> None:
        tab = self.tab
        self.tabs.setEnabled(self._content.result is not None)
        exists = (len(self._paths) > 1, len(self._elements) > 1, self.k.maximum() > 0)
        applies = (tab not in LATTICE_TABS, tab in tabs.TABS_WITH_ELEMENT, tab in tabs.TABS_WITH_K)
        for (control, label), is_visible, is_enabled in zip(self._labels.items(), exists, applies, strict=True):
            for widget in (control, label):
                widget.setVisible(is_visible)
                widget.setEnabled(is_enabled)
        has_previous = len(self._sums.get(tab, ())) > 1 if tab in LATTICE_TABS else self._previous.result is not None
        self.compare.setEnabled(has_previous and tab in tabs.TABS_WITH_PREVIOUS)

    def _reset_zoom(self) -> None:
        self._zoom.pop(self.tab, None)
        self._draw()

    def _draw(self) -> None:
        self._offer_controls()
        block, element = self._paths[self.block.currentIndex()], self._elements[self.element.currentIndex()]
        chosen = Selection(block, element, None if self.k.value() < 0 else self.k.value())
        # Clearing resets the limits, which must not be taken for a zoom.
        for ax in list(self.figure.axes):
            self.figure.delaxes(ax)
        self.figure.clear()
        try:
            self._plot(chosen)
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
            x, y = (panel, "x"), (panel, curves, ax.get_yscale())
            if x in limits:
                ax.set_xlim(limits[x])
            if y in limits:
                ax.set_ylim(limits[y])
            ax.callbacks.connect("xlim_changed", partial(_note, limits, x, Axes.get_xlim))
            ax.callbacks.connect("ylim_changed", partial(_note, limits, y, Axes.get_ylim))

    def _plot(self, chosen: Selection) -> None:
        compares = self.compare.isEnabled() and self.compare.isChecked()
        if (summed := self.summed) is not None:
            summed.plan.draw(summed.spectrum, self.figure)
            if compares:
                earlier = self._sums[self.tab][0]
                tabs.underlay(self.figure, earlier.plan.draw(earlier.spectrum, Figure()))
        elif self.tab not in LATTICE_TABS and self._content.shapes:
            tabs.draw(self.figure, self.tab, self._content, chosen)
            if compares:
                tabs.draw_previous(self.figure, self.tab, self._previous, chosen)
        self.figure.supxlabel("")  # This label holds the warnings, which the window shows in full.


def _note(limits: dict[Hashable, Any], key: Hashable, read: Callable[[Axes], Any], ax: Axes) -> None:
    limits[key] = read(ax)


def _refill(box: QComboBox, entries: list[str]) -> None:
    """Replace the entries, and keep the choice if it is still on offer."""
    with QSignalBlocker(box):
        chosen = box.currentText()
        box.clear()
        box.addItems(entries)
        box.setCurrentIndex(entries.index(chosen) if chosen in entries else 0)
