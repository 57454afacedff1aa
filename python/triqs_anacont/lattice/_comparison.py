"""Compare a lattice with what its DMFT run stored: the measured G, the filling and the Weiss field."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import ContinuationWarning, InputError, located
from .._base.findings import Finding
from .._base.types import Array
from .._calls.api import continue_gf
from .._data.channels import as_matrices, hermitian_part, trace
from .._data.functions import AxisData, Matsubara, momenta_of
from .._maxent.continuation import SpectralContinuation
from .._results.result import outputs_of
from ._imaginary import ImaginaryLattice, PlacedBlock
from ._impurities import Impurity
from ._self_energy import SelfEnergy, positive_half

COMPARED_FREQUENCIES = 16
"""The lowest Matsubara frequencies feel the levels most, and have the least noise."""
MISMATCH = 0.04
"""A converged DMFT loop with QMC noise misses G by less than this share."""
MISSING_ELECTRONS = 0.03
"""This is a few times the precision to which DMFT codes seek μ."""
GROSS = 0.25
"""No nearly converged run misses G by this share, or the filling by so many electrons."""
_SECANT_STEPS = 6
_TAIL_POINTS, _FEWEST_TAIL_POINTS = 32, 8
_TAIL_SPAN = 8  # the tail is fitted from the highest frequency down to this fraction of it
_ERROR_MARGIN = 5


@dataclass
class Comparison:
    figures: dict[str, Any] = field(default_factory=dict)
    doubts: list[Finding] = field(default_factory=list)
    """Noise or slow convergence may explain these."""
    faults: list[Finding] = field(default_factory=list)
    """They cannot explain these."""

    def add(self, finding: Finding, is_fault: bool) -> None:
        (self.faults if is_fault else self.doubts).append(finding)


class MeasuredGreen:
    """This holds the impurities' G at the lowest frequencies that all its blocks have."""

    def __init__(self, lattice: ImaginaryLattice, green: list[Impurity[AxisData]]) -> None:
        with located("green"):
            if any(momenta_of(data) is not None for each in green for data in each.values()):
                raise InputError("it depends on k, but must be the impurity's G")
            self.blocks = list(lattice.blocks(sizes_of(green)))
        lowest = {(at, name): _lowest(data) for at, each in enumerate(green) for name, data in each.items()}
        self.nu = np.unique(np.concatenate([nu for nu, _ in lowest.values()]))
        self._values = [lowest[block.impurity, block.name] for block in self.blocks]

    def pairs(self, lattice: ImaginaryLattice, shifts: Array | None = None) -> list[tuple[Array, Array]]:
        ours = lattice.green(self.blocks, self.nu, shifts)
        return [
            (own[np.searchsorted(self.nu, nu)], theirs) for own, (nu, theirs) in zip(ours, self._values, strict=True)
        ]

    def mismatch(self, lattice: ImaginaryLattice, shifts: Array | None = None) -> float:
        """Give the relative distance of the worst block."""
        return max(float(np.linalg.norm(a - b) / (np.linalg.norm(b) or 1)) for a, b in self.pairs(lattice, shifts))

    def best_shifts(self, lattice: ImaginaryLattice) -> Array:
        """A wrong μ or double counting shifts the levels of an impurity, and 1/G is nearly linear in that."""
        owners = [block.impurity for block in self.blocks]

        def offsets(shifts: Array) -> Array:
            pairs = self.pairs(lattice, shifts)
            each = [trace(np.linalg.pinv(a) - np.linalg.pinv(b)).real.mean() / a.shape[-1] for a, b in pairs]
            return np.bincount(owners, each) / np.bincount(owners)

        before = np.zeros(lattice.impurities)
        shifts = then = offsets(before)
        for _ in range(_SECANT_STEPS):
            now = offsets(shifts)
            slopes = np.divide(then - now, shifts - before, out=np.ones_like(now), where=shifts != before)
            before, then, shifts = shifts, now, shifts + now / np.maximum(slopes, 0.1)
        return shifts


