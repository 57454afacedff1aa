"""The form has a widget for each option with a field. What is left empty is chosen from the data."""

from __future__ import annotations

import shlex
from collections.abc import Collection
from typing import Any, cast

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QGroupBox,
    QLabel,
    QLineEdit,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from ..._base.errors import InputError, Option, OptionError, worded
from ..._io.source import IMAGINARY_TIME, LEGENDRE, Choices, Item
from .. import options
from ..jobs.settings import Settings
from ..options import WINDOW_GROUPS, names
from ..spelling import Field, OptionRow, flag
from .widgets import DropDown, plain_tip

_GROUPS = {title: {r.field.key or r.name: r for r in rows if r.field} for title, rows in WINDOW_GROUPS.items()}
_OPTIONS = {key: row for rows in _GROUPS.values() for key, row in rows.items()}
_LABELS = {key: row.field.label for key, row in _OPTIONS.items() if row.field}
_LABELS |= {"name": "Result name", "output": "Save…"}
FILTERS = ("iteration", "atom")
"""These only lead to an object, whose path then names them."""
LOADING = names(*options.LOADING)
SUMMING = list(_GROUPS["Lattice"])
_READING = [name for name in names(*options.FORMAT, options.KIND) if name not in FILTERS]
_LABEL_WIDTH = 13  # letters
_MARKED = "QLineEdit, QComboBox { background: #f8d7da; color: black; border: 1px solid #b02a37 }"


