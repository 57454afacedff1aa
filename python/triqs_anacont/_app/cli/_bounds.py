"""`--bounds` prints the least and the most weight in some windows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..._base.errors import Option, OptionError, block_label
from ..._data.channels import diagonals
from ..._results.result import Result, outputs_of, window_between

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
