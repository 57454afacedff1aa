"""The fields. Each is an option of `triqs-anacont run`, and an empty one is left to the program."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QGroupBox, QLineEdit, QStyle, QVBoxLayout, QWidget

from .._base.errors import InputError, flag
from .._base.types import KINDS
from .._maxent.method import ALPHA_RULES, BLUR_RULES, MATRIX_MODES, MODELS
from .._sources import AXES, Item
from ..archive._meshes import IMAGINARY_TIME, LEGENDRE
from ..archive._w2dynamics import SPINS


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    default: str
    """Shown while it is empty. Of a closed list, the first entry."""
    offers: tuple[str, ...] = ()
    closed: bool = False


_OF_FORMAT = (
    Field("beta", "β", "from the first column"),
    Field("axis", "Axis", "automatic", AXES, closed=True),
    Field("columns", "Columns", "such as x,re,im,err"),
    Field("error_file", "Error file", "a .npy file"),
    Field("iteration", "Iteration", "last"),
    Field("atom", "Atom", "any"),
    Field("orbital", "Orbital", "all"),
    Field("spin", "Spin", "both", SPINS, closed=True),
)
_DATA = (
    *_OF_FORMAT,
    Field("kind", "Kind", "automatic", KINDS, closed=True),
    Field("frequencies", "Frequencies", "all"),
    Field("error", "Error", "stored, or estimated"),
    Field("static", "Σ(∞)", "automatic"),
)
_MAXENT = (
    Field("alpha", "α", "auto, a rule or a number", ALPHA_RULES),
    Field("fit_position", "Fit position", "2.5"),
    Field("blur", "Blur", "auto, a width or 0", BLUR_RULES),
    Field("model", "Model", "automatic", MODELS),
    Field("matrix", "Matrix", MATRIX_MODES[0], MATRIX_MODES[1:], closed=True),
    Field("via", "Via", "direct", ("inversion",), closed=True),
    Field("norm", "Norm", "automatic"),
)
_PADE = (Field("pade_points", "Padé points", "a count, or 0,1,2,4,8"), Field("eta", "η", "πT/1000"))
_GROUPS = {
    "Data": _DATA,
    "Method": (Field("method", "Method", "maxent", ("pade",), closed=True), *_MAXENT, *_PADE),
    "Output grid": (
        Field("window", "Window", "such as -10 10"),
        Field("points", "Points", "automatic"),
        Field("grid", "Spacing", "uniform", ("dense",), closed=True),
    ),
}
_LABEL_WIDTH = 13
"""In letters."""

FILTERS = ("iteration", "atom")
"""These only lead to an object, whose path then names them."""
READING = (*(field.name for field in _OF_FORMAT if field.name not in FILTERS), "kind")
CONTINUING = tuple(
    field.name for fields in _GROUPS.values() for field in fields if field.name not in (*FILTERS, *READING)
)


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

    def options(self, names: Collection[str]) -> tuple[str, ...]:
        """The words of the command line for those of `names` that apply and are filled in."""
        words, hidden = [], self._inapplicable()
        for name in names:
            if name in hidden or not (text := self._text(name)):
                continue
            if name == "window":
                if len(ends := text.replace(", ", " ").split()) != 2:
                    raise InputError(f"the window needs two numbers, such as -10 10, not {text!r}")
                words += [flag(name), *ends]
            else:
                words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
        return tuple(words)

    def _text(self, name: str) -> str:
        editor = self.editors[name]
        if isinstance(editor, QLineEdit):
            return editor.text().strip()
        return editor.currentText().strip() if editor.isEditable() or editor.currentIndex() else ""

    def _inapplicable(self) -> set[str]:
        hidden = {field.name for field in _OF_FORMAT if field.name not in self._of_format}
        hidden |= {field.name for field in (_MAXENT if self._text("method") == "pade" else _PADE)}
        if (self._text("kind") or self._item.kind) != "sigma":
            hidden |= {"static", "via"}
        if self._text("alpha") != "chi2kink":
            hidden.add("fit_position")
        if self._item.mesh in (IMAGINARY_TIME, LEGENDRE):
            hidden.add("frequencies")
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
