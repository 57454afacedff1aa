"""From hoppings to a model, on the k points that were asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._base.errors import Option, OptionError, brief
from ..._base.memory import memory_limit
from ..._base.types import Array
from .._model import Model
from .hoppings import Hoppings, SampledModel
from .k_points import (
    EXAMPLE,
    GAMMA,
    STORED,
    Plane,
    mesh_points,
    mesh_sizes,
    path_points,
    plane_count,
    plane_points,
    shown,
)

_WORK = 5e5  # k n³: a few seconds for 2000 frequencies with error bars
_LEAST_COST = 10  # of one k point, in those units
_FEWEST_POINTS, _SHORTEST_EDGE, _LONGEST_EDGE = 6**3, 4, 4096
_COPIES = 4  # of H(k), in the course of a k sum
_NEGLIGIBLE = 1e-9
_MIRRORS = [np.diag(signs) for signs in 1 - 2 * np.eye(3)]
_SQUARE = [*_MIRRORS, np.eye(3)[[1, 0, 2]]]
_CUBIC = [*_SQUARE, np.eye(3)[[0, 2, 1]]]
_POINTS = {"X": ((0.5, 0, 0), _SQUARE), "M": ((0.5, 0.5, 0), _SQUARE), "R": ((0.5, 0.5, 0.5), _CUBIC)}
_GENERIC = np.array([[0.11, 0.29, 0.43], [0.37, 0.07, 0.19], [0.23, 0.41, 0.05], [0.47, 0.17, 0.31]])
_ASYMMETRY = 0.01  # of the band width; Wannier functions break symmetries a little
_CELL_ROUNDING = 1e-3


def sampled(hoppings: Hoppings, k_mesh: Any, k_path: Any) -> Model:
    path = None
    if k_path is not None:
        if isinstance(k_path, str) and k_path == STORED and not (k_path := hoppings.path):
            raise OptionError("no path is stored with it; give ", Option("k_path", EXAMPLE), " or the like")
        metric = np.eye(3) if hoppings.cell is None else 2 * np.pi * np.linalg.inv(hoppings.cell).T
        points, path = path_points(k_path, metric, partial(named_point, hoppings))
    elif isinstance(k_mesh, Plane):
        _require_room(plane_count(k_mesh), hoppings)
        points = plane_points(k_mesh)
    else:
        sizes = default_mesh(hoppings) if k_mesh is None else mesh_sizes(k_mesh, _speeds(hoppings) > 0)
        _require_room(math.prod(sizes), hoppings)
        points = mesh_points(sizes)
    weights = np.full(len(points), 1 / len(points))
    return SampledModel(
        hoppings.at(points),
        weights,
        spin_orbit=hoppings.spin_orbit,
        path=path,
        on_site=hoppings.on_site,
        fermi_energy=hoppings.fermi_energy,
        notes=hoppings.notes,
        hoppings=hoppings,
    )


def default_mesh(hoppings: Hoppings) -> tuple[int, ...]:
    """As fine as a few seconds allow, and coarser along directions in which the bands are flat."""
    speeds = _speeds(hoppings)
    sizes = np.ones(3, int)
    if speeds.any():
        count = max(_WORK / max(hoppings.matrices.shape[-1] ** 3, _LEAST_COST), _FEWEST_POINTS)
        # In powers of two, so that directions which are alike get the same number.
        shares = 2 ** np.ceil(np.log2(speeds[speeds > 0]))
        edges = shares * (count / shares.prod()) ** (1 / len(shares))
        while edges.min() < _SHORTEST_EDGE and shares.min() < 1:
            shares[shares == shares.min()] *= 2
            edges = shares * (count / shares.prod()) ** (1 / len(shares))
        sizes[speeds > 0] = 2 * np.rint(np.minimum(edges, _LONGEST_EDGE) / 2)
    return tuple(sizes.tolist())


def _speeds(hoppings: Hoppings) -> Array:
    """Along each direction, as shares of the largest."""
    speeds = np.sqrt(np.diag(hoppings.spread))
    return np.where(speeds > _NEGLIGIBLE * speeds.max(), speeds / (speeds.max() or 1), 0)


def _require_room(count: int, hoppings: Hoppings) -> None:
    # The coordinates and weights take as much as two more elements.
    if _COPIES * count * (hoppings.matrices[0].size + 2) * hoppings.matrices.itemsize > memory_limit():
        raise OptionError(f"{count:,} k points do not fit into the memory; give a coarser ", Option("k_mesh"))


def named_point(hoppings: Hoppings, name: str) -> Sequence[float]:
    """From the file's own path. Else X, M and R are taken from the square or cubic lattice, if this is one."""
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
