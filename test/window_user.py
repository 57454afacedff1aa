"""A user of the real window."""

import shlex

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit, QMessageBox

from triqs_anacont._app.cli import main
from triqs_anacont._app.gui.tabs import PREVIOUS, TABS
from triqs_anacont._app.gui.window import Window


class User:
    def __init__(self, qtbot):
        self.qtbot, self.window = qtbot, Window()
        qtbot.addWidget(self.window)
        self.window._pause.setInterval(10)
        self.window.view.tabs.setCurrentIndex(TABS.index("Spectrum"))  # quicker to draw than the overview
        self.window.show()

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.window.busy, timeout=60_000)
        return self.window.outcome and self.window.outcome.result

    def open(self, file, path=None, **fields):
        self.window.open_file(str(file))
        self.qtbot.waitUntil(lambda: self.window.objects.count() > 0 or not self.window.busy, timeout=60_000)
        if path:
            self.window.objects.setCurrentText(path)
        return self.set(**fields)

    def type(self, **fields):
        for name, text in fields.items():
            editor = self.window.form.editors[name]
            (editor.setText if isinstance(editor, QLineEdit) else editor.setCurrentText)(str(text))

    def set(self, **fields):
        self.type(**fields)
        return self.wait()

    def click(self, button):
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def copy(self, title):
        texts = self.window.texts
        texts.setCurrentWidget(texts.pages[title])
        self.click(texts.copy_button)
        return QApplication.clipboard().text()

    def save(self, file, answer=QMessageBox.StandardButton.No):
        """Returns the questions that were asked."""
        asked = []

        def reply():
            if box := QApplication.activeModalWidget():
                assert box.textFormat() == Qt.TextFormat.PlainText
                asked.append(box.text())
                box.button(answer).click()

        timer = QTimer(interval=10)
        timer.timeout.connect(reply)
        timer.start()
        self.window.save(str(file))
        self.wait()
        timer.stop()
        return asked

    @property
    def error(self):
        return self.window.error.toPlainText() if self.window.error.isVisible() else ""

    @property
    def lines(self):
        return self.window.view.figure.axes[0].lines

    @property
    def previous(self):
        return [line for line in self.lines if line.get_gid() == PREVIOUS]

    @property
    def tabs(self):
        return [name for index, name in enumerate(TABS) if self.window.view.tabs.isTabVisible(index)]

    def turn_to(self, tab, **fields):
        self.window.view.tabs.setCurrentIndex(TABS.index(tab))
        return self.set(**fields)

    def sees(self, values):
        return any(np.array_equal(line.get_ydata(), values) for line in self.lines if line not in self.previous)


def columns(result):
    if result.blocks:
        return np.hstack([columns(result[name]) for name in result])
    return result.retarded.reshape(len(result.omega), -1)


def assert_repeatable(user):
    shown = user.wait()
    assert user.error == ""
    exec(user.copy("Python"), names := {})
    np.testing.assert_array_equal(names["result"].omega, shown.omega)
    np.testing.assert_array_equal(columns(names["result"]), columns(shown))
    program, command, *words = shlex.split(user.copy("Command"))
    assert program == "triqs-anacont"
    assert main([command, "-o", "again.dat", "--overwrite", *words]) == 0
    written = np.loadtxt("again.dat")
    np.testing.assert_array_equal(written[:, 0], shown.omega)
    np.testing.assert_array_equal(written[:, 1::2] + 1j * written[:, 2::2], columns(shown))
