"""Where in its shell each block of an impurity belongs."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from .._base.brief import brief_list
from .._base.errors import InputError, Option, OptionError
from .._base.types import Array, BlockName
from .._data.channels import connected, dagger
from .frames import Frames
from .impurities import spin_of
from .model import Model, Shell

Place = tuple[str | None, list[Array]]
"""The spin of a block, or None for either, and each T with which it adds T† Σ T to the shell."""
COUPLED = 1e-5
"""Of the largest element. Orbitals with less between them are taken to be separate blocks, as in DFTTools."""


def places(model: Model, shell: Shell, sizes: Mapping[BlockName | None, int]) -> dict[BlockName | None, Place]:
    """By the model's own record if it names these blocks, and otherwise by their names and sizes."""
    recorded = {} if model.blocks is None else model.blocks[shell.impurity]
    if {name: len(block.basis) for name, block in recorded.items()} == dict(sizes):
        return {name: (block.spin, [block.basis]) for name, block in recorded.items()}
    spins = {name: spin_of(name) for name in sizes}
    if len(kinds := set(spins.values())) > 1 and kinds != {"up", "down"}:
        raise InputError(
            f"the spins of the blocks {brief_list(list(sizes))} are unclear: name all up and down, or all ud"
        )
    if model.spin_orbit and kinds & {"up", "down"}:
        raise InputError(
            f"the Hamiltonian has spin-orbit coupling, and one block ud, but Σ has {brief_list(list(sizes))}"
        )
    found: dict[BlockName | None, Place] = {}
    for spin in dict.fromkeys(spins.values()):
        names = _by_number([name for name in sizes if spins[name] == spin])
        bases = _bases(model, shell, [sizes[name] for name in names], spin)
        found |= {name: (spin, each) for name, each in zip(names, bases, strict=True)}
    return found


def _by_number(names: list[BlockName]) -> list[BlockName]:
    """Archives often list up_10 before up_2."""
    numbers = [re.findall(r"\d+", str(name)) for name in names]
    if not all(numbers):
        return names
    return [names[at] for at in sorted(range(len(names)), key=lambda at: list(map(int, numbers[at])))]


def _bases(model: Model, shell: Shell, sizes: list[int], spin: str | None) -> list[list[Array]]:
    size = len(shell.orbitals)
    unit = np.eye(size)
    if sizes == [1]:
        return [list(unit[:, None])]
    if sum(sizes) != size:
        cause = f"Σ has {sum(sizes)} orbitals{f' of spin {spin}' * bool(spin)}, but "
        if model.shells:
            raise InputError(f"{cause}its shell has {size}")
        raise OptionError(f"{cause}the Hamiltonian has {size}; say which it acts on with ", Option("shells"))
    groups = _separate_orbitals(model, shell) if 1 < len(sizes) < size else []
    if list(map(len, groups)) != sizes:
        groups = [each.tolist() for each in np.split(np.arange(size), np.cumsum(sizes)[:-1])]
    return [[unit[group]] for group in groups]


def _separate_orbitals(model: Model, shell: Shell) -> list[list[int]]:
    """The blocks that the first two moments of the bare local G have."""
    h, frames = model.hamiltonian, Frames(model, symmetrise=True)
    coupled = np.zeros((model.size,) * 2, bool)
    for power in (h, h @ h):
        projected = power if model.projectors is None else model.projectors @ power @ dagger(model.projectors)
        rows = np.pad(np.tensordot(model.weights, projected, 1).reshape(-1, coupled.size), ((0, 0), (0, 1)))
        moment = np.abs(frames.of_rows(rows)[:, :-1]).max(axis=0).reshape(coupled.shape)
        coupled |= moment > COUPLED * moment.max()
    return connected(coupled[np.ix_(shell.orbitals, shell.orbitals)])
