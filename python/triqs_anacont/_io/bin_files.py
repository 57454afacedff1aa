"""Bins may lie in several files. Their mean is the data, and their spread the covariance."""

from __future__ import annotations

import glob
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from .._base.errors import InputError, Option, OptionError, block_label, located
from .._base.findings import Finding
from .._base.types import BlockPath
from .._data.functions import require_finite
from .._data.samples import ROUNDING
from .._results.report import block_text
from .measurement import (
    Measurement,
    are_copies,
    joined,
    mean_of,
    mismatch,
    split,
    with_bins,
)

_BINS = Option("bins")
OUTLYING = 10
"""A file is an outlier at this many typical distances from the median. Even one slow mode rarely gets so far."""


def other_files(first: str, names: Sequence[str]) -> list[str]:
    """List the files that `names` or patterns give, without `first`, which a pattern usually matches too."""
    files: dict[str, str] = {}
    for name in names:
        if not (found := [name] if os.path.exists(name) else sorted(glob.glob(name))):
            raise OptionError(_BINS, f": there is no file {name}")
        for file in found:
            if not os.path.isfile(file):
                raise OptionError(_BINS, f": {file} is not a file")
            files.setdefault(os.path.realpath(file), file)
    files.pop(os.path.realpath(first), None)
    if not files:
        raise OptionError(_BINS, f" needs at least one file besides {first}")
    return list(files.values())


def mean_of_bins(bins: Mapping[str, Measurement]) -> Measurement:
    """Average the files' measurements. What they say about their own errors gives way to their spread."""
    blocks = {file: split(measured) for file, measured in bins.items()}
    _require_alike(blocks)
    _require_distinct(blocks)
    first = next(iter(bins))
    mean = joined(bins[first], {path: _mean([each[path] for each in blocks.values()]) for path in blocks[first]})
    note = f"The data are the mean of {len(bins)} files"
    findings = [Finding("outlying_bins", {"files": ", ".join(outliers)})] if (outliers := _outliers(blocks)) else []
    return replace(mean, notes=[*mean.notes, note], findings=findings)


def _require_alike(files: dict[str, dict[BlockPath, Measurement]]) -> None:
    first, expected = next(iter(files.items()))
    for file, blocks in files.items():
        if blocks.keys() != expected.keys():
            raise InputError(f"{file} does not match {first}: it has {_contents(blocks)} against {_contents(expected)}")
        for path, block in blocks.items():
            with located(block_label(path)):
                require_finite(block.data.values, file)
                if cause := mismatch(block.data, expected[path].data):
                    raise InputError(f"{file} does not match {first}: it has {cause}")


def _require_distinct(files: dict[str, dict[BlockPath, Measurement]]) -> None:
    """A bin that counts twice would make the errors too small."""
    by_sum: dict[complex, list[str]] = {}
    for file, blocks in files.items():
        by_sum.setdefault(sum(block.data.values.sum() for block in blocks.values()), []).append(file)
    for one, other in (pair for suspects in by_sum.values() for pair in combinations(suspects, 2)):
        if all(are_copies(block.data, files[other][path].data) for path, block in files[one].items()):
            raise InputError(f"{one} and {other} hold the same values, so they are not two bins; leave one out")


def _outliers(files: dict[str, dict[BlockPath, Measurement]]) -> list[str]:
    """List the files that lie far from the median. Of two files, neither can be told to be the wrong one."""
    paths = list(next(iter(files.values())))
    rows = np.array([np.concatenate([each[path].data.values.ravel() for path in paths]) for each in files.values()])
    parts = np.hstack([rows.real, rows.imag])
    offsets = np.abs(parts - np.median(parts, axis=0))
    # The noise may grow along the axis, so each value has its own unit.
    units = np.sort(offsets, axis=0)[len(files) // 2]
    if not (varies := units > ROUNDING * np.abs(parts).max()).any():
        return []
    distances = np.median(offsets[:, varies] / units[varies], axis=1)
    return [file for file, distance in zip(files, distances, strict=True) if distance > OUTLYING]


def _contents(blocks: dict[BlockPath, Measurement]) -> str:
    return "a single function" if () in blocks else "the blocks " + ", ".join(map(block_text, blocks))


def _mean(bins: list[Measurement]) -> Measurement:
    # A block that is exact, as one that symmetry makes zero, has no spread.
    is_exact = all(are_copies(each.data, bins[0].data) for each in bins)
    return mean_of(bins) if is_exact else with_bins(mean_of(bins), np.array([each.data.values for each in bins]))
