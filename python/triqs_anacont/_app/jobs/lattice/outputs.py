"""The files that a lattice's spectrum is written to."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ...._base.errors import Option, OptionError
from ...._io.atomic import require_writable
from ...._io.destination import PICTURE, TEXT, Destination
from ...._io.hdf5.write import check_destination
from ...._io.tables.write import check_text_destination


def check_output(file: Destination, targets: list[str], overwrite: bool) -> None:
    """Raise now what writing would raise. `targets` are the paths in an archive."""
    if file.format == PICTURE:
        require_writable(file)
    elif file.format == TEXT:
        check_text_destination([file], overwrite)
    else:
        with without_names():
            check_destination(file, targets, overwrite)


@contextmanager
def without_names() -> Iterator[None]:
    """The archive writer advises another path for the result. Here the paths are fixed, and the file can change."""
    try:
        yield
    except OptionError as error:
        if error.args[-1] != Option("name"):
            raise
        raise OptionError(*error.args[:-2], "write to another file with ", Option("output")) from None
