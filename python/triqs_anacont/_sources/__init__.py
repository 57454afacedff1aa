"""The layer between files and front ends: what a file holds, and loading one item of it."""

from __future__ import annotations

import os

from .._base.errors import InputError
from .._data.functions import positive_number
from ..archive._files import is_archive, reading
from ..archive._solid_dmft import is_solid_dmft
from ..archive._w2dynamics import is_w2dynamics
from .archives import SolidDmftArchive, TriqsArchive
from .source import AXES, Choices, Item, Measurement, Source
from .tables import TableFile
from .w2dynamics import W2dynamicsFile

__all__ = ["AXES", "Choices", "Item", "Measurement", "Source", "TableFile", "open_source"]


def open_source(file: str, choices: Choices) -> Source:
    """The format is recognised by the content, whatever the file is called."""
    if choices.beta is not None:
        positive_number(choices.beta, "--beta")
    if os.path.isfile(file) and not os.access(file, os.R_OK):
        raise InputError(f"cannot read {file}: Permission denied")
    if os.path.isfile(file) and not is_archive(file):
        return TableFile(file, choices)
    with reading(file) as root:
        format_ = W2dynamicsFile if is_w2dynamics(root) else SolidDmftArchive if is_solid_dmft(root) else TriqsArchive
    return format_(file, choices)
