"""Check the arguments of the `save` methods, and hand them to the writers."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._base.errors import InputError, Option, OptionError, brief, worded
from .._results.report import block_text
from .._results.result import Result, outputs_of
from .destination import ARCHIVE, DCORE, ENDINGS, PICTURE, TEXT, Destination, FileName, destination
from .hdf5.catalog import plain_path
from .hdf5.encode import function_of
from .hdf5.write import report_path, write_results
from .naming import RESULT_NAMES, is_from_dcore
from .tables.write import text_files, write_for_dcore, write_text

_IN_PYTHON = {"output": Option("file"), "overwrite": Option("overwrite", True)}


def save_result(result: Result, file: FileName, name: str | None, overwrite: bool) -> None:
    file = checked_file(file, name, overwrite, *[DCORE] * is_from_dcore(result.blocks))
    kind = next(iter(outputs_of(result).values())).kind
    facts = {"settings": {"kind": kind}}
    with worded_for_python():
        if file.format == TEXT:
            write_text(text_files(file), result, facts, overwrite)
            return
        if file.format == DCORE:
            write_for_dcore(file, result, overwrite)
            return
        parts = list(_triqs_objects(result, checked_path(RESULT_NAMES[kind] if name is None else name)))
        _require_separate([place for path, _ in parts for place in (path, report_path(path))])
        write_results(file, {path: (function_of(part), part.report | facts) for path, part in parts}, overwrite)


def checked_file(file: Any, name: Any, overwrite: Any, *others: str) -> Destination:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"file must be a name such as 'results.h5', not {brief(file)}")
    # "no" would count as true, and cost a result.
    if not isinstance(overwrite, bool | np.bool_):
        raise InputError(f"overwrite must be True or False, not {brief(overwrite)}")
    if os.fsdecode(file).lower().endswith(ENDINGS[PICTURE]):
        raise InputError(f"{file} would be a picture; end the name in .h5 or .dat, or use `.plot().savefig(file)`")
    output = destination(file, ARCHIVE, TEXT, *others)
    if output.format != ARCHIVE and name is not None:
        raise InputError(
            f"{file} would be {output.format}, which has no names in it; leave out `name`, or write to .h5"
        )
    return output


def checked_path(name: Any) -> str:
    if not isinstance(name, str) or "\0" in name or not (path := plain_path(name)):
        raise InputError(f"name must be a path such as 'Sigma_w', not {brief(name)}")
    return path


def _triqs_objects(result: Result, path: str) -> Iterator[tuple[str, Result]]:
    """Give each Gf, BlockGf or Block2Gf with its path. Other containers become groups, as in the command."""
    if _is_one_object(result):
        yield path, result
        return
    for name in result:
        yield from _triqs_objects(result[name], checked_path(f"{path}/{block_text((name,))}"))


def _is_one_object(result: Result) -> bool:
    names: list[Any] = result.blocks
    if any(result[name].blocks for name in names):
        return False
    if all(isinstance(name, str) for name in names):
        return True
    if not all(isinstance(name, tuple) and [isinstance(part, str) for part in name] == [True, True] for name in names):
        return False
    first, second = map(set, zip(*names, strict=True))
    return len(first) * len(second) == len(names)


def _require_separate(places: list[str]) -> None:
    """Blocks such as 1 and "1", or "a" and "a_report", would replace each other."""
    groups = {place[:at] for place in places for at, letter in enumerate(place) if letter == "/"}
    for place, count in Counter(places).items():
        if count > 1 or place in groups:
            raise InputError(f"two blocks would both be stored in {place}; save them one by one, each with a `name`")


@contextmanager
def worded_for_python() -> Iterator[None]:
    """Reword the writers' errors, which name the command's options, for a caller of `save`."""
    try:
        yield
    except OptionError as error:
        raise InputError(worded(error, lambda option: str(_IN_PYTHON.get(option.name, option)))) from None
