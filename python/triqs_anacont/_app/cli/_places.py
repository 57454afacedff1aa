"""`plot` and `table` take several files, and paths in them."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import PurePath

from ..._base.errors import InputError
from ..._io.hdf5.files import is_archive, reading
from ..._io.tables.text import RESULT_MARK

_FILE_ENDING = re.compile(r"\.(h5|hdf5?|dat|txt|[ct]sv|np[yz]|gz)$", re.IGNORECASE)


def places_of(words: Sequence[str]) -> list[tuple[str, str | None]]:
    """Pair each file with each of its paths. These follow a colon, or are the words after one or several archives."""
    places: list[tuple[str, list[str]]] = []
    archives: list[str] = []
    paths: list[str] = []
    for word in words:
        colons = [at for at, letter in enumerate(word) if letter == ":" and _is_file(word[:at])]
        if colons and not os.path.exists(word):
            places.append((word[: colons[-1]], [word[colons[-1] + 1 :]]))
        elif archives and (not _is_file(word) or _holds(archives[-1], word)):
            paths.append(word)
        else:
            archives, paths = ([], []) if paths else (archives, paths)
            # A missing or damaged archive has to take its paths too, or they would count as further files.
            takes_paths = (os.access(word, os.R_OK) and is_archive(word)) or word.lower().endswith((".h5", ".hdf5"))
            archives += [word] * takes_paths
            places.append((word, paths if takes_paths else []))
    # A pattern such as *.dat finds both files of a text result, which are read together.
    spectra = {"{}_spectrum{}".format(*os.path.splitext(file)) for file, _ in places if is_text_result(file)}
    found = [(file, path) for file, paths in places for path in paths or [""]]
    spectra = set(filter(is_text_result, spectra))
    return [(file, path or None) for file, path in dict.fromkeys(found) if file not in spectra]


def is_text_result(file: str) -> bool:
    with suppress(OSError), open(file if os.path.isfile(file) else os.devnull, "rb") as text:
        return text.read(len(RESULT_MARK)) == RESULT_MARK.encode()
    return False


def _is_file(word: str) -> bool:
    """A word with the ending of a file is meant as one, even if it is misspelt."""
    return os.path.exists(word) or bool(_FILE_ENDING.search(word))


def _holds(archive: str, path: str) -> bool:
    with suppress(InputError), reading(archive) as root:
        return path.isprintable() and path in root
    return False


def labels_of(places: Sequence[tuple[str, str | None]]) -> list[str]:
    """Name each result by the parts of its file and path that not all share, if those tell them apart."""
    parts = [[*PurePath(file).parts, *PurePath(path or "").parts] for file, path in places]
    labels = ["/".join(part for part in own if not all(part in other for other in parts)) for own in parts]
    labels = [label.replace("//", "/") for label in labels]
    return labels if len(set(labels) - {""}) == len(places) else [":".join(filter(None, each)) for each in places]
