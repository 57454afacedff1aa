"""An archive numbers its iterations somewhere in the paths of its functions."""

from __future__ import annotations

import re
from typing import NamedTuple

import h5py

from .nodes import child, sorted_keys

_NUMBER = re.compile(r"(?<![0-9.])[0-9]+(?![0-9]|\.[0-9])")
_WORDS = "it|ite|iter|iterations?|loop|step|cycle|dmft|stat"
_ITERATION = re.compile(rf"(?:^|(?<![a-z])(?:{_WORDS})[-_=/ ]?)$", re.IGNORECASE)
_OTHER_WORDS = "u|j|t|beta|mu|imp|ineq|site|atom|sh|shell|orb|up|dn|down|ud"
_NO_ITERATION = re.compile(rf"(?<![a-z])(?:{_OTHER_WORDS})[-_= ]?$", re.IGNORECASE)
"""A number after one of these words counts parameters, impurities or blocks."""


class Series(NamedTuple):
    """The same function lies at `paths` in each iteration, by rising number. One of them has the `number`."""

    number: int
    paths: dict[int, str]
    name: str
    """This is the path without the iteration: `Sigma_iw` for `it9/Sigma_iw`, and `G_iw` for `G_iw-3`."""


def matching(root: h5py.File, pattern: re.Pattern[str]) -> list[re.Match[str]]:
    """Find the paths that match, in numerical order. The pattern has a slash only between its levels."""
    paths = [""]
    for level in pattern.pattern.split("/"):
        paths = [f"{path}/{key}" for path in paths for key in _keys(root, path) if re.fullmatch(level, key)]
    return [match for path in paths if (match := pattern.fullmatch(path[1:]))]


def _keys(root: h5py.File, path: str) -> list[str]:
    return sorted_keys(group) if isinstance(group := child(root, path or "/"), h5py.Group) else []


def series_of(root: h5py.File, path: str) -> Series | None:
    """The iteration is the last number that is called one or begins the path, or else the only one that varies."""
    numbers = [each for each in _NUMBER.finditer(path) if not _NO_ITERATION.search(path[: each.start()])]
    if called := [each for each in numbers if _ITERATION.search(path[: each.start()])]:
        return _series(root, called[-1])
    varying = [found for each in numbers if len((found := _series(root, each)).paths) > 1]
    return varying[0] if len(varying) == 1 else None


def _series(root: h5py.File, number: re.Match[str]) -> Series:
    before, after = number.string[: number.start()], number.string[number.end() :]
    (parent, slash, label), (ending, _, inner) = before.rpartition("/"), after.partition("/")
    pattern, paths = re.compile(f"{re.escape(label)}([0-9]+){re.escape(ending)}"), {}
    for match in filter(None, map(pattern.fullmatch, _keys(root, parent))):
        path = before + match[1] + after
        # An iteration may lack the function. If this one does too, it is not stored under the name that it goes by.
        if child(root, path) is not None or child(root, number.string) is None:
            paths[int(match[1])] = path
    name = parent + slash + inner if inner else _ITERATION.sub("", before).rstrip("-_=./ ") + ending
    return Series(int(number[0]), paths, name)
