"""Spectra in the layout of solid_dmft's scripts maxent_gf_imp and maxent_gf_latt."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

from ..._base.types import Array
from ..._results.result import Result
from .files import reading
from .nodes import child

# The scripts store the outcome of two rules for α. Here both names hold the one result.
_ANALYZERS = ("line_fit", "chi2_curvature")
_SUMMED = "total"


def sums_spins(file: str, path: str) -> bool:
    """Whether the spectra at `path` were made with `sum_spins`. Whatever reads them expects that of the new ones."""
    symbol = path.rpartition("/")[2].partition("_")[0]
    with reading(file) as root:
        blocks = child(root, f"{path}/{symbol}_w_{_ANALYZERS[0]}")
        return isinstance(blocks, h5py.Group) and any(str(name).startswith(_SUMMED) for name in blocks)


def impurity_spectra(green: Result, summed: bool) -> dict[str, Any]:
    """Each block is complex, with the axes (orbital, orbital, ω)."""
    blocks = {str(name): np.moveaxis(green[name].spectrum, 0, -1).astype(complex, order="C") for name in green}
    return _spectra("Aimp", green.omega, blocks, summed)


def lattice_spectra(omega: Array, totals: Mapping[str, Array], summed: bool) -> dict[str, Any]:
    """`totals` is the trace over all bands, by spin."""
    return _spectra("Alatt", omega, totals, summed)


def _spectra(symbol: str, omega: Array, blocks: Mapping[str, Array], summed: bool) -> dict[str, Any]:
    stored: dict[str, Array] = {}
    for name, values in blocks.items():
        spin, separator, rest = name.partition("_")
        key = (_SUMMED if summed else spin) + separator + rest
        stored[key] = stored.get(key, 0) + values
    return {"mesh": omega} | {f"{symbol}_w_{analyzer}": stored for analyzer in _ANALYZERS}
