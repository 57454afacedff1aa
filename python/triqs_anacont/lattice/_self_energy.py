"""A block of a self-energy has one interface, whether it was just continued, stored, or made elsewhere."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from hashlib import blake2b
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.errors import InputError
from .._base.types import Array
from .._data.channels import as_matrices, dagger, hermitian_part, trace
from .._data.functions import AxisData, Matsubara, momenta_of, require_finite
from .._results.output import Output

SMALL_SAMPLES, CAUSAL_SAMPLES = 64, 32
"""They fix an error bar to 9% and to 12%. Each causal one costs a fit, and inversions of its own."""
CUT_OFF = 0.1
"""A mesh on whose ends Im Σ has more than this share of its largest value lacks a part of Σ."""
UNEXPLAINED = 0.5
"""So does one on which the Kramers-Kronig relation is off by this share."""
_ANY_PROGRAM = 0.2
"""A poor continuation, or one with a broadening, may miss Im Σ(iν) by this share."""
_EXACT = 32
"""So many of the lowest frequencies are taken as they are."""
_LARGE_NOISE = 1e-2
"""Noise of this share of the frequency in the tail of Σ moves the filling by nearly as much."""
NOT_CONTINUED = "Σ is on the imaginary axis; give the result of continue_sigma"
_NOT_LOCAL = "Σ(iωₙ) depends on k; continue it, and give the result to Lattice.local or resolved"


class SelfEnergy(ABC):
    """Values have the shape (frequency, d, d), or (frequency, k, d, d) if it depends on k."""

    points = 0
    """It is given on so many k points, or is local."""
    size: int
    identity: Hashable
    """It is equal for blocks with the same values and the same samples."""
    omega: Array | None = None
    """It may have a mesh of its own."""
    beta: float | None = None
    is_uncertain = False
    reaches_everywhere = True

    @abstractmethod
    def at(self, omega: Array) -> Array: ...

    @abstractmethod
    def on_imaginary_axis(self, nu: Array) -> Array | None:
        """Give Σ(iν) for ν ≥ πT, or None if too little of the real axis is known."""

    def measured(self) -> SelfEnergy:
        """Give the Matsubara data that this was continued from, where they are known."""
        return self

    def roughly_at(self, nu: float) -> tuple[Array, float] | None:
        """Give Σ(iν), and how far it may be off for lack of the rest of the real axis."""
        values = self.on_imaginary_axis(np.array([nu]))
        return None if values is None else (values[0], 0.0)

    def draw(self, causal: bool) -> None:
        """Draw `changes` with which Σ stays causal, or else small ones for formulas of first order."""
        self._count = CAUSAL_SAMPLES if causal else SMALL_SAMPLES

    def changes(self, omega: Array) -> Array:
        """Give the random changes of the size of the uncertainty, with the sample axis first."""
        return np.zeros((self._count, *self.at(omega).shape), complex)

    def _own(self, values: Array) -> Array:
        """Drop the axis before the matrices, unless it is that of k."""
        return values if self.points else values[..., 0, :, :]


class Constant(SelfEnergy):
    def __init__(self, matrix: Array) -> None:
        self._matrix, self.size = matrix.astype(complex), len(matrix)
        self.identity = self._matrix.tobytes()

    def at(self, omega: Array) -> Array:
        return np.broadcast_to(self._matrix, (len(omega), self.size, self.size))

    def on_imaginary_axis(self, nu: Array) -> Array:
        return self.at(nu)


class OnMatsubara(SelfEnergy):
    """This is Σ as the solver left it, before any continuation. It is not known at all if that was in time."""

    def __init__(self, data: AxisData) -> None:
        if data.values.ndim % 2 == 0:
            raise InputError(_NOT_LOCAL)
        require_finite(data.values, "Σ")
        self.size, self.beta, self.nu, self.identity = as_matrices(data.values).shape[-1], data.beta, None, object()
        if isinstance(data, Matsubara):
            self.nu, self._values = positive_half(data.frequencies, data.values)

    def at(self, omega: Array) -> Array:
        raise InputError(NOT_CONTINUED)

    def on_imaginary_axis(self, nu: Array) -> Array | None:
        if self.nu is None:
            return None
        return self._values if np.array_equal(nu, self.nu) else _interpolated(*self._smooth, 1 / nu)

    @property
    def is_noisy(self) -> bool:
        """Tell whether it has all frequencies up to its highest, with a noise that no interpolation can bear."""
        if self.nu is None or len(self.nu) < 2 * _EXACT or self.nu[-1] > 2 * len(self.nu) * self.nu[0]:
            return False
        jumps = np.abs(np.diff(self._values[_EXACT:], 2, axis=0)).max(axis=(1, 2))
        return bool((jumps > _LARGE_NOISE * self.nu[_EXACT + 1 : -1]).any())

    @cached_property
    def _smooth(self) -> tuple[Array, Array]:
        """Give Σ over 1/ν. Beyond the lowest frequencies the noise may grow large, so there medians stand for it."""
        assert self.nu is not None
        exact = min(len(self.nu), _EXACT)
        edges = np.unique(np.r_[:exact, np.geomspace(exact, len(self.nu), _EXACT).round()]).astype(int)
        inverse = np.array([np.median(1 / self.nu[a:b]) for a, b in pairwise(edges)])
        parts = [self._values[a:b] for a, b in pairwise(edges)]
        values = np.array([np.median(each.real, axis=0) + 1j * np.median(each.imag, axis=0) for each in parts])
        return np.r_[0, inverse[::-1]], np.concatenate([hermitian_part(values[-1:]), values[::-1]])


class Tabulated(SelfEnergy):
    """This Σ is linear between its frequencies, and counts as exact.

    A text result tells the size of its error but not the shape, without which A(k, ω) would get ghost bands.
    """

    omega: Array
    identity: bytes
    reaches_everywhere = False

    def __init__(self, omega: Array, values: Array, beta: float | None = None) -> None:
        self.points = values.shape[1] if values.ndim % 2 == 0 else 0
        require_finite(values, "Σ")
        self.omega, self._values = omega, self._own(as_matrices(values)).astype(complex)
        self.size, self.beta = self._values.shape[-1], beta
        self.identity = blake2b(omega.tobytes() + self._values.tobytes(), digest_size=8).digest()

    def at(self, omega: Array) -> Array:
        low, high = self.omega[[0, -1]]
        if max(low - omega[0], omega[-1] - high) > 1e-9 * (high - low):
            raise InputError(f"Σ is known from {low:g} to {high:g}, but is needed from {omega[0]:g} to {omega[-1]:g}")
        return _interpolated(self.omega, self._values, omega)

    def on_imaginary_axis(self, nu: Array) -> Array | None:
        return None if self.points else _poisson(self.omega, self._values, nu)

    def roughly_at(self, nu: float) -> tuple[Array, float] | None:
        low, high = self.omega[[0, -1]]
        if (exact := super().roughly_at(nu)) is not None or self.points or not low < -nu < nu < high:
            return exact
        # Σ(iν) is the mean of Σ(ω) over a Lorentzian, whose wings get the values at the ends.
        edges = np.r_[-np.inf, (self.omega[1:] + self.omega[:-1]) / 2, np.inf]
        ends = self._values[[0, -1]]
        unknown = nu / min(-low, high) * (np.linalg.norm(ends[1] - ends[0]) + np.linalg.norm(ends - dagger(ends)))
        return np.tensordot(np.diff(np.arctan(edges / nu)) / np.pi, self._values, 1), float(unknown)


class Continued(SelfEnergy):
    omega: Array
    is_uncertain = True

    def __init__(self, output: Output) -> None:
        self.points = 0 if momenta_of(output.data) is None else len(output.continuation.static)
        self._output, self._continuation = output, output.continuation
        self.omega, self.beta, self.size = output.omega, output.data.beta, output.continuation.static.shape[-1]
        self.identity = id(self._continuation)

    def at(self, omega: Array) -> Array:
        if np.array_equal(omega, self.omega):
            return self._own(as_matrices(self._output.retarded))
        return self._own(self._continuation.evaluate(omega)[0])

    def on_imaginary_axis(self, nu: Array) -> Array | None:
        if self.points:
            return None
        if isinstance(data := self._output.data, Matsubara):
            # Between and beyond the Matsubara frequencies, Σ is close to linear in 1/ν.
            own, fit = positive_half(data.frequencies, self._continuation.fit)
            return _interpolated(np.r_[0, 1 / own[::-1]], np.r_[self._continuation.static, fit[::-1]], 1 / nu)
        omega = 2 * max(map(abs, self._continuation.window)) * np.linspace(-1, 1, 4001)
        return _poisson(omega, self.at(omega), nu)

    def measured(self) -> SelfEnergy:
        return OnMatsubara(data) if isinstance(data := self._output.data, Matsubara) and not self.points else self

    def draw(self, causal: bool) -> None:
        whole = self._continuation
        self._drawn = whole.sampled_changes(CAUSAL_SAMPLES) if causal else whole.small_changes(SMALL_SAMPLES)

    def changes(self, omega: Array) -> Array:
        return self._own(self._drawn(omega))


def is_continuation(real: Sequence[Mapping[Any, SelfEnergy]], stored: Sequence[Mapping[Any, SelfEnergy]]) -> bool:
    """Tell whether a Σ(ω) may be that of a Σ(iωₙ), to the accuracy of any program. What cannot be compared may be."""
    ours, theirs = ([pair for each in impurities for pair in each.items()] for impurities in (real, stored))
    if [list(each) for each in real] != [list(each) for each in stored]:
        ours, theirs = (sorted(each, key=lambda pair: str(pair[0])) for each in (ours, theirs))
    if [block.size for _, block in ours] != [block.size for _, block in theirs]:
        return False if len(real) != len(stored) else len(ours) != len(theirs)
    for (_, block), (_, data) in zip(ours, theirs, strict=True):
        if isinstance(data, OnMatsubara) and data.nu is not None:
            # Well inside the mesh, and yet high enough that a broadening matters little.
            reach = data.nu[0] if block.omega is None else min(-block.omega[0], block.omega[-1]) / 4
            nu = data.nu[min(np.abs(data.nu - reach).argmin(), _EXACT - 1)]
            # Where noise is large a fit lies far from its data, so these may vouch for it.
            if all(_is_apart(each, data, nu) for each in (block, block.measured())):
                return False
    return True


def _is_apart(block: SelfEnergy, data: SelfEnergy, nu: float) -> bool:
    if (found := block.roughly_at(nu)) is None or (wanted := data.roughly_at(nu)) is None:
        return False
    dynamic = max(np.linalg.norm(each - dagger(each)) / 2 for each in (found[0], wanted[0]))
    slack = _ANY_PROGRAM * dynamic + found[1] + 1e-3 * np.linalg.norm(wanted[0])
    return bool(np.linalg.norm(found[0] - wanted[0]) > slack)


def positive_half(points: Array, values: Array) -> tuple[Array, Array]:
    """Give each |ν| once, with its matrix at that positive frequency."""
    nu, kept = np.unique(np.abs(points[::-1]), return_index=True)
    matrices = as_matrices(values)[::-1, 0][kept]
    return nu, np.where(points[::-1][kept, None, None] > 0, matrices, dagger(matrices))


def _interpolated(points: Array, values: Array, at: Array) -> Array:
    position = np.interp(at, points, np.arange(len(points)))
    below = position.astype(int)
    share = (position - below).reshape(-1, *[1] * (values.ndim - 1))
    return (1 - share) * values[below] + share * values[np.minimum(below + 1, len(points) - 1)]


def _poisson(omega: Array, values: Array, nu: Array) -> Array | None:
    """Σ(iν) is the mean of Σ(ω) over a Lorentzian of width ν, so Σ(∞) need not be known."""
    rates = np.abs(trace(values).imag)
    if len(omega) < 2 or rates[[0, -1]].max() > CUT_OFF * rates.max():
        return None
    # Beyond the mesh, Σ = Σ(∞) + c/ω with both taken from its ends.
    low, high = omega[[0, -1]]
    if low >= 0 or high <= 0:
        return None
    ends = hermitian_part(values[[0, -1]])
    static = (high * ends[1] - low * ends[0]) / (high - low)
    edges = np.r_[low, (omega[1:] + omega[:-1]) / 2, high]
    # The rise of Re Σ from end to end must be the one that the weight between them causes.
    weights, between = (rates * np.diff(edges) / np.pi)[1:-1], omega[1:-1]
    rise, caused = trace(ends[1] - ends[0]).real, weights @ (1 / (high - between) - 1 / (low - between))
    if abs(rise - caused) > UNEXPLAINED * caused + 1e-9 * np.abs(ends).max():
        return None
    inside = np.tensordot(np.diff(np.arctan(edges / nu[:, None])) / np.pi, values - static, 1)
    outside = (np.log1p((nu / high) ** 2) - np.log1p((nu / low) ** 2)) / (2 * np.pi * nu)
    return static + inside + outside[:, None, None] * high * (ends[1] - static)
