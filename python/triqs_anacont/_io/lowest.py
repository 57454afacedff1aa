"""Keep only the lowest Matsubara frequencies, of the data and of their errors."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError, Option, OptionError
from .._base.types import Array
from .._calls.measurement import Measurement, bins_in, joined, split
from .._data.functions import Matsubara

_FREQUENCIES = Option("frequencies")


def lowest(measured: Measurement, count: int) -> Measurement:
    """Keep the `count` lowest |ωₙ|, or all if there are no more."""
    blocks = split(measured)
    cut = joined(measured, {path: _of_block(block, count) for path, block in blocks.items()})
    return replace(cut, uncut=next(iter(blocks.values())).data)


def covariance_for(measured: Measurement, covariance: Array) -> Any:
    """Fit a covariance to the data. It may be for the frequencies that were kept, or for all that the file holds."""
    whole, data = measured.uncut, next(iter(split(measured).values())).data
    if not isinstance(whole, Matsubara) or _suits(covariance, data) or not _suits(covariance, whole):
        return covariance
    return _cut_covariance(covariance, whole, np.isin(whole.indices, data.indices))


def _of_block(block: Measurement, count: int) -> Measurement:
    data, error = block.data, block.error
    if not isinstance(data, Matsubara):
        raise OptionError(_FREQUENCIES, " applies only to data on Matsubara frequencies")
    distance = np.abs(data.frequencies)
    kept = distance <= np.unique(distance)[:count][-1]
    if np.ndim(error):
        if len(error) != len(kept):
            raise InputError(f"there are {len(error)} error bars for {len(kept)} frequencies")
        error = error[kept]
    covariance = None if block.covariance is None else _cut_covariance(block.covariance, data, kept)
    return replace(block, data=_at(data, data.values, kept), error=error, covariance=covariance)


def _at(mesh: Matsubara, values: Array, kept: Array) -> Matsubara:
    cut = copy(mesh)
    cut.values, cut.indices = values[kept], mesh.indices[kept]
    return cut


def _suits(covariance: Array, data: Matsubara) -> bool:
    sizes = len(data.values), len(np.unique(np.abs(data.frequencies)))
    shapes = [shape for n in sizes for shape in ((n, n), (2 * n, 2 * n), (n, 2, n, 2))]
    return covariance.shape in shapes or bins_in(covariance, data) is not None


def _cut_covariance(covariance: Any, data: Matsubara, kept: Array) -> Any:
    if (bins := bins_in(covariance, data)) is not None:
        # They go as functions, since an array of as many bins as points would be taken for a matrix.
        return [_at(data, each, kept) for each in bins]
    matrix = np.asarray(covariance)
    if not _suits(matrix, data):
        raise InputError(f"the covariance has the shape {matrix.shape}, but the data {data.values.shape}")
    if kept.all():
        return matrix
    of_half = kept[np.unique(np.abs(data.frequencies), return_index=True)[1]]
    masks = {len(of_half): of_half, len(kept): kept}
    if matrix.ndim == 2 and len(matrix) not in masks:
        matrix = matrix.reshape(2, len(matrix) // 2, 2, -1).transpose(1, 0, 3, 2)
    mask = masks[len(matrix)]
    if matrix.ndim == 4:
        return matrix[mask][:, :, mask]
    may_be_stacked = len(matrix) == 2 * len(of_half) and not np.iscomplexobj(matrix)
    if may_be_stacked and not np.allclose(matrix, matrix[::-1, ::-1], rtol=1e-6, atol=0):
        cause = " cannot tell whether the covariance is that of all frequencies, or of both parts of the positive ones"
        raise OptionError(_FREQUENCIES, f"{cause}; give it the shape (n, 2, n, 2)")
    return matrix[np.ix_(mask, mask)]
