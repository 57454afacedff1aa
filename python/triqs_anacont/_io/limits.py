"""These limits on a file are far above real use, and are checked before anything is allocated."""

from __future__ import annotations

import h5py

from .._base.errors import InputError

MESH_POINTS = 10**7
NUMBERS = 2**31
BLOCKS = 100_000
DEPTH = 100
NAMES_OF_A_GROUP = 16

_SMALL_BYTES = 2**26
_COMPRESSION = 2000  # gzip, which TRIQS uses, cannot exceed 1032


def require_within(count: int, limit: int, what: str, subject: str = "it") -> None:
    if count > limit:
        raise InputError(f"{subject} has {count:,} {what}; the limit is {limit:,}")


def require_shallow(depth: int, path: str) -> None:
    if depth > DEPTH:
        raise InputError(f"the groups in {path.partition('/')[0]!r} are nested deeper than the limit of {DEPTH}")


def require_loadable(dataset: h5py.Dataset) -> None:
    size = dataset.size or 0
    require_within(size, NUMBERS, f"numbers in {dataset.name}")
    declared, stored = size * dataset.dtype.itemsize, dataset.id.get_storage_size()
    if declared > max(_SMALL_BYTES, _COMPRESSION * stored) and not dataset.is_virtual:
        raise InputError(f"{dataset.name} declares {declared:,} bytes, but the file holds only {stored:,} of them")
