"""Average measurements of one function: blocks that should be equal, the last iterations, or bins in several files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from .._base.errors import InputError, Option, OptionError, block_label, located, rounded
from .._base.findings import Finding
from .._base.types import Array, BlockPath
from .._data.channels import in_shape_of
from .._data.functions import AxisData, require_finite
from .._noise.given import error_bars
from .._results.report import block_text
from .groups import groups_of
from .measurement import Measurement, are_copies, bins_in, error_of_mean, joined, mismatch, of_all, split, with_values
from .scatter import MIXING, Spread, has_moved, outliers


def mean_of_blocks(measured: Measurement, wanted: Sequence[str]) -> Measurement:
    """Each block of a group is replaced by the group's mean, so the block structure stays."""
    blocks, notes, findings = split(measured), list(measured.notes), list(measured.findings)
    for group in groups_of(list(blocks), wanted):
        names = [block_text(path) for path in group]
        members = _by_block({name: blocks[path] for name, path in zip(names, group, strict=True)}, "average")[()]
        with located(listed := f"{', '.join(names[:-1])} and {names[-1]}"):
            mean, spread = _with_spread(members)
        if spread is None:
            note = "were equal already"
        elif spread.excess:
            note = f"lie {spread.size:.1e} from their mean"
            findings.append(Finding("unequal_blocks", {"blocks": listed, "names": names, "size": spread.excess}))
        else:
            noise, note = spread.noise, f"differ as if their mean had noise of {spread.size:.1e}"
            # Any other smooth error is sized better by the misfit of a first fit, which ignores what is a spectrum.
            if noise.stated is None and noise.is_hidden:
                mean, note = replace(mean, error=spread.bars), f"{note}; the data show little of it"
            elif spread.ratio:
                note += f", {rounded(spread.ratio)} times what was expected"
        notes.append(f"Averaged {listed}, which {note}")
        blocks |= dict.fromkeys(group, mean)
    return replace(joined(measured, blocks), notes=notes, findings=findings)


def mean_of_iterations(iterations: Mapping[str, Measurement]) -> Measurement:
    """Average iterations, given by their paths and in their order. Their scatter goes along, to add to the noise."""
    (first, *_, last), blocks, spreads, drifts = iterations, {}, [], False
    for path, members in _by_block(iterations, "last").items():
        with located(block_label(path)):
            mean, spread = _with_spread(members)
        if spread is not None:
            values = np.array([each.data.values for each in members])
            mean = replace(mean, scatter=values - mean.data.values)
            spreads.append(spread)
            drifts |= spread.is_drift(mean.data, values)
        blocks[path] = mean
    note = "were equal already"
    if spreads:
        note = f"scatter as if their mean had noise of {max(each.size for each in spreads) * np.sqrt(MIXING):.1e}"
        drifts |= has_moved(spreads)
    notes = [*iterations[last].notes, f"Averaged {len(iterations)} iterations, {first} to {last}, which {note}"]
    findings = [Finding("drifting_iterations", {"first": first, "last": last})] * drifts
    return replace(joined(iterations[last], blocks), notes=notes, findings=iterations[last].findings + findings)


def mean_of_bins(bins: Mapping[str, Measurement]) -> Measurement:
    """Average the measurements of these files. What they say about their own errors gives way to their spread."""
    files, blocks, values, seen = list(bins), {}, [], dict[bytes, str]()
    for path, members in _by_block(bins, "bins").items():
        values.append(np.array([each.data.values for each in members]))
        # A block that is exact, as one that symmetry makes zero, has no spread.
        is_exact = all(are_copies(each.data, members[0].data) for each in members)
        blocks[path] = _mean(members) if is_exact else _with_bins(_mean(members), values[-1])
    rows = np.hstack([each.reshape(len(files), -1) for each in values])
    for file, row in zip(files, rows, strict=True):
        # A bin that counts twice would make the errors too small.
        if (twin := seen.setdefault(row.tobytes(), file)) != file:
            raise InputError(f"{twin} and {file} hold the same values, so they are not two bins; leave one out")
    findings = [finding for each in bins.values() for finding in each.findings]
    if far := [files[at] for at in np.flatnonzero(outliers(rows))]:
        findings.append(Finding("outlying_bins", {"files": ", ".join(far)}))
    notes = [*bins[files[0]].notes, f"The data are the mean of {len(bins)} files"]
    return replace(joined(bins[files[0]], blocks), notes=notes, findings=list(dict.fromkeys(findings)))


