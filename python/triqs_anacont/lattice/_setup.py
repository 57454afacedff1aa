"""Gather all that went into a DMFT run's lattice beside Σ(ω), and check it on the imaginary axis."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import Option, OptionError, rounded
from .._base.findings import Finding
from .._base.types import Array
from .._calls.api import continue_sigma
from .._data.channels import diagonals
from .._data.functions import Matsubara
from .._io.source import Found, Run
from ._block_structure import placement
from ._comparison import MISSING_ELECTRONS, Comparison, MeasuredGreen, Tail, compare, tails
from ._embedding import by_shell, embed, matched, summary
from ._imaginary import ImaginaryLattice
from ._impurities import Impurity, betas_of, blocks_of, measured_functions, self_energies
from ._model import Model, representatives, with_field
from ._self_energy import Constant, OnMatsubara, SelfEnergy

_RESOLVED = 1e-4
"""Levels that differ by less than this share of the bands' range do so by rounding, or a solver's threshold."""
_OTHER_WEIGHT = 0.1
"""A coarse k mesh, or the mean over nearly equal orbitals, changes Δ₁ by less than this share."""
_EMPTY = 0.01
_SAME_FILLING = 1e-5
_WEISS = "from the Weiss field's tail"


@dataclass(frozen=True, eq=False)
class Setup:
    mu: float = 0.0
    double_counting: Any = 0
    field: float | None = None
    """This magnetic field replaces the model's."""
    has_fixed_mu: bool = False
    potential: list[Impurity[SelfEnergy]] | None = None
    """These constants are added to the blocks of Σ."""
    dynamic: Any = None
    """This part of the double counting depends on iωₙ."""
    sigma: list[Impurity[SelfEnergy]] | None = None
    """This is the run's own Σ(iωₙ)."""
    used: list[tuple[str, str]] = dataclasses.field(default_factory=list)
    """Each thing that went in has a label and a text here."""
    found: Comparison = dataclasses.field(default_factory=Comparison)
    zone: Model | None = None
    """The run was checked on these k points."""
    is_mu_stored: bool = False
    filling: float | None = None
    """If it is given, μ is such that the zone holds so many electrons."""

    @cached_property
    def continued_dynamic(self) -> list[Any]:
        return [self_energies(continue_sigma(each), None)[0] if each else {} for each in self.dynamic or ()]

    def on(self, model: Model) -> Model:
        model = model if self.field is None else with_field(model, self.field)
        return replace(model, electrons=None) if self.has_fixed_mu else model

    def lattice(self, model: Model, sigma: list[Impurity[SelfEnergy]]) -> ImaginaryLattice:
        dynamic: list[Any] = [
            {spin: OnMatsubara(data) for spin, data in (each or {}).items()} for each in self.dynamic or ()
        ]
        model, sigma = matched(self.on(model), sigma)
        return ImaginaryLattice(model, embed(model, sigma, self.double_counting, self.potential, dynamic), self.mu)

    def filled(self, filling: float, zone: Model, sigma: list[Impurity[SelfEnergy]] | None = None) -> Setup:
        """Set μ by a filling, with the run's Σ or else this one. What was found about the run itself still holds."""
        known = self.sigma or sigma or self_energies(None, None)
        used = [each for each in self.used if each[0] != "μ"] + [("filling", f"{filling:g} (as given; it sets μ)")]
        lattice, betas = self.lattice(zone, known), betas_of(known)
        if not 0 < filling < round(lattice.states, 9):
            cause = f" must lie between 0 and the {lattice.states:g} electrons that the bands hold, but is {filling:g}"
            raise OptionError(Option("filling"), cause)
        found = self.found if self.sigma else Comparison()
        figures = found.figures | {"filling": filling, "expected_filling": filling, "bare_mu": lattice.bare_mu(filling)}
        found = replace(found, figures=figures if self.zone else {})
        mu = lattice.fermi_level(filling, *betas[:1]) if lattice.is_known else self.mu
        return replace(self, mu=mu, filling=filling, zone=zone, used=used, found=found)

    def mu_with(self, sigma: list[Impurity[SelfEnergy]], beta: float | None = None) -> float:
        """Give the μ at which a continued Σ has the given filling, or keeps the one that the run chose its μ for.

        The run summed over all the noise in the tail of Σ(iωₙ), and its μ makes up for that. A fit leaves it out.
        `beta` serves if no Σ has one.
        """
        if self.filling and self.zone:
            lattice, beta = self.lattice(self.zone, sigma), next(iter(betas_of(sigma, self.sigma)), beta)
            if not lattice.is_known:
                cause = " needs a local Σ with all its weight; give one on a wider mesh, or give "
                raise OptionError(Option("filling"), cause, Option("mu"))
            is_met = abs(lattice.filling(beta) / self.filling - 1) < _SAME_FILLING
            return self.mu if is_met else lattice.fermi_level(self.filling, beta)
        figures, blocks = self.found.figures, blocks_of(sigma)
        if not (self.zone and self.is_mu_stored and "expected_filling" in figures and blocks and blocks[0].beta):
            return self.mu
        is_tuned = abs(figures["filling"] - figures["expected_filling"]) < MISSING_ELECTRONS
        if not is_tuned or any(block.measured() is block for block in blocks):
            return self.mu
        return self.lattice(self.zone, sigma).mu_for(figures["filling"], blocks[0].beta)

    def local_green(self, impurity: int, sigma: Any) -> Any:
        """Give the lattice's G(iωₙ) with the blocks of this impurity's Σ(iωₙ), or None if Σ is not known there."""
        blocks = sigma if isinstance(sigma, dict) else {None: sigma}
        if not (self.zone and self.sigma and all(isinstance(data, Matsubara) for data in blocks.values())):
            return None
        if not (lattice := self.lattice(self.zone, self.sigma)).is_known:
            return None
        sizes: list[Any] = [{name: block.size for name, block in each.items()} for each in self.sigma]
        placed = {block.name: block for block in lattice.blocks(sizes) if block.impurity == impurity}
        first = next(iter(blocks.values()))
        indices, green = np.unique(np.maximum(first.indices, -1 - first.indices)), {}
        matrices = lattice.green(list(placed.values()), (2 * indices + 1) * np.pi / first.beta)
        for name, values in zip(placed, matrices, strict=True):
            if name in blocks:
                green[name] = Matsubara(values.reshape(-1, *blocks[name].values.shape[1:]), first.beta, indices=indices)
        return green.get(None, green)


