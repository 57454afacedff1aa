"""ana_cont's kernel modes, as axes of this package."""

from __future__ import annotations

import numpy as np

from .._base.errors import InputError
from .._base.types import Array
from .._data.axes import Axis, FrequencyAxis, TimeAxis
from .._data.kernels import Bosonic, Fermionic

KERNEL_MODES = (
    "freq_fermionic",
    "freq_bosonic",
    "time_fermionic",
    "time_bosonic",
    "freq_fermionic_phsym",
    "time_fermionic_phsym",
)
TIME_ROUNDING = 1e-6
"""Times that were read from text may exceed β by this share of it."""


class ParticleHole(Fermionic):
    """This kernel gives G of a unit weight at each of ±ω. On frequencies it gives Im G, since the real parts cancel."""

    def on_frequencies(self, nu: Array, omega: Array) -> Array:
        return 2 * Fermionic().on_frequencies(nu, omega)[:, 1:]

    def thermal_factor(self, size: Array, beta: float) -> Array:
        return 2 * super().thermal_factor(size, beta)


KERNELS = {"fermionic": Fermionic(), "bosonic": Bosonic(even=True), "fermionic_phsym": ParticleHole(even=True)}


def axis_and_signs(mode: str, im_axis: Array, beta: float) -> tuple[Axis, Array]:
    """Give the axis at |im_axis|, and the signs, of shape (point, part), between its data and the script's."""
    kernel, ones = KERNELS[mode.partition("_")[2]], np.ones((len(im_axis), 1))
    if mode.startswith("time"):
        if im_axis.min() < 0 or im_axis.max() > beta * (1 + TIME_ROUNDING):
            raise InputError(f"im_axis must lie between 0 and beta = {beta:g} for {mode}")
        return TimeAxis(np.minimum(im_axis, beta), beta, kernel), -ones if kernel.is_resolvent else ones
    axis = FrequencyAxis(np.abs(im_axis), beta, kernel)
    if not kernel.matsubara_offset:
        return axis, ones
    if not im_axis.all():
        raise InputError("im_axis contains 0, which is no fermionic Matsubara frequency")
    # G(-iω) is the conjugate of G(iω).
    odd = np.sign(im_axis)[:, None]
    return axis, odd if kernel.even else np.hstack([ones, odd])


def imaginary_part(im_data: Array) -> Array:
    """Take Im G from the data of "freq_fermionic_phsym", which are either G or Im G."""
    return im_data.imag if im_data.imag.any() else im_data.real
