"""One block's continuation on the output mesh, in the shapes that the input had."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.blas import single_threaded_blas
from .._base.types import Array, Kind
from .._data.functions import AxisData, Matsubara, momenta_of
from .._problem.continuation import Continuation, Mapper, in_turn
from .._problem.grid import Grid
from .gap import Gap, gaps
from .quasiparticle import Quasiparticles

LOST_WEIGHT = 0.02


def default_mesh(kind: Kind, continuations: Sequence[Continuation], data: Sequence[AxisData]) -> Array:
    """Symmetric about a point at ω = 0, and fine enough for features of the width of the temperature."""
    extent = max(abs(end) for continuation in continuations for end in continuation.window)
    if kind == "sigma":
        # A narrow Σ of weight Σ₁ still pushes the spectrum of G out to about ±√Σ₁, and the mesh should serve G too.
        weight = max(np.abs(continuation.weight(-np.inf, np.inf)).max() for continuation in continuations)
        extent = max(extent, min(2 * np.sqrt(weight), 1000 * extent))
    most = 1 if any(momenta_of(each) is not None for each in data) else 5
    thousands = int(np.clip(np.ceil(extent * max(each.beta for each in data) / 300), 1, most))
    return extent * np.arange(-1000 * thousands, 1000 * thousands + 1) / (1000 * thousands)


@dataclass(frozen=True, eq=False)
class Output:
    kind: Kind
    data: AxisData
    continuation: Continuation
    omega: Array
    retarded: Array
    spectrum: Array
    warnings: list[str]

    @classmethod
    def of(cls, kind: Kind, data: AxisData, continuation: Continuation, omega: Array, mapper: Mapper) -> Output:
        retarded, spectrum = continuation.evaluate_in_parts(omega, mapper)
        warnings = list(map(str, continuation.findings)) + _mesh_warnings(continuation, omega, spectrum)
        shape = (len(omega), *data.values.shape[1:])
        return cls(kind, data, continuation, omega, retarded.reshape(shape), spectrum.reshape(shape), warnings)

    def with_(self, continuation: Continuation) -> Output:
        """Another continuation of the same data, on the same mesh."""
        return Output.of(self.kind, self.data, continuation, self.omega, in_turn)

    def shaped(self, array: Array) -> Array:
        """An array that ends in (batch, d, d), with the target shape of the input instead."""
        return array.reshape(array.shape[:-3] + self.data.values.shape[1:])[()]

    def by_orbital(self, array: Array) -> Array:
        """The same for an array that ends in (batch, d)."""
        target = self.data.values.shape[1:]
        return array.reshape(array.shape[:-2] + (target[:-1] if len(target) > 1 else target))[()]

    @cached_property
    def about_zero(self) -> Array:
        """The spectrum at ω = -πT/2, 0 and πT/2, with the further axes (batch, d, d)."""
        return self.continuation.evaluate(np.array([-0.5, 0, 0.5]) * np.pi / self.data.beta)[1]

    @cached_property
    def quasiparticles(self) -> Quasiparticles:
        return Quasiparticles(self.continuation, np.pi / self.data.beta)

    @cached_property
    def gaps(self) -> list[list[Gap]]:
        return gaps(self.continuation, np.pi / self.data.beta)

    @cached_property
    def weight_on_mesh(self) -> float:
        """The share of the trace, over all k, between the mesh's ends. NaN for a cross block, where it may cancel."""
        if self.continuation.details.get("cross_block"):
            return np.nan
        windows = (self.omega[0], self.omega[-1]), (-np.inf, np.inf)
        inside, total = (np.einsum("bii->", self.continuation.weight(*window)).real for window in windows)
        return float(np.clip(inside / total, 0, 1)) if total else 1.0

    @cached_property
    def uncertainty(self) -> Array:
        with single_threaded_blas():
            return self.shaped(self.continuation.uncertainty(self.omega))

    @property
    def fit(self) -> Array:
        fit = self.shaped(self.continuation.fit)
        if (momenta := momenta_of(self.data)) is not None and momenta.first:
            fit = fit.swapaxes(0, 1)
        if np.iscomplexobj(self.data.values) or (isinstance(self.data, Matsubara) and fit.imag.any()):
            return fit.astype(complex)
        return fit.real


def two_points_warning(omega: Array) -> str:
    """A pair of numbers looks like a window, but only a tuple is one."""
    low, high = omega
    return (
        f"The mesh has only two frequencies, {low:g} and {high:g}. "
        f"For the window between them, give the tuple mesh=({low:g}, {high:g})."
    )


def _mesh_warnings(continuation: Continuation, omega: Array, spectrum: Array) -> list[str]:
    # The weight of a cross block may cancel, and its peaks are those of the diagonal blocks, which speak for it.
    if len(omega) < 2 or continuation.details.get("cross_block"):
        return []
    if len(omega) == 2:
        return [two_points_warning(omega)]
    on_mesh = Grid(omega).widths.dot(spectrum.reshape(len(omega), -1)).reshape(spectrum.shape[1:])
    lost = (on_mesh - continuation.weight(omega[0], omega[-1])).trace(axis1=1, axis2=2).real
    total = continuation.weight(-np.inf, np.inf).trace(axis1=1, axis2=2)
    error = np.abs(lost) / (np.abs(total) + sys.float_info.min)
    if error.max() <= LOST_WEIGHT:
        return []
    return [
        "The spectrum has peaks that are narrower than the spacing of the mesh, so weight is lost or gained on it: "
        f"an integral over the mesh is off by {error.max():.0%}. Use a finer mesh."
    ]