def set_up(
    model: Model, sigma: list[Impurity[SelfEnergy]], run: Run, mu: Found | None, subtracted: Found, unchecked: bool
) -> Setup:
    """Rebuild G(iωₙ) on the whole zone of `model`, and compare it with what the run stored.

    A mismatch that noise or slow convergence cannot explain is an error, and with `unchecked` a warning.
    """
    model, sigma = matched(model, sigma)
    dynamic = run.dynamic_double_counting
    setup = Setup(mu.value if mu else 0, subtracted.value, None, run.has_fixed_mu, None, dynamic and dynamic.value)
    lattice, notes = setup.lattice(model, sigma), list(model.notes)
    is_known = lattice.is_known
    green = MeasuredGreen(lattice, measured_functions(run.green)) if run.green and is_known else None
    compared = tails(lattice, measured_functions(run.weiss), sigma) if run.weiss and is_known else []
    if mu is None:
        if not compared or model.hamiltonian.shape[-1] > sum(len(shell.orbitals) for shell in model.correlated):
            raise no_mu()
        mu = Found(-_mean_level(compared), _WEISS)
        return set_up(model, sigma, run, mu, subtracted, unchecked)
    if compared:
        setup = _with_true_levels(setup, model, sigma, compared, green, run.mixes_weiss)
        lattice = setup.lattice(model, sigma)
    beta = next(iter(betas_of(sigma)), None)
    drift = 0 if run.weiss_mu is None or run.mu is None else run.mu.value - run.weiss_mu
    if run.moves_double_counting and mu is run.mu and subtracted is run.double_counting:
        drift = None
    found = compare(lattice, beta, green, bool(compared), drift) if is_known else Comparison()
    found.faults[:0] = _hybridisation_faults(compared)
    if not found.figures.get("mismatch", 1) < _OTHER_WEIGHT:
        _require_like_orbitals(model, sigma)
    if is_known and not _EMPTY < found.figures["filling"] / lattice.states < 1 - _EMPTY:
        state = "empty" if found.figures["filling"] < lattice.states / 2 else "full"
        found.doubts.append(Finding("trivial_filling", {"mu": mu.value, "state": state}))
    if found.faults and not unchecked:
        raise OptionError(*(f"{fault} " for fault in found.faults), "To go on all the same, give ", Option("unchecked"))
    found.doubts[:0], found.faults = found.faults, []

    used = [("μ", f"{mu.value:.6g} ({mu.origin})")]
    matrices = (matrix for each in by_shell(subtracted.value, model.correlated) for matrix in each.values())
    used += [("double counting", f"{summary(matrices)} ({subtracted.origin})")]
    used += [("its dynamic part", dynamic.origin)] if dynamic else []
    if setup.field is not None or model.field:
        origin = "as recorded" if setup.field is None else f"{_WEISS}; {model.field:g} is recorded"
        used.append(("magnetic field", f"{lattice.model.field:.4g} ({origin})"))
    for number, blocks in enumerate(setup.potential or ()):
        parts = [f"{_levels(block)}" + f" on {name}" * bool(name) for name, block in blocks.items()]
        used.append((f"potential {number}", f"{'; '.join(parts)} ({_WEISS})"))
    for number, shell in enumerate(representatives(model.correlated)):
        where = " and ".join(_listed(each.orbitals) for each in model.correlated if each.impurity == number)
        placed = placement(model, shell, {name: block.size for name, block in sigma[number].items()})
        used.append((f"impurity {number}", f"orbitals {where}: {placed}"))
    return replace(
        setup,
        sigma=sigma if run.sigma else None,
        used=[*used, *notes, ("checked", _verdict(found, compared, is_known))],
        found=found,
        zone=model,
    )


