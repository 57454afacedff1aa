"""The picture in the page on the window: the demo's G after a change of α. Needs no display."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from triqs_anacont._app.cli import main
from triqs_anacont._app.gui.tabs import TABS
from triqs_anacont._app.gui.window import Window


def wait(window):
    """Until the work is done and drawn."""
    loop, timer = QEventLoop(), QTimer(interval=200)
    timer.timeout.connect(lambda: window.busy or loop.quit())
    timer.start()
    loop.exec()
    window.view.figure.canvas.draw()


application = QApplication([])
window = Window()
window.resize(1000, 620)
window.show()
window.view.tabs.setCurrentIndex(TABS.index("Spectrum"))
with TemporaryDirectory() as folder:
    main(["demo", folder])
    window.open_file(str(Path(folder) / "demo.h5"))
    wait(window)
    window.form.editors["alpha"].setCurrentText("chi2kink")
    wait(window)
window.grab().save("window.png")
window.close()
