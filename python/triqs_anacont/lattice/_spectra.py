"""Turn the arguments of `local` and `resolved` into results. Findings are left on those, for the caller to show."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.blas import single_threaded_blas
from .._base.errors import InputError
from .._base.findings import Finding
from .._base.types import Array
from .._calls.inputs import output_frequencies
from .._calls.limits import require_room
from .._calls.parallel.ranks import Ranks
from .._calls.parallel.team import Team
from .._calls.tasks import digest_of
from .._data import triqs_objects
from .._data.functions import positive_number
from .._problem.grid import Grid
from .._results.result import read_only
from ._broadening import KMesh, coarse_mesh_findings, least_damping, scattering_rates
from ._comparison import MISSING_ELECTRONS, MeasuredGreen, compare
from ._embedding import Spin, embed, for_every_impurity, with_impurities
from ._imaginary import ImaginaryLattice
from ._impurities import Impurity, measured_functions, self_energies
from ._model import Model
from ._result import LatticeSpectrum
from ._self_energy import SelfEnergy
from ._setup import Setup
from ._sums import Mode, Sums
from ._zone import TOLERANCE, integrated, is_affordable

BARE_POINTS, BARE_MARGIN = 2001, 0.25
"""Where Σ brings no mesh, it has so many points, and reaches beyond the bands by this share of their range."""
ELEMENTS_PER_PIXEL = 4
"""A colour map takes as much memory for each pixel as this many elements."""
ACAUSAL = 1e-3
"""A positive Im Σ below this share of the largest |Im Σ| is rounding in a stored file."""
Deviations = tuple[dict[Spin, Array], Array]


@dataclass(frozen=True)
class KSumCall:
    model: Model
    sigma: Any
    mode: Mode
    """With "diagonals", the spectra at each k have one axis for the orbitals."""
    setup: Setup = field(default_factory=Setup)
    eta: Any = None
    mesh: Any = None
    green: Any = None
    workers: Any = None
    comm: Any = None
    progress: Any = None
    is_drawn: bool = False
    tells_inputs: bool = False
    """If so, the report lists what went in. The commands print that before they start."""

    def run(self) -> LatticeSpectrum:
        ranks = Ranks(self.comm)
        with ranks.together(), single_threaded_blas():
            return self._spectrum(ranks)

    def _spectrum(self, ranks: Ranks) -> LatticeSpectrum:
        team, (impurities, sums) = self._team(ranks, "Summing over k"), self._sums(self.setup.mu)
        mu = self.setup.mu_with(impurities)
        given = None if self.eta is None else positive_number(self.eta, "eta", or_zero=True)
        is_adaptive = self.mode == "local" and is_affordable(sums, mu + 1j * (given or 0))
        # The error bars of an adaptive sum come from the fixed mesh, which needs its own broadening.
        eta, findings = self._broadening(sums, mu, None if is_adaptive else given)
        findings = [] if is_adaptive else findings
        # The tails of a Lorentzian would carry weight across the Fermi level, and so change the filling.
        sums.cuts_tails = given is None and eta > 0
        if len(sums.omega) == 2:
            findings.insert(0, Finding("two_frequencies", {"low": sums.omega[0], "high": sums.omega[1]}))
        shift, is_uncertain = (
            mu + 1j * max(eta, given or 0),
            any(each.is_uncertain for each in sums.embeddings.values()),
        )
        inputs = np.array(shift), sums.omega, sums.model.weights, sums.model.hamiltonian, *sums.sigma.values()
        if ranks.size > 1 and len(set(ranks.exchange(digest_of(*inputs)))) > 1:
            raise InputError("the ranks of comm were given different data; broadcast them first, or leave out comm")
        figures: dict[str, Any] = {
            "mu": mu,
            "eta": eta,
            "k_points": len(sums.model.weights),
            "has_uncertainty": is_uncertain,
        }
        checked, faults = self._checked(impurities, sums, mu) if self.mode == "local" else ({}, self.setup.found.doubts)
        figures |= {} if mu == self.setup.mu or self.setup.filling else {"stored_mu": self.setup.mu}
        figures, findings = figures | checked, faults + findings
        if self.tells_inputs and self.setup.used:
            figures["used"] = [list(each) for each in self.setup.used]
        if is_adaptive:
            rows, points = integrated(sums, mu + 1j * (given or 0), team)
            figures |= {"eta": given or 0.0, "k_points": points, "tolerance": TOLERANCE}
        else:
            rows = sums.retarded(shift, team)
        if self.mode == "local" and len(sums.omega) > 2:
            figures["weight_on_mesh"] = _weight_on_mesh(sums, rows)

        def deviations() -> Deviations:
            zeros, team = np.zeros(next(iter(rows.values())).shape), self._team(ranks, "Finding error bars")
            with single_threaded_blas():
                found = sums.deviations(shift, team) if is_uncertain else (dict.fromkeys(rows, zeros), zeros[..., -1])
                if is_adaptive:
                    # The tolerance is about three deviations.
                    return _with_errors(found, sums, {spin: TOLERANCE / 3 * each for spin, each in rows.items()})
                is_blurred = self.mode == "local" and sums.cuts_tails
                return _with_errors(found, sums, _errors_of_mesh(sums, rows, shift, team)) if is_blurred else found

        # Reading an attribute later must not be a collective step.
        found = deviations() if ranks.size > 1 else None
        mesh = self.mesh if triqs_objects.is_mesh(self.mesh) else None
        findings = causality_findings(sums.sigma.values()) + findings
        return LatticeSpectrum(
            figures, findings, lambda: found or deviations(), read_only(sums.omega), rows, sums.model, self.mode, mesh
        )

    def _checked(
        self, impurities: list[Impurity[SelfEnergy]], sums: Sums, mu: float
    ) -> tuple[dict[str, Any], list[Finding]]:
        """Judge the lattice by the Σ(iωₙ) that was measured, and the continuation by the filling that it keeps."""
        green = None if self.green is None else measured_functions(self.green)
        betas = [
            block.beta
            for each in (*impurities, *(self.setup.sigma or ()), *(green or ()))
            for block in each.values()
            if block.beta
        ]
        if green and not np.allclose(betas, betas[0], rtol=1e-6):
            raise InputError(f"green and Σ must have one β, but it ranges from {min(betas):g} to {max(betas):g}")
        found, beta = self.setup.found, next(iter(betas), None)
        continued = ImaginaryLattice(sums.model, sums.embeddings, mu)
        if not continued.is_known:
            cause = "Σ depends on k" if sums.depends_on_k else "the mesh of Σ does not hold all its weight"
            return found.figures or {"unchecked": cause}, found.doubts
        measured = [{name: block.measured() for name, block in each.items()} for each in impurities]
        lattice = self.setup.lattice(sums.model, self.setup.sigma or measured)
        lattice = lattice if lattice.is_known else continued
        if not found.figures or (green and "mismatch" not in found.figures):
            found = compare(lattice, beta, MeasuredGreen(lattice, green) if green else None)
        filling, before = continued.filling(beta), lattice.filling(beta)
        lost = Finding("filling_changed", {"before": before, "after": filling})
        findings = found.faults + found.doubts + [lost] * (abs(filling - before) > MISSING_ELECTRONS)
        return found.figures | {"filling": filling, "stored_filling": before}, findings

    def _team(self, ranks: Ranks, work: str) -> Team:
        return Team(self.workers, ranks, self.progress, (work, "tile"))

    def _sums(self, mu: float) -> tuple[list[Impurity[SelfEnergy]], Sums]:
        omega = None if self.mesh is None else output_frequencies(self.mesh)
        impurities = for_every_impurity(self.model, self_energies(self.sigma, omega))
        setup = self.setup
        model = with_impurities(setup.on(self.model), len(impurities))
        embeddings = embed(model, impurities, setup.double_counting, setup.potential, setup.continued_dynamic)
        if omega is None:
            omega = _own_mesh([block for impurity in impurities for block in impurity.values()])
        if omega is None:
            constants = np.linalg.eigvalsh([each.at(np.zeros(1))[0] for each in embeddings.values()])
            low = np.nanmin(model.energies) + min(constants.min(), 0) - mu
            high = np.nanmax(model.energies) + max(constants.max(), 0) - mu
            margin = BARE_MARGIN * (high - low) or 1
            omega = np.linspace(low - margin, high + margin, BARE_POINTS)
        # Each spin block also has its trace over all bands.
        elements = (model.size ** (1 if self.mode == "diagonals" else 2) + 1) * len(embeddings)
        elements += ELEMENTS_PER_PIXEL * self.is_drawn
        require_room(len(omega), elements * (1 if self.mode == "local" else len(model.weights)))
        return impurities, Sums(model, embeddings, omega, self.mode)

    def _broadening(self, sums: Sums, mu: float, eta: float | None) -> tuple[float, list[Finding]]:
        """Choose η, by default as what Im Σ lacks to smooth the k mesh or, at single k, to show on the frequencies."""
        if eta is not None and self.mode != "local":
            return eta, []
        model, shifted = sums.model, sums.omega + mu
        damping, k_mesh = least_damping(model, sums.sigma.values(), shifted), None
        if self.mode == "local" or len(shifted) == 1:
            k_mesh = KMesh.of(model, shifted[0], shifted[-1])
        if eta is None:
            step = float(np.median(np.diff(shifted))) if len(shifted) > 1 else 0.0
            eta = max((step if k_mesh is None else k_mesh.best) - damping, 0.0)
        return eta, coarse_mesh_findings(k_mesh, len(model.weights), eta, damping) if self.mode == "local" else []


def _errors_of_mesh(sums: Sums, rows: dict[Spin, Array], shift: complex, team: Team) -> dict[Spin, Array]:
    """Give what the η of a fixed mesh may have changed. That is about as much as doubling it does."""
    plain = copy(sums)
    plain.cuts_tails = False
    return {spin: rows[spin] - each for spin, each in plain.retarded(shift, team).items()}


def _with_errors(found: Deviations, sums: Sums, of_rows: dict[Spin, Array]) -> Deviations:
    errors = {spin: sums.spectral(each) for spin, each in of_rows.items()}
    together = np.sum([each[:, -1].real for each in errors.values()], axis=0)
    return {spin: np.hypot(found[0][spin], np.abs(each)) for spin, each in errors.items()}, np.hypot(found[1], together)


def _own_mesh(blocks: list[SelfEnergy]) -> Array | None:
    """Give the widest mesh of the blocks, as far as all are known on it."""
    meshes = [(block.reaches_everywhere, block.omega) for block in blocks if block.omega is not None]
    if not meshes:
        return None
    bounded = [omega for everywhere, omega in meshes if not everywhere]
    omega = max(bounded or [omega for _, omega in meshes], key=np.ptp)
    slack = 1e-10 * np.ptp(omega)
    for other in bounded:
        omega = omega[(omega >= other[0] - slack) & (omega <= other[-1] + slack)]
    if not len(omega):
        raise InputError("the blocks of Σ have no frequencies in common")
    return omega


def _weight_on_mesh(sums: Sums, rows: dict[Spin, Array]) -> float:
    widths, model = Grid(sums.omega).widths, sums.model
    states = sum(model.weights @ model.band_counts[:, each.spin] for each in sums.embeddings.values())
    return float(-sum(widths @ each[:, -1].imag for each in rows.values()) / np.pi / states)


def causality_findings(sigmas: Iterable[Array]) -> list[Finding]:
    rates = np.array(list(map(scattering_rates, sigmas)))
    if rates.min() >= -ACAUSAL * np.abs(rates).max() - 1e-12:
        return []
    return [Finding("acausal_sigma", {"largest": -rates.min()})]
