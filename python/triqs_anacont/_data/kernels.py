"""The kernels, which turn a spectrum into data, and their table.

Each is a spectral representation F(z) = ∫ r(ω) A(ω)/(z - ω) dω. It gives its values on every kind of axis, with the
shape (point, part, ω), and tells the rest of the package what follows from it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._base.types import Array
from .functions import AxisData, bin_width_of

COLDER = 20
"""At zero temperature, the factor |ω| of χ's kernel is rounded off at this fraction of the lowest resolved energy."""


@dataclass(frozen=True)
class Kernel(ABC):
    """A kernel K(x, ω) gives the data at x that a unit weight at ω causes."""

    even: bool = False
    """Whether the spectrum is even in ω, so that K is averaged over ±ω."""
    bin_width: float = 0.0
    """Each time stands for the mean over a bin of this width about it, as far as that lies within [0, β]."""
    keeps_jump: bool = False
    """Whether the first and the last bin were shifted alike, as cthyb does, so that G(0) + G(β) is minus the norm."""

    matsubara_offset: ClassVar[int]
    """The frequencies are (2n + offset)π/β, so the index n has its mirror image at -n - offset."""
    is_resolvent: ClassVar[bool] = False
    """Whether r = 1. Then F has the sign that causality gives it, and 1/F has a positive spectrum too."""
    has_elastic_line: ClassVar[bool] = False
    """Whether a δ function at ω = 0 shows in the data but not in the retarded function, and so is fitted apart."""
    may_be_even: ClassVar[bool] = False
    """Whether data with the mirror symmetry F(β - τ) = F(τ) are folded and given an even spectrum."""
    is_ground_state: ClassVar[bool] = False
    """Whether the temperature is zero. The axis then has a finite β only to set the lowest energy that it resolves."""
    signed_part: ClassVar[int]
    """The part of F(iν), 0 for the real and 1 for the imaginary one, that has one sign for every positive spectrum."""

    @classmethod
    @abstractmethod
    def of(cls, data: AxisData) -> Kernel | None:
        """Give the kernel for these data, or None if they need another."""

    @abstractmethod
    def residue(self, omega: Array) -> Array:
        """Give r(ω), the residue of the pole that a unit weight puts at ω."""

    @abstractmethod
    def thermal_factor(self, size: Array, beta: float) -> Array:
        """Give K(τ = 0, ω) for ω = size ≥ 0."""

    @abstractmethod
    def retarded(self, z: Array, resolvent: Array, weight: Array) -> Array:
        """Give F(z), from the resolvent ∫ A(ω)/(z - ω) dω and the weight ∫ A(ω) dω."""

    def allows(self, omega: Array) -> Array | bool:
        """Tell where the spectrum may have weight."""
        return True

    def on_frequencies(self, nu: Array, omega: Array) -> Array:
        """Give r(ω)/(iν - ω). With an even spectrum it has the real part only."""
        values = np.empty((2 - self.even, len(nu), len(omega)))
        factor = np.add(nu[:, None] ** 2, omega**2, out=values[0])
        np.divide(-self.residue(omega), factor, out=factor)
        np.multiply(factor, nu[:, None], out=values[1:])
        factor *= omega
        return values.swapaxes(0, 1)

    def on_times(self, tau: Array, omega: Array, beta: float) -> Array:
        """Give K(0, ω) e^(-τω) for ω ≥ 0, and K(0, |ω|) e^(-(β - τ)|ω|) for ω < 0."""
        half, size = self.bin_width / 2, np.abs(omega)
        start, stop = np.maximum(tau - half, 0)[:, None], np.minimum(tau + half, beta)[:, None]
        # Counting time from the end at which the kernel is largest keeps every exponent negative.
        if self.even:
            decay = (np.exp(-start * size) + np.exp((stop - beta) * size)) / 2
        else:
            decay = np.exp(np.where(omega < 0, stop - beta, -start) * size)
        if half:
            x = np.maximum((stop - start) * size, 1e-100)
            decay *= -np.expm1(-x) / x
        if self.keeps_jump:
            ends = replace(self, keeps_jump=False).on_times(np.array([0, beta]), omega, beta).sum(axis=0)
            decay[(tau == 0) | (tau == beta)] -= (1 + ends) / (2 * self.thermal_factor(size, beta))
        return (decay * self.thermal_factor(size, beta))[:, None]

    def on_legendre(self, orders: Array, omega: Array, beta: float) -> Array:
        """Give √(2l + 1) ∫ P_l(2τ/β - 1) K(τ, ω) dτ."""
        from scipy.special import ive  # slow to import, and only needed here

        order, x = orders[:, None], np.maximum(beta * np.abs(omega) / 2, 1e-100)
        # ∫ P_l(t) e^(-xt) dt = 2 (-1)^l i_l(x), with the modified spherical Bessel function.
        decay = np.sqrt((2 * order + 1) * np.pi / (2 * x)) * ive(order + 0.5, x)
        parity = np.where(order % 2, 0 if self.even else -np.sign(omega), 1)
        return (beta * parity * decay * self.thermal_factor(np.abs(omega), beta))[:, None]


