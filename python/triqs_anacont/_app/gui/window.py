"""The window lists a file, loads an object, continues it, and perhaps puts it into its lattice.

An edit repeats the steps that it affects, and what is on display stays until they have succeeded.
"""

from __future__ import annotations

import os
import signal
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QFileDialog

from ..._base.errors import ContinuationWarning, InputError
from ..._io.source import Item
from ..jobs.job import Job, Plan, default_output
from ..jobs.settings import Progress
from . import steps, texts
from .form import FILTERS, LOADING, SUMMING, explained
from .layout import WindowLayout
from .steps import Listing, Shown, Summed
from .widgets import ask, plain_tip, refill
from .worker import Worker

_EARLIER = "; the result shown is that of the earlier settings"
_SAVING = "Saving…"
_PAUSE = 350
"""The work starts after so many milliseconds without an edit."""
_HEARTBEAT = 200  # milliseconds


class Window(WindowLayout):
    def __init__(self) -> None:
        super().__init__()
        self.outcome: Shown | None = None
        self.busy = False
        self._file: str | None = None
        self._listing: Listing | None = None
        self._loaded: Shown | None = None
        self._subject: object = None
        """These are the path and kind of the object on display. While they stay, so do the zoom and last curves."""
        self._filters: list[int | None] = [None] * len(FILTERS)
        self._is_saving = False
        self._worker = Worker(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)

        self._worker.progressed.connect(self._show_progress)
        self._worker.failed.connect(self._fail)
        self._pause.timeout.connect(self._advance)
        self.form.edited.connect(self._edited)
        self.view.tab_chosen.connect(self._tab_chosen)
        self.objects.currentIndexChanged.connect(self._object_chosen)
        self.open_button.clicked.connect(self._choose_file)
        self.save_button.clicked.connect(self._choose_destination)
        self.run_button.clicked.connect(self._cancel_or_run)
        self._set_state("Open a TRIQS archive, saved results, or a w2dynamics, text, .npy or .npz file")

    def open_file(self, file: str) -> None:
        """Open a file, and return every setting to automatic."""
        self._file = os.path.abspath(file)
        self._listing = None
        self.setWindowTitle(f"{os.path.basename(self._file)} - triqs-anacont")
        self.file_name.setText(os.path.basename(self._file))
        refill(self.objects, [])
        self.description.clear()
        self.result_name.clear()
        self.form.reset(self.form.editors)
        self.form.adapt((), Item(""))
        self._turn_to(None)
        self._advance()

    def save(self, file: str) -> None:
        """Store the result that is shown, after asking where the command needs --in-place or --overwrite."""
        shown: Any = self.outcome
        name = self.result_name.text().strip()

        def confirm(plan: Plan, questions: list[str]) -> None:
            if all(ask(self, question) for question in questions):
                self._start(
                    _SAVING, lambda _: "\n".join([plan.store([shown.result]), *plan.remarks()]), self._set_state
                )
            else:
                self._set_state("Not saved")

        self._start(_SAVING, lambda _: steps.plan_saving(shown.plan, file, name), lambda planned: confirm(*planned))

    def closeEvent(self, event: QCloseEvent) -> None:
        self._pause.stop()
        self.hide()
        self._worker.close()
        super().closeEvent(event)

    def _edited(self) -> None:
        if self._file is not None:
            self._worker.cancel()
            self._set_state("Continuing…", busy=True)
            self._pause.start()

    def _object_chosen(self) -> None:
        self.form.reset(["kind"])
        self.result_name.clear()
        self._turn_to(None)
        self._edited()

    def _tab_chosen(self) -> None:
        self._show_texts()
        had_lattice = self.form.editors["mu"].isVisibleTo(self.form)
        self.form.offer_lattice(self.view.command)
        if (had_lattice or self.view.command) and not self._is_saving:
            self._worker.cancel()
            self._advance()

    def _cancel_or_run(self) -> None:
        if not self.busy:
            self._listing = None  # The file may have changed.
            self._advance()
            return
        self._pause.stop()
        self._worker.cancel()
        self._set_state("Cancelled" + _EARLIER * (self.outcome is not None))

    def _advance(self) -> None:
        self._pause.stop()
        try:
            self._start_next_step()
        except InputError as error:
            self._fail(error)

    def _start_next_step(self) -> None:
        """Start the first step whose input has changed: list, load, continue, or sum over k."""
        assert self._file is not None
        listing, listed = self._listing, Job(self._file, choices=self.form.choices(*FILTERS))
        if listing is None or listed != listing.job:
            return self._start("Reading…", lambda _: steps.list_file(listed), self._on_listing)
        item = listing.items[self.objects.currentIndex()]
        self.form.adapt(listing.source.CHOICES, item)
        self.objects.setToolTip(plain_tip(item.path))
        self.description.setText(texts.described(item))
        if (subject := (item.path, item.kind)) != self._subject:
            self._turn_to(subject)
        loaded, outcome = self._loaded, self.outcome
        is_whole_file = not listing.source.is_archive and len(listing.items) == 1
        read = Job(self._file, () if is_whole_file else (item.path,), self.form.choices(*LOADING, "signed"))
        if loaded is None or read != loaded.job:
            return self._start("Reading…", lambda _: steps.load(read, listing.source, item), self._on_data)
        job = replace(read, settings=self.form.settings())
        if outcome is None or outcome.measured is not loaded.measured or job != outcome.job:
            return self._start("Continuing…", partial(steps.solve, job, loaded), self._on_outcome)
        self.form.offer_lattice(self.view.command)
        options, summed = self.form.lattice_options(), self.view.summed
        if self.view.command and (summed is None or (summed.shown, summed.options) != (outcome, options)):
            work = partial(steps.sum_over_k, outcome, options, listing.items)
            return self._start("Summing over k…", work, self._on_sum)
        self.form.accept()
        return self._set_state("Done")

    def _on_listing(self, listing: Listing) -> None:
        paths, current = [item.path for item in listing.items], self.objects.currentText()
        filters = [getattr(listing.job.choices, name) for name in FILTERS]
        if current not in paths or filters != self._filters:
            preferred = [item.path for item in listing.preferred if item.path in paths] or paths
            current = next((p for p in preferred if os.path.basename(p) == os.path.basename(current)), preferred[0])
        self._listing, self._filters, self._loaded = listing, filters, None
        refill(self.objects, paths, current)
        self._advance()

    def _on_data(self, loaded: Shown) -> None:
        self._loaded = loaded
        if loaded.result is not None:
            return self._on_outcome(loaded)
        if self.outcome is None:
            self._display(loaded)
        return self._advance()

    def _on_outcome(self, outcome: Shown) -> None:
        self.outcome = outcome
        self._display(outcome)
        self.form.accept(but=SUMMING)
        self._advance()

    def _on_sum(self, summed: Summed) -> None:
        self._display(summed)
        self._advance()

    def _fail(self, error: Exception) -> None:
        self._worker.cancel()
        if self._is_saving:
            self._set_state("Not saved")
        else:
            is_empty = (self.view.summed if self.view.command else self.outcome) is None
            self._set_state("No result" if is_empty else f"Not updated{_EARLIER}")
            self.form.mark(error)
            for name in list(self.form.marked)[:1]:
                self.scroll_area.ensureWidgetVisible(self.form.editors[name])
        self.error.say(f"Error: {explained(error)}")

    def _start(self, status: str, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        self._set_state(status, busy=True)
        self._worker.start(work, then)

    def _set_state(self, status: str, busy: bool = False) -> None:
        self.busy, self._is_saving = busy, status == _SAVING
        self.status.setText(status.replace("\n", ". "))
        self.error.say("")
        self.form.mark(None)
        self._show_progress(0, 0)
        self.progress.setVisible(busy)
        self.controls.setEnabled(not self._is_saving)
        self.run_button.setText("Cancel" if busy else "Run again")
        self.run_button.setEnabled(self._file is not None)
        self.save_button.setEnabled(bool(self.outcome and self.outcome.plan) and not busy)

    def _show_progress(self, done: int, total: int) -> None:
        self.progress.setRange(0, total if done else 0)
        self.progress.setValue(done)

    def _turn_to(self, subject: object) -> None:
        self._subject, self._loaded, self.outcome = subject, None, None
        self.form.offer_lattice(None)
        self._display(None)

    def _display(self, shown: Shown | Summed | None) -> None:
        self.view.display(shown)
        self._show_texts()

    def _show_texts(self) -> None:
        outcome = self.outcome
        shown = self.view.summed or outcome or self._loaded
        self.warnings.say("\n".join(f"Warning: {each}" for each in shown.warnings) if shown else "")
        self.result_name.setPlaceholderText(outcome.plan.targets[0] if outcome and outcome.plan else "")
        self.result_name.setEnabled(not outcome or bool(outcome.plan))
        self.texts.fill(texts.pages_of(shown))

    def _choose_file(self) -> None:
        file, _ = QFileDialog.getOpenFileName(self, "Open", os.path.dirname(self._file or ""))
        if file:
            self.open_file(file)

    def _choose_destination(self) -> None:
        assert self.outcome is not None
        suggestion = default_output(self.outcome.source)
        formats = "Archive or text (*.h5 *.hdf5 *.dat *.txt *.tsv *.csv);;All files (*)"
        # An existing archive is added to and not replaced, so the dialog's own question would mislead.
        file, _ = QFileDialog.getSaveFileName(
            self, "Save", suggestion, formats, options=QFileDialog.Option.DontConfirmOverwrite
        )
        if file:
            self.save(file)


def show_window(file: str | None, explain_failure: Callable[[], None]) -> None:
    """Start Qt and the window, and return when that has been closed."""

    def exit_if_fatal(severity: QtMsgType, _context: object, _message: str) -> None:
        """Qt aborts the process if it cannot reach the display, and no exception can prevent that."""
        if severity == QtMsgType.QtFatalMsg:
            explain_failure()
            os._exit(1)

    qInstallMessageHandler(exit_if_fatal)
    application = QApplication(["triqs-anacont"])
    qInstallMessageHandler(None)
    warnings.simplefilter("ignore", ContinuationWarning)  # The window shows them.
    window = Window()
    window.show()
    if file is not None:
        window.open_file(file)
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    # Python handles Ctrl-C only while it runs, which it otherwise does not in an idle window.
    heartbeat = QTimer(window)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start(_HEARTBEAT)
    application.exec()
