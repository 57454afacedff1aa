"""Take hoppings to the k points that were asked for, and H(k) on a whole regular mesh back to hoppings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError, brief
from ..._base.memory import memory_limit
from ..._base.types import Array
from .._model import Hoppings, Model
from .k_points import EXAMPLE, GAMMA, STORED, Plane, mesh_sizes, path_points, plane_points, shown

_WORK = 5e5  # So many k points times n³ take a few seconds, for 2000 frequencies with error bars.
_LEAST_COST = 10  # One k point costs at least this in place of n³.
_FEWEST_POINTS, _SHORTEST_EDGE, _LONGEST_EDGE = 6**3, 4, 4096
_COPIES = 4  # A k sum holds so many copies of H(k).
_NEGLIGIBLE = 1e-9
_MIRRORS = [np.diag(signs) for signs in 1 - 2 * np.eye(3)]
_SQUARE = [*_MIRRORS, np.eye(3)[[1, 0, 2]]]
_CUBIC = [*_SQUARE, np.eye(3)[[0, 2, 1]]]
_POINTS = {"X": ((0.5, 0, 0), _SQUARE), "M": ((0.5, 0.5, 0), _SQUARE), "R": ((0.5, 0.5, 0.5), _CUBIC)}
_GENERIC = np.array([[0.11, 0.29, 0.43], [0.37, 0.07, 0.19], [0.23, 0.41, 0.05], [0.47, 0.17, 0.31]])
_ASYMMETRY = 0.01  # Wannier functions break symmetries by up to this share of the band width.
_CELL_ROUNDING = 1e-3
_PERIODS = (1, 2 * np.pi)
_ROUNDING = 1e-4  # A file may round a k point by this share of the period.
_NEGLIGIBLE_HOPPING = 1e-10
_IMAGES = np.array(list(product((-1, 0, 1), repeat=3)))
_TIE = 1e-2
_FLATTEST = 1e-4
_ROUNDS = 3
_LONG_ENOUGH = 6  # On an edge of so many points, hoppings have room to decay.


def sampled(hoppings: Hoppings, k_mesh: Any, k_path: Any) -> Model:
    path = None
    if k_path is not None:
        if isinstance(k_path, str) and k_path == STORED and not (k_path := hoppings.path):
            raise OptionError("no path is stored with it; give ", Option("k_path", EXAMPLE), " or the like")
        metric = np.eye(3) if hoppings.cell is None else 2 * np.pi * np.linalg.inv(hoppings.cell).T
        points, path = path_points(k_path, metric, partial(named_point, hoppings))
    elif isinstance(k_mesh, Plane):
        _require_room(k_mesh.points**2, hoppings)
        points = plane_points(k_mesh)
    else:
        sizes = default_mesh(hoppings) if k_mesh is None else mesh_sizes(k_mesh, _speeds(hoppings) > 0)
        _require_room(math.prod(sizes), hoppings)
        points = np.indices(sizes).reshape(3, -1).T / np.array(sizes)
    return Model(
        hoppings.at(points),
        np.full(len(points), 1 / len(points)),
        spin_orbit=hoppings.spin_orbit,
        path=path,
        on_site=hoppings.on_site,
        fermi_energy=hoppings.fermi_energy,
        notes=hoppings.notes,
        hoppings=hoppings,
        has_default_mesh=k_mesh is None and k_path is None,
    )


def default_mesh(hoppings: Hoppings) -> tuple[int, ...]:
    """Choose a mesh as fine as a few seconds allow, and coarser along directions in which the bands are flat."""
    speeds = _speeds(hoppings)
    sizes = np.ones(3, int)
    if speeds.any():
        count = max(_WORK / max(hoppings.matrices.shape[-1] ** 3, _LEAST_COST), _FEWEST_POINTS)
        # In powers of two, so that directions which are alike get the same number.
        shares = 2 ** np.ceil(np.log2(speeds[speeds > 0]))
        while min(edges := shares * (count / shares.prod()) ** (1 / len(shares))) < _SHORTEST_EDGE and min(shares) < 1:
            shares[shares == shares.min()] *= 2
        sizes[speeds > 0] = 2 * np.rint(np.minimum(edges, _LONGEST_EDGE) / 2)
    return tuple(sizes.tolist())


def _speeds(hoppings: Hoppings) -> Array:
    """Give the r.m.s. velocity along each direction, as a share of the largest."""
    speeds = np.sqrt(np.diag(hoppings.spread))
    return np.where(speeds > _NEGLIGIBLE * speeds.max(), speeds / (speeds.max() or 1), 0)


def _require_room(count: int, hoppings: Hoppings) -> None:
    # The coordinates and weights take as much as two more elements.
    if _COPIES * count * (hoppings.matrices[0].size + 2) * hoppings.matrices.itemsize > memory_limit():
        raise OptionError(f"{count:,} k points do not fit into the memory; give a coarser ", Option("k_mesh"))


def named_point(hoppings: Hoppings, name: str) -> Sequence[float]:
    """Look a point up in the file's own path. Failing that, a square or cubic lattice has the usual X, M and R."""
    for stop in hoppings.path:
        if not isinstance(stop, str) and shown(stop[0]) == name:
            return stop[1]
    if name == GAMMA:
        return (0, 0, 0)
    reason = f"it does not tell where the point {brief(name)} is"
    if name in _POINTS:
        point, operations = _POINTS[name]
        is_chain = name == "X" and not hoppings.vectors[:, 1:].any()
        if is_chain or _has_symmetry(hoppings, operations):
            return point
        reason += f", and its lattice is not {'simple cubic' if name == 'R' else 'square or simple cubic'}"
    raise OptionError(f"{reason}; give coordinates, as in ", Option("k_path", EXAMPLE))


