"""This module takes a script's kernel mode and imaginary-axis data to this package's conventions."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._base.errors import ContinuationWarning, InputError
from .._base.types import Array
from .._core import CorrelatedWhitening, DiagonalWhitening, Panels, Whitening
from .._data.axes import Axis, FrequencyAxis, TimeAxis
from .._data.channels import from_parts, to_parts
from .._data.functions import numeric_array, require_finite
from .._data.kernels import Bosonic, Fermionic
from .._noise.covariance import DenseCovariance
from .._noise.given import covariance_factor, stacked_covariance

LARGE_PART = 0.1
"""An ignored part above this share of the fitted part is more than noise."""
TIME_ROUNDING = 1e-6
"""Times that were read from text may exceed β by this share of it."""


class ParticleHole(Fermionic):
    """This kernel gives G of a unit weight at each of ±ω. On frequencies it gives Im G, since the real parts cancel."""

    def on_frequencies(self, nu: Array, omega: Array) -> Array:
        return 2 * Fermionic().on_frequencies(nu, omega)[:, 1:]

    def thermal_factor(self, size: Array, beta: float) -> Array:
        return 2 * super().thermal_factor(size, beta)


KERNELS = {"fermionic": Fermionic(), "bosonic": Bosonic(even=True), "fermionic_phsym": ParticleHole(even=True)}
KERNEL_MODES = tuple(f"{axis}_{kernel}" for kernel in KERNELS for axis in ("freq", "time"))


def vector(values: Any, name: str, length: int | None = None, real: bool = True) -> Array:
    """Require a finite one-dimensional array. Where the length is known, one number stands for all entries."""
    if values is None:
        raise InputError(f"{name} is required")
    array = numeric_array(values, name)
    if array.ndim == 0 and length is not None:
        array = np.full(length, array)
    if array.ndim != 1 or array.size == 0 or length not in (None, len(array)):
        raise InputError(f"{name} must have the shape ({length or 'n'},), not {array.shape}")
    require_finite(array, name)
    if real and np.iscomplexobj(array) and array.imag.any():
        raise InputError(f"{name} must be real")
    return array.real if real else array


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


class ScriptData:
    """The data as real `values` of shape (point, part), at increasing points that are not negative."""

    def __init__(self, im_axis: Array, im_data: Array, kernel_mode: str, beta: float) -> None:
        in_time = kernel_mode.startswith("time")
        self._order = np.argsort(np.abs(im_axis), kind="stable")
        axis, self._signs = axis_and_signs(kernel_mode, im_axis[self._order], beta)
        self.panels = Panels(axis)
        # ana_cont measures time in units of β. Its model is thus a density in βω, and its errors are those of βχ(τ).
        self.model_unit = beta if in_time else 1.0
        self._error_unit = 1 / beta if kernel_mode == "time_bosonic" else 1.0

        if axis.parts == 1:
            used, ignored, parts = im_data.real, im_data.imag, ("real", "imaginary")
            if kernel_mode == "freq_fermionic_phsym" and ignored.any():
                used, ignored, parts = ignored, used, parts[::-1]
            if np.abs(ignored).max() > LARGE_PART * np.abs(used).max():
                message = f"{kernel_mode} describes {parts[0]} data; the large {parts[1]} part of im_data was ignored."
                warnings.warn(message, ContinuationWarning, stacklevel=4)
            im_data = used
        self.values = to_parts(im_data[self._order], axis.parts) * self._signs

    def whitening(self, stdev: Any, cov: Any) -> Whitening:
        points, parts = self.values.shape
        if (stdev is None) == (cov is None):
            raise InputError("give the errors as either stdev or cov")
        if cov is None:
            sigma = vector(stdev, "stdev", points)
            if sigma.min() <= 0:
                raise InputError(f"stdev must be positive, but is {sigma.min():g} at index {sigma.argmin()}")
            return DiagonalWhitening(self.panels, 1 / np.outer(sigma[self._order], np.full(parts, self._error_unit)))
        # ana_cont's χ² is δ†C⁻¹δ, so the diagonal of a complex matrix is the variance of each part, not of their sum.
        factor = (parts if np.iscomplexobj(cov) else 1) * self._error_unit**2
        order, signs = np.concatenate([self._order + k * points for k in range(parts)]), self._signs.T.ravel()
        stacked = stacked_covariance(cov, points, parts)[np.ix_(order, order)] * np.outer(signs, signs * factor)
        covariance = DenseCovariance.of(covariance_factor(stacked).reshape(-1, parts, points).T)
        if covariance.dropped:
            message = f"cov is singular; {covariance.dropped} directions without variance were dropped."
            warnings.warn(message, ContinuationWarning, stacklevel=4)
        return CorrelatedWhitening(self.panels, covariance)

    def as_given(self, at_nodes: Array) -> Array:
        """Turn (node, part, function) into (function, point), with the script's order, signs and type."""
        values = self.panels.expand(at_nodes) * self._signs[:, :, None]
        return from_parts(values).T[:, np.argsort(self._order)]
