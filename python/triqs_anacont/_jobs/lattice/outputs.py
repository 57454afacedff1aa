"""The files that a lattice's spectrum is written to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os.path import realpath
from pathlib import Path

from ..._base.errors import InputError, Option, OptionError
from ..._io.atomic import require_writable
from ..._io.hdf5.write import check_destination
from ..._io.naming import PICTURE_FORMATS
from ..._io.text.write import SEPARATORS, check_text_destination, is_text_name
from ..job import is_same_file

_ARCHIVES = (".h5", ".hdf5", ".hdf")


def is_picture_name(file: str) -> bool:
    return Path(file).suffix[1:].lower() in PICTURE_FORMATS


def check_outputs(files: Iterable[str], inputs: list[str], target: str, overwrite: bool) -> None:
    """Raise now what writing would raise. `target` is the path in an archive."""
    seen = set()
    for file in files:
        if realpath(file) in seen:
            raise OptionError(Option("output"), f" names {file} twice")
        seen.add(realpath(file))
        if any(is_same_file(file, each) for each in inputs):
            raise InputError(f"{file} is an input file; choose another name")
        if is_picture_name(file):
            require_writable(file)
        elif is_text_name(file):
            check_text_destination(file, overwrite)
        elif Path(file).suffix.lower() in _ARCHIVES:
            with without_names():
                check_destination(file, [target], overwrite)
        else:
            pictures, texts = ", ".join(f".{ending}" for ending in PICTURE_FORMATS), ", ".join(SEPARATORS)
            raise InputError(f"the name {file!r} must end as a picture ({pictures}), text ({texts}) or archive (.h5)")


@contextmanager
def without_names() -> Iterator[None]:
    """The archive writer advises another path for the result. Here the paths are fixed, and the file can change."""
    try:
        yield
    except OptionError as error:
        if error.args[-1] != Option("name"):
            raise
        raise OptionError(*error.args[:-2], "write to another file with ", Option("output")) from None
