"""The lattice G on the imaginary axis, against the measured G and the number of electrons."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import ContinuationWarning, InputError, located
from .._base.types import Array
from .._calls.api import continue_gf
from .._data.channels import as_matrices, dagger, trace
from .._data.functions import AxisData, Matsubara, momenta_of
from .._maxent.continuation import SpectralContinuation
from .._results.result import outputs_of
from .block_structure import places
from .embedding import shells_of
from .impurities import Impurity
from .sums import Spin, Sums

LOWEST = 16
"""Matsubara frequencies are compared. They feel the levels most, and have the least noise."""
MISMATCH = 0.04
"""Of G. A converged DMFT loop with QMC noise stays below it."""
MISSING_ELECTRONS = 0.03
"""A few times the precision to which DMFT codes seek μ."""
SECANT_STEPS = 6
COLD = 2000
"""β times the range of the bands, where no temperature is known."""


class Measured(NamedTuple):
    """One block of an impurity's G, and the T that makes it of the local matrix as T G T†."""

    spin: Spin
    basis: Array
    nu: Array
    values: Array


def check(sums: Sums, mu: float, green: list[Impurity[AxisData]] | None) -> tuple[dict[str, Any], list[str]]:
    """Figures for the report, and warnings."""
    measured = list(_measured(sums, green or []))
    betas = [block.beta for each in sums.embeddings.values() for block in each.blocks if block.beta]
    if green:
        betas += [data.beta for impurity in green for data in impurity.values()]
        if not np.allclose(betas, betas[0], rtol=1e-6):
            raise InputError(f"green and Σ must have one β, but it ranges from {min(betas):g} to {max(betas):g}")
    if any(each.on_imaginary_axis(np.ones(1)) is None for each in sums.embeddings.values()):
        return {"unchecked": "the mesh of Σ does not hold all its weight"}, []
    figures: dict[str, Any] = {"filling": _filling(sums, mu, betas[0] if betas else None)}
    figures["bare_mu"] = _bare_mu(sums, figures["filling"] if sums.model.electrons is None else sums.model.electrons)
    found = []
    if measured:
        figures["mismatch"] = _mismatch(_compared(sums, mu, measured, 0))
        if figures["mismatch"] > MISMATCH:
            found.append(_diagnosis(sums, mu, measured, figures["mismatch"]))
    if (wanted := sums.model.electrons) is not None:
        figures["expected_filling"] = wanted
        if abs(figures["filling"] - wanted) > MISSING_ELECTRONS:
            found.append(
                f"The lattice holds {figures['filling']:.3f} electrons, but should hold {wanted:.3f}: μ or the double "
                "counting is wrong, Σ has changed since μ was found, or noise hides its tail (give its moments)."
            )
    return figures, found


def fermi_poles(reach: float) -> tuple[Array, Array]:
    """y and r with 1/(1 + eˣ) = ½ - Σ 2rx/(x² + y²) for |x| < reach. Ozaki, Phys. Rev. B 75, 035123 (2007)."""
    count = 8 + int(1.2 * np.sqrt(reach))
    odd = 2 * np.arange(1, 2 * count) - 1
    values, vectors = np.linalg.eigh(np.diag(0.5 / np.sqrt(odd * (odd + 2)), -1))
    return 1 / values[count:], (vectors[0, count:] / values[count:]) ** 2 / 4


def _filling(sums: Sums, mu: float, beta: float | None) -> float:
    """Of the spin blocks that there are, or of both spins if the model counts its electrons."""
    model = sums.model
    bands = np.nanmax(np.abs(model.energies - mu))
    # Poles of Σ move weight beyond the bands, but little of it lies far beyond the mesh.
    reach = bands + np.abs(sums.omega).max() + max(np.median(np.abs(s), axis=0).max() for s in sums.sigma.values())
    beta = min(beta or COLD / (reach or 1), 50 * COLD / (reach or 1))
    heights, residues = fermi_poles(beta * reach)
    total = 0.0
    for spin, embedding in sums.embeddings.items():
        traces = _local(sums, spin, mu, heights / beta, 0)[:, -1].real
        total += model.weights @ model.band_counts[:, embedding.spin] / 2 + 2 * residues @ traces / beta
    return float(total * _degeneracy(sums))


def _degeneracy(sums: Sums) -> int:
    return 2 if sums.model.electrons is not None and not sums.model.spin_orbit and len(sums.embeddings) == 1 else 1


