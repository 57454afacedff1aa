"""Make meshes, planes and paths of k points, in fractions of the reciprocal lattice vectors."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import Option, OptionError, brief
from ..._base.types import Array
from .._model import KPath, Stop

STORED = "stored"
JUMP = "|"
GAMMA = "Γ"
PATH_POINTS = 400
EXAMPLE = "G 0 0 0, X 0.5 0 0, M 0.5 0.5 0"
_MESH, _PATH = Option("k_mesh"), Option("k_path")
_NUMBER = re.compile(r"[+-]?(\d+/\d+|(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?)", re.IGNORECASE | re.ASCII)
_SAME_POINT = 1e-6


class Plane(NamedTuple):
    """A plane is a parallelogram of points² k points, with its edges. The step along `second` is the fast one."""

    origin: Sequence[float]
    first: Sequence[float]
    second: Sequence[float]
    points: int


def mesh_sizes(k_mesh: Any, extended: Array) -> tuple[int, ...]:
    """One number serves for all directions along which the lattice is `extended`."""
    sizes = list(k_mesh) if isinstance(k_mesh, Sequence) or np.ndim(k_mesh) == 1 else [k_mesh]
    if len(sizes) not in (1, 3) or not all(map(_is_count, sizes)):
        raise OptionError(_MESH, f" must be one or three positive integers, not {brief(k_mesh)}")
    return tuple(map(int, sizes)) if len(sizes) == 3 else tuple(int(sizes[0]) if each else 1 for each in extended)


def plane_points(plane: Plane) -> Array:
    if not _is_count(plane.points) or plane.points < 2:
        raise OptionError(_MESH, f" must have at least 2 points along an edge of its plane, not {brief(plane.points)}")
    origin, first, second = (_coordinates(vector, _MESH) for vector in plane[:3])
    if not np.cross(first, second).any():
        raise OptionError(_MESH, " is no plane: its two edges are parallel")
    steps = np.linspace(0, 1, plane.points)
    return (origin + steps[:, None, None] * first + steps[:, None] * second).reshape(-1, 3)


def parse_path(text: str) -> list[Stop]:
    """Parse text such as "G 0 0 0, K 1/3 1/3 0 | M 0.5 0 0, G" or "G-X-M-G"."""
    spaced = re.sub(r"[,;:=()\[\]→]|->|(?<![\d.][eE])[-–](?![\d.])", " ", text.replace("−", "-"))
    found: list[tuple[str, list[float]]] = []
    for word in spaced.replace(JUMP, f" {JUMP} ").split():
        if not _NUMBER.fullmatch(word):
            found.append((word, []))
        elif not found or found[-1][0] == JUMP or re.search(r"/0+$", word):
            raise OptionError(_PATH, f" must be like {EXAMPLE!r}, but has {brief(word)} where that cannot stand")
        else:
            found[-1][1].append(float(Fraction(word)))
    return [(shown(name), tuple(_coordinates(point, _PATH))) if point else shown(name) for name, point in found]


def shown(name: str) -> str:
    return GAMMA if name.strip("$\\").upper() in ("G", "GM", "GAMMA", GAMMA) else name


def path_points(k_path: Any, metric: Array, look_up: Callable[[str], Sequence[float]]) -> tuple[Array, KPath]:
    """Spread about PATH_POINTS evenly along a path. The rows of `metric` are the reciprocal lattice vectors."""
    legs = _legs(k_path, look_up)
    lengths = [float(np.linalg.norm((end - start) @ metric)) for (_, start), (_, end) in legs]
    if not sum(lengths):
        raise OptionError(_PATH, f" needs two different points, as in {EXAMPLE!r}")
    points: list[Array] = []
    distances: list[float] = []
    names: dict[int, str] = {}
    for ((first, start), (last, end)), length in zip(legs, lengths, strict=True):
        if not points or np.abs(points[-1] - start).max() > _SAME_POINT:
            # Both sides of a jump have the same distance, and one name.
            before = names.pop(len(points) - 1, first)
            names[len(points)] = first if before == first else f"{before}{JUMP}{first}"
            points.append(start)
            distances.append(distances[-1] if distances else 0.0)
        shares = np.linspace(0, 1, 1 + math.ceil(PATH_POINTS * length / sum(lengths)))[1:]
        points += list(start + shares[:, None] * (end - start))
        distances += list(distances[-1] + shares * length)
        names.setdefault(len(points) - 1, last)
    return np.array(points), KPath(np.array(distances), names)


def _legs(k_path: Any, look_up: Callable[[str], Sequence[float]]) -> list[tuple[tuple[str, Array], tuple[str, Array]]]:
    stops = parse_path(k_path) if isinstance(k_path, str) else k_path
    if not isinstance(stops, Sequence) or not all(isinstance(stop, str) or _is_named_point(stop) for stop in stops):
        raise OptionError(_PATH, f" must be pairs of a name and coordinates, or text such as {EXAMPLE!r}")
    given = {shown(stop[0]): stop[1] for stop in reversed(stops) if not isinstance(stop, str)}
    runs: list[list[tuple[str, Array]]] = [[]]
    for stop in stops:
        if not isinstance(stop, str):
            runs[-1].append((shown(stop[0]), _coordinates(stop[1], _PATH)))
        elif stop == JUMP:
            runs.append([])
        else:
            name = shown(stop)
            runs[-1].append((name, _coordinates(given[name] if name in given else look_up(name), _PATH)))
    if min(map(len, runs)) < 2:
        place = f" on each side of {JUMP!r}" if len(runs) > 1 else ""
        raise OptionError(_PATH, f" needs at least two points{place}, as in {EXAMPLE!r}")
    return [(run[at], run[at + 1]) for run in runs for at in range(len(run) - 1)]


def _is_named_point(stop: Any) -> bool:
    return isinstance(stop, Sequence) and len(stop) == 2 and isinstance(stop[0], str)


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) > 0


def _coordinates(point: Any, option: Option) -> Array:
    try:
        found = np.asarray(point, float)
    except (TypeError, ValueError):
        found = np.empty(0)
    if found.shape != (3,) or not np.isfinite(found).all():
        raise OptionError(option, f" needs three coordinates for each point, not {brief(point)}")
    return found
