"""Take apart what users give for Σ and for G, into impurities, their blocks, and the spins of those."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .._base.errors import InputError, Option, OptionError, block_label, located
from .._base.types import Array, BlockName, BlockPath
from .._data import triqs_objects
from .._data.functions import AxisData, numeric_array, require_finite
from .._io.naming import DCORE_BLOCK, is_from_dcore
from .._results.result import Result, functions_of
from ._self_energy import NOT_CONTINUED, Constant, Continued, OnMatsubara, SelfEnergy, Tabulated

T = TypeVar("T")
Impurity = dict[BlockName | None, T]
"""An impurity has blocks. A lone function has the name None."""

_SPINS = {"up": "up", "down": "down", "dn": "down", "do": "down", "dw": "down", "ud": "ud"}


def spin_of(name: BlockName | None) -> str | None:
    return next((_SPINS[word] for word in re.findall("[a-z]+", str(name).lower()) if word in _SPINS), None)


def self_energies(sigma: Any, omega: Array | None) -> list[Impurity[SelfEnergy]]:
    """Arrays are taken to lie on `omega`."""
    return _by_impurity(_flattened(sigma, lambda value: _self_energy(value, omega)))


def imaginary_self_energies(sigma: Any) -> list[Impurity[SelfEnergy]]:
    return _by_impurity(_flattened(sigma, OnMatsubara))


def measured_functions(green: Any) -> list[Impurity[AxisData]]:
    return _by_impurity(_flattened(green, _green))


def blocks_of(*functions: list[Impurity[Any]] | None) -> list[Any]:
    return [block for impurities in functions for each in impurities or () for block in each.values()]


def betas_of(*functions: list[Impurity[Any]] | None) -> list[float]:
    return [block.beta for block in blocks_of(*functions) if block.beta]


def _green(value: Any) -> AxisData:
    data = triqs_objects.axis_data(value) if triqs_objects.is_gf(value) else value
    if not isinstance(data, AxisData) or data.statistic != "fermion":
        raise InputError(f"green must be a fermionic function on the imaginary axis, not {type(value).__name__}")
    require_finite(data.values, "green")
    return data


def _self_energy(value: Any, omega: Array | None) -> SelfEnergy:
    if isinstance(value, Result):
        [function] = functions_of(value).values()
        whole = function.whole()
        if (kind := whole.kind if whole else function.report.get("kind", "sigma")) != "sigma":
            raise InputError(f"this is a result of continue_{kind}, but a lattice takes one of continue_sigma")
        return Continued(whole) if whole else Tabulated(function.omega, function.retarded, function.beta)
    if isinstance(value, AxisData):
        raise InputError(NOT_CONTINUED)
    if triqs_objects.is_gf(value):
        meshes = getattr(value.mesh, "components", [value.mesh])
        if any(type(mesh).__name__ in triqs_objects.IMAGINARY_MESHES for mesh in meshes):
            raise InputError(NOT_CONTINUED)
        return Tabulated(triqs_objects.real_frequencies(meshes[0]), np.asarray(value.data))
    values = numeric_array(0 if value is None else value, "Σ")
    require_finite(values, "Σ")
    is_square = values.ndim < 2 or (values.ndim < 5 and values.shape[-1] == values.shape[-2])
    has_k = values.ndim == 4 or (values.ndim == 2 and not is_square and omega is not None and len(omega) == len(values))
    if not (is_square or (has_k and values.ndim == 2)) or not values.size:
        raise InputError(f"Σ must have the shape (ω[, k][, d, d]), or be a constant, but has {values.shape}")
    if values.ndim % 2 == 0 and not has_k:
        return Constant(np.atleast_2d(values))
    if omega is None or len(omega) != len(values):
        raise OptionError(f"Σ is an array of {len(values)} values; give their frequencies as ", Option("mesh"))
    return Tabulated(omega, values)


def _flattened(value: Any, leaf_of: Callable[[Any], T]) -> dict[BlockPath, T]:
    parts = dict(value) if isinstance(value, Mapping) else triqs_objects.blocks(value)
    if isinstance(value, list | tuple):
        parts = dict(enumerate(value))
    if isinstance(value, Result) and value.blocks:
        parts = {name: value[name] for name in value}
    if parts is None:
        return {(): leaf_of(value)}
    if not parts:
        raise InputError("there are no blocks")
    found: dict[BlockPath, T] = {}
    for name, part in parts.items():
        with located(block_label((name,))):
            found |= {(name, *path): leaf for path, leaf in _flattened(part, leaf_of).items()}
    return found


def _by_impurity(leaves: dict[BlockPath, T]) -> list[Impurity[T]]:
    """Positions in a list, the outer names of blocks of blocks, and DCore's shells stand for impurities."""
    if max(map(len, leaves)) > 2:
        raise InputError("the blocks are nested too deeply: give one function or set of blocks for each impurity")
    if is_from_dcore([path[-1] if path else None for path in leaves]):
        return _by_shell(leaves)
    if not any(len(path) == 2 or (path and isinstance(path[0], int)) for path in leaves):
        return [{path[0] if path else None: leaf for path, leaf in leaves.items()}]
    impurities: dict[BlockName, Impurity[T]] = {}
    for path, leaf in leaves.items():
        impurities.setdefault(path[0], {})[path[1] if path[1:] else None] = leaf
    return list(impurities.values())


def _by_shell(leaves: dict[BlockPath, T]) -> list[Impurity[T]]:
    """DCore's data0, data1, ... count the spins of each shell in turn. An odd number means spin-orbit coupling."""
    spins = ["ud"] if len(leaves) % 2 else ["up", "down"]
    files = list(dict.fromkeys(path[:-1] for path in leaves))
    shells: dict[tuple[int, int], Impurity[T]] = {}
    for path, leaf in leaves.items():
        shell, spin, number = DCORE_BLOCK.findall(str(path[-1]))[0]
        if number:
            shell, spin = int(number) // len(spins), spins[int(number) % len(spins)]
        shells.setdefault((files.index(path[:-1]), int(shell)), {})[spin] = leaf
    return [shells[key] for key in sorted(shells)]
