"""What the shape of a function safely tells about it."""

from __future__ import annotations

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array, Kind
from ..._data.channels import as_matrices
from ..._data.functions import AxisData, Matsubara

_FEWEST_POINTS = 8
_END, _TAIL = 50, 10  # the last 1/50 of the points gives the final value, and the last 1/10 the noise
_RISE, _NOISE_MARGIN = 1.2, 5  # a rise must exceed this ratio, and then this many times the noise
# Relative differences that noise and a finite mesh can explain.
_MIRROR_SLACK, _REAL_PART_SLACK, _WEIGHT_SLACK = 0.1, 0.2, 0.05


def mean_diagonal(values: Array) -> Array:
    return np.einsum("nbii->n", as_matrices(values)) / as_matrices(values).shape[-1]


def rises_again(values: Array) -> bool:
    """A function of time grows towards β. One of frequency only decays, apart from its noise."""
    real = values.real
    if len(real) < _FEWEST_POINTS:
        return False
    end = abs(real[-max(1, len(real) // _END) :].mean())
    middle = abs(np.median(real[len(real) // 3 : -len(real) // 3]))
    noise = np.median(np.abs(np.diff(real[-max(4, len(real) // _TAIL) :], 2)))
    return bool(end > _RISE * middle + _NOISE_MARGIN * noise)


def is_time(values: Array, kind: Kind | None) -> bool:
    """For real values on a uniform mesh from 0, which suits both times and bosonic frequencies."""
    if kind in ("gf", "sigma") or rises_again(values):
        return True
    if kind == "chi":
        return False
    raise ambiguous_axis("imaginary times or bosonic frequencies")


def ambiguous_axis(either: str) -> OptionError:
    axes = Option("axis", "time"), " or ", Option("axis", "matsubara")
    return OptionError(f"it is ambiguous whether these are {either}; give ", *axes)


def bare_indices(values: Array, statistic: str) -> Array:
    """0, 1, 2, ..., or a mesh symmetric about zero if the values are mirrored about their middle."""
    diagonal, count = mean_diagonal(values), len(values)
    half = count // 2
    if statistic == "fermion":
        near = max(1, half // 4)
        below, above = diagonal[:half][-near:].imag.sum(), diagonal[half:][:near].imag.sum()
        is_full = count % 2 == 0 and below * above < 0 and abs(below + above) < _MIRROR_SLACK * abs(below - above)
    else:
        is_full = count % 2 == 1 and np.argmax(diagonal.real**2) == half
    return np.arange(count) - half * is_full


def fermionic_kind(data: AxisData) -> Kind | None:
    """A Green's function has the weight 1 and vanishes at large frequency; only a self-energy tends to a constant."""
    diagonal = mean_diagonal(data.values)
    if not isinstance(data, Matsubara):
        return "gf" if has_unit_weight(diagonal) else None
    frequencies = np.abs(data.frequencies)
    upper, lower = (
        (frequencies > share * frequencies.max()) & (frequencies <= 2 * share * frequencies.max())
        for share in (0.5, 0.25)
    )
    if not lower.any():
        return None
    real, earlier = np.median(diagonal[upper].real), np.median(diagonal[lower].real)
    imaginary = np.median(np.abs(diagonal[upper].imag))
    if abs(real) > imaginary and abs(earlier - real) < _REAL_PART_SLACK * abs(real):
        return "sigma"
    weight = np.median(-(diagonal.imag * data.frequencies)[upper])
    return "gf" if abs(weight - 1) < _WEIGHT_SLACK and abs(real) < _REAL_PART_SLACK * imaginary else None


def has_unit_weight(in_time: Array) -> bool:
    """G(0) + G(β) = -1."""
    return bool(abs(in_time[0].real + in_time[-1].real + 1) < _WEIGHT_SLACK)
