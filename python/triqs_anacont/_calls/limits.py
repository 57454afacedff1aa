"""Requests beyond these limits are refused before any work is done."""

from __future__ import annotations

from .._base.errors import InputError, Option, OptionError
from .._base.memory import memory_limit
from .._data.functions import AxisData, points_of
from .._data.samples import axis_type

MOST_OUTPUT_POINTS = 1_000_000
"""This allows steps of 0.1 meV over 100 eV."""
MOST_K_POINTS = 2**21
"""This allows a mesh of 128³."""
MOST_ORBITALS = 512
"""This allows over thirty f shells in one block."""
MOST_MOMENTS = 32
"""A tail fit gives about ten. Hundreds are data in the wrong argument, and would keep the solver busy for minutes."""
_BYTES_PER_VALUE = 48
"""There are three complex arrays: the retarded function, the spectrum, and one copy while they are arranged."""
_BYTES_PER_FREQUENCY, _BYTES_PER_OTHER_POINT = 8000, 1500
"""The kernel and its factors take this much for each positive fermionic frequency, and for any other point."""


def require_points(count: int) -> None:
    if count > MOST_OUTPUT_POINTS:
        raise InputError(f"the mesh has {count:,} points, but the limit is {MOST_OUTPUT_POINTS:,}")


def require_moments(count: int) -> None:
    if count > MOST_MOMENTS:
        raise InputError(f"{count:,} moments are given, but the limit is {MOST_MOMENTS}; give only the first few")


def require_shape(shape: tuple[int, ...]) -> None:
    """`shape` is that of the values at one point: k points, orbitals, or both."""
    momenta, orbitals = shape[0] if len(shape) % 2 else 1, shape[-1] ** (len(shape) // 2) if shape else 1
    if momenta > MOST_K_POINTS:
        raise InputError(f"there are {momenta:,} k points, but the limit is {MOST_K_POINTS:,}; continue them in parts")
    if orbitals > MOST_ORBITALS:
        cause = f"the matrix has {orbitals:,} orbitals, but the limit is {MOST_ORBITALS}"
        raise InputError(f"{cause}; continue its blocks one by one")


def require_room_to_fit(data: AxisData) -> None:
    points, each = len(data.values), _BYTES_PER_OTHER_POINT
    advice: tuple[str | Option, ...] = ("average neighbouring points, or leave some out",)
    if axis_type(data).is_analytic:
        points, each = int((points_of(data) >= 0).sum()), each if data.statistic == "boson" else _BYTES_PER_FREQUENCY
        advice = "keep only the lowest few thousand frequencies", Option("frequencies", aside=True)
    if (needed := points * each) > (present := memory_limit()):
        cause = f"a fit of {points:,} points needs about {needed / 1e9:.1f} GB"
        raise OptionError(f"{cause}, but the memory limit is {present / 1e9:.1f} GB: ", *advice)


def require_room(points: int, elements: int) -> None:
    """`elements` counts the matrix elements of all blocks and k points."""
    needed, present = _BYTES_PER_VALUE * points * elements, memory_limit()
    if needed > present:
        raise InputError(
            f"{elements:,} elements on {points:,} frequencies need about {needed / 1e9:.1f} GB, but the memory limit "
            f"is {present / 1e9:.1f} GB: use a mesh with fewer points, or continue fewer k points or blocks at a time"
        )
