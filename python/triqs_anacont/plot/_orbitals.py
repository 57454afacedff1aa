"""What the figures of a lattice's spectrum share: its parts by spin and orbital, and their names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from ..lattice._io.output import by_orbital, by_spin
from ..lattice._result import LatticeSpectrum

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
    def orbital_label(self) -> str:
        names = [" + ".join(_abridged(list(map(str, group)))) for group in self.groups]
        return f"orbital{'s' * (sum(map(len, self.groups)) > 1)} " + " = ".join(_abridged(names))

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
    return _merged(PartialSpectrum(values, (spin,)) for spin, values in by_spin(spectrum.total).items())


def orbital_parts(spectrum: LatticeSpectrum, groups: list[tuple[int, ...]]) -> list[PartialSpectrum]:
    """Sum over each group of orbitals, for each spin. Sums that are the same become one."""
    diagonals = by_orbital(spectrum.spectrum, spectrum)
    by_group = [
        _merged(
            PartialSpectrum(values[..., list(group)].real.sum(axis=-1), (spin,), (group,))
            for spin, values in diagonals.items()
        )
        for group in groups
    ]
    return _merged(part for parts in by_group for part in parts)


def _merged(parts: Iterable[PartialSpectrum]) -> list[PartialSpectrum]:
    distinct: list[PartialSpectrum] = []
    for part in parts:
        for at, other in enumerate(distinct):
            is_close = np.abs(part.values - other.values).sum() <= _SAME * np.abs(other.values).sum()
            if is_close and part.groups == other.groups:
                distinct[at] = replace(other, spins=other.spins + part.spins)
                break
            if is_close and part.spins == other.spins:
                distinct[at] = replace(other, groups=other.groups + part.groups)
                break
        else:
            distinct.append(part)
    return distinct


def _abridged(names: list[str]) -> list[str]:
    return names if len(names) <= _LISTED else [*names[:2], "…", names[-1]]
