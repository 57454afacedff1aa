"""Find where in its shell each block of an impurity belongs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from .._base.errors import InputError, Option, OptionError, brief_list
from .._base.types import Array, BlockName
from .._data.channels import connected, dagger
from ._impurities import spin_of
from ._k_sum import Frames
from ._model import Model, Shell, SolverBlock

Placement = tuple[str | None, list[Array]]
"""A block has a spin, or None for either, and the matrices T with which it adds T† Σ T to the shell."""
Sizes = Mapping[BlockName | None, int]
_COUPLED = 1e-5  # DFTTools' default threshold, below which an element is rounding
_BETA = 40  # DFTTools' default, for its density matrix
_OPTION = Option("blocks")


def places(model: Model, shell: Shell, sizes: Sizes) -> dict[BlockName | None, Placement]:
    """Place the blocks by the model's own record if it names them, and otherwise by their names and sizes."""
    return _placed(model, shell, sizes)[0]


def sigma_places(model: Model, shell: Shell, sizes: Sizes) -> dict[BlockName | None, Placement]:
    """These are the `places`, except that a block which is averaged over the spins adds half of itself to each."""
    found = places(model, shell, sizes)
    for name, block in _recorded(model, shell, sizes).items():
        if block.is_averaged:
            half = block.basis / np.sqrt(2)
            found[name] = ("ud", [half, half[:, np.arange(half.shape[1]) ^ 1]]) if model.spin_orbit else (None, [half])
    return found


def placement(model: Model, shell: Shell, sizes: Sizes) -> str:
    """Say on which orbitals of the shell each block lies, and how that is known."""
    found, origin = _placed(model, shell, sizes)
    names: dict[str, list[str]] = {}
    for name, (_, bases) in found.items():
        used = dict.fromkeys(np.nonzero(np.abs(np.concatenate(bases)) > _COUPLED)[1].tolist())
        orbitals = "each of " * (len(bases) > 1) + _listed(used)
        orbitals = "combinations of " * (len(used) > sum(map(len, bases))) + orbitals
        names.setdefault(orbitals, []).append("Σ" if name is None else str(name))
    text = "; ".join(f"{', '.join(each)} on {orbitals}" for orbitals, each in names.items())
    return f"{text} ({origin})" if origin else text


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


def _recorded(model: Model, shell: Shell, sizes: Sizes) -> dict[str, SolverBlock]:
    recorded = {} if model.blocks is None else model.blocks[shell.impurity]
    return recorded if {name: len(block.basis) for name, block in recorded.items()} == dict(sizes) else {}


def _placed(model: Model, shell: Shell, sizes: Sizes) -> tuple[dict[BlockName | None, Placement], str]:
    if recorded := _recorded(model, shell, sizes):
        if model.groups is not None:
            raise OptionError("the file says where its blocks belong; leave out ", _OPTION)
        return {name: (block.spin, [block.basis]) for name, block in recorded.items()}, "as stored"
    spins, listed = {name: spin_of(name) for name in sizes}, brief_list(list(sizes))
    if len(kinds := set(spins.values())) > 1 and kinds != {"up", "down"}:
        raise InputError(f"the spins of the blocks {listed} are unclear: name all up and down, or all ud")
    if model.spin_orbit and kinds & {"up", "down"}:
        raise InputError(f"the Hamiltonian has spin-orbit coupling, and one block ud, but Σ has {listed}")
    found: dict[BlockName | None, Placement] = {}
    for spin in dict.fromkeys(spins.values()):
        names = _by_number([name for name in sizes if spins[name] == spin])
        bases, origin = _bases(model, shell, [sizes[name] for name in names], spin)
        found |= {name: (spin, each) for name, each in zip(names, bases, strict=True)}
    return found, origin


def _by_number(names: list[BlockName]) -> list[BlockName]:
    """Archives often list up_10 before up_2."""
    numbers = {name: list(map(int, re.findall(r"\d+", str(name)))) for name in names}
    return sorted(names, key=numbers.__getitem__) if all(numbers.values()) else names


def _bases(model: Model, shell: Shell, sizes: list[int], spin: str | None) -> tuple[list[list[Array]], str]:
    size = len(shell.orbitals)
    unit = np.eye(size)
    if sizes == [1]:
        return [list(unit[:, None])], ""
    if sum(sizes) != size:
        cause = f"Σ has {sum(sizes)} orbitals{f' of spin {spin}' * bool(spin)}, but "
        if model.shells:
            raise InputError(f"{cause}its shell has {size}")
        raise OptionError(f"{cause}the Hamiltonian has {size}; say which it acts on with ", Option("shells"))
    groups, origin = _given(model, sizes) or _guessed(model, shell, sizes, spin)
    return [[unit[group]] for group in groups], origin


