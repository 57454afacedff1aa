"""Check the arguments of the `save` methods, and hand them to the writers."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import h5py
import numpy as np

from .._base.errors import InputError, Option, OptionError, brief, worded
from .._data.triqs_objects import revived, write_with_triqs
from .._results.report import LACKS_DATA, block_text
from .._results.result import Result, functions_of, stored_at
from .destination import ARCHIVE, DCORE, ENDINGS, PICTURE, TEXT, Destination, FileName, destination
from .hdf5.catalog import plain_path
from .hdf5.encode import store
from .hdf5.meshes import StoredMesh
from .hdf5.nodes import numbers, tag
from .hdf5.write import Record, record_of, report_path, with_reports, write_results
from .naming import RESULT_NAMES, is_from_dcore
from .tables.write import text_files, write_for_dcore, write_text

_IN_PYTHON = {"output": Option("file"), "overwrite": Option("overwrite", True)}


def save_result(result: Result, file: FileName, name: str | None, overwrite: bool) -> None:
    file = checked_file(file, name, overwrite, *[DCORE] * is_from_dcore(result.blocks))
    with worded_for_python():
        if file.format == TEXT:
            write_text(text_files(file), result, _facts(result), overwrite)
        elif file.format == DCORE:
            write_for_dcore(file, result, overwrite)
        else:
            write_results(file, _records(result, name), overwrite)


def stored_objects(result: Result) -> dict[str, Any]:
    return with_reports(_records(result, None))


def save_in_open_archive(objects: dict[str, Any], group: Any, name: str) -> None:
    """Write a dict into a group of TRIQS's HDF5 library, which may be another than that of h5py."""
    with h5py.File(BytesIO(), "w") as root:
        root.attrs["Format"] = "Dict"
        for path, value in objects.items():
            store(root, path, value)
        _copy(root, group.create_group(name))


def _copy(source: h5py.Group, target: Any) -> None:
    # TRIQS can read a plain group within a dict only while the archive is open.
    target.write_attribute("Format", tag(source) or "Dict")
    for key, node in source.items():
        if key == "MeshComponent1":
            # Only TRIQS itself can write the array of strings in a k mesh.
            revived(StoredMesh.of(node)).__write_hdf5__(target, key)
        elif isinstance(node, h5py.Group):
            _copy(node, target.create_group(key))
        else:
            value = node.asstr()[()] if h5py.check_string_dtype(node.dtype) else node[()]
            write_with_triqs(target, key, numbers(source, key)[()] if "__complex__" in node.attrs else value)


def _facts(result: Result) -> dict[str, Any]:
    """Give the settings of a result. A function from another program cannot be saved as one."""
    if "data" not in (report := next(iter(functions_of(result).values())).report):
        raise InputError(f"{stored_at(result)} {LACKS_DATA}")
    return {"settings": result.report.get("settings", {"kind": report["kind"]})}


def _records(result: Result, name: str | None) -> dict[str, Record]:
    facts, kind = _facts(result), next(iter(functions_of(result).values())).report["kind"]
    parts = list(_triqs_objects(result, checked_path(RESULT_NAMES[kind] if name is None else name)))
    _require_separate([place for path, _ in parts for place in (path, report_path(path))])
    return {path: record_of(part, facts) for path, part in parts}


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
