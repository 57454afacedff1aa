"""Average blocks that should be equal. Their difference tells the size of the noise, or that they are not equal."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.errors import InputError, Option, OptionError, block_label, brief, located, rounded
from .._base.findings import Finding
from .._base.types import Array, BlockPath
from .._data.channels import as_matrices, in_shape_of, to_channels, to_parts
from .._data.functions import AxisData, Matsubara, require_finite
from .._data.samples import Samples, fold, fold_values
from .._noise.covariance import Noise
from .._noise.given import correlated_errors, error_bars
from .._noise.select import select_noise
from .._results.report import block_text
from .measurement import (
    Measurement,
    are_copies,
    bins_in,
    joined,
    mean_of,
    mismatch,
    of_all,
    split,
    with_bins,
)

RULES = ("spins", "all")
_AVERAGE = Option("average")
# A word of its own, or the end of a name such as Gup or SigmaDown.
_SPIN = re.compile(r"(?:(?i:(up)|down|dn|dw)(?![a-z])|(↑)|↓)")

Group = list[BlockPath]
_LOW_FREQUENCIES = 8
"""The size of a difference is taken over so many frequencies: the noise of a self-energy grows beyond them."""
SIGNAL_DIRECTIONS = 12
"""About so many combinations of the points hold a spectrum, and with it any true difference."""
FAR_MORE = 10
"""Slow modes of a Markov chain can make the noise in those combinations some times larger than the scatter."""
CHANCE = 2
"""A χ² per point up to this may come from a misjudged noise, or from noise of opposite sign in two blocks."""
LARGEST_SMOOTH_NOISE = 0.02
"""Where no noise shows, a difference above this share of the function's range is taken to be real."""


def averaged(measured: Measurement, wanted: Sequence[str]) -> Measurement:
    """Each block of a group is replaced by the group's mean, so the block structure stays."""
    blocks, notes, findings = split(measured), list(measured.notes), list(measured.findings)
    for group in groups_of(list(blocks), wanted):
        names, members = [block_text(path) for path in group], [blocks[path] for path in group]
        for path, member in zip(group, members, strict=True):
            with located(block_label(path)):
                require_finite(member.data.values, "the data")
            if cause := mismatch(member.data, members[0].data):
                raise OptionError(Option("average"), f": {block_text(path)} does not match {names[0]}: it has {cause}")
        listed = f"{', '.join(names[:-1])} and {names[-1]}"
        with located(listed):
            mean, note, excess = _average(members)
        notes.append(f"Averaged {listed}, which {note}")
        findings += [Finding("unequal_blocks", {"blocks": listed, "size": excess})] if excess else []
        blocks |= dict.fromkeys(group, mean)
    return replace(joined(measured, blocks), notes=notes, findings=findings)


def _average(members: list[Measurement]) -> tuple[Measurement, str, str | None]:
    """Give the mean, the end of a note on it, and how far its members differ if that is more than noise."""
    distinct, weights = _distinct(members)
    mean = _with_errors(mean_of(members), distinct, weights)
    if len(distinct) == 1:
        return mean, "were equal already", None
    data, values = mean.data, np.array([as_matrices(each.data.values) for each in distinct])
    # Each has the variance of the mean.
    deviations = (values - values.mean(axis=0)) / np.sqrt(len(distinct) - 1)
    bars, low = _smoothed(data, deviations), _lowest_points(data)
    # The difference implies this standard error of the mean, in the element where it is largest.
    size = float(bars[low[0]].max())
    apart, alike = f"lie {size:.1e} from their mean", f"differ as if their mean had noise of {size:.1e}"
    samples = _samples(mean)
    green = None if mean.green is None else fold_values(mean.green)
    noise = select_noise(samples, mean.kind == "sigma", literal=False, negligible=0, green=green)
    is_stated, ratio = noise.stated is not None, None
    if is_stated or all(group.measured and not group.assumed for group in noise.groups):
        chi2, points = _misfit(samples, noise, deviations)
        if (times := np.sqrt(max((chi2 - CHANCE * points).max(), 0) / SIGNAL_DIRECTIONS)) > FAR_MORE:
            return mean, apart, f"{rounded(times)} times their noise"
        ratio = float(np.sqrt((chi2 / points).max()))
    else:
        signal = as_matrices(data.values)[low]
        has_constant = mean.kind == "sigma" and isinstance(data, Matsubara)
        if size > LARGEST_SMOOTH_NOISE * np.abs(signal - has_constant * signal[-1].real).max():
            return mean, apart, f"more than {LARGEST_SMOOTH_NOISE:.0%} of their size"
    # Any other smooth error is sized better by the misfit of a first fit, which ignores what looks like a spectrum.
    if not is_stated and (noise.is_filtered or any(group.assumed for group in noise.groups)):
        return replace(mean, error=in_shape_of(data.values, bars)), f"{alike}; the data show little of it", None
    return mean, alike + (f", {rounded(ratio)} times what was expected" if ratio else ""), None


