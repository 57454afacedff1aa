"""Make the spectra of `local` and `resolved`. Findings are left on them, for the caller to show."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.findings import Finding
from .._base.types import Array
from .._calls.limits import require_room
from .._data import triqs_objects
from .._problem.grid import Grid
from .._results.result import read_only
from ._broadening import broadening
from ._call import Call, causality_findings
from ._comparison import MISSING_ELECTRONS, MeasuredGreen, compare
from ._embedding import Spin
from ._imaginary import ImaginaryLattice
from ._impurities import betas_of, measured_functions
from ._result import LatticeSpectrum
from ._sums import Mode, Sums
from ._zone import TOLERANCE, is_affordable

BARE_POINTS, BARE_MARGIN = 2001, 0.25
"""Where Σ brings no mesh, it has so many points, and reaches beyond the bands by this share of their range."""
ELEMENTS_PER_PIXEL = 4
"""A colour map takes as much memory for each pixel as this many elements."""


def spectrum_of(call: Call, mode: Mode, green: Any = None, is_drawn: bool = False) -> LatticeSpectrum:
    """With the mode "diagonals", the spectra at each k have one axis for the orbitals."""
    model, setup, is_local, team = call.model, call.setup, mode == "local", call.team("Summing over k", "tile")
    omega = _own_mesh(call) if call.omega is None else call.omega
    # Each spin block also has its trace over all bands.
    elements = (model.size ** (1 if mode == "diagonals" else 2) + 1) * len(call.embeddings)
    require_room(len(omega), (elements + ELEMENTS_PER_PIXEL * is_drawn) * (1 if is_local else len(model.weights)))
    sums, mu, given = Sums(model, call.embeddings, omega, mode), setup.mu_with(call.sigma), call.eta or 0.0
    sigmas = sums.sigma.values()
    is_adaptive = is_local and not sums.depends_on_k and is_affordable(model, sigmas, omega + mu + 1j * given)
    # The error bars of an adaptive sum come from the fixed mesh, which needs its own broadening.
    eta, coarse = broadening(model, sigmas, omega + mu, None if is_adaptive else call.eta, is_local)
    # The tails of a Lorentzian would carry weight across the Fermi level, and so change the filling.
    sums.cuts_tails, shift = is_local and call.eta is None and eta > 0, mu + 1j * max(eta, given)
    call.require_same(shift, omega)

    checked, doubts = _checked(call, mu, green) if is_local else ({}, setup.found.doubts)
    findings = causality_findings(sigmas) + doubts
    findings += [Finding("two_frequencies", {"low": omega[0], "high": omega[-1]})] * (len(omega) == 2)
    figures = {"mu": mu, "eta": eta, "k_points": len(model.weights), "has_uncertainty": call.is_uncertain} | checked
    figures |= {} if mu == setup.mu or setup.filling else {"stored_mu": setup.mu}
    figures |= {"used": list(map(list, setup.used))} if setup.used else {}
    if is_adaptive:
        rows, points = sums.integrated(mu + 1j * given, team)
        figures |= {"eta": given, "k_points": points, "tolerance": TOLERANCE}
    else:
        rows, findings = sums.retarded(shift, team), findings + coarse
    if is_local and len(omega) > 2:
        states = sum(model.weights @ model.band_counts[:, each.spin] for each in call.embeddings.values())
        weight = -sum(Grid(omega).widths @ each[:, -1].imag for each in rows.values()) / np.pi
        figures["weight_on_mesh"] = float(weight / states)

    def deviations() -> tuple[dict[Spin, Array], Array]:
        zeros, team = np.zeros(next(iter(rows.values())).shape), call.team("Finding error bars", "tile")
        each, total = (
            sums.deviations(shift, team) if call.is_uncertain else (dict.fromkeys(rows, zeros), zeros[..., -1])
        )
        if is_adaptive:
            # The tolerance is about three deviations.
            errors = {spin: sums.spectral(TOLERANCE / 3 * rows[spin]) for spin in rows}
        elif sums.cuts_tails:
            # The η of a fixed mesh has changed about as much as doubling it does.
            plain = copy(sums)
            plain.cuts_tails = False
            errors = {spin: sums.spectral(rows[spin] - other) for spin, other in plain.retarded(shift, team).items()}
        else:
            return each, total
        together = sum(error[:, -1].real for error in errors.values())
        return {spin: np.hypot(each[spin], np.abs(errors[spin])) for spin in rows}, np.hypot(total, together)

    mesh = call.mesh if triqs_objects.is_mesh(call.mesh) else None
    return LatticeSpectrum(figures, findings, call.later(deviations), read_only(omega), rows, model, mode, mesh)


def _checked(call: Call, mu: float, green: Any) -> tuple[dict[str, Any], list[Finding]]:
    """Judge the lattice by the Σ(iωₙ) that was measured, and the continuation by the filling that it keeps."""
    setup, green = call.setup, None if green is None else measured_functions(green)
    betas = betas_of(call.sigma, setup.sigma, green)
    if green and not np.allclose(betas, betas[0], rtol=1e-6):
        raise InputError(f"green and Σ must have one β, but it ranges from {min(betas):g} to {max(betas):g}")
    found, beta = setup.found, next(iter(betas), None)
    continued = ImaginaryLattice(call.model, call.embeddings, mu)
    if not continued.is_known:
        cause = "Σ depends on k" if call.blocks[0].points else "the mesh of Σ does not hold all its weight"
        return found.figures or {"unchecked": cause}, found.doubts
    measured = [{name: block.measured() for name, block in each.items()} for each in call.sigma]
    lattice = setup.lattice(call.model, setup.sigma or measured)
    lattice = lattice if lattice.is_known else continued
    if not found.figures or (green and "mismatch" not in found.figures):
        found = compare(lattice, beta, MeasuredGreen(lattice, green) if green else None)
    filling, before = continued.filling(beta), lattice.filling(beta)
    lost = Finding("filling_changed", {"before": before, "after": filling})
    findings = found.faults + found.doubts + [lost] * (abs(filling - before) > MISSING_ELECTRONS)
    return found.figures | {"filling": filling, "stored_filling": before}, findings


def _own_mesh(call: Call) -> Array:
    """Give the widest mesh of the blocks, as far as all are known on it. Constants get one around the bands."""
    if not (meshes := [block.omega for block in call.blocks if block.omega is not None]):
        constants = np.linalg.eigvalsh([each.at(np.zeros(1))[0] for each in call.embeddings.values()])
        low = np.nanmin(call.model.energies) + min(constants.min(), 0) - call.setup.mu
        high = np.nanmax(call.model.energies) + max(constants.max(), 0) - call.setup.mu
        margin = BARE_MARGIN * (high - low) or 1
        return np.linspace(low - margin, high + margin, BARE_POINTS)
    omega = max([block.omega for block in call.blocks if not block.reaches_everywhere] or meshes, key=np.ptp)
    (low, high), slack = call.known, 1e-10 * np.ptp(omega)
    if not len(omega := omega[(omega >= low - slack) & (omega <= high + slack)]):
        raise InputError("the blocks of Σ have no frequencies in common")
    return omega
