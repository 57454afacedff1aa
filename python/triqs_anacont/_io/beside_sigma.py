"""A solver stores G and the moments of Σ beside Σ. They are used only where they agree with it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError, block_label, located
from .._base.types import Array
from .._calls.measurement import Measurement, are_copies, joined, split, with_values
from .._checks.moments import LARGE, VAGUE, are_worth_imposing, squaring_mistake
from .._data.channels import as_matrices, dagger, hermitian_part, to_channels, trace
from .._data.functions import AxisData, Matsubara, require_finite
from .._data.samples import fold_values

_UNPHYSICAL, _SAME_BETA = 1e60, 1e-6  # as in the checks of continue_sigma
_CHECKED_FREQUENCIES = 4
_SLACK = 0.1
"""This share of |1/G| allows for noise, and for a Σ that was mixed with that of the iteration before."""
_STANDARD_DEVIATIONS = 3
_FEWEST_POINTS = 10


def has_same_blocks(sigma: Any, green: Any) -> bool:
    """Tell whether `green` is a fermionic function with the blocks and the β of `sigma`, and has been filled."""
    if isinstance(sigma, dict) and isinstance(green, dict):
        return sigma.keys() == green.keys() and all(has_same_blocks(sigma[name], green[name]) for name in sigma)
    if not (isinstance(sigma, Matsubara) and isinstance(green, AxisData) and green.statistic == "fermion"):
        return False
    matrices, same_beta = as_matrices(green.values), np.isclose(sigma.beta, green.beta, rtol=_SAME_BETA)
    if matrices.shape[1:] != as_matrices(sigma.values).shape[1:] or not same_beta:
        return False
    return bool((np.abs(matrices) < _UNPHYSICAL).all() and np.einsum("nbii->nbi", matrices).any(axis=0).all())


def belong_together(sigma: Any, green: Any) -> bool:
    """Tell whether the two have the same blocks, and Dyson's equation leaves a causal hybridisation between them."""
    if not has_same_blocks(sigma, green):
        return False
    if isinstance(sigma, dict):
        return all(belong_together(sigma[name], green[name]) for name in sigma)
    if not isinstance(green, Matsubara):
        return True
    indices, of_sigma, of_green = np.intersect1d(sigma.indices, green.indices, return_indices=True)
    low = np.flatnonzero(indices >= 0)[:_CHECKED_FREQUENCIES]
    inverse = np.linalg.pinv(as_matrices(green.values)[of_green[low]])
    weiss = trace(inverse + as_matrices(sigma.values)[of_sigma[low]]).imag
    return bool(
        (weiss > sigma.frequencies[of_sigma[low], None] * inverse.shape[-1] - _SLACK * np.abs(trace(inverse))).all()
    )


def with_hartree(sigma: Any, parts: Mapping[Any, Array], name: Any = None) -> Any:
    """Add Σ(∞), which is given by block, to a self-energy that is stored without it, or to its block of this name."""
    if isinstance(sigma, dict):
        return {name: with_hartree(block, parts, name) for name, block in sigma.items()}
    with located(block_label(() if name is None else (name,))):
        if not isinstance(sigma, Matsubara):
            raise InputError("it is not on Matsubara frequencies, so its Hartree part cannot be added")
        if parts[name].shape != (target := as_matrices(sigma.values).shape[2:]):
            raise InputError(f"its Hartree part has the shape {parts[name].shape}, not {target}")
        require_finite(parts[name], "its Hartree part")
    return with_values(sigma, (as_matrices(sigma.values) + parts[name]).reshape(sigma.values.shape))