class Fermionic(Kernel):
    """G and Σ have the kernel 1/(iν - ω), which in time is -e^(-τω)/(1 + e^(-βω))."""

    matsubara_offset, signed_part = 1, 1
    is_resolvent = True

    @classmethod
    def of(cls, data: AxisData) -> Kernel | None:
        return cls() if data.statistic == "fermion" else None

    def residue(self, omega: Array) -> Array:
        return np.ones_like(omega)

    def thermal_factor(self, size: Array, beta: float) -> Array:
        return -1 / (1 + np.exp(-beta * size))

    def retarded(self, z: Array, resolvent: Array, weight: Array) -> Array:
        return resolvent


class Bosonic(Kernel):
    """χ has the kernel ω/(ω - iν), which in time is ω e^(-τω)/(1 - e^(-βω)). Its spectrum is Im χ/(πω)."""

    matsubara_offset, signed_part = 0, 0
    has_elastic_line = may_be_even = True

    @classmethod
    def of(cls, data: AxisData) -> Kernel | None:
        return cls() if data.statistic == "boson" else None

    def residue(self, omega: Array) -> Array:
        return -omega

    def thermal_factor(self, size: Array, beta: float) -> Array:
        x = np.maximum(beta * size, 1e-100)
        return -x / np.expm1(-x) / beta

    def retarded(self, z: Array, resolvent: Array, weight: Array) -> Array:
        # ω/(ω - z) = 1 - z/(z - ω)
        return weight - z * resolvent

    def on_frequencies(self, nu: Array, omega: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            values = super().on_frequencies(nu, omega)
        # At ν = 0 the quotient is 1 for every ω, and that is also its limit at ω = 0.
        values[nu == 0, :1], values[nu == 0, 1:] = 1, 0
        return values


class GroundStateFermionic(Fermionic):
    """At zero temperature G(τ) = -∫ A(ω) e^(-τω) dω shows only the spectrum at ω ≥ 0."""

    is_ground_state = True

    @classmethod
    def of(cls, data: AxisData) -> Kernel | None:
        return super().of(data) if data.beta == np.inf else None

    def allows(self, omega: Array) -> Array | bool:
        return omega >= 0

    def on_times(self, tau: Array, omega: Array, beta: float) -> Array:
        # Pilot fits know no support. Their weight at ω < 0 counts as at 0, where the longest time bounds it.
        return -np.exp(-np.outer(tau, np.maximum(omega, 0)))[:, None]


class GroundStateBosonic(Bosonic):
    """At zero temperature χ(τ) = ∫ ω A(ω) e^(-τω) dω over ω > 0, and the spectrum is taken to be even."""

    is_ground_state, has_elastic_line = True, False

    @classmethod
    def of(cls, data: AxisData) -> Kernel | None:
        return super().of(data) if data.beta == np.inf else None

    def on_times(self, tau: Array, omega: Array, beta: float) -> Array:
        size = np.abs(omega)
        # The point ω = 0 of a grid stands for a cell, in which |ω| is small but not 0.
        return (np.exp(-np.outer(tau, size)) * self.thermal_factor(size, COLDER * beta) / 2)[:, None]


KERNELS: list[type[Kernel]] = [GroundStateFermionic, GroundStateBosonic, Fermionic, Bosonic]
"""Data get the first kernel that takes them, so a special one stands before the general ones."""


def kernel_of(data: AxisData) -> Kernel:
    return replace(next(filter(None, (row.of(data) for row in KERNELS))), bin_width=bin_width_of(data))
