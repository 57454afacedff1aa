"""Dyson's equation gives the Σ or the G that an archive lacks."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._calls.measurement import mismatch, with_values
from .._data.functions import AxisData, ImaginaryTime, Matsubara
from .beside_sigma import has_same_blocks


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
        raise InputError("it cannot be formed, since the Weiss field and G_tau do not match or were not filled")
    return {
        name: with_values(bare, _inverse(bare.values) - _inverse(_transformed(green[name], bare.indices)))
        for name, bare in weiss.items()
    }


def weiss_of(delta: Matsubara, levels: Array) -> AxisData:
    """Give G₀ = 1/(iωₙ - levels - Δ)."""
    z = 1j * delta.frequencies[:, None, None]
    return with_values(delta, np.linalg.inv(z * np.eye(len(levels)) - levels - delta.values))


def in_frequency(delta: ImaginaryTime, count: int) -> Matsubara:
    """Give Δ on `count` positive frequencies, and as many negative ones."""
    indices = np.arange(-count, count)
    return Matsubara(_transformed(delta, indices, is_green=False), delta.beta, indices=indices)


def _transformed(data: ImaginaryTime, indices: Array, is_green: bool = True) -> Array:
    """Transform all but the jump. G is a mean over bins, which damps it by sin(x)/x, and Δ is linear between points."""
    values, bins, odd = data.values, len(data.values) - 1, 2 * indices[:, None, None] + 1
    jump = np.eye(values.shape[-1]) if is_green else -values[0] - values[-1]
    smooth = (values + jump / 2) * np.r_[0.5, np.ones(bins - 1), 0.5][:, None, None]
    summed = 2 * data.beta * np.fft.ifft(smooth, 2 * bins, axis=0)[odd.ravel() % (2 * bins)]
    return summed * np.sinc(odd / (2 * bins)) ** (-1 if is_green else 2) + jump * data.beta / (1j * np.pi * odd)


def _inverse(values: Any) -> Any:
    return np.linalg.pinv(values if values.ndim > 2 else values[..., None, None]).reshape(values.shape)
