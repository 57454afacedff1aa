"""Where a column of times ends, and so which β it has."""

from __future__ import annotations

from contextlib import suppress
from decimal import Decimal

import numpy as np

from ..._base.errors import InputError, Option, OptionError
from ..._base.types import Array, Kind
from ..._data.functions import ImaginaryTime, is_uniform
from ..source import Choices
from .grids import Column
from .meshes import BETA, NOT_IMAGINARY, Mesh
from .physics import has_unit_weight, scatter

_CLEAR = 4  # times the scatter
_PERIODIC = 0.1  # of the largest value


def exact_times(mesh: Mesh, column: Column | None, values: Array, choices: Choices) -> Mesh:
    """Give the times their β. `values` are the mean function in all rows, and bare values have no `column`."""
    beta, rows, note = choices.beta, mesh.rows, ""
    if column is not None and column.points[0] < 0:
        _require_periodic(values, rows.start)
        column, note = (
            Column(column.points[rows], column.place),
            "The negative times repeat the others and were left out",
        )
    values = values[rows].real
    if column is None or column.counts_rows:
        if beta is None:
            raise OptionError("the times may only count the rows; give ", BETA)
        # Whole numbers that reach the given β are the times themselves.
        is_stated = column is not None and column.points[0] == 0 and beta in (len(values) - 1, len(values))
        steps = round(beta) if is_stated else len(values) - (not _ends_early(values, choices.kind))
        tau = np.arange(len(values)) * beta / steps
        if not is_stated and (column is not None or steps == len(values)):
            note = f"The rows are taken as the times 0, β/{steps}, 2β/{steps}, ..."
    elif beta is None:
        beta, tau = _own_beta(mesh, column, values, choices.kind)
        note = "The times end one step before β" if tau[0] == 0 and tau[-1] < beta else note
    else:
        try:
            tau = column.times(beta)[1]
        except InputError as error:
            tau, note = beta * _fractions(column, error), "The times are taken as fractions of β"
    return Mesh(ImaginaryTime(tau, beta, choices.statistic, tau), rows, note)


def _own_beta(mesh: Mesh, column: Column, values: Array, kind: Kind | None) -> tuple[float, Array]:
    beta, tau = column.times(None)
    if tau[0] == 0:
        early, is_in_doubt = _ends_early(values, kind), False
        if is_uniform(tau):
            with suppress(InputError):
                later = column.times(None, early=True)
                # People choose a round β. It is trusted where the values cannot tell, and asked for if they disagree.
                rounder = _digits(beta) - _digits(later[0])
                is_in_doubt = (early is None and rounder > 0) or (bool(early) and rounder < 0)
                if early and not is_in_doubt:
                    beta, tau = later
        if kind == "gf" and tau[-1] == beta and values[0] < 0 and not has_unit_weight(mesh.data, values):
            cause = f"G(0) + G(β) is {values[0] + values[-1]:.3g} and not -1, so the times may end before β"
            raise OptionError(f"{cause}; if they do not, give ", Option("beta", float(f"{beta:g}")))
        if is_in_doubt and later[0] != 1:
            raise OptionError(f"the times may end at β = {beta:g}, or one step before β = {later[0]:g}; give ", BETA)
        if kind == "chi" and mesh.spectra.only_falls(values) and abs(values[-1]) < abs(values[0]) / 2:
            raise OptionError("χ(τ) does not rise again, so the times may end before β; give ", BETA)
        beta = 1 if is_in_doubt else beta
    if beta == 1:
        raise OptionError("the times may be fractions of β; give ", BETA)
    return beta, tau


def _ends_early(values: Array, kind: Kind | None) -> bool | None:
    """Tell by χ(β) = χ(0) or |G(0) + G(β)| = 1 whether the last row is a step before β; None if they cannot tell."""
    first, second, before, last = np.abs(values[[0, 1, -2, -1]])
    # What is missed if the last row is β, and if the next one is. G is close to one exponential over a step.
    unit = abs(first + last - 1), abs(first + last * (last / before if before else 1) - 1)
    mirror = abs(last - first), abs(last - second)
    at_last, at_next = min({"gf": [unit], "chi": [mirror], "sigma": [(0, 0)], None: [unit, mirror]}[kind], key=min)
    if min(abs(at_last - at_next), abs(last - before)) <= _CLEAR * scatter(values) or 3 * min(at_last, at_next) > max(
        at_last, at_next
    ):
        return None
    return bool(at_next < at_last)


def _digits(number: float) -> int:
    return len(Decimal(f"{number:.12g}").normalize().as_tuple().digits)


def _fractions(column: Column, otherwise: InputError) -> Array:
    try:
        return column.times(1)[1]
    except InputError:
        raise otherwise from None


def _require_periodic(values: Array, start: int) -> None:
    """F(τ - β) = ∓F(τ), whichever of the rows at -β and β are there."""
    size, count = np.abs(values), min(start, len(values) - start)
    misses = (np.abs(size[shift:][: count - 1] - size[start + 1 :][: count - 1])[:-1].mean() for shift in (0, 1))
    if min(misses) > _PERIODIC * size.mean() + _CLEAR * scatter(size):
        raise InputError(f"as times, the negative rows do not repeat the positive ones; {NOT_IMAGINARY}")