def _given(model: Model, sizes: list[int]) -> tuple[list[list[int]], str] | None:
    """The user's groups hold for the shells that have as many orbitals, and not for a whole matrix."""
    groups = [list(group) for group in model.groups or ()]
    named, size = sorted(orbital for group in groups for orbital in group), sum(sizes)
    is_for_another = len(named) != size and any(len(shell.orbitals) == len(named) for shell in model.shells)
    if not groups or is_for_another or len(sizes) == 1 < len(groups):
        return None
    if named != list(range(size)):
        raise OptionError(_OPTION, f" must name each orbital of the shell once; they count from 0 to {size - 1}")
    if (lengths := list(map(len, groups))) != sizes:
        raise OptionError(_OPTION, f" has groups of {_listed(lengths)} orbitals, but the blocks have {_listed(sizes)}")
    return groups, "as given"


def _guessed(model: Model, shell: Shell, sizes: list[int], spin: str | None) -> tuple[list[list[int]], str]:
    """DFTTools cuts the couplings below a threshold, which it does not store. The sizes of the blocks tell it."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    in_order = [np.flatnonzero(owners == at).tolist() for at in range(len(sizes))]
    if len(sizes) in (1, len(owners)):
        return in_order, "in their order" * (len(sizes) > 1)
    levels, density = _couplings(model, spin)[:, shell.orbitals][:, :, shell.orbitals]
    both = np.maximum(levels, density)
    if both[owners[:, None] != owners].max() <= _COUPLED:
        return in_order, "in their order, which cuts no coupling"
    # The density matrix has no part if the analysis was made with μ outside the bands.
    cuts = [cut for couplings in (both, levels) if (cut := _cut(couplings, sizes))]
    if cuts and cuts[0][0] == cuts[-1][0]:
        groups, level = cuts[0]
        return groups, "from the local Hamiltonian" + f", without couplings up to {level:.2g}" * bool(level > _COUPLED)
    example = " ".join(",".join(map(str, group)) for group in in_order)
    raise OptionError(
        f"no block structure is stored, and the local Hamiltonian does not fall into blocks of {_listed(sizes)} "
        "orbitals; give the orbitals of each block with ",
        _OPTION,
        f" (in their order they would be {example})",
    )


def _cut(couplings: Array, sizes: list[int]) -> tuple[list[list[int]], float] | None:
    """Find the lowest threshold that leaves blocks of these sizes. Those of one size go by their first orbitals."""
    for level in np.unique(couplings.clip(_COUPLED)):
        # Couplings that are equal but for rounding are cut together.
        groups = sorted(connected(couplings > level + _COUPLED * (level > _COUPLED)), key=len)
        if list(map(len, groups)) == sorted(sizes):
            return [groups[rank] for rank in np.argsort(np.argsort(sizes, kind="stable"))], level
    return None


def _fermi_level(model: Model) -> float | None:
    if model.electrons is None or model.path is not None:
        return None if model.fermi_energy is None else model.fermi_energy.value
    energies, spins = model.energies, 1 if model.spin_orbit else 2

    def excess(mu: float) -> float:
        return spins * model.weights @ np.nansum(expit(_BETA * (mu - energies)), axis=2).mean(axis=1) - model.electrons

    low, high = np.nanmin(energies) - 1, np.nanmax(energies) + 1
    return brentq(excess, low, high) if excess(low) < 0 < excess(high) else None


def _couplings(model: Model, spin: str | None) -> Array:
    """Give the moduli of the local Hamiltonian and of the bare density matrix, in the atoms' frames."""
    h, projectors, weights = model.hamiltonian, model.projectors, model.weights
    if model.path is not None and model.on_site is not None:
        # A mean over a path lacks the symmetry of the crystal.
        h, weights = model.on_site[None], np.ones(1)
        projectors = None if projectors is None else projectors[:1]
    energies, states = np.linalg.eigh(h)
    states = states if projectors is None else projectors @ states
    if (mu := _fermi_level(model)) is None:
        # Symmetry leaves the same elements zero at any filling.
        mu = np.average(energies, weights=np.einsum("k,ksan->ksn", weights, np.abs(states) ** 2))
    occupied = expit(_BETA * (mu - energies))
    local = np.array([np.tensordot(weights, states * f[:, :, None] @ dagger(states), 1) for f in (energies, occupied)])
    own = local if spin is None else local[:, -1 if spin == "down" else 0]
    rows = Frames(model, symmetrise=True).of_rows(np.pad(own.reshape(-1, model.size**2), ((0, 0), (0, 1))))
    return np.abs(rows[:, :-1]).reshape(2, -1, model.size, model.size).max(axis=1)