def mean_of(values: Sequence[Any]) -> Any:
    """Average functions, arrays or numbers, or dicts or lists of them. What any lacks or has otherwise is None."""
    first = values[0]
    if not of_all(values) or len({isinstance(each, dict) for each in values}) > 1:
        return None
    if isinstance(first, dict):
        return {name: mean_of([each.get(name) for each in values]) for name in first}
    if isinstance(first, list | tuple):
        return [mean_of(parts) for parts in zip_longest(*values)]
    if isinstance(first, AxisData):
        is_alike = not any(mismatch(each, first) for each in values)
        return with_values(first, np.mean([each.values for each in values], axis=0)) if is_alike else None
    return np.mean(values, axis=0) if len(set(map(np.shape, values))) == 1 else None


def _by_block(members: Mapping[str, Measurement], option: str) -> dict[BlockPath, list[Measurement]]:
    """Sort the members' blocks by their paths, once it is clear that they can be added."""
    parts = {name: split(measured) for name, measured in members.items()}
    first, expected = next(iter(parts.items()))
    for name, blocks in parts.items():
        unlike = Option(option), f": {name} does not match {first}: it has "
        if blocks.keys() != expected.keys():
            raise OptionError(*unlike, f"{_contents(blocks)} against {_contents(expected)}")
        for path, block in blocks.items():
            with located(block_label(path)):
                require_finite(block.data.values, name)
                if cause := mismatch(block.data, expected[path].data):
                    raise OptionError(*unlike, cause)
    return {path: [blocks[path] for blocks in parts.values()] for path in expected}


def _contents(blocks: dict[BlockPath, Measurement]) -> str:
    return "a single function" if () in blocks else "the blocks " + ", ".join(map(block_text, blocks))


def _mean(members: Sequence[Measurement]) -> Measurement:
    """Average single blocks, with the moments and the G that all have. The errors are left open."""
    data, green = (mean_of([getattr(each, name) for each in members]) for name in ("data", "green"))
    moments = mean_of([None if each.moments is None else list(each.moments) for each in members])
    return Measurement(data, members[0].kind, moments=moments, green=green)


def _with_spread(members: list[Measurement]) -> tuple[Measurement, Spread | None]:
    """Give the mean with its errors, and the spread unless all are equal. Copies count as one measurement."""
    firsts = [next(i for i, other in enumerate(members) if are_copies(each.data, other.data)) for each in members]
    positions, counts = np.unique(firsts, return_counts=True)
    distinct, scatter = [members[at] for at in positions], mean_of([each.scatter for each in members])
    mean = _with_errors(replace(_mean(members), scatter=scatter), distinct, counts / len(members))
    return mean, Spread.of(mean, np.array([each.data.values for each in distinct])) if len(distinct) > 1 else None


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
        return _with_bins(mean, _mean_bins(bins, weights, mean.data.values))
    if any(each is not None for each in found) or len({(np.shape(c), np.iscomplexobj(c)) for c in stated}) > 1:
        raise InputError("their covariances have different forms, so they cannot be averaged")
    return replace(mean, covariance=np.tensordot(weights**2, stated, 1))


def _with_bins(mean: Measurement, bins: Array) -> Measurement:
    """Take the errors from the spread of the bins. They go as functions, since a square array would be a matrix."""
    return replace(mean, error=error_of_mean(bins), covariance=[with_values(mean.data, each) for each in bins])


def _mean_bins(bins: list[Array], weights: Array, mean: Array) -> Array:
    """Combine the bins. Equally many are from one run and are averaged one by one, which keeps their shared noise."""
    if len({len(each) for each in bins}) == 1:
        return np.tensordot(weights, bins, 1)
    total = sum(map(len, bins))
    scales = [np.sqrt(total * (total - 1) / max(len(each) * (len(each) - 1), 1)) for each in bins]
    return mean + np.concatenate([w * s * (b - b.mean(axis=0)) for w, s, b in zip(weights, scales, bins, strict=True)])
