"""None of these small widgets takes text for markup."""

from __future__ import annotations

from html import escape

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QFontDatabase, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QLabel,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QSizePolicy,
    QTabWidget,
    QWidget,
)


def plain_label() -> QLabel:
    """Make a label that never widens the window."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def plain_tip(text: str) -> str:
    """Escape the text, since a tooltip has no plain mode."""
    return f"<p>{escape(text)}</p>"


def ask(parent: QWidget, question: str) -> bool:
    buttons = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.Question, "Save", question, buttons.Yes | buttons.No, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(buttons.No)
    answer = box.exec()
    box.deleteLater()
    return answer == buttons.Yes


class DropDown(QComboBox):
    """The wheel scrolls the form that it lies in, and does not change the choice on the way."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def refill(box: QComboBox, entries: list[str], chosen: str | None = None) -> None:
    """Replace the entries without a signal, and keep the choice if it is still on offer."""
    with QSignalBlocker(box):
        chosen = box.currentText() if chosen is None else chosen
        box.clear()
        box.addItems(entries)
        box.setCurrentIndex(entries.index(chosen) if chosen in entries else 0)


class Banner(QPlainTextEdit):
    """A banner is hidden while it has nothing to say. Beyond three lines it scrolls."""

    def __init__(self, background: str) -> None:
        super().__init__(readOnly=True)
        self.hide()
        self.setStyleSheet(f"QPlainTextEdit {{ background: {background}; color: black; border: none }}")
        # The height of a plain document is its number of lines.
        self.document().documentLayout().documentSizeChanged.connect(
            lambda size: self.setFixedHeight(min(int(size.height()), 3) * (self.fontMetrics().lineSpacing() + 1) + 12)
        )

    def say(self, text: str) -> None:
        self.setPlainText(text)
        self.setVisible(bool(text))


class Texts(QTabWidget):
    """Each page holds a text to read and to copy."""

    def __init__(self, *titles: str) -> None:
        super().__init__()
        self.pages = {title: QPlainTextEdit(readOnly=True) for title in titles}
        self._texts = [""] * len(titles)
        for title, page in self.pages.items():
            page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            self.addTab(page, title)
        self.copy_button = QPushButton("Copy", flat=True)
        # The page's own text would have lost any no-break space in a file's name.
        self.copy_button.clicked.connect(lambda: QApplication.clipboard().setText(self._texts[self.currentIndex()]))
        self.setCornerWidget(self.copy_button)

    def fill(self, texts: list[str]) -> None:
        self._texts = texts
        for page, text in zip(self.pages.values(), texts, strict=True):
            page.setPlainText(text)
