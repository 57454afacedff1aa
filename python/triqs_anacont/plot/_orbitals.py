"""What the figures of a lattice's spectrum share: its parts by spin and orbital, and their names."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from ..lattice._io.output import by_orbital, by_spin
from ..lattice._result import LatticeSpectrum
from ._curves import alike

_SAME = 0.01
"""Parts that differ by less than this share of their weight look alike; rounding in DFT and fits leaves some."""
_LISTED = 6


@dataclass(frozen=True)
class PartialSpectrum:
    """Spectral weight that these spins and these groups of orbitals each have. No groups stand for all bands."""

    values: Array
    spins: tuple[str, ...]
    groups: tuple[tuple[int, ...], ...] = ()

    @property
    def label(self) -> str:
        names = [" + ".join(_abridged(list(map(str, group)))) for group in self.groups]
        start = f"orbital{'s' * (sum(map(len, self.groups)) > 1)} " if names else "total"
        return ", ".join(filter(None, [start + " = ".join(_abridged(names)), self.spin_label]))

    @property
    def spin_label(self) -> str:
        return " = ".join(self.spins) if set(self.spins) - {"", "ud"} else ""


def dimensions(spectrum: LatticeSpectrum) -> int:
    """Count the axes of the total spectrum: 1 for A(ω), and 2 for A(k, ω)."""
    if not isinstance(spectrum, LatticeSpectrum):
        raise InputError(f"this plot needs what a Lattice's local or resolved returns, not {type(spectrum).__name__}")
    return next(iter(by_spin(spectrum.total).values())).ndim


def totals(spectrum: LatticeSpectrum) -> list[PartialSpectrum]:
    """Give the total spectrum of each spin that differs."""
    return _spins(by_spin(spectrum.total))


def total_label(spectrum: LatticeSpectrum) -> str:
    return "total" + f", {' + '.join(by_spin(spectrum.total))}" * bool(totals(spectrum)[0].spin_label)


def orbital_parts(spectrum: LatticeSpectrum, groups: list[tuple[int, ...]]) -> list[PartialSpectrum]:
    """Sum over each group of orbitals, for each spin. Sums that are the same become one."""
    diagonals = by_orbital(spectrum.spectrum, spectrum)
    sums = {group: {s: each[..., list(group)].real.sum(axis=-1) for s, each in diagonals.items()} for group in groups}
    parts = [replace(part, groups=(group,)) for group in groups for part in _spins(sums[group])]
    found = alike(parts, lambda part, other: part.spins == other.spins and _is_close(part.values, other.values))
    return [replace(same[0], groups=tuple(part.groups[0] for part in same)) for same in found]


def _spins(values: dict[str, Array]) -> list[PartialSpectrum]:
    found = alike(values, lambda spin, other: _is_close(values[spin], values[other]))
    return [PartialSpectrum(values[spins[0]], tuple(spins)) for spins in found]


def _is_close(values: Array, other: Array) -> bool:
    return bool(np.abs(values - other).sum() <= _SAME * np.abs(other).sum())


def _abridged(names: list[str]) -> list[str]:
    return names if len(names) <= _LISTED else [*names[:2], "…", names[-1]]
