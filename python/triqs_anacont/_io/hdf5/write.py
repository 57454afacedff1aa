"""Put results into an archive, unless something would be lost."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import h5py

from ..._base.errors import InputError, Option, OptionError, located
from ..._base.interrupts import raise_if_interrupted
from ..._base.version import __version__
from ..._results.result import Result, functions_of
from ..atomic import OvertakenError, has_content, require_writable
from ..destination import FileName, resolved
from ..source import REAL_FREQUENCY
from . import layout
from .encode import Blocks, RealFrequency, function_of, require_name, store
from .files import editing, reading
from .meshes import mesh_of
from .nodes import SEQUENCE_TAGS, child, tag

FORMAT_VERSION = 1
VERSIONS = {"format_version": FORMAT_VERSION, "version": __version__}
Record = tuple[RealFrequency | Blocks | Mapping[str, Any], Mapping[str, Any]]
"""A record is a real-frequency function, or spectra in solid_dmft's layout, with the report beside it."""
# An attempt fails when another run succeeds, so this many runs on different nodes can write at once.
_ATTEMPTS = 32
_SOLID_DMFT_SPECTRA = re.compile(r".*/(Aimp_maxent_\d+|Alatt_maxent)")
_RENAME = "choose another ", Option("name")


def report_path(path: str) -> str:
    return f"{path}_report"


def record_of(result: Result, facts: Mapping[str, Any]) -> Record:
    """Give the function, and its report with these `facts` and with all that makes it whole again."""
    report = result.report
    for own, function in zip(report.get("blocks", [report]), functions_of(result).values(), strict=True):
        # The spectrum of a susceptibility does not follow from its values at ω = 0, nor from a cross block alone.
        own |= {"spectrum": function.spectrum} if function.kind == "chi" else {}
        own |= {"inputs": function.inputs, "checksum": function.checksum}
    return function_of(result), {**report, **facts}


def with_reports(records: Mapping[str, Record]) -> dict[str, Any]:
    """Give what is stored of the records, by path."""
    objects = dict[str, Any]()
    for path, (function, report) in records.items():
        objects |= {path: function, report_path(path): {**report, **VERSIONS}}
    return objects


def check_destination(file: FileName, paths: Collection[str], overwrite: bool) -> None:
    """Raise now what `write_results` would raise after the work is done."""
    for path in paths:
        for name in filter(None, path.split("/")):
            require_name(name)
    require_writable(file := resolved(file))
    if has_content(file):
        with reading(file) as root, located(str(file)):
            _require_room(root, paths, overwrite)


def write_results(file: FileName, records: Mapping[str, Record], overwrite: bool) -> None:
    """Add all the records to the archive, each under its path, or none of them."""
    file = resolved(file)
    write = partial(write_objects, file, with_reports(records), partial(check_destination, file, records, overwrite))
    for _ in range(_ATTEMPTS - 1):
        with suppress(OvertakenError):
            return write()
    return write()


def write_objects(file: FileName, objects: Mapping[str, Any], check: Callable[[], None] = lambda: None) -> None:
    """Put objects into the archive, in place of whatever has their paths. `check` runs in this run's turn."""
    with editing(file) as root:
        check()
        for path, value in objects.items():
            if path in root:
                del root[path]
            store(root, path, value)


def _require_room(root: h5py.File, paths: Iterable[str], overwrite: bool) -> None:
    for path in paths:
        raise_if_interrupted()
        _require_open_parents(root, path)
        for place, is_result in ((path, _is_result), (report_path(path), _is_report)):
            if place not in root:
                continue
            if not is_result(child(root, place)):
                raise OptionError(f"{place} exists and is not a result, so it is never replaced; ", *_RENAME)
            if not overwrite:
                raise OptionError(f"{place} exists; replace it with ", Option("overwrite"), ", or ", *_RENAME)


def _require_open_parents(root: h5py.File, path: str) -> None:
    """Each group above `path` must lie in this file and still open in TRIQS after gaining a member."""
    parts = path.split("/")
    for depth in range(1, len(parts)):
        parent = "/".join(parts[:depth])
        if parent not in root:
            return
        node = child(root, parent)
        is_last = depth == len(parts) - 1
        if not isinstance(node, h5py.Group):
            obstacle = "not a group"
        elif node.file != root:
            obstacle = "a link into another file"
        elif layout.is_function(node):
            obstacle = f"a {tag(node)}"
        elif tag(node) in SEQUENCE_TAGS and (is_last or parts[depth] not in node):
            obstacle = "a list"
        else:
            continue
        raise OptionError(f"cannot store {path}, because {parent} is {obstacle}; ", *_RENAME)


def _is_result(node: h5py.HLObject | None) -> bool:
    is_spectra = isinstance(node, h5py.Group) and _SOLID_DMFT_SPECTRA.fullmatch(node.name) and "mesh" in node
    return _is_real_frequency(node) or bool(is_spectra and tag(node) in layout.DICT_TAGS)


def _is_real_frequency(node: h5py.HLObject | None) -> bool:
    if node is None or not layout.is_function(node):
        return False
    try:
        return all(mesh_of(gf).kind == REAL_FREQUENCY for gf in layout.blocks(node).values())
    except InputError:
        return False


def _is_report(node: h5py.HLObject | None) -> bool:
    return isinstance(node, h5py.Group) and tag(node) == "Dict" and "format_version" in node