def _distinct(members: list[Measurement]) -> tuple[list[Measurement], Array]:
    """Give the distinct blocks and their weights. Blocks that a solver has made equal are one measurement."""
    firsts = [next(i for i, other in enumerate(members) if are_copies(each.data, other.data)) for each in members]
    positions, counts = np.unique(firsts, return_counts=True)
    return [members[position] for position in positions], counts / len(members)


def _with_errors(mean: Measurement, members: list[Measurement], weights: Array) -> Measurement:
    """Propagate what all members state: the variance of Σ wᵢ Fᵢ is Σ wᵢ² σᵢ²."""
    if of_all(each.error for each in members):
        bars = np.array([in_shape_of(each.data.values, error_bars(each.error, each.data)) for each in members])
        real, imaginary = (np.sqrt(np.tensordot(weights**2, part**2, 1)) for part in (bars.real, bars.imag))
        mean = replace(mean, error=real if np.array_equal(real, imaginary) else real + 1j * imaginary)
    if not (stated := of_all(each.covariance for each in members)):
        return mean
    found = [bins_in(each, mean.data) for each in stated]
    if bins := of_all(found):
        return with_bins(mean, _mean_bins(bins, weights, mean.data.values))
    if any(each is not None for each in found) or len({(np.shape(c), np.iscomplexobj(c)) for c in stated}) > 1:
        raise InputError("their covariances have different forms, so they cannot be averaged")
    return replace(mean, covariance=np.tensordot(weights**2, stated, 1))


def _mean_bins(bins: list[Array], weights: Array, mean: Array) -> Array:
    """Combine the bins. Equally many are from one run and are averaged one by one, which keeps their shared noise."""
    if len({len(each) for each in bins}) == 1:
        return np.tensordot(weights, bins, 1)
    total = sum(map(len, bins))
    scales = [np.sqrt(total * (total - 1) / max(len(each) * (len(each) - 1), 1)) for each in bins]
    return mean + np.concatenate([w * s * (b - b.mean(axis=0)) for w, s, b in zip(weights, scales, bins, strict=True)])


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


def _samples(mean: Measurement) -> Samples:
    """A covariance matrix is slow to factorise, so error bars stand in for it where there are any."""
    data, bars, deviations = mean.data, None, None
    if mean.covariance is not None and (mean.error is None or bins_in(mean.covariance, data) is not None):
        bars, deviations = correlated_errors(mean.covariance, data)
    elif mean.error is not None:
        bars = error_bars(mean.error, data)
    return fold(data, as_matrices(data.values), bars, deviations)


def _misfit(samples: Samples, noise: Noise, deviations: Array) -> tuple[Array, Array]:
    """Give χ² of the deviation of each block and channel, and the number of values that it counts."""
    chi2, points = [], []
    for channels in map(to_channels, deviations):
        folded = samples.folding.average(
            np.where(samples.folding.mirrored[:, None, None, None], channels.conj(), channels)
        )
        parts = to_parts(folded, samples.axis.parts)
        columns = parts.reshape(*parts.shape[:2], -1)
        for group in noise.groups:
            white = group.covariance.whiten(columns[:, :, group.columns] / group.scales)[0]
            chi2 += list((white**2).sum(axis=(0, 1)))
            points += [group.freedom or group.covariance.count] * len(group.columns)
    return np.array(chi2), np.array(points)


def _lowest_points(data: AxisData) -> Array:
    if isinstance(data, Matsubara):
        return np.argsort(np.abs(data.frequencies), kind="stable")[: _LOW_FREQUENCIES * (1 + (data.indices[0] < 0))]
    return np.arange(len(data.values))


def _smoothed(data: AxisData, deviations: Array) -> Array:
    """Give error bars of shape (n, batch, d, d). A smooth difference passes through zero, but its error does not."""
    variance = (np.abs(deviations) ** 2).mean(axis=0) / (1 + deviations.imag.any())
    if not isinstance(data, Matsubara):
        return np.sqrt(variance.mean(axis=0)) * np.ones(variance.shape)
    order, width = np.argsort(np.abs(data.frequencies), kind="stable"), len(_lowest_points(data))
    running = np.lib.stride_tricks.sliding_window_view(variance[order], width, axis=0).mean(axis=-1)
    # A filter hides noise at high frequencies, but does not make the data there more precise.
    rising = np.maximum.accumulate(running, axis=0)
    return np.sqrt(rising[np.clip(np.argsort(order) - width // 2, 0, len(rising) - 1)])