def _has_symmetry(hoppings: Hoppings, operations: list[np.ndarray]) -> bool:
    if hoppings.cell is not None:
        metric = hoppings.cell @ hoppings.cell.T
        scale = np.sqrt(np.outer(np.diag(metric), np.diag(metric)))
        if any((np.abs(each @ metric @ each - metric) > _CELL_ROUNDING * scale).any() for each in operations):
            return False
    bands, *images = (np.linalg.eigvalsh(hoppings.at(_GENERIC @ each)) for each in [np.eye(3), *operations])
    width = np.ptp(np.linalg.eigvalsh(hoppings.at(np.concatenate([_GENERIC, np.zeros((1, 3))]))), axis=0).max()
    return bool(np.abs(np.array(images) - bands).max() <= _ASYMMETRY * width)


def on_points_of(model: Model, other: Model, projectors: Array | None) -> Model:
    """Put all that `model` says about its orbitals, on the Hamiltonian of `other`. `projectors` serve every k."""
    if projectors is not None:
        projectors = np.broadcast_to(projectors, (*other.hamiltonian.shape[:2], *projectors.shape[-2:]))
    return replace(
        model,
        hamiltonian=other.hamiltonian,
        weights=other.weights,
        counts=None,
        projectors=projectors,
        symmetries=(),
        path=other.path,
        on_site=other.on_site,
        points=None,
        hoppings=other.hoppings,
        has_default_mesh=other.has_default_mesh,
    )


def interpolated(model: Model, points: Array | None, k_mesh: Any, k_path: Any) -> Model:
    """`points` are the coordinates of the model's k points."""
    if k_mesh is None and k_path is None:
        return replace(model, points=points)
    if not model.has_fixed_projectors:
        raise _refusal("it holds Bloch bands, and no Hamiltonian of orbitals")
    if points is None:
        raise _refusal("it does not tell where its k points are")
    mesh = _regular_mesh(points)
    if mesh is None or model.symmetries or not np.allclose(model.weights, model.weights[0]):
        raise _refusal("its k points are not a whole regular mesh")
    other = sampled(_hoppings(model.hamiltonian, *mesh), k_mesh, k_path)
    return on_points_of(model, other, None if model.projectors is None else model.projectors[0])


def _refusal(reason: str) -> OptionError:
    advice = "give a Wannier90 _hr.dat as ", Option("hamiltonian")
    return OptionError(f"it cannot be taken to other k points, because {reason}; ", *advice)


def _regular_mesh(points: Array) -> tuple[Array, Array, Array] | None:
    """Give the mesh's first point, its sizes, and the position of each point in it, or None if it is not regular."""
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
    kept = strengths >= _NEGLIGIBLE_HOPPING * strengths.max()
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
    largest = strengths[vectors.any(axis=1)].max(initial=_NEGLIGIBLE_HOPPING * strengths.max())
    for steps, size in zip(np.abs(vectors.T), sizes, strict=True):
        if size >= _LONG_ENOUGH and strengths[steps == size // 2].max() > largest / size:
            raise _refusal("its H(k) is not smooth and periodic on its mesh")
