"""An archive keeps the chemical potential and the double counting beside a self-energy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import h5py
import numpy as np

from ..._base.errors import InputError, located
from ..source import Found
from .files import is_archive, reading
from .nodes import child, numbers, value

USER_DATA = "user_data"
"""`SumkDFT.save` writes to this group."""
# solid_dmft finds `chemical_potential_post` with the Σ and the DC_pot that it stores; `_pre` belongs to those before.
_MU = ("chemical_potential_post", "chemical_potential", "mu")
_DOUBLE_COUNTING = ("DC_pot", "dc_imp")

Place = tuple[str, str]
"""A place is a file and a group in it."""


def has_dft_input(file: str | None) -> bool:
    if file is None or not is_archive(file):
        return False
    with reading(file) as root:
        return child(root, "dft_input") is not None


def stored_mu(places: Sequence[Place]) -> Found | None:
    return _first(places, _MU, _number)


def stored_double_counting(places: Sequence[Place]) -> Found | None:
    """Find the double counting, which is usually a list with a dict of matrices by spin for each shell."""
    return _first(places, _DOUBLE_COUNTING, value)


def _first(places: Sequence[Place], names: Sequence[str], read: Callable[[h5py.Group, str], Any]) -> Found | None:
    for file, group in places:
        with reading(file) as root, located(file):
            for path in (f"{group}/{name}".lstrip("/") for name in names):
                if child(root, path) is not None:
                    return Found(read(root, path), f"{file}:{path}")
    return None


def _number(group: h5py.Group, key: str) -> float:
    stored = numbers(group, key)
    if stored.size != 1 or not np.isfinite(stored).all():
        raise InputError(f"{key} must be one finite number")
    return float(stored.real.item())
