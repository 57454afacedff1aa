"""Whitening puts data and kernel in units of the noise."""

from __future__ import annotations

from dataclasses import replace

from .._core import CorrelatedWhitening, DiagonalWhitening, Panels, Whitening, WidenedWhitening
from .model import Covariance

FEW_MODES = 4
"""Each may add a row, so more are cheaper to whiten together with the rest of the noise."""


def whitening_of(panels: Panels, covariance: Covariance) -> Whitening:
    """Choose the cheapest whitening that is exact for the covariance."""
    if covariance.is_diagonal:
        return DiagonalWhitening(panels, covariance.weights)
    if covariance.modes is not None and covariance.modes.shape[2] <= FEW_MODES:
        return WidenedWhitening(whitening_of(panels, replace(covariance, modes=None)), covariance.modes)
    return CorrelatedWhitening(panels, covariance)
