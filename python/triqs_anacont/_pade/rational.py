"""A matrix of approximants is kept as a sum over poles, which is quick to evaluate and can be integrated exactly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.checkpoint import checkpoint
from .._base.types import Array
from .._data.channels import to_matrices
from .._data.kernels import Kernel
from .approximant import Approximant

CHUNK = 512
"""This many frequencies are evaluated at a time, which bounds the memory."""


@dataclass(frozen=True, eq=False)
class PoleSum:
    """Each channel is Σ residue/(z - pole). Arrays have the shape (channel, pole), padded with residues of 0."""

    poles: Array
    residues: Array

    def __call__(self, z: Array) -> Array:
        """Return the values, with the shape (z, channel)."""
        parts = []
        for chunk in np.split(z, range(CHUNK, len(z), CHUNK)):
            checkpoint()
            parts.append((self.residues / (chunk[:, None, None] - self.poles)).sum(axis=2))
        return np.concatenate(parts)

    def only(self, kept: Array) -> PoleSum:
        return PoleSum(self.poles, self.residues * kept)

    def spectrum(self, omega: Array) -> Array:
        return -self(omega).imag / np.pi

    def weight_below(self, omega: float) -> Array:
        """Return -Im Σ residue log(ω - pole)/π, up to a constant. The log |ω| at ±∞ cancels, and is left out."""
        if np.isinf(omega):
            logarithm = -1j * np.pi * np.sign(self.poles.imag) * (omega < 0)
        else:
            logarithm = np.log((omega - self.poles) / np.abs(self.poles))
        return -(self.residues * logarithm).imag.sum(axis=1) / np.pi


@dataclass(frozen=True, eq=False)
class RationalMatrix:
    """This holds the d² channels of one function, as functions of ω = z - iη."""

    approximants: Sequence[Approximant]
    constant: Array
    terms: PoleSum
    spectral: PoleSum
    """The spectrum is -Im/π of this: of `terms` itself, or of [χ(0) - χ(ω)]/ω for a susceptibility."""
    eta: float

    @classmethod
    def of(cls, approximants: Sequence[Approximant], anchor: complex, eta: float, kernel: Kernel) -> RationalMatrix:
        """`anchor` is a point where the approximants are of ordinary size."""
        shape = len(approximants), max(len(approximant.poles()) for approximant in approximants)
        poles, residues = np.full(shape, -anchor), np.zeros(shape, complex)
        for row, approximant in enumerate(approximants):
            count = len(approximant.poles())
            poles[row, :count], residues[row, :count] = approximant.poles() - 1j * eta, approximant.residues()
        terms = PoleSum(poles, residues)
        constant = np.array([f(anchor) for f in approximants]) - terms(np.array([anchor - 1j * eta]))[0]
        spectral = terms if kernel.is_resolvent else PoleSum(poles, residues / kernel.residue(poles))
        return cls(approximants, constant, terms, spectral, eta)

    def __call__(self, omega: Array) -> Array:
        return self.constant + self.terms(omega)

    def on_imaginary_axis(self, nu: Array) -> Array:
        return self(1j * (nu - self.eta))

    def spectrum(self, omega: Array) -> Array:
        if self.spectral is self.terms:
            return -self(omega).imag / np.pi
        return self.spectral.spectrum(omega)

    def weight(self, low: float, high: float, horizon: float) -> Array:
        """Poles beyond `horizon` stand for a constant. Like it, they count in a finite window only."""
        if np.isinf(high - low):
            near = self.spectral.only(np.abs(self.spectral.poles) < horizon)
            return near.weight_below(high) - near.weight_below(low)
        level = -self.constant.imag / np.pi * (self.spectral is self.terms)
        return self.spectral.weight_below(high) - self.spectral.weight_below(low) + level * (high - low)

    def violation(self, window: tuple[float, float], sign: float) -> float:
        """Return the share of the weight in the window that is negative, or that comes from poles above ω + iη."""
        omega = self.probe(window)
        size = round(len(self.constant) ** 0.5)
        widths = np.gradient(omega)[:, None]

        def weights(channels: Array) -> Array:
            matrices = to_matrices(channels.reshape(-1, size, size))
            return (matrices[:, 0] if size == 1 else np.linalg.eigvalsh(matrices)) * widths

        whole = weights(sign * self.spectrum(omega))
        advanced = weights(self.spectral.only(self.spectral.poles.imag > 0).spectrum(omega))
        total = np.abs(whole).sum()
        return float(min(max(-whole[whole < 0].sum(), np.abs(advanced).sum()) / total, 1)) if total else 0.0

    def probe(self, window: tuple[float, float]) -> Array:
        """Return evenly spaced frequencies, and more around each pole that is too narrow for them."""
        even = np.linspace(*window, 200)
        step = even[1] - even[0]
        poles = self.terms.poles[self.terms.residues != 0]
        narrow = poles[np.abs(poles.imag) < step]
        # The elements of a matrix share their poles.
        narrow = np.unique(np.round(narrow / self.eta, 2)) * self.eta
        widths = np.maximum(np.abs(narrow.imag), self.eta / 100)[:, None]
        around = narrow.real[:, None] + widths * np.sinh(np.arcsinh(2 * step / widths) * np.linspace(-1, 1, 25))
        return np.union1d(even, around[(around > window[0]) & (around < window[1])])
