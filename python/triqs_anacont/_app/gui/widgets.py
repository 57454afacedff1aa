"""None of these small widgets takes text for markup."""

from __future__ import annotations

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QLabel,
    QMessageBox,
    QPlainTextEdit,
    QSizePolicy,
    QTabWidget,
    QToolButton,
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


class Banner(QPlainTextEdit):
    """A banner is hidden while it has nothing to say. Beyond a few lines it scrolls."""

    _MOST_LINES = 3

    def __init__(self, background: str) -> None:
        super().__init__(readOnly=True)
        self.setStyleSheet(f"QPlainTextEdit {{ background: {background}; color: black; border: none }}")
        self.hide()

    def say(self, text: str) -> None:
        self.setPlainText(text)
        self.setVisible(bool(text))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        metrics, width = self.fontMetrics(), max(1, self.width() - 40)
        lines = sum(1 + metrics.horizontalAdvance(line) // width for line in self.toPlainText().splitlines())
        self.setFixedHeight(min(lines, self._MOST_LINES) * (metrics.lineSpacing() + 1) + 12)


class Texts(QTabWidget):
    """Each page holds a text to read and to copy."""

    def __init__(self, *titles: str) -> None:
        super().__init__()
        self.pages = {title: QPlainTextEdit(readOnly=True) for title in titles}
        self._texts = dict.fromkeys(titles, "")
        for title, page in self.pages.items():
            page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            self.addTab(page, title)
        self.copy_button = QToolButton()
        self.copy_button.setText("Copy")
        self.copy_button.clicked.connect(self._copy)
        self.setCornerWidget(self.copy_button)

    def fill(self, **texts: str) -> None:
        self._texts = {title: texts.get(title, "") for title in self.pages}
        for title, page in self.pages.items():
            page.setPlainText(self._texts[title])

    def _copy(self) -> None:
        # The page's own text would have lost any no-break space in a file's name.
        QApplication.clipboard().setText(list(self._texts.values())[self.currentIndex()])
