"""The fields. Each is an option of `triqs-anacont run`, and an empty one is left to the program."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QGroupBox, QLineEdit, QStyle, QVBoxLayout, QWidget

from .._base.errors import InputError, Option, OptionError, worded
from .._base.types import KINDS
from .._io.block_groups import RULES
from .._io.source import AXES, IMAGINARY_TIME, LEGENDRE, SPINS, Choices, Item
from .._jobs.settings import SIGMA_OPTIONS, Settings
from .._jobs.spelling import count_or_indices, finite, flag, rule_or_number
from .._maxent.method import ALPHA_RULES, BLUR_RULES, MATRIX_MODES, MODELS, MaxEnt


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    default: str
    """Shown while it is empty. Of a closed list, the first entry."""
    offers: tuple[str, ...] = ()
    closed: bool = False
    parse: Callable[[str], Any] = str


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{text!r} is not a whole number") from None


def _ends(text: str) -> tuple[float, ...]:
    if len(ends := text.replace(", ", " ").split()) != 2:
        raise InputError(f"it needs two numbers, such as -10 10, not {text!r}")
    return tuple(map(finite, ends))


def _words(text: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text.replace(", ", ",")))
    except ValueError:
        raise InputError(f"{text!r} has an open quote, or ends in a backslash") from None


_OF_FORMAT = (
    Field("beta", "β", "from the header or the mesh", parse=finite),
    Field("axis", "Axis", "automatic", AXES, closed=True),
    Field("columns", "Columns", "such as x,re,im,err"),
    Field("error_file", "Error file", "a .npy or text file"),
    Field("iteration", "Iteration", "last", parse=_whole),
    Field("atom", "Atom", "any", parse=_whole),
    Field("orbital", "Orbital", "all", parse=_whole),
    Field("spin", "Spin", "both", SPINS, closed=True),
)
_DATA = (
    *_OF_FORMAT,
    Field("kind", "Kind", "automatic", KINDS, closed=True),
    Field("frequencies", "Frequencies", "all", parse=_whole),
    Field("average", "Average", "spins, all, or a,b c,d", RULES, parse=_words),
    Field("bins", "Bins", "more files, as /run/G_*.dat", parse=_words),
    Field("error", "Error", "stored, or estimated", parse=finite),
    Field("static", "Σ(∞)", "automatic", parse=finite),
)
_MAXENT = (
    Field("alpha", "α", "auto, a rule or a number", ALPHA_RULES, parse=rule_or_number),
    Field("fit_position", "Fit position", "2.5", parse=finite),
    Field("blur", "Blur", "auto, a width or 0", BLUR_RULES, parse=rule_or_number),
    Field("model", "Model", "automatic", MODELS),
    Field("matrix", "Matrix", MaxEnt().matrix, tuple(m for m in MATRIX_MODES if m != MaxEnt().matrix), closed=True),
    Field("via", "Via", "direct", ("inversion",), closed=True),
    Field("norm", "Norm", "automatic", parse=finite),
)
_PADE = (
    Field("pade_points", "Padé points", "a count, or 0,1,2,4,8", parse=count_or_indices),
    Field("eta", "η", "πT/1000", parse=finite),
)
_GROUPS = {
    "Data": _DATA,
    "Method": (Field("method", "Method", "maxent", ("pade",), closed=True), *_MAXENT, *_PADE),
    "Output grid": (
        Field("window", "Window", "such as -10 10", parse=_ends),
        Field("points", "Points", "automatic", parse=_whole),
        Field("grid", "Spacing", "uniform", ("dense",), closed=True),
    ),
}
_FIELDS = {field.name: field for fields in _GROUPS.values() for field in fields}
_LABELS = {name: field.label for name, field in _FIELDS.items()} | {"name": "Result name", "output": "Save…"}
_LABEL_WIDTH = 13
"""In letters."""

FILTERS = ("iteration", "atom")
"""These only lead to an object, whose path then names them."""
_READING = (*(field.name for field in _OF_FORMAT if field.name not in FILTERS), "kind")
LOADING = ("frequencies", "average", "bins")
"""These change the data of an object, but not which objects there are."""
_CONTINUING = tuple(name for name in _FIELDS if name not in (*FILTERS, *_READING, *LOADING))


def explained(error: Exception) -> str:
    """A message that calls each option by the label of its field."""
    if isinstance(error, InputError | OSError | MemoryError):
        return worded(error, _as_field)
    return f"unexpected {type(error).__name__}: {error}"


def _as_field(option: Option) -> str:
    return f"“{_LABELS.get(option.name, option.name)}”" + ("" if option.value is None else f" = {option.value}")


class Form(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, QLineEdit | QComboBox] = {}
        self._rows: dict[str, QFormLayout] = {}
        self._of_format: Collection[str] = ()
        self._item = Item("")
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for title, fields in _GROUPS.items():
            column.addWidget(group := QGroupBox(title))
            rows = QFormLayout(group)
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

    def reset(self, names: Collection[str]) -> None:
        with QSignalBlocker(self):
            for editor in map(self.editors.__getitem__, names):
                if isinstance(editor, QLineEdit):
                    editor.clear()
                else:
                    editor.setCurrentIndex(0)
                    editor.clearEditText()

    def choices(self, *others: str) -> Choices:
        """The fields that say how to read the file, and these `others`."""
        return Choices(**self._values((*_READING, *others)))

    def settings(self) -> Settings:
        return Settings(**self._values(_CONTINUING))

    def _values(self, names: Collection[str]) -> dict[str, Any]:
        """Of those that apply and are filled in."""
        values, hidden = {}, self._inapplicable()
        for name in names:
            if name not in hidden and (text := self._text(name)):
                try:
                    values[name] = _FIELDS[name].parse(text)
                except InputError as error:
                    raise OptionError(Option(name), f": {error}") from None
        return values

    def _text(self, name: str) -> str:
        editor = self.editors[name]
        if isinstance(editor, QLineEdit):
            return editor.text().strip()
        return editor.currentText().strip() if editor.isEditable() or editor.currentIndex() else ""

    def _inapplicable(self) -> set[str]:
        hidden = {field.name for field in _OF_FORMAT if field.name not in self._of_format}
        hidden |= {field.name for field in (_MAXENT if self._text("method") == "pade" else _PADE)}
        if (self._text("kind") or self._item.kind) != "sigma":
            hidden |= set(SIGMA_OPTIONS)
        if self._text("alpha") != "chi2kink":
            hidden.add("fit_position")
        if self._item.mesh in (IMAGINARY_TIME, LEGENDRE):
            hidden.add("frequencies")
        if len(self._item.shapes) < 2:
            hidden.add("average")
        return hidden

    def _show_applicable(self) -> None:
        hidden = self._inapplicable()
        for name, editor in self.editors.items():
            self._rows[name].setRowVisible(editor, name not in hidden)

    def _changed(self) -> None:
        self._show_applicable()
        self.edited.emit()

    def _editor(self, field: Field) -> QLineEdit | QComboBox:
        line = QLineEdit(placeholderText=field.default)
        if field.name == "error_file":
            icon = self.style().standardIcon(QStyle.StandardPixmap.SP_DirOpenIcon)
            line.addAction(icon, QLineEdit.ActionPosition.TrailingPosition).triggered.connect(lambda: _browse(line))
        if not field.offers:
            line.textChanged.connect(self._changed)
            return line
        box = QComboBox()
        box.addItems([field.default if field.closed else "", *field.offers])
        if not field.closed:
            box.setLineEdit(line)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.currentTextChanged.connect(self._changed)
        return box


def _browse(line: QLineEdit) -> None:
    file, _ = QFileDialog.getOpenFileName(line, "Error bars", line.text(), "NumPy arrays (*.npy);;All files (*)")
    if file:
        line.setText(file)
