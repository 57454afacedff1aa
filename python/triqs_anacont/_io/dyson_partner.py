"""Finding the G that belongs to a self-energy, among the functions beside it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._data.channels import as_matrices, trace
from .._data.functions import AxisData, Matsubara
from .naming import AXIS_WORD, SIGMA_WORD

_INTERACTING_GF = re.compile(r"(?:green|greens|gf?)(imp|loc)?(?:iwn?|tau|l)?", re.IGNORECASE)
_NO_QUALIFIER = {"imp", "loc", "l", "leg", "legendre", "energy", "function"}
_UNPHYSICAL, _SAME_BETA = 1e60, 1e-6  # as in the checks of continue_sigma
_CHECKED_FREQUENCIES = 4
_SLACK = 0.1
"""Of |1/G|: for noise, and for a Σ that was mixed with that of the iteration before."""


def likely_partners(sigma: str, others: Iterable[str]) -> list[str]:
    """Of the `others` names, those that may be the G of `sigma`, likeliest first: `Gimp_freq_1` for `Sigma_freq_1`."""
    words = _words(sigma)
    if not any(map(SIGMA_WORD.fullmatch, words)):
        return []
    wanted, ranked = _qualifiers(words, SIGMA_WORD), []
    for name in others:
        words = _words(name)
        qualifiers = _qualifiers(words, _INTERACTING_GF)
        same_numbers = not any(word.isdigit() for word in wanted - qualifiers)
        if any(map(_INTERACTING_GF.fullmatch, words)) and qualifiers <= wanted and same_numbers:
            in_frequency = bool(re.search("iw|freq|omega", name, re.IGNORECASE))
            # The lattice's G equals the impurity's only at convergence.
            ranked.append(("loc" in name.lower(), -len(qualifiers), not in_frequency, name))
    return [rank[-1] for rank in sorted(ranked)]


def weiss_name(sigma: str) -> str:
    """Give `G0_iw_1` for `Sigma_iw_1`."""
    return "".join("G0" if SIGMA_WORD.fullmatch(part) else part for part in re.split(r"([\W_]+)", sigma))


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


def _words(name: str) -> list[str]:
    return [word for word in re.split(r"[\W_]+", name.lower()) if word]


def _qualifiers(words: list[str], kind: re.Pattern[str]) -> set[str]:
    return {word for word in words if not (kind.fullmatch(word) or AXIS_WORD.fullmatch(word))} - _NO_QUALIFIER
