"""The fields as widgets. An empty one is left to the program."""

from __future__ import annotations

import shlex
from collections.abc import Collection
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QGroupBox, QLineEdit, QStyle, QVBoxLayout, QWidget

from ..._base.errors import InputError, Option, OptionError
from ..._io.source import IMAGINARY_TIME, LEGENDRE, Choices, Item
from ..jobs.settings import SIGMA_OPTIONS, Settings
from ..jobs.spelling import flag
from .fields import CONTINUING, FIELDS, FILTERS, GROUPS, MAXENT, OF_FORMAT, PADE, READING, SUMMING, Field, explained
from .stored import is_stored
from .widgets import Choice, plain_tip

_LABEL_WIDTH = 13
"""In letters."""
_MARKED = "QLineEdit, QComboBox { background: #f8d7da; color: black; border: 1px solid #b02a37 }"


class Form(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, QLineEdit | QComboBox] = {}
        self.marked: dict[str, str] = {}
        """What is wrong with each marked field."""
        self._rows: dict[str, QFormLayout] = {}
        self._groups = {title: QGroupBox(title) for title in GROUPS}
        self._of_format: Collection[str] = ()
        self._item = Item("")
        self._resolved: bool | None = None
        self._accepted: dict[str, str] = {}
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for title, fields in GROUPS.items():
            column.addWidget(self._groups[title])
            rows = QFormLayout(self._groups[title])
            rows.setVerticalSpacing(4)
            for field in fields:
                self.editors[field.name], self._rows[field.name] = (editor := self._editor(field)), rows
                editor.setToolTip(flag(field.name))
                rows.addRow(field.label, editor)
                if label := rows.labelForField(editor):
                    label.setMinimumWidth(_LABEL_WIDTH * self.fontMetrics().averageCharWidth())
        column.addStretch()
        self._show_applicable()

    def adapt(self, of_format: Collection[str], item: Item) -> None:
        """Offer only what applies to this file and object."""
        self._of_format, self._item = of_format, item
        self._show_applicable()

    def offer_lattice(self, resolved: bool | None) -> None:
        """The fields of the bands, of the sum over k or, for None, of neither."""
        self._resolved = resolved
        self._show_applicable()

    def accept(self, but: Collection[str] = ()) -> None:
        """These entries have given a result, so a later error is due to another."""
        self._accepted |= {name: self._text(name) for name in FIELDS if name not in but}

    def mark(self, error: Exception | None) -> None:
        """Mark the fields that cannot be read, and those that the error names or else that have changed."""
        marked = {}
        if error is not None:
            texts, hidden = self._filled_in(), self._inapplicable()
            for name in texts:
                try:
                    self._values([name])
                except InputError as mistake:
                    marked[name] = explained(mistake)
            named = [part.name for part in error.args if isinstance(part, Option) and part.name in FIELDS]
            changed = [name for name, text in texts.items() if text != self._accepted.get(name)]
            blamed = [name for name in named if name in texts] or [name for name in named if name not in hidden]
            marked = dict.fromkeys(blamed or changed, explained(error)) | marked
        for name in {*self.marked, *marked}:
            self.editors[name].setStyleSheet(_MARKED * (name in marked))
            self.editors[name].setToolTip(plain_tip(marked[name]) if name in marked else flag(name))
        self.marked = marked

    def reset(self, names: Collection[str]) -> None:
        self._accepted |= dict.fromkeys(names, "")
        with QSignalBlocker(self):
            for editor in map(self.editors.__getitem__, names):
                if isinstance(editor, QLineEdit):
                    editor.clear()
                else:
                    editor.setCurrentIndex(0)
                    editor.clearEditText()

    def choices(self, *others: str) -> Choices:
        """The fields that say how to read the file, and these `others`."""
        return Choices(**self._values((*READING, *others)))

    def settings(self) -> Settings:
        return Settings(**self._values(CONTINUING))

    def lattice_options(self) -> dict[str, Any]:
        return self._values(SUMMING)

    def _filled_in(self) -> dict[str, str]:
        hidden = self._inapplicable()
        return {name: text for name in FIELDS if name not in hidden and (text := self._text(name))}

    def _values(self, names: Collection[str]) -> dict[str, Any]:
        """Of those that apply and are filled in."""
        values, hidden = {}, self._inapplicable()
        for name in names:
            if name not in hidden and (text := self._text(name)):
                try:
                    values[name] = FIELDS[name].parse(text)
                except InputError as error:
                    raise OptionError(Option(name), f": {error}") from None
        return values

    def _text(self, name: str) -> str:
        editor = self.editors[name]
        if isinstance(editor, QLineEdit):
            return editor.text().strip()
        return editor.currentText().strip() if editor.isEditable() or editor.currentIndex() else ""

    def _inapplicable(self) -> set[str]:
        hidden = {field.name for field in OF_FORMAT if field.name not in self._of_format}
        hidden |= {field.name for field in (MAXENT if self._text("method") == "pade" else PADE)}
        if (self._text("kind") or self._item.kind) != "sigma":
            hidden |= set(SIGMA_OPTIONS)
        if self._text("alpha") != "chi2kink":
            hidden.add("fit_position")
        if self._item.mesh in (IMAGINARY_TIME, LEGENDRE):
            hidden.add("frequencies")
        if len(self._item.shapes) < 2:
            hidden.add("average")
        if is_stored(self._item):
            hidden |= FIELDS.keys() - {*SUMMING, *FILTERS}
        hidden |= set(SUMMING) if self._resolved is None else {"k_mesh" if self._resolved else "k_path"}
        return hidden

    def _show_applicable(self) -> None:
        hidden = self._inapplicable()
        for name, editor in self.editors.items():
            self._rows[name].setRowVisible(editor, name not in hidden)
        for title, group in self._groups.items():
            group.setVisible(any(field.name not in hidden for field in GROUPS[title]))

    def _changed(self) -> None:
        self._show_applicable()
        self.edited.emit()

    def _editor(self, field: Field) -> QLineEdit | QComboBox:
        line = QLineEdit(placeholderText=field.default)
        if field.files:
            icon = self.style().standardIcon(QStyle.StandardPixmap.SP_DirOpenIcon)
            action = line.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
            action.triggered.connect(lambda: _browse(line, field))
        if not field.offers:
            line.textChanged.connect(self._changed)
            return line
        box = Choice()
        box.addItems([field.default if field.closed else "", *field.offers])
        if not field.closed:
            box.setLineEdit(line)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.currentTextChanged.connect(self._changed)
        return box


def _browse(line: QLineEdit, field: Field) -> None:
    if field.name == "bins":
        text = shlex.join(QFileDialog.getOpenFileNames(line, field.label, "", field.files)[0])
    else:
        text, _ = QFileDialog.getOpenFileName(line, field.label, line.text(), f"{field.files};;All files (*)")
    if text:
        line.setText(text)
