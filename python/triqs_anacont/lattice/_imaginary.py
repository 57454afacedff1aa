"""On the imaginary axis the lattice of a DMFT run can be rebuilt without any continuation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from copy import copy
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .._base.errors import InputError, Option, OptionError
from .._base.types import Array, BlockName
from .._data.channels import dagger
from ._block_structure import places
from ._embedding import Embedding, Spin
from ._k_sum import Frames, KSum
from ._model import Model, representatives
from ._self_energy import OnMatsubara

COLD = 2000
"""Where no temperature is known, β times the range of the bands is taken to be this."""
_REACH = 4  # The poles of Σ move little weight beyond so many times the size of the bands and Σ.
_STEADY = 3  # In a metal, dn/dμ changes by less than this factor on the way to a nearby filling.
_GAP = 0.003  # The Fermi levels for so many electrons more and fewer bracket a gap.
_DOUBLINGS = 40  # The search for μ widens so often.


class PlacedBlock(NamedTuple):
    """A block of an impurity is T G T†, where T is `basis` and G the local matrix."""

    impurity: int
    name: BlockName | None
    spin: Spin
    basis: Array


class ImaginaryLattice:
    def __init__(self, model: Model, embeddings: dict[Spin, Embedding], mu: float) -> None:
        self.model, self.embeddings, self.mu = model, embeddings, mu
        frames = Frames(model, symmetrise=True)
        self._k_sums = {spin: KSum(model, spin, frames) for spin in {each.spin for each in embeddings.values()}}
        self._shells = representatives(model.correlated)
        self.impurities = len(self._shells)
        counts_both = model.electrons is not None and not model.spin_orbit and len(embeddings) == 1
        self._degeneracy = 1 + counts_both

    @property
    def is_known(self) -> bool:
        """A Σ from the real axis may lack too much of it."""
        return all(each.on_imaginary_axis(np.ones(1)) is not None for each in self.embeddings.values())

    @property
    def states(self) -> float:
        """The bands can hold so many electrons."""
        counts = sum(self.model.weights @ self.model.band_counts[:, each.spin] for each in self.embeddings.values())
        return float(counts * self._degeneracy)

    def blocks(self, sizes: list[Mapping[BlockName | None, int]]) -> Iterator[PlacedBlock]:
        """Place the blocks of a function that has these sizes in each impurity."""
        if len(sizes) != self.impurities:
            raise InputError(f"it is given for {len(sizes)} impurities, but Σ for {self.impurities}")
        for number, own in enumerate(sizes):
            shell = self._shells[number]
            rows = np.eye(self.model.size)[list(shell.orbitals)]
            for name, (spin, bases) in places(self.model, shell, own).items():
                for its in self.embeddings:
                    if spin == its or None in (spin, its):
                        yield from (PlacedBlock(number, name, its, basis @ rows) for basis in bases)

    def green(self, blocks: list[PlacedBlock], nu: Array, shifts: Array | None = None) -> list[Array]:
        """Give the local G of each block, with the levels of each impurity raised by `shifts`."""
        size = self.model.size
        spins = dict.fromkeys(block.spin for block in blocks)
        local = {spin: self._rows(spin, nu, shifts)[:, :-1].reshape(-1, size, size) for spin in spins}
        return [block.basis @ local[block.spin] @ dagger(block.basis) for block in blocks]

    def filling(self, beta: float | None, shifts: Array | None = None) -> float:
        """Count the electrons of the spin blocks that there are, or of both spins if the model counts them."""
        blocks = (block for each in self.embeddings.values() for block in each.blocks)
        if noisy := next((block for block in blocks if isinstance(block, OnMatsubara) and block.is_noisy), None):
            # The run found its μ with all this noise, so the same sum is made here. Beyond it, Re G falls as 1/ν².
            nu = np.asarray(noisy.nu)
            traces = np.sum([self._rows(spin, nu, shifts)[:, -1].real for spin in self.embeddings], axis=0)
            beyond = np.median((nu**2 * traces)[len(nu) // 2 :]) / (nu[-1] + nu[0]) / (2 * nu[0])
            return float(self.states / 2 + 2 * self._degeneracy * (traces.sum() + beyond) * nu[0] / np.pi)
        bands = float(np.nanmax(np.abs(self.model.energies - self.mu))) or 1
        reach = _REACH * (bands + max(np.abs(self._sigma(spin, np.array([bands]))).max() for spin in self.embeddings))
        beta = min(beta or COLD / bands, 50 * COLD / reach)
        heights, residues = fermi_poles(beta * reach)
        traces = sum(self._rows(spin, heights / beta, shifts)[:, -1].real for spin in self.embeddings)
        return float(self.states / 2 + 2 * self._degeneracy * residues @ traces / beta)

    def mu_for(self, electrons: float, beta: float) -> float:
        """Move μ until the bands hold so many electrons. In a gap it stays, since moving it would make a metal."""

        def surplus(step: float) -> float:
            return self._filling_at(beta, self.mu + step) - electrons

        if abs(first := surplus(0)) < _GAP or not (slope := beta * (surplus(1 / beta) - surplus(-1 / beta)) / 2) > 0:
            return self.mu
        near, far = -first / slope / _STEADY, -first / slope * _STEADY
        return self.mu + (brentq(surplus, near, far, xtol=1e-4 / beta) if surplus(near) * surplus(far) < 0 else 0)

    def fermi_level(self, electrons: float, beta: float | None = None) -> float:
        """Find the μ at which the bands hold so many electrons, however far it is; in a gap, its middle."""
        filling, width = cache(partial(self._filling_at, beta)), self.model.width or 1.0

        def level(wanted: float) -> float:
            start, step = self.mu, np.copysign(width / 16, wanted - filling(self.mu))
            for _ in range(_DOUBLINGS):
                if (filling(start + step) - wanted) * step >= 0:
                    return brentq(lambda mu: filling(mu) - wanted, start, start + step, xtol=1e-8 * width)
                start, step = start + step, 2 * step
            raise OptionError("no μ gives this Σ a ", Option("filling"), f" of {electrons:g}")

        # Noise in Σ moves a gap's filling a little off its whole or half number. Any other number is meant as doping.
        slack = _GAP if 2 * electrons % 1 == 0 else 1e-6 * min(electrons, self.states - electrons)
        return float(level(electrons - slack) + level(electrons + slack)) / 2

    def bare_mu(self, electrons: float) -> float:
        """Find the Fermi level at which the bare bands hold as many electrons; in a gap, its middle."""
        energies = self.model.energies[:, [embedding.spin for embedding in self.embeddings.values()]]
        present = np.isfinite(energies)
        weights = np.broadcast_to(self.model.weights[:, None, None], energies.shape)[present] * self._degeneracy
        order = np.argsort(energies[present])
        reached = np.searchsorted(np.cumsum(weights[order]), [electrons - _GAP, electrons + _GAP])
        return float(energies[present][order].take(reached, mode="clip").mean())

    def _filling_at(self, beta: float | None, mu: float) -> float:
        moved = copy(self)
        moved.mu = mu
        return moved.filling(beta)

    def _sigma(self, spin: Spin, nu: Array) -> Array:
        sigma = self.embeddings[spin].on_imaginary_axis(nu)
        assert sigma is not None
        return sigma

    def _rows(self, spin: Spin, nu: Array, shifts: Array | None) -> Array:
        sigma = self._sigma(spin, nu)
        for shell in self.model.correlated if shifts is not None else ():
            sigma[:, shell.orbitals, shell.orbitals] += np.take(shifts, shell.impurity)  # type: ignore[arg-type]
        return self._k_sums[self.embeddings[spin].spin].local(self.mu + 1j * nu, sigma)


def fermi_poles(reach: float) -> tuple[Array, Array]:
    """Give y and r with 1/(1 + eˣ) = ½ - Σ 2rx/(x² + y²) for |x| < reach. Ozaki, Phys. Rev. B 75, 035123 (2007)."""
    count = 8 + int(1.2 * np.sqrt(reach))
    odd = 2 * np.arange(1, 2 * count) - 1
    values, vectors = np.linalg.eigh(np.diag(0.5 / np.sqrt(odd * (odd + 2)), -1))
    return 1 / values[count:], (vectors[0, count:] / values[count:]) ** 2 / 4
