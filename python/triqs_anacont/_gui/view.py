"""The plots, and the choice of what they show."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import product
from operator import getitem
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QTabBar, QVBoxLayout, QWidget

# isort: split
# matplotlib takes whichever Qt binding is loaded already.
from matplotlib.backends.backend_qt import NavigationToolbar2QT
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from .. import plot
from .._data.functions import momenta_of
from .._io.picture import plain
from .._io.source import Measurement
from .._results.report import block_text
from .._results.result import Result
from .data_plot import Block, blocks_in, draw_data, size_of
from .form import explained

_FIGURES: dict[str, Callable[..., Any]] = {"Overview": plot.overview, "Matrix": plot.matrix}
_PANELS: dict[str, Callable[..., Any]] = {
    "Spectrum": plot.spectrum,
    "Re and Im": plot.retarded,
    "k map": plot.k_map,
    "Fit": plot.fit,
    "Residuals": plot.residuals,
    "α scan": plot.scan,
    "Poles": plot.poles,
}
TABS = ("Overview", "Spectrum", "Re and Im", "Matrix", "k map", "Fit", "Residuals", "α scan", "Poles", "Data")


class View(QWidget):
    """Without a result it shows the data, whichever tab is chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.figure = Figure(layout="constrained")
        self.tabs, self.block, self.element = QTabBar(), QComboBox(), QComboBox()
        self._canvas = FigureCanvasQTAgg(self.figure)
        self._canvas.setMinimumSize(480, 300)
        self._toolbar = NavigationToolbar2QT(self._canvas, self)
        self._blocks: list[Block] = []
        self._elements: list[tuple[int, int] | None] = [None]
        self._result: Result | None = None

        self.tabs.setExpanding(False)
        for name in TABS:
            self.tabs.addTab(name)
        self.tabs.currentChanged.connect(self._draw)
        row = QHBoxLayout()
        row.addWidget(self._toolbar, 1)
        for label, box in (("Block", self.block), ("Element", self.element)):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(240)
            box.currentIndexChanged.connect(self._draw)
            row.addWidget(QLabel(label))
            row.addWidget(box)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs)
        column.addWidget(self._canvas, 1)
        column.addLayout(row)
        row.setSpacing(6)
        self.show_data(None)

    def show_data(self, measured: Measurement | None) -> None:
        self._blocks = [] if measured is None else blocks_in(measured)
        size = max(map(size_of, self._blocks), default=1)
        pairs = [(i, j) for i, j in product(range(size), repeat=2) if size > 1]
        self._elements = [None, *pairs]
        _refill(self.block, ["all", *(block_text(path) for path, _, _ in self._blocks if path)])
        _refill(self.element, ["diagonal", *map(str, pairs)])
        self.show_result(None)

    def show_result(self, result: Result | None, method: str = "maxent") -> None:
        self._result = result
        if result is not None:
            self._enable_tabs(method)
        self._draw()

    def _enable_tabs(self, method: str) -> None:
        has_k = any(momenta_of(data) is not None for _, data, _ in self._blocks)
        applies = {"Matrix": len(self._elements) > 1, "k map": has_k, "Poles": method == "pade"}
        applies["α scan"] = method == "maxent" and not has_k
        with QSignalBlocker(self.tabs):
            if not applies.get(TABS[self.tabs.currentIndex()], True):
                self.tabs.setCurrentIndex(0)
            for index, name in enumerate(TABS):
                self.tabs.setTabEnabled(index, applies.get(name, True))

    def _draw(self) -> None:
        tab = "Data" if self._result is None else TABS[self.tabs.currentIndex()]
        self.tabs.setEnabled(self._result is not None)
        self.block.setEnabled(self.block.count() > 1)
        self.element.setEnabled(self.element.count() > 1 and tab not in _FIGURES)
        self.figure.clear()
        try:
            if self._blocks:
                self._plot(tab)
        except Exception as error:
            self.figure.clear()
            self.figure.text(0.5, 0.5, plain(explained(error)), ha="center", color="0.4", wrap=True, usetex=False)
        self._toolbar.update()
        self._canvas.draw_idle()

    def _plot(self, tab: str) -> None:
        chosen, element = self.block.currentIndex(), self._elements[self.element.currentIndex()]
        blocks = self._blocks[chosen - 1 : chosen] if chosen else self._blocks
        if self._result is None or tab == "Data":
            draw_data(self.figure, blocks, element)
            return
        result = reduce(getitem, blocks[0][0] if chosen else (), self._result)
        if tab in _PANELS:
            _PANELS[tab](result, self.figure.add_subplot(), element=element)
            return
        _FIGURES[tab](result, self.figure)
        self.figure.supxlabel("")  # the warnings, which the window shows in full


def _refill(box: QComboBox, entries: list[str]) -> None:
    """The choice survives if it is still on offer."""
    with QSignalBlocker(box):
        chosen = box.currentText()
        box.clear()
        box.addItems(entries)
        box.setCurrentIndex(entries.index(chosen) if chosen in entries else 0)