class Form(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, QLineEdit | QComboBox] = {}
        self.marked: dict[str, str] = {}
        """This says what is wrong with each marked field."""
        self._groups = {title: (box := QGroupBox(title), QFormLayout(box, verticalSpacing=4)) for title in _GROUPS}
        self._of_format: Collection[str] = ()
        self._item = Item("")
        self._command: str | None = None
        self._accepted: dict[str, str] = {}
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for title, (box, rows) in self._groups.items():
            column.addWidget(box)
            for key, row in _GROUPS[title].items():
                self.editors[key] = self._editor(row)
                self.editors[key].setToolTip(flag(row.name))
                rows.addRow(label := QLabel(_LABELS[key]), self.editors[key])
                label.setMinimumWidth(_LABEL_WIDTH * self.fontMetrics().averageCharWidth())
        column.addStretch()
        self._show_applicable()

    def adapt(self, of_format: Collection[str], item: Item) -> None:
        """Offer only what applies to this file and object."""
        self._of_format, self._item = of_format, item
        self._show_applicable()

    def offer_lattice(self, command: str | None) -> None:
        """Offer the fields of this lattice command or, for None, of none."""
        self._command = command
        self._show_applicable()

    def accept(self, but: Collection[str] = ()) -> None:
        """Remember the entries that gave a result, so that a later error is blamed on those that have changed since."""
        self._accepted |= {name: self._text(name) for name in _OPTIONS if name not in but}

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
            mentioned = {part.name for part in error.args if isinstance(part, Option)}
            named = [key for key, row in _OPTIONS.items() if {key, row.name} & mentioned and key not in hidden]
            changed = [key for key, text in texts.items() if text != self._accepted.get(key)]
            blamed = [key for key in named if key in changed] or [key for key in named if key in texts]
            marked = dict.fromkeys(blamed or named or changed, explained(error)) | marked
        for key in {*self.marked, *marked}:
            self.editors[key].setStyleSheet(_MARKED * (key in marked))
            self.editors[key].setToolTip(plain_tip(marked[key]) if key in marked else flag(_OPTIONS[key].name))
        self.marked = marked

    def reset(self, fields: Collection[str]) -> None:
        self._accepted |= dict.fromkeys(fields, "")
        with QSignalBlocker(self):
            for editor in map(self.editors.__getitem__, fields):
                if isinstance(editor, QLineEdit):
                    editor.clear()
                else:
                    editor.setCurrentIndex(0)
                    editor.clearEditText()

    def choices(self, *others: str) -> Choices:
        """Read the fields that say how to open the file, and these `others`."""
        return Choices(**self._values((*_READING, *others)))

    def settings(self) -> Settings:
        return Settings(**self._values(names(*options.CONTINUING)))

    def lattice_options(self) -> dict[str, Any]:
        return self._values(SUMMING) | {"command": self._command}

    def _filled_in(self) -> dict[str, str]:
        hidden = self._inapplicable()
        return {name: text for name in _OPTIONS if name not in hidden and (text := self._text(name))}

    def _values(self, fields: Collection[str]) -> dict[str, Any]:
        """Read those of `fields` that apply and are filled in."""
        values, texts = {}, self._filled_in()
        for name in filter(texts.__contains__, fields):
            try:
                values[_OPTIONS[name].name] = _OPTIONS[name].read(texts[name])
            except InputError as error:
                raise OptionError(Option(name), f": {error}") from None
        return values

    def _text(self, name: str) -> str:
        editor = self.editors[name]
        if isinstance(editor, QLineEdit):
            return editor.text().strip()
        return editor.currentText().strip() if editor.isEditable() or editor.currentIndex() else ""

    def _inapplicable(self) -> set[str]:
        hidden = set(names(*options.FORMAT)) - set(self._of_format)
        is_pade, kind = self._text("method") == "pade", self._text("kind") or self._item.kind
        hidden |= set(names(*options.MAXENT, *options.MAXENT_CALL) if is_pade else names(*options.PADE))
        hidden |= {name for name, row in _OPTIONS.items() if len(row.kinds) < 3 and kind not in row.kinds}
        if self._text("alpha") != "chi2kink":
            hidden.add("fit_position")
        if self._item.mesh in (IMAGINARY_TIME, LEGENDRE):
            hidden.add("frequencies")
        if len(self._item.shapes) < 2:
            hidden.add("average")
        is_cut = self._command == "bands" and (self._text("cut") or self._text("plane"))
        hidden |= {"k_path", "lattice_window", "lattice_points"} if is_cut else {"edge_points"}
        if self._item.is_real:
            hidden |= _OPTIONS.keys() - {*SUMMING, *FILTERS}
        return hidden | {name for name in SUMMING if self._command not in _OPTIONS[name].commands}

    def _show_applicable(self) -> None:
        hidden = self._inapplicable()
        for title, (box, rows) in self._groups.items():
            box.setVisible(not _GROUPS[title].keys() <= hidden)
            for key in _GROUPS[title]:
                rows.setRowVisible(self.editors[key], key not in hidden)

    def _changed(self) -> None:
        self._show_applicable()
        self.edited.emit()

    def _editor(self, row: OptionRow) -> QLineEdit | QComboBox:
        field = cast(Field, row.field)
        line = QLineEdit(placeholderText=field.default)
        if field.files:
            icon = self.style().standardIcon(QStyle.StandardPixmap.SP_DirOpenIcon)
            action = line.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
            action.triggered.connect(lambda: _browse(line, field, row.repeated))
        offers = row.choices or field.offers or ("yes",) * (row.nargs == 0)
        is_closed = field.closed or not field.offers
        if not offers:
            line.textChanged.connect(self._changed)
            return line
        box = DropDown()
        box.addItems(list(dict.fromkeys([field.default if is_closed else "", *offers])))
        if not is_closed:
            box.setLineEdit(line)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.currentTextChanged.connect(self._changed)
        return box


def _browse(line: QLineEdit, field: Field, takes_several: bool) -> None:
    if takes_several:
        text = shlex.join(QFileDialog.getOpenFileNames(line, field.label, "", field.files)[0])
    else:
        text, _ = QFileDialog.getOpenFileName(line, field.label, line.text(), f"{field.files};;All files (*)")
    if text:
        line.setText(text)


def explained(error: Exception) -> str:
    """Word an error so that it calls each option by the label of its field."""
    if isinstance(error, InputError | OSError | MemoryError):
        return worded(error, _as_field)
    return f"unexpected {type(error).__name__}: {error}"


def _as_field(option: Option) -> str:
    return f"“{_LABELS.get(option.name, option.name)}”" + ("" if option.value is None else f" = {option.value}")
