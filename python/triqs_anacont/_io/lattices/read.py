"""Which format a Hamiltonian has."""

from __future__ import annotations

from typing import Any

from ..._lattice.model import Model


def read_model(
    source: Any, *, k_mesh: Any = None, k_path: Any = None, shells: Any = None, iteration: int | None = None
) -> Model:
    """Of a file, whose format is recognised by its content, or of a TRIQS tight-binding lattice."""
    raise NotImplementedError


def with_hamiltonian(archive_model: Model, other_model: Model) -> Model:
    """The shells, projectors and filling of an archive, on the k points and Hamiltonian of another file."""
    raise NotImplementedError
