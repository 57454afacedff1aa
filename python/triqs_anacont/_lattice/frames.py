"""From sums over the k points of a model to matrices in each atom's own frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.types import Array
from .._data.channels import dagger, transposed
from .model import Model


class Frames:
    """What lies between two atoms has no meaning once each has its own frame, and is then left out."""

    def __init__(self, model: Model, symmetrise: bool) -> None:
        self._model, size = model, model.size
        turned = any(shell.rotation is not None or shell.time_reversed for shell in model.shells)
        self._symmetries = model.symmetries if symmetrise else ()
        self.groups = [list(range(size))]
        """The sets of orbitals within which elements are kept."""
        self._map: Array | None = None
        if turned or self._symmetries:
            self.groups = [list(shell.orbitals) for shell in model.shells] or self.groups
            if rest := sorted(set(range(size)).difference(*self.groups)):
                self.groups.append(rest)
            self._kept = np.array([i * size + j for group in self.groups for i in group for j in group])
            units = (np.arange(size**2) == self._kept[:, None]).reshape(-1, size, size).astype(complex)
            self._map = self._mapped(units).reshape(len(units), -1)[:, self._kept]

    @property
    def changes_anything(self) -> bool:
        return self._map is not None

    def __call__(self, matrices: Array) -> Array:
        if self._map is None:
            return matrices
        flat = matrices.reshape(-1, matrices.shape[-1] ** 2)
        mapped = np.zeros(flat.shape, complex)
        mapped[:, self._kept] = flat[:, self._kept] @ self._map
        return mapped.reshape(matrices.shape)

    def _mapped(self, matrices: Array) -> Array:
        if self._symmetries:
            total = np.zeros_like(matrices)
            for matrix, time_reversed in self._symmetries:
                total += matrix @ (transposed(matrices) if time_reversed else matrices) @ dagger(matrix)
            matrices = total / len(self._symmetries)
        for shell in self._model.shells:
            own: Any = (slice(None), *np.ix_(shell.orbitals, shell.orbitals))
            block = matrices[own] if shell.rotation is None else dagger(shell.rotation) @ matrices[own] @ shell.rotation
            matrices[own] = transposed(block) if shell.time_reversed else block
        return matrices
