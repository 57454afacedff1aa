"""The average over blocks that should be equal, with what is known about them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError, Option, OptionError, block_label, brief, located, rounded
from .._base.types import Array, BlockPath
from .._data.functions import AxisData, require_finite
from .._noise.given import error_bars
from .block_difference import compare
from .measurement import (
    Measurement,
    are_copies,
    bins_in,
    error_of_mean,
    joined,
    mean_function,
    mean_moments,
    mismatch,
    split,
    with_values,
)

RULES = ("spins", "all")
_AVERAGE = Option("average")
# A word of its own, or the end of a name such as Gup or SigmaDown.
_SPIN = re.compile(r"(?:(?i:(up)|down|dn|dw)(?![a-z])|(↑)|↓)")

Group = list[BlockPath]


def averaged(measured: Measurement, wanted: Sequence[str]) -> Measurement:
    """Each block of a group is replaced by the group's mean, so the block structure stays."""
    blocks, notes, warnings = split(measured), list(measured.notes), list(measured.warnings)
    for group in groups_of(list(blocks), wanted):
        names, members = [name_of(path) for path in group], [blocks[path] for path in group]
        for path, member in zip(group, members, strict=True):
            with located(block_label(path)):
                require_finite(member.data.values, "the data")
            if cause := mismatch(member.data, members[0].data):
                raise OptionError(Option("average"), f": {name_of(path)} does not match {names[0]}: it has {cause}")
        listed = f"{', '.join(names[:-1])} and {names[-1]}"
        with located(listed):
            mean, note, warning = _average(members)
        notes.append(f"Averaged {listed}, which {note}")
        warnings += [f"The averaged blocks {listed} {warning}"] if warning else []
        blocks |= dict.fromkeys(group, mean)
    return replace(joined(measured, blocks), notes=notes, warnings=warnings)


def _average(members: list[Measurement]) -> tuple[Measurement, str, str | None]:
    """The mean, and how a note and perhaps a warning on its members end."""
    distinct, weights = _distinct(members)
    data = mean_function([each.data for each in members])
    assert data is not None
    covariance, error = _covariance(distinct, weights, data), _error(distinct, weights)
    if isinstance(covariance, list):
        error = error_of_mean(np.array([each.values for each in covariance]))
    moments, green = mean_moments([m.moments for m in members]), mean_function([m.green for m in members])
    mean = Measurement(data, members[0].kind, error, moments, covariance=covariance, green=green)
    if len(distinct) == 1:
        return mean, "were equal already", None
    found = compare(mean, [each.data for each in distinct])
    size = f"{found.size:.1e}"
    if found.beyond_noise:
        warning = (
            f"differ by {found.beyond_noise}, as in a magnetic or ordered solution. Their mean describes none of them."
        )
        return mean, f"lie {size} from their mean", warning
    note = f"differ as if their mean had noise of {size}"
    if found.bars is not None:
        return replace(mean, error=found.bars), f"{note}; the data show little of it", None
    return mean, note + (f", {rounded(found.ratio)} times what was expected" if found.ratio else ""), None


def _distinct(members: list[Measurement]) -> tuple[list[Measurement], Array]:
    """With their weights in the mean. Blocks that a solver has made equal are one measurement."""
    firsts = [next(i for i, other in enumerate(members) if are_copies(each.data, other.data)) for each in members]
    positions, counts = np.unique(firsts, return_counts=True)
    return [members[position] for position in positions], counts / len(members)


def _error(members: list[Measurement], weights: Array) -> Array | None:
    if any(each.error is None for each in members):
        return None
    bars = np.array([error_bars(each.error, each.data).reshape(each.data.values.shape) for each in members])
    real, imaginary = (np.sqrt(np.tensordot(weights**2, part**2, 1)) for part in (bars.real, bars.imag))
    return real if np.array_equal(real, imaginary) else real + 1j * imaginary


def _covariance(members: list[Measurement], weights: Array, mean: AxisData) -> Any:
    if any(each.covariance is None for each in members):
        return None
    found = [bins_in(each.covariance, mean) for each in members]
    if len(bins := [each for each in found if each is not None]) == len(members):
        return [with_values(mean, each) for each in _mean_bins(bins, weights, mean.values)]
    matrices = [np.asarray(each.covariance) for each in members]
    if bins or len({(each.shape, np.iscomplexobj(each)) for each in matrices}) > 1:
        raise InputError("their covariances have different forms, so they cannot be averaged")
    return np.tensordot(weights**2, matrices, 1)


def _mean_bins(bins: list[Array], weights: Array, mean: Array) -> Array:
    """Equally many are those of one run, and are averaged one by one, which keeps what the blocks' noise shares."""
    if len({len(each) for each in bins}) == 1:
        return np.tensordot(weights, bins, 1)
    total = sum(map(len, bins))
    scales = [np.sqrt(total * (total - 1) / max(len(each) * (len(each) - 1), 1)) for each in bins]
    return mean + np.concatenate([w * s * (b - b.mean(axis=0)) for w, s, b in zip(weights, scales, bins, strict=True)])


def name_of(path: BlockPath) -> str:
    """As it is typed. Blocks of blocks, and those of a Block2Gf, have a slash between their names."""
    return "/".join(name_of(part) if isinstance(part, tuple) else str(part) for part in path)


def groups_of(paths: Sequence[BlockPath], wanted: Sequence[str]) -> list[Group]:
    """`wanted` is one of the rules, or has the names of each group with commas between them."""
    if len(paths) < 2:
        raise OptionError(_AVERAGE, " needs several blocks, but there is only one; a matrix counts as one block")
    if list(wanted) == ["all"]:
        return [list(paths)]
    if list(wanted) == ["spins"]:
        return _spin_pairs(paths)
    by_name, groups = {name_of(path): path for path in paths}, []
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
        raise OptionError(_AVERAGE, f" names the block {name_of(twice[0])} twice")
    return groups


def _spin_pairs(paths: Sequence[BlockPath]) -> list[Group]:
    """Blocks whose names turn into each other when every spin is flipped."""
    pairs: dict[tuple[str, tuple[bool, ...]], Group] = {}
    for path in paths:
        is_up = [any(match.groups()) for match in _SPIN.finditer(name_of(path))]
        pairs.setdefault((_SPIN.sub("\0", name_of(path)), tuple(up == is_up[0] for up in is_up)), []).append(path)
    if single := [name_of(pair[0]) for pair in pairs.values() if len(pair) != 2]:
        cause = f" finds no block of the other spin for {single[0]} among {', '.join(map(name_of, paths))}; "
        raise OptionError(Option("average", "spins"), cause, "name the blocks, or give ", Option("average", "all"))
    return list(pairs.values())
