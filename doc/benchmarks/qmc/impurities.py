"""Interacting impurities with a few bath levels, and their exact functions from a full diagonalisation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from triqs.atom_diag import AtomDiag
from triqs.operators import Operator, c, c_dag
from triqs.operators.util import U_matrix_kanamori, h_int_kanamori

SPINS = ["up", "down"]
NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class Impurity:
    beta: float
    levels: list[list[float]]
    bath: list[float]
    hoppings: list[list[float]]
    """From each orbital to each level of the bath."""
    u: float
    j: float = 0

    @cached_property
    def one_body(self) -> np.ndarray:
        hoppings = np.array(self.hoppings)
        return np.block([[np.array(self.levels), hoppings], [hoppings.T, np.diag(self.bath)]])

    @property
    def interaction(self) -> Operator:
        size = len(self.levels)
        return h_int_kanamori(SPINS, size, *U_matrix_kanamori(size, self.u, self.j), self.j, True)

    def weiss_inverse(self, z: np.ndarray) -> np.ndarray:
        size, whole = len(self.levels), z[:, None, None] * np.eye(len(self.one_body)) - self.one_body
        return np.linalg.inv(np.linalg.inv(whole)[:, :size, :size])

    def green(self, z: np.ndarray) -> np.ndarray:
        poles, weights = [], []
        for block in range(self._states.n_subspaces):
            for target, matrices in self._annihilators("up", block).items():
                energies, sums = self._transitions(block, target, 1)
                kept = sums * (matrices**2).sum(axis=0) > NEGLIGIBLE
                poles.append(energies[kept])
                weights.append(np.einsum("p,ip,jp->pij", sums[kept], matrices[:, kept], matrices[:, kept]))
        return np.tensordot(1 / (z[:, None] - np.concatenate(poles)), np.concatenate(weights), 1)

    def sigma(self, z: np.ndarray) -> np.ndarray:
        return self.weiss_inverse(z) - np.linalg.inv(self.green(z))

    def spin_poles(self) -> tuple[np.ndarray, np.ndarray]:
        """The energies and weights of Im χ(ω)/πω, for n↑ - n↓ of the first orbital. Those at zero are included."""
        poles, weights = [], []
        for block in range(self._states.n_subspaces):
            moment = np.zeros((self._states.get_subspace_dim(block),) * 2)
            for sign, spin in zip((1, -1), SPINS, strict=True):
                moment += sign * sum(m[0].T @ m[0] for m in self._annihilators(spin, block).values())
            energies, differences = self._transitions(block, block, -1)
            elastic = np.abs(energies) < 1e-9
            at_zero = self.beta * self._transitions(block, block, 1)[1] / 2
            strengths = moment**2 * np.where(elastic, at_zero, differences / np.where(elastic, 1, energies))
            poles.append(energies[strengths > NEGLIGIBLE])
            weights.append(strengths[strengths > NEGLIGIBLE])
        return np.concatenate(poles), np.concatenate(weights)

    @cached_property
    def _modes(self) -> list[tuple[str, int]]:
        return list(product(SPINS, range(len(self.one_body))))

    @cached_property
    def _states(self) -> AtomDiag:
        hopping = [h * c_dag(s, i) * c(s, k) for s in SPINS for (i, k), h in np.ndenumerate(self.one_body)]
        numbers = [sum(c_dag(*mode) * c(*mode) for mode in self._modes if mode[0] == spin) for spin in SPINS]
        return AtomDiag(self.interaction + sum(hopping), self._modes, numbers)

    def _annihilators(self, spin: str, block: int) -> dict[int, np.ndarray]:
        """The block that they lead to, if any, and their matrices for the orbitals of the impurity."""
        indices = [self._states.fops.index([spin, orbital]) for orbital in range(len(self.levels))]
        target = self._states.c_connection(indices[0], block)
        return {} if target < 0 else {target: np.array([self._states.c_matrix(index, block) for index in indices])}

    def _transitions(self, block: int, target: int, sign: int) -> tuple[np.ndarray, np.ndarray]:
        """For each state of the target and of the block: the energy between them, and p(target) ± p(block)."""
        energies = self._states.energies
        total = sum(np.exp(-self.beta * each).sum() for each in energies)
        lower, upper = energies[target][:, None], energies[block]
        return upper - lower, (np.exp(-self.beta * lower) + sign * np.exp(-self.beta * upper)) / total


def models(beta: float) -> dict[str, Impurity]:
    """The baths are coarse copies of those of the Bethe lattice with a half bandwidth of 1."""
    two_baths = [[0.35, 0.1, 0.25, 0.05], [0.08, 0.25, 0.05, 0.4]]
    return {
        "metal": Impurity(beta, [[-1]], [-1, -0.25, 0.02, 0.3, 1.1], [[0.28, 0.17, 0.13, 0.18, 0.27]], 2),
        "doped": Impurity(beta, [[-0.6]], [-0.8, -0.15, 0.08, 0.5, 2.4], [[0.27, 0.16, 0.15, 0.2, 0.28]], 3),
        "insulator": Impurity(beta, [[-2]], [-2.6, -1.9, -1.3, 1.5, 2.4], [[0.2, 0.22, 0.19, 0.25, 0.25]], 4),
        "two orbitals": Impurity(beta, [[-1.2, 0.1], [0.1, -0.9]], [-0.7, -0.1, 0.2, 0.9], two_baths, 2, 0.3),
    }
