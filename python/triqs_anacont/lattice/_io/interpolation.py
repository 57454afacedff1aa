"""From H(k) on a whole regular mesh back to hoppings, and so to other k points."""

from __future__ import annotations

import math
from dataclasses import fields, replace
from itertools import product
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError
from ..._base.types import Array
from .._model import Model
from .hoppings import Hoppings, SampledModel
from .sampling import sampled

_PERIODS = (1, 2 * np.pi)
_ROUNDING = 1e-4  # of a k point, as a share of the period
_NEGLIGIBLE = 1e-10
_IMAGES = np.array(list(product((-1, 0, 1), repeat=3)))
_TIE = 1e-2
_FLATTEST = 1e-4
_ROUNDS = 3
_LONG_ENOUGH = 6  # an edge on which hoppings have room to decay


def fixed_projectors(model: Model) -> bool:
    """Whether the orbitals are the same combinations of the basis at each k."""
    projectors = model.projectors
    return model.counts is None and (projectors is None or np.allclose(projectors, projectors[0]))


def on_points_of(model: Model, other: Model, projectors: Array | None) -> Model:
    """All that `model` says about its orbitals, on the Hamiltonian of `other`. `projectors` serve every k."""
    if projectors is not None:
        projectors = np.broadcast_to(projectors, (*other.hamiltonian.shape[:2], *projectors.shape[-2:]))
    return replace(
        Model(**_fields(model)),
        hamiltonian=other.hamiltonian,
        weights=other.weights,
        counts=None,
        projectors=projectors,
        symmetries=(),
        path=other.path,
        on_site=other.on_site,
    )


def _fields(model: Model) -> dict[str, Any]:
    return {each.name: getattr(model, each.name) for each in fields(Model)}


def interpolated(model: Model, points: Array | None, k_mesh: Any, k_path: Any) -> Model:
    """`points` are the coordinates of the model's k points."""
    if k_mesh is None and k_path is None:
        return SampledModel(**_fields(model), points=points)
    if not fixed_projectors(model):
        raise _refusal("it holds Bloch bands, and no Hamiltonian of orbitals")
    if points is None:
        raise _refusal("it does not tell where its k points are")
    mesh = _regular_mesh(points)
    if mesh is None or model.symmetries or not np.allclose(model.weights, model.weights[0]):
        raise _refusal("its k points are not a whole regular mesh")
    other = sampled(hoppings := _hoppings(model.hamiltonian, *mesh), k_mesh, k_path)
    moved = on_points_of(model, other, None if model.projectors is None else model.projectors[0])
    return SampledModel(**_fields(moved), hoppings=hoppings)


def _refusal(reason: str) -> OptionError:
    advice = "give a Wannier90 _hr.dat as ", Option("hamiltonian")
    return OptionError(f"it cannot be taken to other k points, because {reason}; ", *advice)


def _regular_mesh(points: Array) -> tuple[Array, Array, Array] | None:
    """Its first point, its sizes, and the position of each point in it."""
    for period in _PERIODS:
        offsets = ((points - points[0]) / period + _ROUNDING) % 1 - _ROUNDING
        sizes = 1 + (np.diff(np.sort(offsets, axis=0), axis=0) > 2 * _ROUNDING).sum(axis=0)
        positions = np.rint(offsets * sizes).astype(int)
        is_even = np.abs(offsets - positions / sizes).max() < _ROUNDING
        if is_even and len(points) == math.prod(sizes.tolist()) == len(np.unique(positions % sizes, axis=0)):
            # Most meshes hold Γ or are shifted from it by half a step, which undoes the rounding of the file.
            origin = points[0] / period
            usual = np.rint(2 * sizes * origin) / (2 * sizes)
            return np.where(np.abs(origin - usual) < _ROUNDING, usual, origin), sizes, positions % sizes
    return None


def _hoppings(hamiltonian: Array, origin: Array, sizes: Array, positions: Array) -> Hoppings:
    grid = np.empty((*sizes, *hamiltonian.shape[1:]), complex)
    grid[tuple(positions.T)] = hamiltonian
    matrices = np.fft.fftn(grid, axes=(0, 1, 2), norm="forward").reshape(hamiltonian.shape)
    vectors = (np.indices(sizes.tolist()).reshape(3, -1).T + sizes // 2) % sizes - sizes // 2
    strengths = np.abs(matrices).max(axis=(1, 2, 3))
    _require_decay(vectors, strengths, sizes)
    kept = strengths >= _NEGLIGIBLE * strengths.max()
    vectors, matrices = vectors[kept], matrices[kept]
    images = vectors[:, None] + _IMAGES[~_IMAGES[:, sizes == 1].any(axis=1)] * sizes
    # The cell is not known. But the spread of the hoppings has its symmetry, and so its inverse serves as the metric.
    metric = np.eye(3)
    for _ in range(_ROUNDS):
        lengths = ((images @ metric) * images).sum(axis=-1)
        nearest = lengths <= (1 + _TIE) * lengths.min(axis=1, keepdims=True)
        source = np.nonzero(nearest)[0]
        factors = np.exp(-2j * np.pi * images[nearest] @ origin) / nearest.sum(axis=1)[source]
        hoppings = Hoppings(images[nearest], matrices[source] * factors[:, None, None, None])
        spreads, axes = np.linalg.eigh(hoppings.spread)
        metric = (axes / np.maximum(spreads / (spreads.max() or 1), _FLATTEST)) @ axes.T
    return hoppings


def _require_decay(vectors: Array, strengths: Array, sizes: Array) -> None:
    """With the orbitals' positions in its phases H(k) is not periodic, and its hoppings fall off only as 1/R."""
    largest = strengths[vectors.any(axis=1)].max(initial=_NEGLIGIBLE * strengths.max())
    for steps, size in zip(np.abs(vectors.T), sizes, strict=True):
        if size >= _LONG_ENOUGH and strengths[steps == size // 2].max() > largest / size:
            raise _refusal("its H(k) is not smooth and periodic on its mesh")