def require_one_of(mu: float | None, filling: float | None) -> None:
    if mu is not None and filling is not None:
        raise OptionError(Option("filling"), " sets the chemical potential, so give either that or ", Option("mu"))


def no_mu() -> OptionError:
    return OptionError("found no chemical potential beside the self-energy; give it with ", Option("mu"))


def _with_true_levels(
    setup: Setup,
    model: Model,
    sigma: list[Impurity[SelfEnergy]],
    compared: list[Tail],
    green: MeasuredGreen | None,
    lags: bool,
) -> Setup:
    """Take the field and the potential from the Weiss field.

    A common shift of an impurity's levels is not taken: μ and the double counting move on after it is made.
    """
    least = max(_RESOLVED * model.width, *(each.level_error for each in compared))
    # Blocks that the run has averaged tell only the mean of their levels, unless a recorded field is in doubt.
    groups = [(each.block.impurity, each.equivalents, each.block.spin if model.field else None) for each in compared]
    compared = [
        each._replace(levels=np.mean([t.levels for t, its in zip(compared, groups, strict=True) if its == own], axis=0))
        for each, own in zip(compared, groups, strict=True)
    ]
    if {each.block.spin for each in compared} == {"up", "down"} and not model.spin_orbit:
        up, down = (_mean_level([each for each in compared if each.block.spin == spin]) for spin in ("up", "down"))
        found = model.field + (down - up) / 2
        subtracted = [list(each.values()) for each in by_shell(setup.double_counting, model.correlated)]
        if lags or not all(np.allclose(each[0], each[-1]) for each in subtracted):
            # A lag or a drift looks like a field too, so the tail only tells whether the recorded one was on.
            found = min((0.0, model.field), key=lambda each: abs(each - found))
        if abs(found - model.field) > least:
            setup = replace(setup, field=found if abs(found) > least else 0.0)
    potential: list[Impurity[Array]] = [{} for _ in sigma]
    for each in compared:
        alike = [other for other in compared if other.block[::2] == each.block[::2]]
        potential[each.block.impurity][each.block.name] = each.levels - _mean_level(alike) * np.eye(len(each.levels))
    if max(np.abs(matrix).max() for blocks in potential for matrix in blocks.values()) <= least:
        return setup
    shifted = replace(setup, potential=[{name: Constant(v) for name, v in each.items()} for each in potential])
    if green is None:
        return setup if lags else shifted
    # A solver may be given other levels than the lattice has, as when orbitals are declared equal.
    lattices = {each: each.lattice(model, sigma) for each in (setup, shifted)}
    return min(lattices, key=lambda each: green.mismatch(lattices[each], green.best_shifts(lattices[each])))


