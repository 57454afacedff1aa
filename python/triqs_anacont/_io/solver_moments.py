"""The moments of Σ that a solver has computed from its density matrix. They restore what noise hides of the tail."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data.channels import hermitian_part, to_channels
from .._data.functions import Matsubara
from .._data.samples import fold_values
from .._problem.moments import LARGE, are_worth_imposing, squaring_mistake
from .means import are_copies, mismatch
from .measurement import Measurement, joined, split


def with_solver_moments(measured: Measurement, stored: Mapping[Any, Any], origin: str) -> Measurement:
    """`stored` has Σ(∞) and Σ₁ by block name. They are kept for the blocks that gain by them."""
    blocks = split(measured)
    usable = {path: block for path, block in blocks.items() if path and _fits(block.data, stored.get(path[0]))}
    while usable:
        first = next(iter(usable.values()))
        # Σ was averaged over equivalent blocks, but its moments were not.
        twins = [path for path, block in usable.items() if _is_twin(block.data, first.data)]
        static, norm = hermitian_part(np.mean([stored[path[0]][:2] for path in twins], axis=0))
        if _helps(first, static, norm):
            blocks |= {path: replace(blocks[path], moments=[static, norm]) for path in twins}
        usable = {path: block for path, block in usable.items() if path not in twins}
    return replace(joined(measured, blocks), places=measured.places | {"moments": origin})


def _fits(data: Any, moments: Any) -> bool:
    if not (isinstance(data, Matsubara) and isinstance(moments, np.ndarray) and data.values.ndim == 3):
        return False
    is_finite = np.isfinite(moments).all() and np.isfinite(data.values).all()
    return bool(is_finite and moments.shape[1:] == data.values.shape[1:] and len(moments) >= 2)


def _is_twin(one: Matsubara, other: Matsubara) -> bool:
    return mismatch(one, other) is None and are_copies(one, other)


def _helps(block: Measurement, static: Array, norm: Array) -> bool:
    if not np.abs(squaring_mistake(static)).max() < LARGE * np.linalg.eigvalsh(norm)[0]:
        return False
    sigma, green = fold_values(block.data), None if block.green is None else fold_values(block.green)
    try:
        return are_worth_imposing(sigma, green, to_channels(static).real, to_channels(norm).real)
    except InputError:
        return False  # the continuation will say what is wrong with the data