def compare(
    lattice: ImaginaryLattice,
    beta: float | None,
    green: MeasuredGreen | None,
    has_weiss: bool = False,
    drift: float | None = 0,
) -> Comparison:
    """Judge the lattice. `has_weiss` says that a Weiss field has proved its H(k).

    `drift` is how far the run lowered the levels after it measured G, or None if it did so by an unknown amount.
    """
    wanted, filling = lattice.model.electrons, lattice.filling(beta)
    found = Comparison({"filling": filling, "bare_mu": lattice.bare_mu(filling if wanted is None else wanted)})
    lack = 0.0 if wanted is None else abs(filling - wanted)
    if green is not None:
        mismatch = found.figures["mismatch"] = green.mismatch(lattice)
    if green is not None and mismatch > MISMATCH:
        shifts = green.best_shifts(lattice)
        if (left := green.mismatch(lattice, shifts)) < mismatch / 2:
            # A run moves μ after it has measured G, and towards the right filling.
            if wanted is None:
                limit = max(MISMATCH, 2 * left)
                is_step = drift is None or green.mismatch(lattice, np.full(len(shifts), drift)) < limit
            else:
                is_step = lack < abs(lattice.filling(beta, shifts) - wanted) + MISSING_ELECTRONS
            worst = int(np.abs(shifts).argmax())
            levels = f"levels of impurity {worst}" if np.ptp(shifts) > abs(shifts[worst]) / 4 else "correlated levels"
            values = {"mismatch": mismatch, "left": left, "levels": levels, "shift": abs(shifts[worst])}
            values["way"] = "higher" if shifts[worst] > 0 else "lower"
            found.add(Finding("moving_mu" if is_step else "shifted_levels", values), is_fault=not is_step)
        else:
            is_explained = left < GROSS or (has_weiss and lack < GROSS)
            code = "other_sigma" if has_weiss else "other_lattice"
            found.add(Finding(code, {"mismatch": mismatch}), is_fault=not is_explained)
    if wanted is not None:
        found.figures["expected_filling"] = wanted
        if lack > MISSING_ELECTRONS:
            code = "filling_of_run" if green is not None and mismatch <= MISMATCH else "wrong_filling"
            found.add(Finding(code, {"filling": filling, "wanted": wanted}), is_fault=green is None and lack > GROSS)
    return found


def sizes_of(functions: list[Impurity[AxisData]]) -> list[Any]:
    return [{name: as_matrices(data.values).shape[-1] for name, data in each.items()} for each in functions]


def _lowest(data: AxisData) -> tuple[Array, Array]:
    if isinstance(data, Matsubara):
        nu, values = positive_half(data.frequencies, data.values)
        return nu[:COMPARED_FREQUENCIES], values[:COMPARED_FREQUENCIES]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContinuationWarning)
        fitted = outputs_of(continue_gf(data, mesh=[0.0], workers=1, progress=False))[()].continuation
    assert isinstance(fitted, SpectralContinuation)
    nu = (2 * np.arange(COMPARED_FREQUENCIES) + 1) * np.pi / data.beta
    return nu, fitted.off_axis(1j * nu)[:, 0]


class Tail(NamedTuple):
    """The tail 1/G₀ = iω - ε - Δ₁/iω of a stored Weiss field differs from the lattice's by this, in one block."""

    block: PlacedBlock
    levels: Array
    weight: float
    """This is the difference in Δ₁, as a share of it. Neither ε nor Δ₁ depends on Σ, converged or not."""
    level_error: float
    weight_error: float
    """The errors are what the scatter of the fit could explain."""
    equivalents: bytes
    """It is equal for blocks that the run has averaged."""


def tails(lattice: ImaginaryLattice, weiss: list[Impurity[AxisData]], sigma: list[Impurity[SelfEnergy]]) -> list[Tail]:
    """Compare each block. There is nothing to compare unless the Weiss field has the blocks of Σ, in frequency."""
    stored = [data for each in weiss for data in each.values()]
    is_alike = sizes_of(weiss) == [{name: block.size for name, block in each.items()} for each in sigma]
    if not is_alike or not all(isinstance(data, Matsubara) for data in stored):
        return []
    halves = [{n: positive_half(data.frequencies, data.values) for n, data in each.items()} for each in weiss]  # type: ignore[attr-defined]
    every = next(iter(halves[0].values()))[0]
    rows = np.unique(np.searchsorted(every, np.geomspace(every[-1] / _TAIL_SPAN, every[-1] * (1 - 1e-9), _TAIL_POINTS)))
    if len(rows) < _FEWEST_TAIL_POINTS or any(
        not np.array_equal(nu, every) for each in halves for nu, _ in each.values()
    ):
        return []
    nu, blocks, found = every[rows], list(lattice.blocks(sizes_of(weiss))), []
    for block, green in zip(blocks, lattice.green(blocks, nu), strict=True):
        theirs = np.linalg.pinv(halves[block.impurity][block.name][1][rows])
        ours = np.linalg.pinv(green) + np.asarray(sigma[block.impurity][block.name].on_imaginary_axis(nu))
        levels, level_error = _limit(nu, hermitian_part(ours - theirs))
        own, stated = (nu * (trace(each).imag / len(block.basis) - nu) for each in (ours, theirs))
        more, weight_error = _limit(nu, stated - own)
        whole = max(abs(_limit(nu, own)[0]), abs(_limit(nu, stated)[0]), np.finfo(float).tiny)
        # In the atomic limit Δ₁ is nothing but the rounding of ω².
        weight_error += 1e-12 * nu[-1] ** 2
        found.append(
            Tail(block, levels, float(more / whole), level_error, float(weight_error / whole), theirs.tobytes())
        )
    return found


def _limit(nu: Array, values: Array) -> tuple[Array, float]:
    """Fit a + b/ν², and give a with the most that it may be off."""
    design = (nu[0] / nu[:, None]) ** [0, 2]
    solver, flat = np.linalg.pinv(design), values.reshape(len(nu), -1)
    scatter = np.sqrt(np.mean(np.abs(flat - design @ solver @ flat) ** 2, axis=0)).max()
    return (solver[0] @ flat).reshape(values.shape[1:]), float(_ERROR_MARGIN * scatter * np.linalg.norm(solver[0]))