def _mean_level(compared: list[Tail]) -> float:
    return float(np.concatenate([diagonals(each.levels) for each in compared]).mean())


def _hybridisation_faults(compared: list[Tail]) -> list[Finding]:
    for each in compared:
        equivalents = [other.weight for other in compared if other.equivalents == each.equivalents]
        if abs(weight := float(np.mean(equivalents))) > _OTHER_WEIGHT + each.weight_error:
            block = f"block {each.block.name} of " * (each.block.name is not None) + f"impurity {each.block.impurity}"
            values = {"block": block, "share": abs(weight), "more": "more" if weight > 0 else "less"}
            return [Finding("other_hybridisation", values)]
    return []


def _require_like_orbitals(model: Model, sigma: list[Impurity[SelfEnergy]]) -> None:
    """One scalar Σ suits orbitals whose bands overlap, and not a d and a p orbital."""
    if model.shells or model.size == 1 or any(block.size > 1 for block in sigma[0].values()) or len(sigma[0]) > 2:
        return
    if all(isinstance(block, Constant) for block in sigma[0].values()):
        return
    h = model.hamiltonian[:, 0]
    levels = model.weights @ diagonals(h)
    variances = model.weights @ (np.abs(h) ** 2).sum(axis=-1) - levels**2
    if np.ptp(levels) ** 2 > variances.max():
        cause = f"Σ is a scalar, but the levels of the {model.size} orbitals lie {rounded(np.ptp(levels))} apart"
        raise OptionError(f"{cause}; say which it acts on with ", Option("shells"))


def _verdict(found: Comparison, compared: list[Tail], is_known: bool) -> str:
    if not is_known:
        return "nothing, since Σ is not known on Matsubara frequencies"
    parts = [f"G(iωₙ) to {found.figures['mismatch']:.1%}"] if "mismatch" in found.figures else []
    if compared:
        worst = max(compared, key=lambda each: abs(each.weight))
        remark = " (its noise)" * (worst.weight_error > _OTHER_WEIGHT)
        parts.append(f"the Weiss field's Δ₁ to {abs(worst.weight):.1%}{remark}")
    if "expected_filling" in found.figures:
        parts.append(f"the filling to {abs(found.figures['filling'] - found.figures['expected_filling']):.3f}")
    return ", ".join(parts) or "nothing, since no G, Weiss field or filling is stored"


def _levels(block: SelfEnergy) -> str:
    matrix = block.at(np.zeros(1))[0]
    off = np.abs(matrix - np.diag(np.diag(matrix))).max()
    return ", ".join(f"{each:.3g}" for each in diagonals(matrix)) + f" and off the diagonal up to {off:.2g}" * bool(off)


def _listed(orbitals: tuple[int, ...]) -> str:
    is_range = len(orbitals) > 3 and orbitals == tuple(range(orbitals[0], orbitals[-1] + 1))
    return f"{orbitals[0]} to {orbitals[-1]}" if is_range else ", ".join(map(str, orbitals))