def with_solver_moments(measured: Measurement, stored: Mapping[Any, Any], origin: str, weiss: Any) -> Measurement:
    """`stored` has Σ(∞) and Σ₁ by block name. They are kept for the blocks that gain by them.

    Σ(∞) alone is not used: that is ctseg's, which solid_dmft computes by a formula that holds only for a paramagnet.
    """
    blocks = split(measured)
    usable = {path: block for path, block in blocks.items() if path and _fits(block.data, stored.get(path[0]))}
    while usable:
        (name, *_), first = next(iter(usable.items()))
        # Σ was averaged over equivalent blocks, but its moments were not.
        equivalents = [path for path, block in usable.items() if are_copies(block.data, first.data)]
        static, norm = hermitian_part(np.mean([stored[path[0]][:2] for path in equivalents], axis=0))
        if _helps(first, static, norm) and not _is_mixed(first, (weiss or {}).get(name), norm):
            blocks |= {path: replace(blocks[path], moments=[static, norm]) for path in equivalents}
        usable = {path: block for path, block in usable.items() if path not in equivalents}
    return replace(joined(measured, blocks), places=measured.places | {"moments": origin})


def _fits(data: Any, moments: Any) -> bool:
    if not (isinstance(data, Matsubara) and isinstance(moments, np.ndarray) and data.values.ndim == 3):
        return False
    is_finite = np.isfinite(moments).all() and np.isfinite(data.values).all()
    return bool(is_finite and moments.shape[1:] == data.values.shape[1:] and len(moments) >= 2)


def _is_mixed(block: Measurement, weiss: Any, norm: Array) -> bool:
    """The moments are those of the solver's own Σ = 1/G₀ - 1/G. Mixing with the last iteration's Σ gives another."""
    functions = block.data, block.green, weiss
    if not all(isinstance(each, Matsubara) and 0 in each.indices for each in functions):
        return False
    sigma, green, bare = (each.values[each.indices == 0][0] for each in functions)
    if bare.shape != sigma.shape or not np.isfinite(bare).all():
        return False
    change = np.linalg.pinv(bare) - np.linalg.pinv(green) - sigma
    return bool((np.abs(np.diagonal(change)) > VAGUE * np.sqrt(np.diagonal(norm).real)).any())


def _helps(block: Measurement, static: Array, norm: Array) -> bool:
    if not np.abs(squaring_mistake(static)).max() < LARGE * np.linalg.eigvalsh(norm)[0]:
        return False
    sigma, green = fold_values(block.data), None if block.green is None else fold_values(block.green)
    try:
        return are_worth_imposing(sigma, green, to_channels(static).real, to_channels(norm).real)
    except InputError:
        return False  # the continuation will say what is wrong with the data


def confirmed_moments(data: Any, error: Array | None, stored: list[Array]) -> list[Array | None]:
    """Give Σ(∞) and Σ₁, or None for one that the upper half of the frequencies contradicts in any element.

    A stored moment is itself a Monte Carlo estimate, but is imposed exactly. That is harmless only if it lies within
    the error to which the data fix it; otherwise the spectrum would be bent to make up the difference.
    """
    if not stored:
        return []
    upper = data.frequencies > data.frequencies.max() / 2
    if error is None or upper.sum() < _FEWEST_POINTS or not (error[upper] > 0).all():
        return [None] * len(stored)
    omega, values, sigma = data.frequencies[upper, None, None], data.values[upper], error[upper]
    # The Hermitian and anti-Hermitian parts give Σ₀ - Σ₂/ω² and Σ₁ - Σ₃/ω².
    series = ((hermitian_part(values), sigma), (1j * omega * (values - dagger(values)) / 2, omega * sigma))
    confirmed = []
    for moment, (terms, bars) in zip(stored, series, strict=False):
        limit, deviation = _high_frequency_limit(omega, terms, bars**-2)
        confirmed.append(moment if (np.abs(moment - limit) <= _STANDARD_DEVIATIONS * deviation).all() else None)
    return confirmed


def _high_frequency_limit(nu: Array, values: Array, weights: Array) -> tuple[Array, Array]:
    """Fit a + b/ν² to each element, with the weights 1/σ², and give a with its standard deviation."""
    x, total = nu**-2.0, weights.sum(axis=0)
    mean_x, mean_y = (weights * x).sum(axis=0) / total, (weights * values).sum(axis=0) / total
    spread = (weights * (x - mean_x) ** 2).sum(axis=0)
    slope = (weights * (x - mean_x) * values).sum(axis=0) / spread
    return mean_y - slope * mean_x, np.sqrt(1 / total + mean_x**2 / spread)
