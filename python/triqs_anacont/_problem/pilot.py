"""A first fit: how closely any positive spectrum can follow the data."""

from __future__ import annotations

from dataclasses import dataclass

from .._base import problem_core
from .._base.types import Array
from .system import FAINT, Channel


@dataclass(frozen=True, eq=False)
class Pilot:
    weights: Array
    alpha: float
    excess: float
    """The factor by which the misfit exceeds the errors, or 1."""


def pilot(channel: Channel, model: Array, posneg: bool = False, trusted: bool = False) -> Pilot:
    """Plain MaxEnt at the α of largest evidence, with the scale of the noise left free.

    `trusted` errors are raised only if chance cannot explain the misfit.
    """
    assert not channel.constraints
    rows, sizes = channel.rows, channel.row_sizes
    return Pilot(*problem_core.pilot(rows, sizes, channel.noise, channel.data, model, FAINT, posneg, trusted))
