"""A script's imaginary-axis data, in this package's conventions."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._base.errors import ContinuationWarning, InputError
from .._base.types import Array
from .._core import CorrelatedWhitening, DiagonalWhitening, Panels, Whitening
from .._data.channels import from_parts
from .._noise.covariance import DenseCovariance
from .._noise.given import covariance_factor, stacked_covariance
from ._arrays import vector
from ._kernel_modes import axis_and_signs, imaginary_part

LARGE_PART = 0.1
"""An ignored part above this share of the fitted part is more than noise."""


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

        if kernel_mode == "freq_fermionic_phsym":
            if im_data.imag.any():
                message = f"{kernel_mode} describes imaginary data; the large real part of im_data was ignored."
                _warn_if_large(im_data.real, im_data.imag, message)
            im_data = imaginary_part(im_data)
        elif axis.parts == 1:
            message = f"{kernel_mode} describes real data; the large imaginary part of im_data was ignored."
            _warn_if_large(im_data.imag, im_data.real, message)
        parts = np.column_stack([im_data.real, im_data.imag])
        self.values = parts[self._order, : self._signs.shape[1]] * self._signs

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


def _warn_if_large(ignored: Array, used: Array, message: str) -> None:
    if np.abs(ignored).max() > LARGE_PART * np.abs(used).max():
        warnings.warn(message, ContinuationWarning, stacklevel=5)
