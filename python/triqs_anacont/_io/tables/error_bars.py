"""Error bars come from a file of their own, or from columns without a name that pass for them."""

from __future__ import annotations

import os
from enum import IntEnum

import numpy as np

from ..._base.errors import InputError, located
from ..._base.types import Array
from ..._data.channels import from_parts
from ..._data.functions import Matsubara, points_of, require_finite
from .meshes import CandidateMesh
from .physics import BEYOND_NOISE, scatter
from .text import is_npy, read_npy, read_text

_LOWEST = 4  # so many frequencies are the least noisy ones
_SMALL = 0.1  # An error bar is below this share of the function's largest value, and a second function seldom is.
_INVISIBLE = 0.01  # A part of the function below this share of its typical value would not show in the fit.
_OVERSTATED = 30  # Correlated noise exceeds its scatter, but by less than this factor.
_SAME_MESH = 1e-3  # Two files may round their mesh differently, by this share.


class BarVerdict(IntEnum):
    """This is the verdict on a function's error columns. A table gets the lowest of its functions."""

    IMPOSSIBLE = 0
    LIKE_A_FUNCTION = 1
    """They are small and positive, but so may an off-diagonal element or a weak second function be."""
    POSSIBLE = 2
    CERTAIN = 3


def judged_bars(mesh: CandidateMesh, values: Array, bars: Array) -> BarVerdict:
    """Judge `bars`, which are complex if the two parts have their own."""
    parts = np.column_stack([bars.real, bars.imag])
    if (parts < 0).any():
        return BarVerdict.IMPOSSIBLE
    order, is_matsubara = np.argsort(np.abs(points_of(mesh.data)), kind="stable"), isinstance(mesh.data, Matsubara)
    level = parts[order[:_LOWEST]].max() if is_matsubara else parts.max()
    size, noise = np.abs(values), max(scatter(values.real), scatter(values.imag))
    if level > max(_SMALL * size.max(), BEYOND_NOISE * noise):
        return BarVerdict.IMPOSSIBLE
    if level <= _OVERSTATED * noise:
        return BarVerdict.CERTAIN
    is_relative = np.allclose(np.abs(bars) * size.max(), size * np.abs(bars).max(), rtol=_SMALL, atol=0)
    if not is_relative and (parts.max(axis=0) > 2 * parts.min(axis=0)).any():
        if mesh.spectra.is_fermionic:
            is_function = np.iscomplexobj(bars) and mesh.spectra.misfit(bars, compact=True, signed=True).rms <= 1
        else:
            # Im χ(iν) vanishes at ν = 0, and an off-diagonal G(τ) of one sign at τ = 0.
            is_function = mesh.spectra.misfit(bars.real).rms <= 1 or parts[order[0]].max() < _INVISIBLE * parts.max()
        if is_function:
            return BarVerdict.LIKE_A_FUNCTION
    typical = np.median(size[order[: _LOWEST**2]]) if is_matsubara else size.max()
    return BarVerdict.CERTAIN if level <= _INVISIBLE * typical else BarVerdict.POSSIBLE


def read_errors(file: str, points: Array | None = None) -> Array:
    """Read a .npy array, or text with the error or those of Re and Im, perhaps after the mesh as for OmegaMaxEnt."""
    if not os.path.isfile(file) or not os.access(file, os.R_OK) or is_npy(file):
        return read_npy(file)
    with located(file):
        rows = read_text(file).rows
        require_finite(rows, "the error bars")
        first, steps = rows[:, 0], np.diff(rows[:, 0])
        is_ordered = (steps > 0).all() or (steps < 0).all()
        if rows.shape[1] > 3:
            raise InputError(f"it has {rows.shape[1]} columns, but at most the mesh and the errors of Re and Im")
        if rows.shape[1] > 1 and points is not None and len(points) == len(rows):
            for order in (slice(None), slice(None, None, -1)):
                if np.allclose(first[order], points, rtol=_SAME_MESH, atol=_SAME_MESH * np.abs(np.diff(points)).min()):
                    return from_parts(rows[order, 1:])
            if is_ordered and rows.shape[1] == 3:
                raise InputError("its first column is not the mesh of the data")
        if rows.shape[1] == 2 and is_ordered:
            raise InputError("its first column is not the mesh of the data; for errors of Re and Im put the mesh first")
        return from_parts(rows[:, -2:])
