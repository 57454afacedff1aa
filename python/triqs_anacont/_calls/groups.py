"""Find the groups of blocks that a user wants to have averaged."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .._base.errors import InputError, Option, OptionError, brief
from .._base.types import BlockPath
from .._results.report import block_text

RULES = ("spins", "all")
_AVERAGE = Option("average")
# A word of its own, or the end of a name such as Gup or SigmaDown.
_SPIN = re.compile(r"(?:(?i:(up)|down|dn|dw)(?![a-z])|(↑)|↓)")

Group = list[BlockPath]


def texts(given: Any, name: str) -> tuple[str, ...]:
    """Take one string or path, or several. Within a list, a list of names becomes one string with commas."""
    several = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    several = [",".join(map(str, each)) if isinstance(each, list | tuple) else each for each in several]
    if not several or not all(isinstance(each, str | os.PathLike) for each in several):
        raise InputError(f"{name} must be a string or a list of strings, not {brief(given)}")
    return tuple(map(os.fspath, several))


def groups_of(paths: Sequence[BlockPath], wanted: Sequence[str]) -> list[Group]:
    """`wanted` is one of the rules, or has the names of each group with commas between them."""
    if len(paths) < 2:
        raise OptionError(_AVERAGE, " needs several blocks, but there is only one; a matrix counts as one block")
    if list(wanted) == ["all"]:
        return [list(paths)]
    if list(wanted) == ["spins"]:
        return _spin_pairs(paths)
    by_name, groups = {block_text(path): path for path in paths}, []
    is_one_group = all(text in by_name for text in wanted)
    for text in [",".join(wanted)] if is_one_group else wanted:
        names = [name.strip() for name in text.split(",")]
        if len(names) < 2:
            cause = (
                f" takes spins, all, or groups of block names such as {','.join(list(by_name)[:2])}, not {brief(text)}"
            )
            raise OptionError(_AVERAGE, cause)
        if unknown := [name for name in names if name not in by_name]:
            raise OptionError(_AVERAGE, f": there is no block {brief(unknown[0])}; the blocks are {', '.join(by_name)}")
        groups.append([by_name[name] for name in names])
    named = [path for group in groups for path in group]
    if twice := [path for path in named if named.count(path) > 1]:
        raise OptionError(_AVERAGE, f" names the block {block_text(twice[0])} twice")
    return groups


def _spin_pairs(paths: Sequence[BlockPath]) -> list[Group]:
    """Pair the blocks whose names turn into each other when every spin is flipped."""
    pairs: dict[tuple[str, tuple[bool, ...]], Group] = {}
    for path in paths:
        is_up = [any(match.groups()) for match in _SPIN.finditer(block_text(path))]
        pairs.setdefault((_SPIN.sub("\0", block_text(path)), tuple(up == is_up[0] for up in is_up)), []).append(path)
    if single := [block_text(pair[0]) for pair in pairs.values() if len(pair) != 2]:
        cause = f" finds no block of the other spin for {single[0]} among {', '.join(map(block_text, paths))}; "
        raise OptionError(Option("average", "spins"), cause, "name the blocks, or give ", Option("average", "all"))
    return list(pairs.values())
