"""From sums over the k points of a model to matrices in each atom's own frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.types import Array
from .._data.channels import dagger, transposed
from ._model import Model


class Frames:
    """What lies between two atoms has no meaning once each has its own frame, and is then left out.

    It acts on rows that hold the elements of a matrix and then a trace.
    """

    def __init__(self, model: Model, symmetrise: bool) -> None:
        self._model, size = model, model.size
        self._symmetries = model.symmetries if symmetrise else ()
        turned = any(shell.rotation is not None or shell.time_reversed for shell in model.shells)
        self.changes_anything = turned or bool(self._symmetries)
        owners = np.zeros(size)
        for number, shell in enumerate(model.shells if self.changes_anything else (), 1):
            owners[list(shell.orbitals)] = number
        self.kept = np.flatnonzero(np.append(owners[:, None] == owners, True)).astype(np.intc)
        """The places of a row that are not left out."""
        if self.changes_anything:
            elements = self.kept[:-1]
            units = (np.arange(size**2) == elements[:, None]).reshape(-1, size, size).astype(complex)
            self._map = np.eye(len(self.kept), dtype=complex)
            self._map[:-1, :-1] = self._mapped(units).reshape(len(units), -1)[:, elements]

    def of_kept(self, rows: Array) -> Array:
        if not self.changes_anything:
            return rows
        return (rows.reshape(-1, rows.shape[-1]) @ self._map).reshape(rows.shape)

    def of_rows(self, rows: Array) -> Array:
        if not self.changes_anything:
            return rows
        mapped = np.zeros(rows.shape, complex)
        mapped[..., self.kept] = self.of_kept(rows[..., self.kept])
        return mapped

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
