"""Which program's lattice an HDF5 file holds."""

from __future__ import annotations

import h5py

from .files import reading
from .w2dynamics import W2dynamicsFile


def is_archive(file: str) -> bool:
    return bool(h5py.is_hdf5(file))


def is_from_w2dynamics(file: str) -> bool:
    with reading(file) as root:
        return W2dynamicsFile.wrote(root)
