"""Bounds for the commands: as text, and for a result that was stored."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.errors import ContinuationWarning, InputError, Option, OptionError, block_label
from ..._data.channels import diagonals
from ..._data.functions import AxisData, ImaginaryTime, Legendre, Matsubara, as_bins
from ..._problem.symmetry import PARTICLE_HOLE
from ..._results.function import RealFunction
from ..._results.result import Result, functions_of, gather, outputs_of, stored_at, window_between
from .settings import CONTINUATIONS

CONFIDENCE = 0.95
Windows = Sequence[tuple[float, float]]


def windows_of(ends: Sequence[float]) -> list[tuple[float, float]]:
    windows = list(zip(ends[::2], ends[1::2], strict=True))
    for low, high in windows:
        if low >= high:
            raise OptionError(Option("bounds"), f" needs LOW below HIGH, not {low:g} and {high:g}")
    return windows


def bound_lines(name: str, result: Result, windows: Windows) -> Iterator[str]:
    """Give a line for each block and window, with a column for each orbital. For k points they are means."""
    for path, output in outputs_of(result).items() if windows else ():
        if output.continuation.details.get("cross_block"):
            continue
        found = diagonals(output.bounds([window_between(*each) for each in windows], CONFIDENCE)).mean(axis=2)
        for (low, high), (least, most) in zip(windows, found, strict=True):
            ranges = ", ".join(f"{a:.4g} to {b:.4g}" for a, b in zip(least + 0.0, most + 0.0, strict=True))
            place = f"{name} {block_label(path)}".strip()
            yield f"{place}: the weight from {low:g} to {high:g} is {ranges}, at {CONFIDENCE:.0%} confidence"


def continued_again(stored: Result) -> Result:
    """Continue the data in a stored result's report, with the error bars and the moments that it tells of."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContinuationWarning)
        try:
            found = {path: _again(function) for path, function in functions_of(stored).items()}
        except KeyError:
            raise InputError(f"{stored_at(stored)} does not hold the data that it was continued from") from None
    return gather({path: outputs_of(each)[()] for path, each in found.items()}, None, {})


def _again(function: RealFunction) -> Result:
    report, options = function.report, dict[str, Any]()
    if report["noise_source"] == "given":
        options["error"] = np.abs(report["error"]) / np.sqrt(2)
    options |= {name: value for name, value in report.get("settings", {}).items() if name in ("static", "norm")}
    if report.get("symmetry") == PARTICLE_HOLE:
        options["symmetry"] = PARTICLE_HOLE
    options["signed"] = bool(report.get("signed", False))
    return CONTINUATIONS[report["kind"]](_data_of(function), mesh=function.omega, **options)


def _data_of(function: RealFunction) -> AxisData:
    report = function.report
    given, points = (report["data"], report["beta"], report["statistic"]), report["points"]
    if report["axis"] == "frequency":
        indices = np.rint(points * report["beta"] / np.pi).astype(int) // 2
        return Matsubara(*given, indices, k_resolved=function.has_k)
    if report["axis"] == "time":
        # Half bins at the ends are found from the data again, but whole ones may have been known from a file.
        width = report.get("bin_width", 0.0) if points[0] else 0.0
        return as_bins(ImaginaryTime(*given, points, k_resolved=function.has_k), width)
    return Legendre(*given, k_resolved=function.has_k)