def _bare_mu(sums: Sums, electrons: float) -> float:
    """The Fermi level at which the bare bands hold as many electrons; in a gap, its middle."""
    energies = sums.model.energies[:, [embedding.spin for embedding in sums.embeddings.values()]]
    present = np.isfinite(energies)
    weights = np.broadcast_to(sums.model.weights[:, None, None], energies.shape)[present] * _degeneracy(sums)
    order = np.argsort(energies[present])
    wanted = electrons + np.array([-1, 1]) * MISSING_ELECTRONS / 10
    return float(energies[present][order].take(np.searchsorted(np.cumsum(weights[order]), wanted), mode="clip").mean())


def _local(sums: Sums, spin: Spin, mu: float, nu: Array, shift: float) -> Array:
    """With the correlated levels raised by `shift`."""
    embedding = sums.embeddings[spin]
    sigma = embedding.on_imaginary_axis(nu)
    assert sigma is not None
    for shell in shells_of(sums.model):
        sigma[:, shell.orbitals, shell.orbitals] += shift
    return sums.k_sums[embedding.spin].local(mu + 1j * nu, sigma)


def _measured(sums: Sums, green: list[Impurity[AxisData]]) -> Iterator[Measured]:
    model = sums.model
    shells = {shell.impurity: shell for shell in reversed(shells_of(model))}
    if green and len(green) != len(shells):
        raise InputError(f"green is given for {len(green)} impurities, but Σ for {len(shells)}")
    for number, impurity in enumerate(green):
        with located("green"):
            if any(momenta_of(data) is not None for data in impurity.values()):
                raise InputError("it depends on k, but must be the impurity's G")
            sizes = {name: as_matrices(data.values).shape[-1] for name, data in impurity.items()}
            rows = np.eye(model.size)[list(shells[number].orbitals)]
            for name, (spin, bases) in places(model, shells[number], sizes).items():
                nu, values = _lowest(impurity[name])
                for own in sums.embeddings:
                    if spin == own or None in (spin, own):
                        yield from (Measured(own, basis @ rows, nu, values) for basis in bases)


def _lowest(data: AxisData) -> tuple[Array, Array]:
    if isinstance(data, Matsubara):
        nu, values = data.frequencies, as_matrices(data.values)[:, 0]
        kept = np.unique(np.abs(nu), return_index=True)[1][:LOWEST]
        return np.abs(nu[kept]), np.where(nu[kept, None, None] > 0, values[kept], dagger(values[kept]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContinuationWarning)
        fitted = outputs_of(continue_gf(data, mesh=[0.0], workers=1, progress=False))[()].continuation
    assert isinstance(fitted, SpectralContinuation)
    nu = (2 * np.arange(LOWEST) + 1) * np.pi / data.beta
    return nu, fitted.off_axis(1j * nu)[:, 0]


def _compared(sums: Sums, mu: float, measured: list[Measured], shift: float) -> list[tuple[Array, Array]]:
    """The lattice's and the measured values of each block."""
    nu, size = np.unique(np.concatenate([each.nu for each in measured])), sums.model.size
    spins = dict.fromkeys(each.spin for each in measured)
    local = {spin: _local(sums, spin, mu, nu, shift)[:, :-1].reshape(-1, size, size) for spin in spins}
    return [(m.basis @ local[m.spin][np.searchsorted(nu, m.nu)] @ dagger(m.basis), m.values) for m in measured]


def _mismatch(pairs: list[tuple[Array, Array]]) -> float:
    """That of the worst block."""
    return max(float(np.linalg.norm(ours - theirs) / (np.linalg.norm(theirs) or 1)) for ours, theirs in pairs)


def _diagnosis(sums: Sums, mu: float, measured: list[Measured], mismatch: float) -> str:
    """A wrong μ or double counting shifts the levels, and 1/G is nearly linear in that."""

    def offset(shift: float) -> float:
        pairs = _compared(sums, mu, measured, shift)
        return float(
            np.mean([trace(np.linalg.pinv(a) - np.linalg.pinv(b)).real.mean() / a.shape[-1] for a, b in pairs])
        )

    before, shift = (0.0, offset(0)), offset(0)
    for _ in range(SECANT_STEPS):
        if abs((now := offset(shift)) - before[1]) <= 1e-6 * abs(shift):
            break
        before, shift = (shift, now), shift - now * (shift - before[0]) / (now - before[1])
    cause = f"On the imaginary axis, the lattice G misses the measured G by {mismatch:.0%}"
    if (left := _mismatch(_compared(sums, mu, measured, shift))) < mismatch / 2:
        return (
            f"{cause}. With the correlated levels {abs(shift):.3g} {'higher' if shift > 0 else 'lower'} it would be "
            f"{left:.1%}: μ or the double counting is wrong by that much."
        )
    return (
        f"{cause}, and no other μ or double counting alone mends that. DMFT has not converged, or the Hamiltonian or "
        "the order of its orbitals is not the one that Σ was found with."
    )
