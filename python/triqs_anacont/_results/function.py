"""One block of a result, as the plots, the window, the default model and the lattice read it."""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Array, Kind
from .._data.channels import as_matrices, dagger, in_shape_of
from .._data.kernels import Kernel
from .._problem.spectrum import interpolate

if TYPE_CHECKING:
    from .output import Output

_NEAR_ZERO = 1e-9
"""A frequency below this share of the mesh's width is ω = 0 but for rounding."""
_REPLACED = "It was changed after its report was stored, so that report, with its figures and error bars, is not used."


class RealFunction(ABC):
    """A function on real frequencies. Its arrays have the axes ω, then k if there is one, and then the target's."""

    kind: Kind | None
    omega: Array
    retarded: Array
    spectrum: Array
    warnings: list[str]
    report: dict[str, Any]
    """It has the keys of `Result.report`, or fewer if another program stored the function."""
    inputs: dict[str, Any]
    """The call knew this of the function, beside the data in the report. Older files lack it."""
    beta: float | None
    k_mesh: Any
    """This is a TRIQS mesh, its stored image, or None."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape is (k, d, d), with 1 for an axis that the function lacks."""
        return as_matrices(self.retarded).shape[1:]

    @property
    def has_k(self) -> bool:
        return self.retarded.ndim % 2 == 0

    @property
    def checksum(self) -> int:
        """This ties a stored report to the values beside it, which a script may replace."""
        return zlib.crc32(
            np.ascontiguousarray(self.retarded, "<c16").data, zlib.crc32(self.omega[[0, -1]].astype("<f8").data)
        )

    def matrices(self, reported: Any, points: int = 1) -> Array:
        """Give an entry of the report the axes (point, k, d, d). A wrong size raises a ValueError."""
        return as_matrices(np.reshape(reported, (points, *self.retarded.shape[1:])))

    @property
    def structure_factor(self) -> Array:
        """Give Im χ/(π(1 - exp(-βω))), which is the spectrum times ω/(1 - exp(-βω))."""
        if self.kind in ("gf", "sigma"):
            raise InputError("only a susceptibility has a structure factor, and this result is fermionic")
        if self.beta is None:
            raise InputError("a structure factor needs β, but this function was stored without a report")
        with np.errstate(over="ignore", invalid="ignore"):
            thermal = np.where(self.omega, np.abs(self.omega) / np.expm1(self.beta * np.abs(self.omega)), 1 / self.beta)
        return (self.spectrum.T * (np.maximum(self.omega, 0) + thermal)).T

    def summary(self, with_deviations: bool = True) -> dict[str, Any]:
        """Give at least the small entries of the report."""
        return self.report

    @abstractmethod
    def whole(self) -> Output | None:
        """Give the function with its posterior, unless its file lacks the data."""

    @property
    @abstractmethod
    def uncertainty(self) -> Array | None:
        """Give one standard deviation of the spectrum, if it is known."""

    @property
    @abstractmethod
    def fit(self) -> Array | None:
        """Give the function on the imaginary-axis points of its data, if those are known."""

    @abstractmethod
    def diagonal_spectrum(self, omega: Array, kernel: Kernel) -> Array:
        """Give the spectrum of each orbital on other frequencies, with the shape (ω, d) and up to a factor."""


class StoredFunction(RealFunction):
    """A function from a file. `kind` is a guess, which its report overrules."""

    posterior: Callable[[], Output] | None = None
    partner: Array | None = None
    """A cross block (a, b) has its adjoint in the block (b, a), whose retarded function this is."""

    def __init__(
        self, omega: Array, retarded: Array, report: dict[str, Any], kind: Kind | None = None, k_mesh: Any = None
    ) -> None:
        self.omega, self.retarded, self.report, self.k_mesh = omega, retarded, dict(report), k_mesh
        if self.report.pop("checksum", self.checksum) != self.checksum or (
            np.size(report.get("uncertainty", retarded)) != retarded.size
        ):
            self.report = report = {"kind": report.get("kind", kind), "warnings": [_REPLACED]}
        self.inputs = self.report.pop("inputs", {})
        self.beta = report.get("beta")
        self.kind, self.warnings = report.get("kind", kind), list(map(str, np.ravel(report.get("warnings", []))))

    def whole(self) -> Output | None:
        return self.posterior and self.posterior()

    @cached_property
    def spectrum(self) -> Array:  # type: ignore[override]
        if "spectrum" in self.report:
            return self.report["spectrum"]
        values, omega = as_matrices(self.retarded), self.omega
        spectrum = 1j * (values - dagger(values if self.partner is None else as_matrices(self.partner))) / (2 * np.pi)
        if self.kind == "chi":
            if "eta" in self.report and omega[0] <= 0 <= omega[-1]:
                # Above the real axis Im χ need not vanish at ω = 0, and would give Im χ/ω a pole.
                spectrum = spectrum - np.apply_along_axis(lambda column: np.interp(0, omega, column), 0, spectrum)
            spectrum = _divided(omega, -spectrum, omega)
        is_real = self.retarded.ndim < 3 and self.partner is None
        return in_shape_of(self.retarded, spectrum.real if is_real else spectrum)

    @property
    def uncertainty(self) -> Array | None:
        return np.reshape(self.report["uncertainty"], self.retarded.shape) if "uncertainty" in self.report else None

    @property
    def fit(self) -> Array | None:
        return self.report.get("fit")

    def diagonal_spectrum(self, omega: Array, kernel: Kernel) -> Array:
        diagonal = np.einsum("wbii->wi", as_matrices(self.retarded)).imag
        diagonal = diagonal if kernel.is_resolvent else _divided(self.omega, -diagonal, kernel.residue(self.omega))
        return (interpolate(self.omega, diagonal.T, omega) * ((omega >= self.omega[0]) & (omega <= self.omega[-1]))).T


def _divided(omega: Array, values: Array, divisor: Array) -> Array:
    """Divide by a function that vanishes at ω = 0, and interpolate the limit there."""
    away = np.abs(omega) > _NEAR_ZERO * np.ptp(omega)
    if not away.any():
        return np.full_like(values, np.nan)
    return np.apply_along_axis(lambda column: np.interp(omega, omega[away], column[away] / divisor[away]), 0, values)
