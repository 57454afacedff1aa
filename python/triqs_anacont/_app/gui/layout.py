"""The window's widgets are made and placed here."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMainWindow,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from .form import Form
from .view import View
from .widgets import Banner, Texts, plain_label


class WindowLayout(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.open_button, self.save_button, self.run_button = QPushButton("Open…"), QPushButton("Save…"), QPushButton()
        self.open_button.setShortcut(QKeySequence.StandardKey.Open)
        self.save_button.setShortcut(QKeySequence.StandardKey.Save)
        self.file_name, self.description, self.status = plain_label(), plain_label(), plain_label()
        self.objects = QComboBox()
        self.objects.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.result_name = QLineEdit()
        self.result_name.setToolTip("--name: the path of the result in an archive")
        self.form, self.view, self.texts = Form(), View(), Texts("Report", "Python", "Command")
        self.error, self.warnings = Banner("#f8d7da"), Banner("#fff3cd")
        self.progress = QProgressBar(textVisible=False)
        self.progress.setMaximumSize(180, 14)

        self.scroll_area = scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(self.form)
        self.controls = _column(
            _row(self.open_button, self.file_name),
            _row(QLabel("Object"), self.objects),
            self.description,
            scroll,
            _row(QLabel("Result name"), self.result_name),
            _row(self.run_button, self.save_button, stretch=0),
        )
        self.controls.setMinimumWidth(self.form.sizeHint().width() + 40)
        results = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        # Below the plot, a message does not move the tabs from under the pointer.
        results.addWidget(_column(self.view, self.error, self.warnings))
        results.addWidget(_column(self.texts))
        results.setStretchFactor(0, 5)
        results.setStretchFactor(1, 1)
        results.setSizes([700, 150])
        whole = QSplitter(childrenCollapsible=False)
        whole.addWidget(self.controls)
        whole.addWidget(results)
        whole.setStretchFactor(1, 1)
        whole.setSizes([300, 1020])
        self.setCentralWidget(whole)
        self.statusBar().addWidget(self.status, 1)
        self.statusBar().addPermanentWidget(self.progress)
        self.setWindowTitle("triqs-anacont")
        self.resize(QSize(1320, 860).boundedTo(self.screen().availableSize() * 0.95))


def _row(first: QWidget, second: QWidget, stretch: int = 1) -> QWidget:
    layout = QHBoxLayout(row := QWidget())
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(first)
    layout.addWidget(second, stretch)
    return row


def _column(*widgets: QWidget) -> QWidget:
    layout = QVBoxLayout(column := QWidget())
    layout.setContentsMargins(6, 6, 6, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return column
