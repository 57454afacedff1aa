"""Find which file the name of an output stands for, and in which format it is written."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from .._base.errors import InputError

FileName = str | os.PathLike[str]
ARCHIVE, TEXT, PICTURE, DCORE = "an archive", "text", "a picture", "a self-energy for DCore"
SEPARATORS = {".dat": " ", ".txt": " ", ".tsv": "\t", ".csv": ","}
ENDINGS = {
    ARCHIVE: (".h5", ".hdf5", ".hdf"),
    TEXT: tuple(SEPARATORS),
    PICTURE: (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg"),
    DCORE: (".npz",),
}
_NEVER_WRITTEN = (
    ".npy .mat .pkl .pickle .json .xml .yaml .yml .toml .xls .xlsx .ods .parquet .html .md .tex .py .ipynb "
    ".gz .bz2 .xz .zst .zip .tar .tgz .gif .bmp .tif .tiff .webp .ps"
)
_FORMATS = dict.fromkeys(_NEVER_WRITTEN.split(), "another format") | {
    ending: form for form, endings in ENDINGS.items() for ending in endings
}


@dataclass(frozen=True)
class Destination:
    """An output prints as the user's `name` and opens as `path`, so all checks and the rename see one file."""

    name: str
    path: Path
    format: str = ARCHIVE

    def __str__(self) -> str:
        return self.name

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def ending(self) -> str:
        return _ending(self.path.name)


def resolved(file: FileName) -> Destination:
    """Follow the links in a name, unless that has been done."""
    if isinstance(file, Destination):
        return file
    name = os.fsdecode(file)
    if not name or "\0" in name:
        raise InputError(f"{name!r} cannot be the name of a file")
    folder, last = os.path.split(name)
    # `realpath` would drop a last slash and cancel "absent/..", and so reach a file that the name does not open.
    if last in ("", ".", ".."):
        raise InputError(f"cannot write {name}: it is the name of a folder")
    if not os.path.isdir(folder or "."):
        raise InputError(f"cannot write {name}: the folder {folder} does not exist")
    return Destination(name, Path(os.path.realpath(name)))


def destination(file: FileName, *formats: str, inputs: Iterable[FileName | None] = ()) -> Destination:
    """Resolve an output, whose ending must tell one of the `formats`, and which must be none of the `inputs`."""
    output = resolved(file)
    if any(is_same_file(output, each) for each in inputs):
        raise InputError(f"{output} is an input file; choose another name")
    ending = _ending(os.path.basename(output.name))
    # An unknown ending gives an archive, unless it may be meant as that of a picture.
    form = _FORMATS.get(ending, None if PICTURE in formats else ARCHIVE)
    if form is None or form not in formats:
        offered = " or ".join(f"{each} ({', '.join(ENDINGS[each])})" for each in formats)
        raise InputError(f"cannot write {output}: the name must end as {offered}")
    if form != _FORMATS.get(output.ending, ARCHIVE) or (form == PICTURE and ending != output.ending):
        raise InputError(f"{output} is a link to {output.path}, whose ending is that of another format")
    return replace(output, format=form)


def require_distinct(outputs: list[Destination]) -> None:
    first: dict[Path, Destination] = {}
    for output in outputs:
        if output.path in first:
            raise InputError(f"{first[output.path]} and {output} are the same file, which would be written twice")
        first[output.path] = output


def is_same_file(one: FileName, other: FileName | None) -> bool:
    return other is not None and os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def _ending(name: str) -> str:
    return "".join(name.rpartition(".")[1:]).lower()
