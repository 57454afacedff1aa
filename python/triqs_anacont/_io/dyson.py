"""Dyson's equation gives the Σ or the G that an archive lacks."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._data.functions import ImaginaryTime, Matsubara
from .beside_sigma import has_same_blocks
from .measurement import mismatch, with_values


def green_of(weiss: Any, sigma: Any) -> Any:
    """Give G = 1/(1/G₀ - Σ), with None for what does not match."""
    if not has_same_blocks(sigma, weiss):
        return None
    if isinstance(sigma, dict):
        return {name: green_of(weiss[name], sigma[name]) for name in sigma}
    if mismatch(weiss, sigma) or not np.isfinite(sigma.values).all():
        return None
    return with_values(weiss, _inverse(_inverse(weiss.values) - sigma.values))


def sigma_of(weiss: Any, green: Any) -> dict[Any, Any]:
    """Give Σ = 1/G₀ - 1/G from the blocks of G₀(iωₙ) and of a G(τ) that was measured in bins."""
    if not (isinstance(weiss, dict) and has_same_blocks(weiss, green)):
        raise InputError("it cannot be formed, since G0_iw and G_tau do not match or were not filled")
    return {
        name: with_values(bare, _inverse(bare.values) - _inverse(_transformed(green[name], bare)))
        for name, bare in weiss.items()
    }


def _transformed(green: ImaginaryTime, mesh: Matsubara) -> Any:
    """G + ½ has no jump. The two half bins at its ends make one, and a mean over bins damps it by sin(x)/x."""
    bins, odd, unit = len(green.values) - 1, 2 * mesh.indices[:, None, None] + 1, np.eye(green.values.shape[-1])
    smooth = (green.values + unit / 2) * np.r_[0.5, np.ones(bins - 1), 0.5][:, None, None]
    summed = 2 * green.beta * np.fft.ifft(smooth, 2 * bins, axis=0)[odd.ravel() % (2 * bins)]
    return summed / np.sinc(odd / (2 * bins)) + unit * green.beta / (1j * np.pi * odd)


def _inverse(values: Any) -> Any:
    return np.linalg.pinv(values if values.ndim > 2 else values[..., None, None]).reshape(values.shape)
