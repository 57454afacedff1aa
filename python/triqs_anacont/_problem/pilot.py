"""A first fit: how closely any positive spectrum can follow the data."""

from __future__ import annotations

from dataclasses import dataclass

from .. import _core
from .._base.types import Array
from .system import FAINT, Channel


@dataclass(frozen=True, eq=False)
class Pilot:
    weights: Array
    alpha: float
    excess: float
    """The factor by which the misfit exceeds the errors, or 1."""
    fits: bool
    """Whether chance explains the misfit."""


def pilots(channels: list[Channel], model: Array, posneg: bool = False, trusted: bool = False) -> list[Pilot]:
    """Plain MaxEnt at the α of largest evidence, with the scale of the noise left free and no constraints.

    `trusted` errors are raised only if chance cannot explain the misfit.
    """
    given = [(channel.rows, channel.row_sizes, channel.noise, channel.data) for channel in channels]
    return [Pilot(*found) for found in _core.pilots(given, model, FAINT, posneg, trusted)]
