"""`triqs-anacont list`."""

from __future__ import annotations

import argparse

from ..._base.errors import UnsupportedError, UnsupportedMeshError, worded
from ..._io.formats import open_source
from ..._io.source import REAL_FREQUENCY, Choices, Item
from ._console import as_flag, filled
from ._inputs import add_input

add_arguments = add_input


def execute(arguments: argparse.Namespace) -> None:
    found = open_source(arguments.file, filled(Choices, arguments)).items()
    if not found:
        print(f"{arguments.file} holds no TRIQS Green's function")
        return
    rows = [("PATH", "MESH", "BETA", "POINTS", "TARGET", "KIND"), *map(_row, found)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _row(item: Item) -> tuple[str, ...]:
    if item.beta is None:
        return item.path, item.mesh, "", "", "", _verdict(item)
    points = str(item.points) + f" at {item.momenta} k" * bool(item.momenta)
    return item.path, item.mesh, f"{item.beta:g}", points, item.target, _verdict(item)


def _verdict(item: Item) -> str:
    if (problem := item.problem) is None:
        return item.kind or "give --kind"
    if REAL_FREQUENCY in item.mesh:
        return "already on the real axis"
    if isinstance(problem, UnsupportedMeshError):
        return "not supported"
    return f"not supported: {problem.args[0] if isinstance(problem, UnsupportedError) else worded(problem, as_flag)}"
