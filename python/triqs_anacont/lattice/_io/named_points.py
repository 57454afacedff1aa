"""The k points that a path may give by their names alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base.brief import brief
from ..._base.errors import Option, OptionError
from .hoppings import Hoppings
from .k_points import EXAMPLE, GAMMA, shown

_MIRRORS = [np.diag(signs) for signs in 1 - 2 * np.eye(3)]
_SQUARE = [*_MIRRORS, np.eye(3)[[1, 0, 2]]]
_CUBIC = [*_SQUARE, np.eye(3)[[0, 2, 1]]]
_POINTS = {"X": ((0.5, 0, 0), _SQUARE), "M": ((0.5, 0.5, 0), _SQUARE), "R": ((0.5, 0.5, 0.5), _CUBIC)}
_GENERIC = np.array([[0.11, 0.29, 0.43], [0.37, 0.07, 0.19], [0.23, 0.41, 0.05], [0.47, 0.17, 0.31]])
_ASYMMETRY = 0.01  # of the band width; Wannier functions break symmetries a little
_CELL_ROUNDING = 1e-3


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
