"""Embed the impurities' self-energies, less the double counting, as one matrix over all orbitals for each spin."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._base.cached import cached_property
from .._base.errors import InputError, Option, OptionError, brief_list, located
from .._base.types import Array
from .._data.channels import dagger, diagonals, transposed
from .._data.functions import numeric_array, require_finite
from ._block_structure import sigma_places
from ._impurities import Impurity, blocks_of, spin_of
from ._model import Model, Shell, hermitian
from ._self_energy import SMALL_SAMPLES, Constant, SelfEnergy

Spin = str | None
_OPTION = Option("double_counting")
_NAME = "the double counting"


class Term(NamedTuple):
    """A term adds T† Σ T to the `orbitals`, or with time reversal the transpose of that."""

    block: SelfEnergy
    basis: Array
    orbitals: Array
    time_reversed: bool
    sign: int = 1


@dataclass(frozen=True, eq=False)
class Embedding:
    """This is Σ - Σ_DC of one spin block over all orbitals, in the crystal's frame."""

    spin: int
    """It goes with the model's Hamiltonian of this index."""
    terms: list[Term]
    constant: Array

    @property
    def identity(self) -> Hashable:
        terms = (
            (t.block.identity, t.basis.tobytes(), t.orbitals.tobytes(), t.time_reversed, t.sign) for t in self.terms
        )
        return self.spin, frozenset(terms), self.constant.tobytes()

    @property
    def blocks(self) -> list[SelfEnergy]:
        return list({term.block.identity: term.block for term in self.terms}.values())

    @cached_property
    def directions(self) -> Array:
        """Each element of the `blocks`, one after the other, adds one of these rows to the d² elements."""
        sizes = {block.identity: block.size for block in self.blocks}
        ends = np.cumsum([size**2 for size in sizes.values()])
        units = dict(zip(sizes, np.split(np.eye(ends[-1]), ends[:-1], axis=1), strict=True))
        return self._sum(lambda block: units[block.identity].reshape(-1, block.size, block.size)).reshape(ends[-1], -1)

    def at(self, omega: Array) -> Array:
        return self._sum(lambda block: block.at(omega)) + self.constant

    def causal_changes(self, omega: Array, orbitals: Array | None = None) -> Array:
        """Give samples of the change of Σ, (sample, ω, d, d), perhaps only on the sorted `orbitals` that hold it."""
        if orbitals is None:
            return self._sum(lambda block: block.changes(omega))
        terms = [term._replace(orbitals=np.searchsorted(orbitals, term.orbitals)) for term in self.terms]
        return Embedding(self.spin, terms, self.constant[np.ix_(orbitals, orbitals)]).causal_changes(omega)

    def small_changes(self, omega: Array) -> Array:
        """Give the coefficients of `directions`, with the shape (ω, sample, direction)."""
        parts = [block.changes(omega).reshape(SMALL_SAMPLES, len(omega), -1) for block in self.blocks]
        return np.concatenate(parts, axis=-1).swapaxes(0, 1)

    def on_imaginary_axis(self, nu: Array) -> Array | None:
        known: Any = {block.identity: block.on_imaginary_axis(nu) for block in self.blocks}
        if any(values is None for values in known.values()):
            return None
        return self._sum(lambda block: known[block.identity]) + self.constant

    def _sum(self, read: Callable[[SelfEnergy], Array]) -> Array:
        values = {block.identity: read(block) for block in self.blocks}
        total = np.zeros(next(iter(values.values())).shape[:-2] + self.constant.shape, complex)
        for block, basis, orbitals, time_reversed, sign in self.terms:
            # Two large products in place of two small ones for each frequency. The result is the transpose.
            turned = np.tensordot(transposed(np.tensordot(values[block.identity], basis, 1)), basis.conj(), 1)
            total[..., orbitals[:, None], orbitals] += sign * (turned if time_reversed else transposed(turned))
        return total


