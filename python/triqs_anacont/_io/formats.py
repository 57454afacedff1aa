"""Find which format a file has."""

from __future__ import annotations

import os

from .._base.errors import InputError
from .hdf5.dcore import DCoreOutput
from .hdf5.modest import ModestCheckpoint
from .hdf5.solid_dmft import SolidDmftArchive
from .hdf5.triqs import TriqsArchive
from .hdf5.w2dynamics import W2dynamicsFile
from .source import Choices, Source
from .tables.npz import DCoreRealSelfEnergy, DCoreSelfEnergy, NpzFile
from .tables.sources import NpyFile, TextFile

FORMATS: tuple[type[Source], ...] = (
    W2dynamicsFile,
    SolidDmftArchive,
    ModestCheckpoint,
    DCoreOutput,
    TriqsArchive,
    DCoreSelfEnergy,
    DCoreRealSelfEnergy,
    NpzFile,
    NpyFile,
    TextFile,
)
"""The first that recognises a file reads it, so the special come before the general."""


def open_source(file: str, choices: Choices) -> Source:
    """The format is recognised by the content, whatever the file is called."""
    if os.path.isfile(file) and not os.access(file, os.R_OK):
        raise InputError(f"cannot read {file}: Permission denied")
    return next(each for each in FORMATS if each.recognises(file))(file, choices)
