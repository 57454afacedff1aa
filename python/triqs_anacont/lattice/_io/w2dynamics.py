"""H(k) as text, as w2dynamics reads it and convham writes it: a header, then each k point and its matrix."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base.errors import InputError
from ..._base.types import Array
from .._model import Model, Shell
from .hoppings import hermitian
from .numbers import are_counts, require_length


def read_matrices(header: list[int], numbers: Array) -> tuple[Model, Array]:
    """The model and its k points. After their number, the header has one of

    - the orbitals, and the bands that they were made from;
    - the atoms, and the correlated and the other orbitals of each;
    - the atoms alone, which then have a line each (version 2).
    """
    count, second, *rest = header
    if not rest:
        atoms, numbers = _atom_lines(count, second, numbers)
    size = second if len(rest) == 1 else second * sum(rest) if rest else sum(map(sum, atoms))
    if not (count and size):
        raise InputError("its header gives no k points or no orbitals")
    require_length(numbers, count * (3 + 2 * size**2), f"{count} k points and {size} orbitals")
    if rest:
        atoms = [] if len(rest) == 1 else [rest] * second
    rows = numbers.reshape(count, -1)
    matrices = hermitian((rows[:, 3::2] + 1j * rows[:, 4::2]).reshape(count, 1, size, size))
    shells = atom_shells(atoms, range(len(atoms)))
    is_whole = len(shells) == 1 and len(shells[0].orbitals) == size
    return Model(matrices, np.full(count, 1 / count), shells=() if is_whole else shells), rows[:, :3]


def atom_shells(atoms: Sequence[Sequence[int]], impurities: Sequence[int]) -> tuple[Shell, ...]:
    """The correlated orbitals of each atom are followed by its others."""
    shells, start = [], 0
    for (correlated, others), impurity in zip(atoms, impurities, strict=True):
        if correlated:
            shells.append(Shell(tuple(range(start, start + correlated)), impurity))
        start += correlated + others
    return tuple(shells)


def _atom_lines(count: int, atoms: int, numbers: Array) -> tuple[list[list[int]], Array]:
    """Only their first two columns matter; the length of the file tells how many they have."""
    for width in (2, 3, 4):
        if 0 < atoms * width < len(numbers) and are_counts(lines := numbers[: atoms * width], 0):
            found = [[int(each) for each in line[:2]] for line in lines.reshape(atoms, width)]
            if len(numbers) - len(lines) == count * (3 + 2 * sum(map(sum, found)) ** 2):
                return found, numbers[len(lines) :]
    raise InputError(f"it is truncated or damaged: its length does not fit {count} k points and {atoms} atoms")
