"""What an archive keeps beside a self-energy: the chemical potential, the double counting and a magnetic field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import h5py
import numpy as np

from ..._base.errors import InputError, located
from . import layout, limits
from .catalog import sorted_keys
from .files import reading
from .nodes import child, numbers, tag

USER_DATA = "user_data"
"""Where `SumkDFT.save` writes."""
# solid_dmft finds `chemical_potential_post` with the Σ and the DC_pot that it stores; `_pre` belongs to those before.
_MU = ("chemical_potential_post", "chemical_potential", "mu")
_DOUBLE_COUNTING = ("DC_pot", "dc_imp")
_PARAMETERS = "DMFT_input/general_params"

Place = tuple[str, str]
"""A file, and a group in it."""


class Found(NamedTuple):
    value: Any
    origin: str


def is_archive(file: str | None) -> bool:
    return file is not None and h5py.is_hdf5(file)


def has_dft_input(file: str | None) -> bool:
    if file is None or not is_archive(file):
        return False
    with reading(file) as root:
        return child(root, "dft_input") is not None


def chemical_potential(places: Sequence[Place]) -> Found | None:
    return _first(places, _MU, _number)


def double_counting(places: Sequence[Place]) -> Found | None:
    """Usually a list with a dict of matrices by spin for each shell."""
    return _first(places, _DOUBLE_COUNTING, _nested)


def magnetic_field(file: str, group: str) -> float:
    """The h of solid_dmft's term −hσ in the iteration that `group` holds. It is in neither H(k) nor Σ."""
    with reading(file) as root, located(file):
        if child(root, f"{_PARAMETERS}/h_field") is None:
            return 0.0
        until, count, name = f"{_PARAMETERS}/h_field_it", "DMFT_results/iteration_count", group.rpartition("/it_")[2]
        last = 0 if child(root, until) is None else _number(root, until)
        iteration = int(name) if name.isdecimal() else 0 if child(root, count) is None else _number(root, count)
        return 0.0 if 0 < last < iteration else _number(root, f"{_PARAMETERS}/h_field")


def _first(places: Sequence[Place], names: Sequence[str], read: Callable[[h5py.Group, str], Any]) -> Found | None:
    for file, group in places:
        with reading(file) as root, located(file):
            for path in (f"{group}/{name}".lstrip("/") for name in names):
                if child(root, path) is not None:
                    return Found(read(root, path), f"{file}:{path}")
    return None


def _number(group: h5py.Group, key: str) -> float:
    value = numbers(group, key)
    if value.size != 1 or not np.isfinite(value).all():
        raise InputError(f"{key} must be one finite number")
    return float(value.real.item())


def _nested(group: h5py.Group, key: str, depth: int = 0) -> Any:
    node = child(group, key)
    if not isinstance(node, h5py.Group):
        return numbers(group, key)[()]
    if depth > 1:
        raise InputError(f"{node.name} is nested too deeply for a double counting")
    limits.require_within(len(node), limits.BLOCKS, "members")
    members = {name: _nested(node, name, depth + 1) for name in sorted_keys(node)}
    return list(members.values()) if tag(node) in layout.SEQUENCE_TAGS else members
