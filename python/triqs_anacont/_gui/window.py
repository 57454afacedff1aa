"""The window: a file is listed, an object loaded, and then continued. An edit repeats the steps that it affects."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QFileDialog

from .._base.errors import InputError
from .._io.source import Item
from .._jobs.job import Job, Plan, default_output
from .._jobs.settings import KIND_NAMES, Progress
from . import scripts, steps
from .form import FILTERS, LOADING, explained
from .layout import Layout
from .steps import Listing, Loaded, Outcome
from .widgets import ask
from .worker import Worker

_PAUSE = 350
"""Milliseconds without an edit after which the work starts."""


class Window(Layout):
    def __init__(self) -> None:
        super().__init__()
        self.outcome: Outcome | None = None
        self.busy = False
        self._file: str | None = None
        self._listing: Listing | None = None
        self._loaded: Loaded | None = None
        self._filters: list[int | None] = [None] * len(FILTERS)
        self._is_saving = False
        self._worker = Worker(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)

        self._worker.progressed.connect(self._show_progress)
        self._worker.failed.connect(self._fail)
        self._pause.timeout.connect(self._advance)
        self.form.edited.connect(self._edited)
        self.objects.currentIndexChanged.connect(self._object_chosen)
        self.open_button.clicked.connect(self._choose_file)
        self.save_button.clicked.connect(self._choose_destination)
        self.run_button.clicked.connect(self._cancel_or_run)
        self._set_state("Open a TRIQS archive, or a w2dynamics, text, .npy or .npz file")

    def open_file(self, file: str) -> None:
        """Every setting returns to automatic."""
        self._file = os.path.abspath(file)
        self._listing = None
        self.setWindowTitle(f"{os.path.basename(self._file)} - triqs-anacont")
        self.file_name.setText(os.path.basename(self._file))
        with QSignalBlocker(self.objects):
            self.objects.clear()
        self.description.clear()
        self.result_name.clear()
        self.form.reset(self.form.editors)
        self.form.adapt((), Item(""))
        self._show_data(None)
        self._advance()

    def save(self, file: str) -> None:
        """Store the result that is shown, after asking where the command needs --in-place or --overwrite."""
        outcome, name = self.outcome, self.result_name.text().strip()
        assert outcome is not None

        def confirm(plan: Plan, questions: list[str]) -> None:
            def write(_: Progress) -> str:
                return "\n".join([plan.store([outcome.result]), *plan.remarks()])

            if all(ask(self, question) for question in questions):
                self._start("Saving…", write, self._set_state, saving=True)
            else:
                self._set_state("Not saved")

        self._start("Saving…", lambda _: steps.plan_saving(outcome.plan, file, name), lambda p: confirm(*p), True)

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
        self._edited()

    def _cancel_or_run(self) -> None:
        if not self.busy:
            self._listing = None  # the file may have changed
            self._advance()
            return
        self._pause.stop()
        self._worker.cancel()
        self._set_state("Cancelled" + "; the result shown is that of the earlier settings" * (self.outcome is not None))

    def _advance(self) -> None:
        self._pause.stop()
        try:
            self._start_next_step()
        except InputError as error:
            self._fail(explained(error))

    def _start_next_step(self) -> None:
        """The first whose input has changed."""
        assert self._file is not None
        listing, loaded = self._listing, self._loaded
        listed = Job(self._file, choices=self.form.choices(*FILTERS))
        if listing is None or listed != listing.job:
            self._show_data(None)
            self._start("Reading…", lambda _: steps.survey(listed), self._on_listing)
            return
        item = listing.items[self.objects.currentIndex()]
        self.form.adapt(listing.source.CHOICES, item)
        self.description.setText(_described(item))
        is_whole_file = not listing.source.is_archive and len(listing.items) == 1
        read = Job(self._file, () if is_whole_file else (item.path,), self.form.choices(*LOADING))
        if loaded is None or read != loaded.job:
            self._show_data(None)
            self._start("Reading…", lambda _: steps.load(read), self._on_data)
            return
        job = replace(read, settings=self.form.settings())
        self._start("Continuing…", lambda progress: steps.solve(job, loaded, progress), self._on_outcome)

    def _on_listing(self, listing: Listing) -> None:
        paths, current = [item.path for item in listing.items], self.objects.currentText()
        filters = [getattr(listing.job.choices, name) for name in FILTERS]
        if current not in paths or filters != self._filters:
            preferred = [item.path for item in listing.preferred if item.path in paths] or paths
            current = next((p for p in preferred if os.path.basename(p) == os.path.basename(current)), preferred[0])
        self._listing, self._filters = listing, filters
        with QSignalBlocker(self.objects):
            self.objects.clear()
            self.objects.addItems(paths)
            self.objects.setCurrentIndex(paths.index(current))
        self._advance()

    def _on_data(self, loaded: Loaded) -> None:
        self._show_data(loaded)
        self._advance()

    def _on_outcome(self, outcome: Outcome) -> None:
        self._show_outcome(outcome)
        self._set_state("Done")

    def _fail(self, message: str) -> None:
        self._worker.cancel()
        if not self._is_saving:
            self._show_outcome(None)
        self._set_state("Not saved" if self._is_saving else "No result")
        self.error.say(f"Error: {message}")

    def _start(
        self, status: str, work: Callable[[Progress], Any], then: Callable[[Any], None], saving: bool = False
    ) -> None:
        self._set_state(status, busy=True, saving=saving)
        self._worker.start(work, then)

    def _set_state(self, status: str, busy: bool = False, saving: bool = False) -> None:
        self.busy, self._is_saving = busy, saving
        self.status.setText(status.replace("\n", ". "))
        self.error.say("")
        self._show_progress(0, 0)
        self.progress.setVisible(busy)
        self.controls.setEnabled(not saving)
        self.run_button.setText("Cancel" if busy else "Run again")
        self.run_button.setEnabled(self._file is not None)
        self.save_button.setEnabled(self.outcome is not None and not busy)

    def _show_progress(self, done: int, total: int) -> None:
        self.progress.setRange(0, total if done else 0)
        self.progress.setValue(done)

    def _show_data(self, loaded: Loaded | None) -> None:
        self._loaded, self.outcome = loaded, None
        self.view.show_data(None if loaded is None else loaded.measured)
        self._show_texts()

    def _show_outcome(self, outcome: Outcome | None) -> None:
        self.outcome = outcome
        if outcome is None:
            self.view.show_result(None)
        else:
            self.view.show_result(outcome.result, outcome.plan.job.settings.method_name)
        self._show_texts()

    def _show_texts(self) -> None:
        notes, outcome = [] if self._loaded is None else self._loaded.measured.notes, self.outcome
        warnings = [
            *(self._loaded.measured.warnings if self._loaded else ()),
            *(outcome.result.warnings if outcome else ()),
        ]
        self.warnings.say("\n".join(f"Warning: {each}" for each in warnings))
        self.result_name.setPlaceholderText(outcome.plan.targets[0] if outcome else "")
        if outcome is None:
            self.texts.fill(Report="\n".join(notes))
        else:
            report, command = "\n".join([*notes, str(outcome.result)]), scripts.command_line(outcome.plan.job)
            self.texts.fill(Report=report, Python=scripts.python_script(outcome), Command=command)

    def _choose_file(self) -> None:
        file, _ = QFileDialog.getOpenFileName(self, "Open", os.path.dirname(self._file or ""))
        if file:
            self.open_file(file)

    def _choose_destination(self) -> None:
        assert self.outcome is not None
        suggestion = default_output(self.outcome.plan.source)
        formats = "Archive or text (*.h5 *.hdf5 *.dat *.txt *.tsv *.csv);;All files (*)"
        # An existing archive is added to and not replaced, so the dialog's own question would mislead.
        file, _ = QFileDialog.getSaveFileName(
            self, "Save", suggestion, formats, options=QFileDialog.Option.DontConfirmOverwrite
        )
        if file:
            self.save(file)


def _described(item: Item) -> str:
    if item.problem:
        return ""
    kind = KIND_NAMES[item.kind] if item.kind else "kind unknown"
    return f"{kind}, {item.target}\n{item.mesh}, {item.points} points, β = {item.beta:g}"
