"""The moments of Σ that a solver has computed from its density matrix. They restore what noise hides of the tail."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._checks.moments import LARGE, VAGUE, are_worth_imposing, squaring_mistake
from .._data.channels import as_matrices, hermitian_part, to_channels
from .._data.functions import AxisData, Matsubara, require_finite
from .._data.samples import fold_values
from .measurement import Measurement, are_copies, joined, mismatch, split


def with_hartree(sigma: AxisData, hartree: Array) -> AxisData:
    """Add Σ(∞) to a self-energy that is stored without it."""
    if not isinstance(sigma, Matsubara):
        raise InputError("it is not on Matsubara frequencies, so its Hartree part cannot be added")
    if hartree.shape != (target := as_matrices(sigma.values).shape[2:]):
        raise InputError(f"its Hartree part has the shape {hartree.shape}, not {target}")
    require_finite(hartree, "its Hartree part")
    whole = copy(sigma)
    whole.values = (as_matrices(sigma.values) + hartree).reshape(sigma.values.shape)
    return whole


def with_solver_moments(measured: Measurement, stored: Mapping[Any, Any], origin: str, weiss: Any) -> Measurement:
    """`stored` has Σ(∞) and Σ₁ by block name. They are kept for the blocks that gain by them.

    Σ(∞) alone is not used: that is ctseg's, which solid_dmft computes by a formula that holds only for a paramagnet.
    """
    blocks = split(measured)
    usable = {path: block for path, block in blocks.items() if path and _fits(block.data, stored.get(path[0]))}
    while usable:
        (name, *_), first = next(iter(usable.items()))
        # Σ was averaged over equivalent blocks, but its moments were not.
        equivalents = [path for path, block in usable.items() if _is_equivalent(block.data, first.data)]
        static, norm = hermitian_part(np.mean([stored[path[0]][:2] for path in equivalents], axis=0))
        if _helps(first, static, norm) and not _is_mixed(first, (weiss or {}).get(name), norm):
            blocks |= {path: replace(blocks[path], moments=[static, norm]) for path in equivalents}
        usable = {path: block for path, block in usable.items() if path not in equivalents}
    return replace(joined(measured, blocks), places=measured.places | {"moments": origin})


def _fits(data: Any, moments: Any) -> bool:
    if not (isinstance(data, Matsubara) and isinstance(moments, np.ndarray) and data.values.ndim == 3):
        return False
    is_finite = np.isfinite(moments).all() and np.isfinite(data.values).all()
    return bool(is_finite and moments.shape[1:] == data.values.shape[1:] and len(moments) >= 2)


def _is_equivalent(one: Matsubara, other: Matsubara) -> bool:
    return mismatch(one, other) is None and are_copies(one, other)


def _is_mixed(block: Measurement, weiss: Any, norm: Array) -> bool:
    """The moments are those of the solver's own Σ = 1/G₀ - 1/G. Mixing with the last iteration's Σ gives another."""
    functions = block.data, block.green, weiss
    if not all(isinstance(each, Matsubara) and 0 in each.indices for each in functions):
        return False
    sigma, green, bare = (each.values[each.indices == 0][0] for each in functions)
    if bare.shape != sigma.shape or not np.isfinite(bare).all():
        return False
    change = np.linalg.pinv(bare) - np.linalg.pinv(green) - sigma
    return bool((np.abs(np.diagonal(change)) > VAGUE * np.sqrt(np.diagonal(norm).real)).any())


def _helps(block: Measurement, static: Array, norm: Array) -> bool:
    if not np.abs(squaring_mistake(static)).max() < LARGE * np.linalg.eigvalsh(norm)[0]:
        return False
    sigma, green = fold_values(block.data), None if block.green is None else fold_values(block.green)
    try:
        return are_worth_imposing(sigma, green, to_channels(static).real, to_channels(norm).real)
    except InputError:
        return False  # the continuation will say what is wrong with the data
