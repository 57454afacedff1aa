"""Cheap copies: of dataclasses, for code that runs once for each k point, and of what a result hands out."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np

Record = TypeVar("Record")


def changed(record: Record, /, **fields: Any) -> Record:
    """Like `dataclasses.replace`, in a fifth of the time, for a class that neither checks nor caches anything."""
    other = object.__new__(type(record))
    other.__dict__.update(record.__dict__, **fields)
    return other


def read_only(value: Any) -> Any:
    """`value` with views that cannot be written to in place of its arrays, also inside dicts, lists and tuples."""
    if isinstance(value, dict):
        return {name: read_only(each) for name, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(read_only, value))
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value