def matched(model: Model, sigma: list[Impurity[SelfEnergy]]) -> tuple[Model, list[Impurity[SelfEnergy]]]:
    """Make the shells name as many impurities as Σ has.

    A lone constant, such as none at all, holds for all shells, and so does any single Σ on a plain Hamiltonian.
    """
    shells, count = model.correlated, len(sigma)
    wanted = 1 + max(shell.impurity for shell in shells)
    if count == wanted or (count == 1 and all(isinstance(block, Constant) for block in sigma[0].values())):
        return model, sigma * (wanted // count)
    if not model.shells:
        raise OptionError(f"{count} self-energies are given; say which orbitals each acts on with ", Option("shells"))
    if count == len(shells):
        return replace(model, shells=tuple(replace(s, impurity=at) for at, s in enumerate(shells)), blocks=None), sigma
    if count == 1 and model.projectors is None and model.blocks is None:
        return replace(model, shells=tuple(replace(shell, impurity=0) for shell in shells)), sigma
    raise InputError(f"the lattice has {wanted} inequivalent shells, and needs a list with as many Σ, not {count}")


def embed(
    model: Model,
    impurities: list[Impurity[SelfEnergy]],
    subtracted: Any,
    potential: list[Impurity[SelfEnergy]] | None = None,
    dynamic: list[dict[str, SelfEnergy]] | None = None,
) -> dict[str | None, Embedding]:
    """Embed each spin block, whose name is None if nothing tells the spins apart. Equal ones share an object.

    `potential` has the blocks of the impurities, and `dynamic` is subtracted from each shell and spin.
    """
    shells, counts = model.correlated, {block.points for block in blocks_of(impurities)}
    if counts != {0} and (counts != {len(model.weights)} or potential or any(dynamic or ())):
        found = f"the lattice's {len(model.weights)} k points, but has {brief_list(sorted(counts))}"
        raise InputError(f"a Σ that depends on k takes no local terms, and each block must lie on {found}")
    constants = by_shell(subtracted, shells)
    added = filter(None, (impurities, potential))
    terms = [term for each in added for shell in shells for term in _terms(model, shell, each[shell.impurity])]
    for shell, blocks in zip(shells, dynamic or (), strict=False):
        basis = np.eye(len(shell.orbitals), dtype=complex) if shell.rotation is None else dagger(shell.rotation)
        terms += [(spin, Term(block, basis, np.array(shell.orbitals), False, -1)) for spin, block in blocks.items()]
    named = [spin for spin, _ in terms if spin] or [spin for each in constants for spin in each if spin]
    spins: list[str | None] = list(dict.fromkeys(named or ["up", "down"] * (model.hamiltonian.shape[1] > 1))) or [None]
    embeddings: dict[Spin, Embedding] = {}
    for spin in spins:
        own = [term for its_spin, term in terms if its_spin in (spin, None)]
        constant = np.zeros((model.size,) * 2, complex)
        for shell, matrices in zip(shells, constants, strict=True):
            if not any(term.orbitals[0] in shell.orbitals for term in own):
                raise InputError(f"the Σ of impurity {shell.impurity} has no block of spin {spin}, as the others do")
            if (matrix := matrices.get(spin, matrices.get(None))) is None:
                raise OptionError(_OPTION, f" is given for {brief_list(list(matrices))}, but Σ has {spins}")
            # DFTTools does not reverse time for this term, and Σ was found with its convention.
            turned = matrix if shell.rotation is None else shell.rotation @ matrix @ dagger(shell.rotation)
            constant[np.ix_(shell.orbitals, shell.orbitals)] = -turned
        new = Embedding(int(spin == "down" and model.hamiltonian.shape[1] > 1), own, constant)
        embeddings[spin] = next((each for each in embeddings.values() if each.identity == new.identity), new)
    return embeddings


def _terms(model: Model, shell: Shell, blocks: Impurity[SelfEnergy]) -> list[tuple[str | None, Term]]:
    with located(f"impurity {shell.impurity}" * (len(model.shells) > 1)):
        found = sigma_places(model, shell, {name: block.size for name, block in blocks.items()})
    terms = []
    for name, (spin, bases) in found.items():
        for basis in bases:
            turned = (basis if shell.rotation is None else basis @ dagger(shell.rotation)).astype(complex)
            used = np.abs(turned).max(axis=0) > 1e-14
            orbitals = np.array(shell.orbitals)[used]
            terms.append((spin, Term(blocks[name], turned[:, used], orbitals, shell.time_reversed)))
    return terms


def by_shell(given: Any, shells: Sequence[Shell]) -> list[dict[str | None, Array]]:
    """Give a matrix in each shell's own frame for each spin, under None if it holds for either."""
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


def summary(matrices: Iterable[Array]) -> str:
    """Spell the range of the diagonal elements, or their one value."""
    diagonal = np.concatenate(list(map(diagonals, matrices))) + 0.0  # no -0
    return " to ".join(dict.fromkeys(f"{end:.6g}" for end in (diagonal.min(), diagonal.max())))
