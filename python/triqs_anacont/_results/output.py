"""One block's continuation on the output mesh, in the shapes that the input had."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.blas import single_threaded_blas
from .._base.errors import ContinuationWarning, InputError
from .._base.findings import Finding
from .._base.types import Array, Kind
from .._data.channels import diagonals, hermitian_part, in_shape_of, orbital_indices
from .._data.functions import AxisData, momenta_of, points_of, thermal_energy
from .._data.kernels import Kernel
from .._data.samples import axis_type
from .._problem.continuation import Continuation, Mapper, Window, in_turn
from .._problem.grid import Grid
from .function import RealFunction
from .gap import Gap, gaps
from .quasiparticle import Quasiparticles

LOST_WEIGHT = 0.02
"""A mesh on which the integral of the spectrum is off by more than this share is too coarse."""
_POLE, _FAINT_POLE = 2, 0.01
"""A peak at ω = 0 that is so many times higher than at ±πT/2 is not resolved, and its height is arbitrary. Below that
share of the weight it may be a wiggle in a gap."""


def default_mesh(kind: Kind, continuations: Sequence[Continuation], data: Sequence[AxisData]) -> Array:
    """Choose a mesh that is symmetric about a point at ω = 0, and resolves features as wide as the temperature."""
    extent = max(abs(end) for continuation in continuations for end in continuation.window)
    if kind == "sigma":
        # A narrow Σ of weight Σ₁ still pushes the spectrum of G out to about ±√Σ₁, and the mesh should serve G too.
        weight = max(np.abs(continuation.weight(-np.inf, np.inf)).max() for continuation in continuations)
        extent = max(extent, min(2 * np.sqrt(weight), 1000 * extent))
    most = 1 if any(momenta_of(each) is not None for each in data) else 5
    thousands = int(np.clip(np.ceil(extent * np.pi / min(map(thermal_energy, data)) / 300), 1, most))
    return extent * np.arange(-1000 * thousands, 1000 * thousands + 1) / (1000 * thousands)


class Output(RealFunction):
    """A function that was just continued can also be evaluated off its mesh, integrated and sampled."""

    kind: Kind

    def __init__(
        self,
        kind: Kind,
        data: AxisData,
        continuation: Continuation,
        omega: Array,
        inputs: dict[str, Any],
        mapper: Mapper = in_turn,
    ) -> None:
        self.kind, self.data, self.continuation, self.omega, self.inputs = kind, data, continuation, omega, inputs
        self.signed = bool(continuation.details.get("signed"))
        retarded, spectrum = continuation.on_mesh(omega, mapper)
        self.retarded, self.spectrum = self.shaped(retarded), self.shaped(spectrum)
        self.warnings = [self._worded(f) for f in continuation.findings + _mesh_findings(continuation, omega, spectrum)]
        self.beta = data.beta
        self.k_mesh = None if (momenta := momenta_of(data)) is None else momenta.mesh

    def of(self, continuation: Continuation) -> Output:
        """Put another continuation of the same data on the same mesh."""
        return Output(self.kind, self.data, continuation, self.omega, self.inputs)

    def whole(self) -> Output:
        return self

    def _worded(self, finding: Finding) -> str:
        labels = finding.labels or [str(orbital_indices(self.data.values, each)) for each in finding.elements]
        return str(replace(finding, labels=labels))

    def shaped(self, array: Array) -> Array:
        """Replace the last axes, (batch, d, d), by the target shape of the input."""
        return in_shape_of(self.data.values, array)[()]

    def by_orbital(self, array: Array) -> Array:
        """Do the same for an array that ends in (batch, d)."""
        target = self.data.values.shape[1:]
        return array.reshape(array.shape[:-2] + (target[:-1] if len(target) > 1 else target))[()]

    @cached_property
    def about_zero(self) -> Array:
        """Give the spectrum at ω = -πT/2, 0 and πT/2, with the further axes (batch, d, d)."""
        return self.continuation.evaluate(np.array([-0.5, 0, 0.5]) * thermal_energy(self.data))[1]

    @cached_property
    def quasiparticles(self) -> Quasiparticles:
        return Quasiparticles(self.continuation, thermal_energy(self.data))

    @cached_property
    def gaps(self) -> list[list[Gap]]:
        return gaps(self.continuation, thermal_energy(self.data))

    @cached_property
    def weight_on_mesh(self) -> float:
        """Give the share of the trace that the mesh spans, or NaN if its weight may cancel."""
        if _either_sign(self.continuation):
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
        if np.iscomplexobj(self.data.values) or (axis_type(self.data).is_analytic and fit.imag.any()):
            return fit.astype(complex)
        return fit.real

    def at(self, z: Array) -> Array:
        """Give the function at points of any shape in the upper half plane, or on the real axis."""
        values, is_above = np.empty((*z.shape, *self.continuation.static.shape), complex), z.imag > 0
        if is_above.any():
            values[is_above] = self.continuation.above_axis(z[is_above])
        if not is_above.all():
            values[~is_above] = self.continuation.evaluate(z.real[~is_above])[0]
        return self.shaped(values)

    def diagonal_spectrum(self, omega: Array, kernel: Kernel) -> Array:
        return np.einsum("wbii->wi", self.continuation.evaluate(omega)[1]).real

    def bounds(self, windows: Sequence[Window], confidence: float) -> Array:
        """Give the least and the most weight in each window, (window, 2, batch, d, d), or say that nothing fits."""
        with single_threaded_blas():
            found = self.continuation.bounds(windows, confidence)
        if (unfit := np.isnan(diagonals(found[0, 0]))).any() and not _either_sign(self.continuation):
            finding = Finding(
                "nothing_fits", {"confidence": 100 * confidence, "count": int(unfit.sum()), "of": unfit.size}
            )
            if unfit.all():
                raise InputError(str(finding))
            warnings.warn(str(finding), ContinuationWarning, stacklevel=2)
        return found

    def _figures(self) -> dict[str, Array]:
        """Give the numbers that describe each element, with the axes (batch, d, d)."""
        continuation = self.continuation
        found = continuation.figures | {"norm": continuation.weight(-np.inf, np.inf)}
        if self.kind == "sigma" or continuation.static.any():
            found["static"] = continuation.static
        if self.kind == "sigma":
            found["im_sigma0"] = -np.pi * self.about_zero[1]
            return found if self.signed else found | {"Z": self.quasiparticles.weight} | self._matsubara_weight()
        return found | ({"A0": self.about_zero[1]} if self.kind == "gf" else {"elastic": continuation.elastic})

    def _matsubara_weight(self) -> dict[str, Array]:
        """Give (1 - Im Σ(iω₀)/ω₀)⁻¹, which papers often call Z, if the data have that frequency."""
        points = points_of(self.data)
        lowest = int(np.argmin(np.abs(points)))
        if not (axis_type(self.data).is_analytic and abs(points[lowest]) * self.data.beta < 2 * np.pi):
            return {}
        slope = hermitian_part(self.continuation.fit[lowest] / (1j * points[lowest]))
        return {"Z_matsubara": np.linalg.pinv(np.eye(slope.shape[-1]) - slope).real}

    def _deviations(self) -> dict[str, Array]:
        """Give the standard deviations of those figures that have one."""
        continuation = self.continuation
        found = {"norm": continuation.weight_uncertainty(-np.inf, np.inf)}
        if self.kind == "chi":
            return found | {"elastic": continuation.constant_uncertainty()}
        at_zero = continuation.uncertainty(np.zeros(1))[0]
        if self.kind == "gf":
            return found | {"A0": at_zero}
        found["static"] = continuation.constant_uncertainty()
        return found | {"im_sigma0": np.pi * at_zero} | ({} if self.signed else {"Z": self.quasiparticles.deviation})

    def summary(self, with_deviations: bool = True) -> dict[str, Any]:
        data, continuation = self.data, self.continuation
        found: dict[str, Any] = {"kind": self.kind, "beta": data.beta, "statistic": data.statistic}
        found |= {name: self.shaped(value) for name, value in self._figures().items()}
        if with_deviations:
            found |= {f"{name}_deviation": self.shaped(value) for name, value in self._deviations().items()}
        if self.kind != "chi" and not self.signed:
            left, centre, right = diagonals(self.about_zero)
            is_tall = centre * thermal_energy(data) > _FAINT_POLE * diagonals(continuation.weight(-np.inf, np.inf))
            found["pole"] = self.by_orbital(is_tall & (centre > _POLE * np.maximum(left, right)))
        if self.kind == "sigma" and not self.signed:
            found["quasiparticle"] = self.by_orbital(self.quasiparticles.exist)
        elif self.kind == "gf" and not self.signed and with_deviations:
            fields = {"gap": "width", "gap_deviation": "deviation", "gap_below": "below", "gap_above": "above"}
            for name, field in fields.items():
                values = [[getattr(gap, field) for gap in orbitals] for orbitals in self.gaps]
                found[name] = self.by_orbital(np.array(values, float))
        found |= {"weight_on_mesh": self.weight_on_mesh} | continuation.details
        return found | {"axis": axis_type(data).name, "points": points_of(data), "warnings": list(self.warnings)}

    @cached_property
    def report(self) -> dict[str, Any]:  # type: ignore[override]
        arrays = {"error": self.shaped(self.continuation.sigma), "fit": self.shaped(self.continuation.fit)}
        return self.summary() | {"data": self.data.values, **arrays, "uncertainty": self.uncertainty}


def _either_sign(continuation: Continuation) -> bool:
    return bool(continuation.details.get("cross_block") or continuation.details.get("signed"))


def _mesh_findings(continuation: Continuation, omega: Array, spectrum: Array) -> list[Finding]:
    if len(omega) < 2 or _either_sign(continuation):
        return []
    if len(omega) == 2:
        # A pair of numbers looks like a window, but only a tuple is one.
        return [Finding("two_frequencies", {"low": omega[0], "high": omega[1]})]
    on_mesh = Grid(omega).widths.dot(spectrum.reshape(len(omega), -1)).reshape(spectrum.shape[1:])
    lost = (on_mesh - continuation.weight(omega[0], omega[-1])).trace(axis1=1, axis2=2).real
    total = continuation.weight(-np.inf, np.inf).trace(axis1=1, axis2=2)
    error = np.abs(lost) / (np.abs(total) + sys.float_info.min)
    return [Finding("coarse_mesh", {"share": error.max()})] if error.max() > LOST_WEIGHT else []
