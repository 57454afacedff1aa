"""The double counting, from the forms in which users and archives hold it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import Option, OptionError, brief_list
from .._base.types import Array
from .._data.functions import numeric_array, require_finite
from ._impurities import spin_of
from ._model import Shell, hermitian

_OPTION = Option("double_counting")
_NAME = "the double counting"


def by_shell(given: Any, shells: Sequence[Shell]) -> list[dict[str | None, Array]]:
    """A matrix in each shell's own frame, for each spin; under None if it holds for either."""
    values, impurities = [given] * len(shells), len({shell.impurity for shell in shells})
    if isinstance(given, list | tuple) and not any(isinstance(row, list | tuple) for row in given):
        if len(given) == len(shells):
            values = list(given)
        elif len(given) == impurities:
            values = [given[shell.impurity] for shell in shells]
        elif not all(map(np.isscalar, given)):
            raise OptionError(_OPTION, f" has {len(given)} entries, but there are {len(shells)} shells")
    return [_by_spin(value, len(shell.orbitals)) for value, shell in zip(values, shells, strict=True)]


def _by_spin(value: Any, size: int) -> dict[str | None, Array]:
    if not isinstance(value, Mapping):
        return {None: _matrix(value, size)}
    spins = list(map(spin_of, value))
    if not spins or None in spins or len(set(spins)) < len(spins):
        raise OptionError(_OPTION, f" must be given by spin (up and down, or ud), not for {brief_list(list(value))}")
    return {spin: _matrix(each, size) for spin, each in zip(spins, value.values(), strict=True)}


def _matrix(value: Any, size: int) -> Array:
    array = numeric_array(value, _NAME)
    require_finite(array, _NAME)
    if array.shape not in ((), (size,), (size, size)):
        shapes = f"a number, one for each of the {size} orbitals of a shell, or a matrix"
        raise OptionError(_OPTION, f" must be {shapes}, but has the shape {array.shape}")
    return hermitian(array if array.ndim == 2 else array * np.eye(size), _NAME)


def depends_on_spin(given: Any, shells: Sequence[Shell]) -> bool:
    matrices = [list(each.values()) for each in by_shell(given, shells)]
    return not all(np.allclose(each[0], each[-1]) for each in matrices)


def summary(value: Any) -> str:
    """A number, or the range of the diagonal elements of all matrices."""
    diagonal = np.concatenate(list(_diagonals(value)) or [np.zeros(1)]).real + 0.0  # no -0
    low, high = f"{diagonal.min():.6g}", f"{diagonal.max():.6g}"
    return low if low == high else f"{low} to {high}"


def _diagonals(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _diagonals(each)
    elif np.size(value):
        yield np.diagonal(value) if np.ndim(value) == 2 else np.ravel(value)
