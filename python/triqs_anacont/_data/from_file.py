"""What a file knows about a function travels with its values, for as long as they are those that were read."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np

from .._base.findings import Finding
from .._base.types import Kind
from .functions import AxisData, points_of


@dataclass(frozen=True)
class Loaded:
    """A reader returns this, and the continue functions take it in place of its data."""

    data: Any


@dataclass(frozen=True, eq=False)
class FromFile:
    kind: Kind | None
    options: Mapping[str, Any]
    """Arguments of the continue functions."""
    places: Mapping[str, str]
    """Where in the file some of them lie."""
    findings: tuple[Finding, ...] = ()
    """These doubts about the data stay with their result."""


def with_facts(data: AxisData, facts: FromFile | None) -> AxisData:
    """Make a copy of `data` that carries these facts and no others."""
    carrier = copy(data)
    carrier._from_file = (facts, _fingerprint(data)) if facts and (facts.options or facts.findings) else None
    return carrier


def facts_of(data: AxisData) -> FromFile | None:
    """Give None once values or mesh have changed: a shifted Σ has other moments, and a cut one fewer errors."""
    facts, fingerprint = data._from_file or (None, b"")
    return facts if facts and fingerprint == _fingerprint(data) else None


def _fingerprint(data: AxisData) -> bytes:
    digest = blake2b(repr((data.beta, data.statistic, data.values.shape)).encode())
    for array in (data.values, points_of(data)):
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
